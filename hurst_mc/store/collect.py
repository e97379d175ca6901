"""Building results.nc from the checkpoints, a slab at a time."""

import json
import os
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hurst_mc.axes import CELL_DIMS, DIMS, VARIANT_DIMS
from hurst_mc.config.study import Study
from hurst_mc.core.atomic import writing
from hurst_mc.core.errors import RunError
from hurst_mc.engines.source import Source
from hurst_mc.store import layout
from hurst_mc.store.extent import Extent
from hurst_mc.store.folder import Store
from hurst_mc.store.inventory import Checkpoint, Inventory
from hurst_mc.store.manifest import MARKS, Manifest
from hurst_mc.store.slab import MessageLog, Slab

_SLAB_ROWS = 2**13  # of (cell, replicate), held at once


class Collected(NamedTuple):
    """Counts of the estimates in a results file."""

    finished: int
    total: int


def merge(folders: Sequence[Path], out: Path) -> None:
    """Copy the checkpoints of several folders of one study into `out`."""
    stores = [Store.open(folder) for folder in folders]
    merged = stores[0].manifest
    for store in stores:  # refuse before anything is written
        merged = Store.preview(store.folder, merged).manifest
    target = Store.claim(out, merged)
    for store in stores:
        if store.folder.resolve() != out.resolve():
            _copy_chunks(store, target)


def _copy_chunks(store: Store, target: Store) -> None:
    inventory = store.scan()
    for extent, failure in inventory.failed:
        target.save(extent, failure)
    mended = store.extension(target.manifest).mended  # in another of the folders
    for checkpoint in inventory.checkpoints:
        loaded = store.load(checkpoint.path)
        if loaded and (rest := loaded.without(mended)):
            target.adopt(rest)


def collect(folder: Path) -> Collected:
    """Write `folder`/results.nc.

    A reader may have the old file open, so it is replaced and never written to.
    """
    with Store.open(folder).lock("results"):
        store = Store.open(folder)  # as it is now that the lock is held
        temporary = folder / ".results.part"
        with writing(store.results), layout.NETCDF:
            try:
                collected = _write(store, temporary)
                with temporary.open("rb+") as file:
                    os.fsync(file.fileno())
                if collected.finished < finished_in(store.results):
                    # Checkpoints were removed or damaged, so only the old file has their numbers.
                    store.results.replace(folder / f"results-{time.time_ns()}.nc")
                temporary.replace(store.results)
            except RunError:  # it is a RuntimeError too, but has its own message
                raise
            except RuntimeError as error:  # how netCDF4 reports a full disk
                raise OSError(f"{error} (is the disk full?)") from None
            finally:
                with suppress(OSError):
                    temporary.unlink()
    return collected


def finished_in(path: Path) -> int:
    """Return the finished estimates in a results file; 0 if there is none that can be read."""
    with suppress(OSError, ValueError, AttributeError), layout.open_file(path) as file:
        return int(file.finished)
    return 0


def _write(store: Store, path: Path) -> Collected:
    """Write all that the folder holds into a new results file."""
    inventory = store.scan()
    study = store.manifest.study_holding(x.extent for x in inventory.checkpoints)
    variant_shape = _shape(study, VARIANT_DIMS)
    batch = max(2, _SLAB_ROWS // len(study.variants))
    engines = np.full(_shape(study, study.named(CELL_DIMS)), "", object)
    outdated = np.zeros(_shape(study, study.named(DIMS)), bool)
    log = MessageLog(study.named(CELL_DIMS))
    more = inventory.variables
    if inventory.returns.needs_format_4:
        store.mark_as_format_4()
    finished = 0
    with layout.new_file(path) as file:
        layout.define(file, study, store.manifest.command, inventory)
        for source, slab in _slabs(store, study, inventory):
            place = _place(study, source)
            for start in range(0, study.replicates, batch):
                stop = min(start + batch, study.replicates)
                for name, values in slab.read(range(start, stop), more, log).items():
                    on_grid = values.reshape(*variant_shape, *values.shape[1:])
                    file[name][*place, start:stop] = on_grid
            engines[place] = slab.engines.reshape(variant_shape)
            outdated[place] = slab.corrections.standing.reshape(*variant_shape, -1)
            finished += slab.finished_count
        layout.put_origins(file, study, engines, outdated)
        total = study.estimate_count
        file.setncatts(
            {
                "finished": finished,
                "partial": int(finished < total),
                "messages": json.dumps(log.records()),
                **_code_attributes(store.manifest),
            }
        )
    return Collected(finished, total)


def _code_attributes(manifest: Manifest) -> dict[str, str]:
    """Return the digests of the user's parts, and the labels of those that have each mark."""
    found: dict[str, dict[str, Any]] = {"digests": manifest.users_digests()}
    for mark in MARKS:
        for key, parts in manifest.users_parts().items():
            if labels := [label for label, known in parts.items() if getattr(known, mark)]:
                found.setdefault(mark, {})[key] = labels
    return {name: json.dumps(by_key) for name, by_key in found.items() if by_key}


def _shape(study: Study, dims: Sequence[str]) -> tuple[int, ...]:
    return tuple(len(study.grid[name]) for name in dims)


def _place(study: Study, source: Source) -> tuple[int | slice, ...]:
    """Return the index, in an array over the cells, of all the cells of one source."""
    place: dict[str, int | slice] = dict.fromkeys(CELL_DIMS, slice(None))
    for name, value in source.coordinates.items():
        place[name] = study.coordinates(name).index(value)
    return tuple(place[name] for name in study.named(CELL_DIMS))


def _slabs(store: Store, study: Study, inventory: Inventory) -> Iterator[tuple[Source, Slab]]:
    """Yield each source of the study, with the slab of its checkpoints and its failed chunks."""

    def source_key(extent: Extent) -> tuple[Any, ...]:
        return tuple(extent.cells[0].path_coordinates.values())

    checkpoints: dict[tuple[Any, ...], list[Checkpoint]] = defaultdict(list)
    for checkpoint in inventory.checkpoints:
        checkpoints[source_key(checkpoint.extent)].append(checkpoint)
    failed: dict[tuple[Any, ...], list[Extent]] = defaultdict(list)
    for chunk in inventory.failed:
        failed[source_key(chunk.extent)].append(chunk.extent)
    unusual = inventory.returns.unusual
    for source in study.sources:
        key = tuple(source.coordinates.values())
        yield source, Slab(store, study, source, checkpoints[key], failed[key], unusual)
