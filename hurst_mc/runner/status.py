"""How far each cell of a study's latest request has come."""

from collections import defaultdict
from typing import NamedTuple

from hurst_mc.axes import CELL_DIMS, Cell, as_words
from hurst_mc.runner.backends.squeue import Submitted
from hurst_mc.runner.replicate_sets import Bits, ReplicateSets, bits_of
from hurst_mc.store.folder import Store
from hurst_mc.store.inventory import Inventory


class Counts(NamedTuple):
    """Of the replicates of a cell, or of several."""

    done: int  # every estimator has run on it
    missing: int
    failed: int  # its chunk gave nothing
    errors: int  # it is done, and a user's function raised on it


class Standing(NamedTuple):
    counts: dict[Cell, Counts]
    error_places: dict[str, str]  # for each distinct error, where it first came up

    @property
    def total(self) -> Counts:
        return Counts(*map(sum, zip(*self.counts.values(), strict=True)))


def standing_of(store: Store, inventory: Inventory) -> Standing:
    study = store.manifest.study
    done = ReplicateSets(inventory.done)
    lost = ReplicateSets(chunk.extent for chunk in inventory.failed)
    with_errors, error_places = _user_errors(store, inventory)
    for extent, failure in inventory.failed:
        if not done.holds(extent):
            error_places.setdefault(f"a chunk failed: {failure.message}", str(extent))

    asked = bits_of(range(study.replicates))
    counts = {}
    for cell in study.cells:
        finished = asked
        failed = 0
        for part in study.estimators:
            finished &= done.of(cell, part.label)
            failed |= asked & lost.of(cell, part.label) & ~done.of(cell, part.label)
        counts[cell] = Counts(
            done=finished.bit_count(),
            missing=(asked & ~finished & ~failed).bit_count(),
            failed=failed.bit_count(),
            errors=(finished & with_errors.get(cell, 0)).bit_count(),
        )
    return Standing(counts, error_places)


def _user_errors(store: Store, inventory: Inventory) -> tuple[dict[Cell, Bits], dict[str, str]]:
    """Return by cell the replicates where a user's function raised; and each error's place."""
    replicates: dict[Cell, Bits] = defaultdict(int)
    error_places: dict[str, str] = {}
    dims = store.manifest.study_holding(inventory.done).named(CELL_DIMS)
    for checkpoint in inventory.checkpoints:
        loaded = store.load(checkpoint.path)
        if loaded is None:  # a run has replaced it since the scan
            continue
        for message in loaded.outcome.messages:
            cell = loaded.extent.cells[message.variant]
            replicates[cell] |= 1 << message.replicate
            error = f"{message.estimator or 'drawing'}: {message.text}"
            place = f"{as_words(cell.on(dims))} replicate={message.replicate}"
            error_places.setdefault(error, place)
    return replicates, error_places


def dead_tasks(tasks: list[Submitted], inventory: Inventory) -> list[Submitted]:
    """Return the Slurm tasks that ended with work undone which no later task has taken on."""
    accounted_for = ReplicateSets(inventory.settled)
    dead = []
    for task in reversed(tasks):
        if task.ended and not all(map(accounted_for.holds, task.extents)):
            dead.append(task)
        accounted_for.add(task.extents)
    return dead[::-1]
