"""Computing a few of a folder's replicates again, to see whether a user's code still gives them."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hurst_mc.axes import ESTIMATOR, PART_AXES
from hurst_mc.config.study import Study
from hurst_mc.engines.source import Source, Variant
from hurst_mc.estimators.calling.outputs import outputs_among
from hurst_mc.estimators.calling.protocol import Status
from hurst_mc.plugins.parts import Part
from hurst_mc.runner.chunk import Chunk, Computed
from hurst_mc.runner.user_parts.trials import differences
from hurst_mc.store.attempts import PartLabel, parts_of
from hurst_mc.store.folder import Loaded, Store
from hurst_mc.store.inventory import Checkpoint, Inventory
from hurst_mc.store.outcome import Outcome

_SECONDS = 1.0  # for all samples, though each has at least one replicate
_MOST_REPLICATES = 32  # a test's decisions, or other coarse values, often agree by chance
_OF_THE_DATA = ("noise_sd", "energy")


class Sample(NamedTuple):
    """Some replicates of one cell, and what the folder holds of them."""

    chunk: Chunk
    stored: Outcome


class Difference(NamedTuple):
    parts: list[PartLabel]  # a user's, of which any may be the cause
    text: str  # one old and new number, with their place


def samples_of(
    wanted: Collection[PartLabel],
    study: Study,
    random: Collection[PartLabel],
    store: Store,
    inventory: Inventory,
) -> list[Sample]:
    """Return a sample at the smallest n, with the `study`'s code, for each `wanted` part with one.

    None can have a part that is `random`, or one of the user's that the study has left out.
    """
    usable = {
        PartLabel(axis, label): known.part
        for axis in PART_AXES
        for label, known in store.manifest.known[axis.name].items()
        if not known.part.user
    }
    usable |= {PartLabel(x, part.label): part for x in PART_AXES for part in study.grid[x.name]}
    usable = {label: part for label, part in usable.items() if label not in random}

    left = {part for part in wanted if part in usable}
    samples = []
    checkpoints = sorted(inventory.checkpoints, key=lambda x: x.extent.cells[0].n)
    if any(known and known.same_code for known in map(store.manifest.of_part, left)):
        checkpoints.sort(key=_age)  # the user has answered for any difference from the older ones
    for checkpoint in checkpoints:
        if not left:
            break
        for sample in _samples_in(checkpoint, left, usable, study, store):
            samples.append(sample)
            left -= set(sample.chunk.users_parts)
    patience = _SECONDS / max(1, len(samples))
    return [Sample(replace(chunk, patience=patience), stored) for chunk, stored in samples]


def _age(checkpoint: Checkpoint) -> float:
    try:
        return -checkpoint.path.stat().st_mtime
    except OSError:  # a run has replaced it since the scan
        return 0


def _samples_in(
    checkpoint: Checkpoint,
    left: set[PartLabel],
    usable: dict[PartLabel, Part],
    study: Study,
    store: Store,
) -> Iterator[Sample]:
    """Yield one for each cell that has numbers from a part that is still `left`."""
    estimators = [PartLabel(ESTIMATOR, label) for label in checkpoint.sound.estimators]
    loaded: Loaded | None = None
    for cell in checkpoint.sound.cells:
        drawing = parts_of(cell)
        if left.isdisjoint(drawing + estimators) or not all(part in usable for part in drawing):
            continue
        loaded = loaded or store.load(checkpoint.path)
        if loaded is None:  # a run has replaced it since the scan
            return
        stored = loaded.outcome.of_variants([loaded.extent.cells.index(cell)], None)
        has_run = stored.arrays["status"][0] < Status.ERROR
        wanted = usable if left.intersection(drawing) else left
        labels = [part.label for part in estimators if part in wanted]
        labels = [x for x in labels if has_run[:, loaded.extent.estimators.index(x)].any()]
        columns = [loaded.extent.estimators.index(label) for label in labels]
        has_numbers = has_run[:, columns].any(axis=1)
        if not labels and left.intersection(drawing):
            has_numbers = np.isfinite(stored.arrays["energy"][0]).any(axis=1)
        if not has_numbers.any():
            continue

        rows = slice(has_numbers.argmax(), has_numbers.argmax() + _MOST_REPLICATES)
        stored = stored.of_estimators(columns, labels)
        stored.arrays = {name: values[:, rows] for name, values in stored.arrays.items()}
        parts = {part.axis.name: usable[part] for part in drawing}
        common = study.seed, study.wavelet, study.normalization
        chunk = Chunk(
            Source(*common, parts["signal"], cell.H, cell.n),
            checkpoint.engine,
            (Variant(cell.sigma, parts["noise"], parts["amplitude"]),),
            tuple(usable[PartLabel(ESTIMATOR, label)] for label in labels),
            loaded.extent.replicates[rows],
        )
        yield Sample(chunk, stored)


def differences_in(chunk: Chunk, old: Outcome, computed: Computed) -> list[Difference]:
    """Return the first in the data, or else the first of each estimator."""
    drawing = [part for part in chunk.users_parts if part.axis is not ESTIMATOR]
    if drawing and (text := _first_difference(chunk, old, computed, None)):
        return [Difference(drawing, text)]
    found = []
    for column, estimator in enumerate(chunk.estimators):
        if text := _first_difference(chunk, old, computed, column):
            own = [PartLabel(ESTIMATOR, estimator.label)] if estimator.user else []
            found.append(Difference(own + drawing, text))
    return found


def _first_difference(chunk: Chunk, old: Outcome, computed: Computed, column: int | None) -> str:
    """Find it in the outputs of the estimator in this `column`; for None, in the kept data.

    Only a stored number counts. A stored error may have been an accident.
    """
    new = computed.outcome
    done = min(computed.stops[0] - chunk.replicates.start, old.arrays["status"].shape[1])
    label = "" if column is None else chunk.estimators[column].label
    outputs = [output.name for output in outputs_among(old.arrays)]
    if column is not None and not chunk.estimators[column].user:
        outputs = ["H_hat"]  # a release may have corrected a built-in's standard errors
    for name in _OF_THE_DATA if column is None else outputs:
        before = old.arrays[name][0, :done]
        now = new.arrays[name][0, :done] if name in new.arrays else np.full_like(before, np.nan)
        if column is not None:
            before, now = before[:, column], now[:, column]
        places = np.argwhere(differences(before, now) & ~np.isnan(before))
        if places.size:
            place = tuple(places[0])
            replicate = chunk.replicates[place[0]]
            errors = [x for x in new.messages if x.replicate == replicate]
            shown = next((x.text for x in errors if x.estimator in ("", label)), None)
            where = replace(chunk.extent, replicates=range(replicate, replicate + 1))
            return f"at {where}, {name} was {before[place]:.7g} and is now " + (
                f"an error ({shown})" if shown else f"{now[place]:.7g}"
            )
    return ""
