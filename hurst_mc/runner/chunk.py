"""The unit of work, which any worker can compute from its description alone."""

import math
import threading
import time
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from threadpoolctl import ThreadpoolController

from hurst_mc.engines import path
from hurst_mc.engines.coefficients import engine
from hurst_mc.engines.cost import fit_seconds
from hurst_mc.engines.source import Source, Variant
from hurst_mc.estimators.adaptive import adaptive
from hurst_mc.estimators.protocol import Batch, Status
from hurst_mc.estimators.registry import apply, entry_of
from hurst_mc.model.covariance import kappa
from hurst_mc.plugins.parts import Part
from hurst_mc.store.extent import PER_ESTIMATOR, Extent, Outcome, blank

ENGINES = {"path": path.draw, "coefficients": engine.draw}


@dataclass(frozen=True)
class Chunk:
    source: Source
    engine: str
    variants: tuple[Variant, ...]
    estimators: tuple[Part, ...]
    replicates: range
    patience: float = math.inf  # seconds, after which it stops for what it has to be saved

    @cached_property
    def extent(self) -> Extent:
        return Extent(
            self.source.H,
            self.source.n,
            tuple((v.sigma, v.noise.label, v.amplitude.label) for v in self.variants),
            tuple(e.label for e in self.estimators),
            self.replicates.start,
            self.replicates.stop,
        )

    @property
    def has_user_code(self) -> bool:
        parts = [*self.estimators, *(p for v in self.variants for p in (v.noise, v.amplitude))]
        return any(part.user for part in parts)


class _OneThread:
    """One BLAS thread: more would compete with the other workers, and change the rounding.

    The limit is the process's, so the last of several threads to leave lifts it.
    """

    def __init__(self) -> None:
        self._lock, self._inside = threading.Lock(), 0

    @cached_property
    def _pools(self) -> ThreadpoolController:
        import scipy.linalg  # noqa: F401  (the compiled kernels call its BLAS)

        return ThreadpoolController()

    def __enter__(self) -> None:
        with self._lock:
            if not self._inside:
                self._limit = self._pools.limit(limits=1)
            self._inside += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._inside -= 1
            if not self._inside:
                self._limit.restore_original_limits()


_ONE_THREAD = _OneThread()


@dataclass(frozen=True)
class Computed:
    outcome: Outcome
    stops: list[int]  # for each variant, the first replicate that is still to do


def compute(chunk: Chunk) -> Computed:
    """All of the chunk, or as much as its time allows."""
    source, rows, began = chunk.source, chunk.replicates, time.process_time()
    shape, levels = (len(chunk.variants), len(rows)), source.wavelet.levels(source.n).size
    outcome = Outcome(blank(shape, len(chunk.estimators), levels, Status.FAILED), chunk.engine)
    stops, deadline = [rows.start] * len(chunk.variants), math.inf
    # Time is looked at between batches. Nothing is known of how long a user's function takes.
    fits = fit_seconds(chunk.engine, source.n, chunk.estimators)
    block = 2 if chunk.has_user_code else int(1 / (fits + 1e-4))
    with _ONE_THREAD:
        for v, part, batch in ENGINES[chunk.engine](source, chunk.variants, rows, block):
            deadline = min(deadline, time.monotonic() + chunk.patience)  # the set-up is not counted
            if isinstance(batch, str):
                outcome.messages.append((v, part.start, "", batch))
            else:
                _estimate(chunk, batch, v, part, outcome)
            stops[v] = part.stop
            # Level variants leave one piece to save, and one to do; so wait a little for that.
            if (late := time.monotonic() - deadline) > 0 and (late > 1 or min(stops) == max(stops)):
                break
    if source.normalization == "paper":
        H = outcome.arrays["H_hat"]
        outcome.arrays["sigma_hat"] /= np.sqrt(kappa(np.where((H > 0) & (H < 1), H, np.nan)))
    outcome.seconds = time.process_time() - began
    return Computed(outcome, stops)


def _estimate(chunk: Chunk, batch: Batch, v: int, rows: range, outcome: Outcome) -> None:
    arrays, first = outcome.arrays, chunk.replicates.start
    at, paper = (v, slice(rows.start - first, rows.stop - first)), None
    arrays["noise_sd"][at] = batch.noise_sd
    if batch.energies is not None:  # the energies and J* are kept, whatever the estimators
        paper = adaptive(batch)
        arrays["energy"][at], arrays["level_star"][at] = batch.energies.corrected(), paper.level
    for e, part in enumerate(chunk.estimators):
        fit = paper if paper and entry_of(part).function is adaptive else apply(part, batch)
        values = fit.H, fit.se, fit.sigma, fit.low, fit.high, fit.status
        for name, value in zip(PER_ESTIMATOR, values, strict=True):
            arrays[name][(*at, e)] = value
        outcome.messages += [(v, rows[r], part.label, m) for r, m in fit.messages.items()]


def divide(chunk: Chunk, computed: Computed) -> tuple[list[tuple[Chunk, Outcome]], list[Chunk]]:
    """The finished pieces of a chunk with their outcomes, and the pieces that remain."""
    whole, first, done, rest = computed.outcome, chunk.replicates.start, [], []
    for stop in sorted(set(computed.stops)):
        chosen = [v for v, reached in enumerate(computed.stops) if reached == stop]
        place = {v: i for i, v in enumerate(chosen)}
        piece = replace(chunk, variants=tuple(chunk.variants[v] for v in place))
        if stop > first:
            arrays = {name: x[list(place), : stop - first] for name, x in whole.arrays.items()}
            messages = [(place[v], r, e, text) for v, r, e, text in whole.messages if v in place]
            outcome = replace(whole, arrays=arrays, messages=messages)
            done.append((replace(piece, replicates=range(first, stop)), outcome))
        # Much more than was done is halved, so that an idle worker can share it.
        left = range(stop, chunk.replicates.stop)
        half = len(left) // 4 * 2 if len(left) > 4 * (max(computed.stops) - first) else 0
        rest += [replace(piece, replicates=rows) for rows in (left[:half], left[half:]) if rows]
    return done, rest
