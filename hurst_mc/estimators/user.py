"""A user's function as an estimator: called on each replicate, or on a whole batch."""

import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from hurst_mc.core.arrays import Array
from hurst_mc.core.errors import describe
from hurst_mc.estimators.protocol import Batch, Fit, Status
from hurst_mc.estimators.user_result import checked_row, items_of, read_result, read_rows
from hurst_mc.plugins.isolation import USER_ERRORS, call_seeded, generators_kept
from hurst_mc.plugins.parts import Part
from hurst_mc.plugins.user_code import kept_for_run

# A network in single precision rounds differently in batches of different sizes, by about 1e-6.
_ROUNDING = 1e-5
_FIRST_CHECKS = 100  # rows
_CHECK_SECONDS = 0.25  # for the rows of one batch, after the first of them


def run_user(part: Part, batch: Batch) -> Fit:
    """Call the function on a copy of the samples. An error fails its own replicate alone."""
    assert part.user is not None and batch.samples is not None
    function = part.user.load()

    def call(y: Array) -> Any:
        return function(np.diff(y) if part.increments else y.copy(), **part.params)

    with generators_kept(), part.user.beside_neighbours():
        if part.batched:
            return _run_batched(part, call, batch)
        return _one_by_one(lambda y: read_result(call(y)), batch)


def _one_by_one(estimate: Callable[[Array], Any], batch: Batch) -> Fit:
    """`estimate` gives H, se and σ. Once patience has run out, all but a pair stay missing."""
    assert batch.samples is not None
    fit = Fit.empty(len(batch.samples))
    deadline = time.monotonic() + batch.patience
    for r, y in enumerate(batch.samples):
        if r >= 2 and time.monotonic() > deadline:
            fit.status[r:] = Status.MISSING
            break
        try:
            fit.H[r], fit.se[r], fit.sigma[r] = call_seeded(batch.seeds(r), estimate, y)
        except USER_ERRORS as error:
            fit.status[r] = Status.ERROR
            fit.messages[r] = describe(error)
    return fit


def _run_batched(part: Part, call: Callable[[Array], Any], batch: Batch) -> Fit:
    """All replicates in one call, if that gives what each would get alone; or else each alone.

    The size of a batch follows the clock, so no number may depend on it.
    """
    assert batch.samples is not None
    trust = kept_for_run(part.identity, _Trust)
    alone = partial(_of_one_row, call)
    if trust.is_lost or len(batch.samples) == 1:
        return _one_by_one(alone, batch)
    try:
        return _all_at_once(call, batch, trust)
    except USER_ERRORS as error:
        cause = error
    fit = _one_by_one(alone, batch)
    if isinstance(cause, _DependenceError):
        trust.lose(part, "its estimate of a row depends on the other rows, or on random numbers")
    elif not fit.messages:  # so no replicate is to blame
        trust.lose(part, f"it fails on a batch ({describe(cause)})")
    return fit


class _DependenceError(Exception):
    """A row's estimate in a batch is not the one that it gets alone."""


@dataclass
class _Trust:
    """What one run has seen, in this process, of a function that takes batches."""

    rows_checked: int = 0
    is_lost: bool = False

    def rows_to_check(self, count: int) -> range:
        """Many at first, since coarse estimates often agree by chance. Later, one in each batch."""
        wanted = min(count, max(1, _FIRST_CHECKS - self.rows_checked))
        first = (count - wanted) // 2
        return range(first, first + wanted)

    def lose(self, part: Part, reason: str) -> None:
        self.is_lost = True
        message = f"warning: {part.label} gets one replicate at a time from now on: {reason}"
        print(message, file=sys.stderr, flush=True)


def _all_at_once(call: Callable[[Array], Any], batch: Batch, trust: _Trust) -> Fit:
    """The fit from one call. Further calls, on single rows, must agree with it."""
    assert batch.samples is not None
    count = len(batch.samples)
    values = read_rows(call_seeded(batch.seeds(0), call, batch.samples), count)
    deadline = time.monotonic() + _CHECK_SECONDS
    for r in trust.rows_to_check(count):
        alone = call_seeded(batch.seeds(r), _values_of_one_row, call, batch.samples[r])
        if not np.allclose(values[r], alone, _ROUNDING, _ROUNDING, equal_nan=True):
            raise _DependenceError
        trust.rows_checked += 1
        if time.monotonic() > deadline:
            break

    fit = Fit.empty(count)
    for r, row in enumerate(values.tolist()):
        try:
            fit.H[r], fit.se[r], fit.sigma[r] = checked_row(*row)
        except ValueError as error:
            fit.status[r] = Status.ERROR
            fit.messages[r] = describe(error)
    return fit


def _of_one_row(call: Callable[[Array], Any], y: Array) -> tuple[float, float, float]:
    return checked_row(*_values_of_one_row(call, y).tolist())


def _values_of_one_row(call: Callable[[Array], Any], y: Array) -> Array:
    result = call(y[None])
    if np.ndim(items_of(result)[0]) == 0:
        # Either `squeeze` has dropped the rows' axis, or there never is one. Two rows tell which.
        return read_rows(call(np.stack([y, y])), 2)[0]
    return read_rows(result, 1)[0]
