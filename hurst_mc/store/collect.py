"""Building results.nc from the checkpoints, a slab at a time."""

import json
import os
import time
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from itertools import product
from pathlib import Path

import netCDF4
import numpy as np

from hurst_mc.core.atomic import writing
from hurst_mc.core.errors import RunError
from hurst_mc.store import layout
from hurst_mc.store.extent import CELL
from hurst_mc.store.folder import Inventory, Store
from hurst_mc.store.slab import Entry, Slab

_SLAB_ROWS = 2**13  # of (variant, replicate), held at once


def merge(folders: Sequence[Path], out: Path) -> None:
    """Copy the checkpoints of several folders of one study into `out`."""
    stores = [Store.open(folder) for folder in folders]
    merged = stores[0].manifest
    for store in stores:  # refuse before anything is written
        merged = Store.preview(store.folder, merged).manifest
    target = Store.claim(out, merged)
    for store in stores:
        if store.folder.resolve() != out.resolve():
            inventory = store.scan()
            for extent, message in inventory.failed:
                target.save(extent, message)
            for path in inventory.done:
                # An older release's chunk never replaces one of the same name.
                older = path not in inventory.current and target.load(out / "chunks" / path.name)
                if not older and (found := store.load(path)):
                    target.save(*found)


def collect(folder: Path) -> tuple[int, int]:
    """Write `folder`/results.nc, and return how many of its estimates are finished, of how many.

    A reader may have the old file open, so it is replaced and never written to.
    """
    with Store.open(folder).lock("results"):
        store = Store.open(folder)  # as it is now that the lock is held
        temporary = folder / ".results.part"
        with writing(store.results), layout.NETCDF:
            try:
                finished, total = _write(store, store.scan(), temporary)
                with temporary.open("rb+") as file:
                    os.fsync(file.fileno())
                if finished < _finished_in(store.results):  # checkpoints were removed or damaged
                    store.results.replace(folder / f"results-{time.time_ns()}.nc")
                temporary.replace(store.results)
            except RunError:
                raise
            except RuntimeError as error:  # how netCDF4 reports a full disk
                raise OSError(f"{error} (is the disk full?)") from None
            finally:
                with suppress(OSError):
                    temporary.unlink()
    return finished, total


def _finished_in(path: Path) -> int:
    with suppress(OSError, ValueError, AttributeError), layout.open_file(path) as file:
        return int(file.finished)
    return 0


def _write(store: Store, inventory: Inventory, path: Path) -> tuple[int, int]:
    extents = inventory.done | inventory.outdated
    axes = layout.axes_of(store.manifest, extents.values())
    groups: dict[tuple[float, int], list[Entry]] = defaultdict(list)
    for extent, _ in inventory.failed:
        groups[extent.H, extent.n].append((extent, None))
    for checkpoint, extent in extents.items():
        groups[extent.H, extent.n].append((extent, checkpoint))

    cells = tuple(len(axes[key]) for key in CELL)
    grid, slab, replicates = (
        cells[1:-1],
        Slab(store, inventory, axes),
        range(len(axes["replicate"])),
    )
    step, finished, total = max(2, _SLAB_ROWS // int(np.prod(grid))), 0, 0
    engines, outdated = np.full(cells, "", object), np.zeros((*cells, len(axes["estimator"])), bool)
    with netCDF4.Dataset(path, "w") as file:
        layout.define(file, store.manifest, axes)
        for (i, H), (k, n) in product(enumerate(axes["H"]), enumerate(axes["n"])):
            (standing, gone), drew = slab.corrections(groups[H, n]), engines[i, ..., k].flatten()
            for start in replicates[::step]:
                rows = replicates[start : start + step]
                arrays, settled = slab.fill(groups[H, n], rows, gone, drew)
                for name, values in arrays.items():
                    shaped = values.reshape(*grid, *values.shape[1:])
                    file[name][i, :, :, :, k, rows.start : rows.stop] = shaped
                finished, total = finished + int(settled.sum()), total + settled.size
            engines[i, ..., k], outdated[i, :, :, :, k] = (
                drew.reshape(grid),
                standing.reshape(*grid, -1),
            )
        layout.put_origins(file, engines, outdated)
        messages = json.dumps(list(slab.messages.values()))
        file.setncatts(
            {"finished": finished, "partial": int(finished < total), "messages": messages}
        )
    return finished, total
