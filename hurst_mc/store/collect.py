"""Building results.nc from the checkpoints, a slab at a time."""

import json
import os
import time
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from itertools import product
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from hurst_mc.arrays import Array
from hurst_mc.errors import RunError
from hurst_mc.estimators.adaptive import fixed_level
from hurst_mc.estimators.protocol import Status
from hurst_mc.files import writing
from hurst_mc.store import layout
from hurst_mc.store.extent import CELL, PER_ESTIMATOR, Extent, Outcome, blank
from hurst_mc.store.folder import Inventory, Store

_SLAB_ROWS = 2**13  # of (variant, replicate), held at once
_MAX_MESSAGES = 200  # distinct ones; the checkpoints keep them all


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
                if found := store.load(path):
                    target.save(*found)


def collect(folder: Path) -> tuple[int, int]:
    """Write `folder`/results.nc, and return how many of its estimates are finished, of how many.

    A reader may have the old file open, so it is replaced and never written to.
    """
    with Store.open(folder).lock("results"):
        store = Store.open(folder)  # as it is now that the lock is held
        temporary = folder / ".results.part"
        with writing(store.results):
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
    axes = layout.axes_of(store.manifest, inventory.done.values())
    groups: dict[tuple[float, int], list[tuple[Extent, Path | str]]] = defaultdict(list)
    for extent, message in inventory.failed:
        groups[extent.H, extent.n].append((extent, message))
    for checkpoint, extent in inventory.done.items():
        groups[extent.H, extent.n].append((extent, checkpoint))

    grid = tuple(len(axes[key]) for key in ("sigma", "noise", "amplitude"))
    slab, replicates = _Slab(store, axes), range(len(axes["replicate"]))
    step, finished, total = max(2, _SLAB_ROWS // int(np.prod(grid))), 0, 0
    with netCDF4.Dataset(path, "w") as file:
        layout.define(file, store.manifest, axes)
        for (i, H), (k, n) in product(enumerate(axes["H"]), enumerate(axes["n"])):
            for start in replicates[::step]:
                rows = replicates[start : start + step]
                arrays, settled = slab.fill(groups[H, n], rows)
                for name, values in arrays.items():
                    shaped = values.reshape(*grid, *values.shape[1:])
                    file[name][i, :, :, :, k, rows.start : rows.stop] = shaped
                finished, total = finished + int(settled.sum()), total + settled.size
        messages = json.dumps(list(slab.messages.values()))
        file.setncatts(
            {"finished": finished, "partial": int(finished < total), "messages": messages}
        )
    return finished, total


def _places(labels: Sequence[Any], axis: dict[Any, int]) -> Array:
    """A failed chunk of an earlier request may have labels that are not on the axis."""
    return np.array([axis[label] for label in labels if label in axis], dtype=int)


class _Slab:
    """Puts the chunks of one (H, n) in their places, for some replicates."""

    def __init__(self, store: Store, axes: layout.Axes) -> None:
        self.store, self.levels = store, len(axes["level"])
        variants = product(axes["sigma"], axes["noise"], axes["amplitude"])
        self.variant = {labels: i for i, labels in enumerate(variants)}
        self.estimator = {label: i for i, label in enumerate(axes["estimator"])}
        self.messages: dict[tuple[str, str], dict[str, Any]] = {}

    def fill(
        self, chunks: list[tuple[Extent, Path | str]], rows: range
    ) -> tuple[dict[str, Array], Array]:
        """The variables, and where a finished chunk gave them. Failures must come first."""
        shape = len(self.variant), len(rows)
        arrays = blank(shape, len(self.estimator), self.levels, Status.MISSING)
        settled = np.zeros(arrays["status"].shape, dtype=bool)
        for extent, content in chunks:
            shared = np.arange(max(extent.start, rows.start), min(extent.stop, rows.stop))
            if not shared.size:
                continue
            v, e = (
                _places(extent.variants, self.variant),
                _places(extent.estimators, self.estimator),
            )
            at = np.ix_(v, shared - rows.start, e)
            if isinstance(content, str):
                arrays["status"][at] = Status.FAILED
                continue
            if (found := self.store.load(content)) is None:
                raise RunError(f"{content} changed while it was read; run the command again")
            settled[at] = True
            for name, stored in found[1].arrays.items():
                values = stored[:, shared - extent.start]
                if name in PER_ESTIMATOR:
                    arrays[name][at] = values
                else:
                    last = [np.arange(size) for size in values.shape[2:]]
                    arrays[name][np.ix_(v, shared - rows.start, *last)] = values
            self._note(extent, found[1], rows)
        arrays["H_fixed"] = fixed_level(arrays["energy"])
        return arrays, settled

    def _note(self, extent: Extent, outcome: Outcome, rows: range) -> None:
        """Keep each distinct message, with the first replicate that gave it."""
        for v, r, estimator, text in outcome.messages:
            if r in rows and len(self.messages) < _MAX_MESSAGES:
                cell = dict(zip(CELL, (extent.H, *extent.variants[v], extent.n), strict=True))
                note = {"message": text, "estimator": estimator, **cell, "replicate": r}
                self.messages.setdefault((estimator, text), note)
