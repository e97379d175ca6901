"""The unit of work, which any worker can compute from its description alone."""

import math
import time
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hurst_mc.axes import ESTIMATOR, PART_AXES
from hurst_mc.core.errors import Failure
from hurst_mc.core.threads import ONE_THREAD
from hurst_mc.engines import path
from hurst_mc.engines.blocks import BLOCK_SECONDS, BlockSizes
from hurst_mc.engines.choice import Engine
from hurst_mc.engines.coefficients import engine as coefficients
from hurst_mc.engines.cost import fit_seconds, signal_seconds
from hurst_mc.engines.source import Source, Variant
from hurst_mc.estimators.adaptive import select_level, threshold_of
from hurst_mc.estimators.calling.applying import apply
from hurst_mc.estimators.calling.outputs import Output, Role
from hurst_mc.estimators.calling.protocol import Batch, Status
from hurst_mc.estimators.calling.timing import apply_timed
from hurst_mc.model.covariance import kappa, unit_factor
from hurst_mc.model.signals.catalogue import duration_of, numeric_parameters_of, parameters_of
from hurst_mc.model.true_values import true_values
from hurst_mc.plugins.parts import Part
from hurst_mc.store.attempts import PartLabel
from hurst_mc.store.extent import Extent
from hurst_mc.store.outcome import Message, Outcome
from hurst_mc.store.returns import Returns
from hurst_mc.store.variables import blank

DRAW = {Engine.PATH: path.draw, Engine.COEFFICIENTS: coefficients.draw}
_GRACE_SECONDS = 1
_LEAST_REPLICATE_SECONDS = 1e-4  # even with no estimator to run
_MOST_DRAWN_BY_USER = 32  # replicates: the drawing of a block cannot stop, even if it turns slow


@dataclass(frozen=True)
class Chunk:
    source: Source
    engine: Engine
    variants: tuple[Variant, ...]
    estimators: tuple[Part, ...]
    replicates: range
    patience: float = math.inf  # seconds, after which it stops, so that what it has is saved
    timing: bool = False  # each estimate's CPU time is kept

    @cached_property
    def extent(self) -> Extent:
        cells = tuple(map(self.source.cell, self.variants))
        return Extent(cells, tuple(part.label for part in self.estimators), self.replicates)

    @property
    def users_parts(self) -> list[PartLabel]:
        found = [(ESTIMATOR, part) for part in self.estimators]
        for holder in (self.source, *self.variants):
            found += [(x, vars(holder)[x.name]) for x in PART_AXES if x.name in vars(holder)]
        return list(dict.fromkeys(PartLabel(axis, x.label) for axis, x in found if x.user))

    @property
    def has_user_code(self) -> bool:
        return bool(self.users_parts)

    @property
    def draws_with_user_code(self) -> bool:
        return any(part.axis is not ESTIMATOR for part in self.users_parts)

    def with_few_variants(self, most: int) -> "Chunk":
        """Return it for a trial, with up to `most` of its variants, evenly spread."""
        return replace(self, variants=self.variants[:: math.ceil(len(self.variants) / most)])


class Computed(NamedTuple):
    """What a worker gives back. The chunk may have stopped before its end."""

    outcome: Outcome
    stops: list[int]  # for each variant, the first replicate that is still to do


class Finished(NamedTuple):
    """What a backend yields: a chunk, or a piece of one, that is ready to be saved."""

    chunk: Chunk
    outcome: Outcome | Failure


def compute(chunk: Chunk) -> Computed:
    """Draw and estimate all of the chunk, or as much as its patience allows."""
    began = time.process_time()
    source = chunk.source
    shape = len(chunk.variants), len(chunk.replicates), len(chunk.estimators)
    levels = source.wavelet.levels(source.n).size
    returns = Returns(timed=chunk.timing)
    arrays = blank(shape, levels, Status.FAILED, returns.variables)
    outcome = Outcome(arrays, chunk.engine, returns=returns)
    stops = [chunk.replicates.start] * len(chunk.variants)
    deadline = None
    with ONE_THREAD:
        drawn = DRAW[chunk.engine](source, chunk.variants, chunk.replicates, _block_sizes(chunk))
        for variant, replicates, batch in drawn:
            if deadline is None:  # from the first batch, so that the set-up is not counted
                deadline = time.monotonic() + chunk.patience
            if isinstance(batch, Failure):
                message = Message(variant, replicates.start, "", batch.message, batch.part)
                outcome.messages.append(message)
                stops[variant] = replicates.stop
            else:
                batch = prepared(batch, chunk, chunk.variants[variant])
                stops[variant] = _estimate(chunk, batch, variant, replicates, outcome)
            if _should_stop(time.monotonic() - deadline, stops):
                break
    if source.normalization == "paper":
        _to_paper_normalization(outcome, source.H)
    if source.signal.user and returns.needs_format_4:
        returns.parameters[source.signal.label] = numeric_parameters_of(source.signal)
    outcome.seconds = time.process_time() - began
    return Computed(outcome, stops)


def _block_sizes(chunk: Chunk) -> BlockSizes:
    # Nothing is known yet of how long a user's function takes, so it starts with one pair.
    if chunk.draws_with_user_code:
        return BlockSizes(2, most=_MOST_DRAWN_BY_USER)
    if chunk.has_user_code:
        return BlockSizes(2)
    fitting = fit_seconds(chunk.engine, chunk.source.n, chunk.estimators)
    drawing = signal_seconds(chunk.source, chunk.variants[:1])
    return BlockSizes(int(BLOCK_SECONDS / (drawing + fitting + _LEAST_REPLICATE_SECONDS)))


def _should_stop(seconds_past_deadline: float, stops: list[int]) -> bool:
    """Tell whether a chunk is past its deadline, and all its variants are at one replicate.

    That leaves one piece to save and one to do. After `_GRACE_SECONDS` more, it stops regardless.
    """
    if seconds_past_deadline > _GRACE_SECONDS:
        return True
    return seconds_past_deadline > 0 and min(stops) == max(stops)


def prepared(batch: Batch, chunk: Chunk, variant: Variant) -> Batch:
    """Return the batch, with what an estimator needs to know of its chunk."""
    source = chunk.source
    sigma = variant.sigma * source.unit_factor  # a user's function deals in unit σ
    parameters = parameters_of(source.signal)
    return replace(
        batch,
        duration=duration_of(source.signal, source.n),
        true_values=true_values(parameters, source.H, sigma, source.n, batch.noise_sd),
        patience=chunk.patience + _GRACE_SECONDS,
        timed=chunk.timing,
    )


def _to_paper_normalization(outcome: Outcome, true_H: float) -> None:
    """Divide σ̂ by √κ(Ĥ), if 0 < Ĥ < 1. Estimators give it with Var X₁ = σ².

    For a σ̂ that comes with no Ĥ, the true H takes its place.
    """
    H = outcome.arrays["H_hat"]
    factor = np.sqrt(kappa(np.where((H > 0) & (H < 1), H, np.nan)))
    factor[np.isnan(H)] = unit_factor(true_H, "paper")
    for role in (Role.ESTIMATE, Role.SE, Role.LOW, Role.HIGH):
        if (name := Output("sigma", role).name) in outcome.arrays:
            outcome.arrays[name] /= factor


def _estimate(chunk: Chunk, batch: Batch, variant: int, replicates: range, outcome: Outcome) -> int:
    """Run each estimator on the `replicates` of one variant, and write into `outcome`.

    Return the first replicate that is still to do. A user's estimator that has become slow leaves
    some, and the chunk is then past its deadline.
    """
    first = chunk.replicates.start
    rows = slice(replicates.start - first, replicates.stop - first)
    arrays = outcome.arrays
    arrays["noise_sd"][variant, rows] = batch.noise_sd
    if batch.energies is not None:  # the energies and J* are kept, whatever the estimators
        energy = batch.energies.corrected()
        index, _ = select_level(energy, threshold_of(batch.energies))
        arrays["energy"][variant, rows] = energy
        arrays["level_star"][variant, rows] = batch.energies.levels[index]
    messages = []
    for column, part in enumerate(chunk.estimators):
        place = variant, rows, column
        if chunk.timing:
            is_first = variant == 0 and replicates.start == first
            fit, arrays["seconds"][place] = apply_timed(part, batch, warm_up=is_first)
        else:
            fit = apply(part, batch)
        arrays["status"][place] = fit.status
        for name, values in fit.outputs.items():
            if name not in arrays:
                arrays[name] = np.full(arrays["status"].shape, np.nan)
            arrays[name][place] = values
        outcome.returns.add_fit(part, fit)
        for row, text in fit.messages.items():
            messages.append(Message(variant, replicates[row], part.label, text))
    unfinished = (arrays["status"][variant, rows] == Status.MISSING).any(axis=1)
    stop = replicates.stop - int(unfinished.sum())
    outcome.messages += [message for message in messages if message.replicate < stop]
    return stop


def divide(chunk: Chunk, computed: Computed) -> tuple[list[Finished], list[Chunk]]:
    """Return the finished pieces of a chunk, and the pieces that remain to do.

    Variants that got equally far stay together.
    """
    first = chunk.replicates.start
    most_done = max(computed.stops) - first
    done = []
    rest = []
    for stop in sorted(set(computed.stops)):
        indices = [i for i, reached in enumerate(computed.stops) if reached == stop]
        piece = replace(chunk, variants=tuple(chunk.variants[i] for i in indices))
        if stop > first:
            outcome = computed.outcome.of_variants(indices, stop - first)
            done.append(Finished(replace(piece, replicates=range(first, stop)), outcome))
        left = range(stop, chunk.replicates.stop)
        rest += [replace(piece, replicates=rows) for rows in _split_if_long(left, most_done)]
    return done, rest


def _split_if_long(left: range, done_count: int) -> list[range]:
    """Return the replicates `left`, in two halves if they far outnumber those done.

    An idle worker can then take one half. The cut is at an even index, as a pair shares its FFT.
    """
    if not left:
        return []
    if len(left) <= 4 * done_count:
        return [left]
    half = 2 * (len(left) // 4)
    return [left[:half], left[half:]]
