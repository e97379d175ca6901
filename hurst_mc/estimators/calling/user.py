"""A user's function as an estimator: called on each replicate, or on a whole batch."""

import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from hurst_mc.core.arrays import Array
from hurst_mc.core.cpu_time import timed
from hurst_mc.core.errors import describe
from hurst_mc.estimators.calling.protocol import Batch, Fit, Status
from hurst_mc.estimators.calling.user_result import (
    details_of,
    has_no_rows,
    items_of,
    read_result,
    split_rows,
)
from hurst_mc.model.signals.interface import TIME_KEYS
from hurst_mc.plugins.isolation import USER_ERRORS, call_seeded, generators_kept
from hurst_mc.plugins.parts import STEP_KEY, Part
from hurst_mc.plugins.signatures import lacks

# A network in single precision rounds differently in batches of different sizes, by about 1e-6.
_ROUNDING = 1e-5
_FIRST_CHECKS = 100  # rows
_CHECK_SECONDS = 0.25  # for the rows of one batch, after the first of them

_Rows = int | slice | list[int]  # an index into a batch's replicates
_Call = Callable[[_Rows], Any]  # gives the function's result for those


@dataclass(frozen=True)
class EnergyLevels:
    """What a function with `input: energies` gets. In a batch, replicates are the first axis."""

    level: Array  # j, from the lowest to J_n + 1
    energy: Array  # Q̂_j of equation (11)
    n: int  # the power of two of values that they come from
    noise_variance: Any  # the mean of â², over the windows of the finest level


def _input_of(part: Part, batch: Batch) -> Callable[[_Rows], Any]:
    """Return the function that makes a user's first argument, as a copy, for some replicates."""
    if part.takes_energies:
        assert batch.energies is not None
        levels, n = batch.energies.levels, batch.energies.n
        energy = batch.energies.corrected()
        a2 = batch.energies.local_variance[:, -1]
        return lambda rows: EnergyLevels(levels.copy(), energy[rows].copy(), n, a2[rows].copy())
    samples = batch.samples
    assert samples is not None
    return lambda rows: np.diff(samples[rows]) if part.increments else samples[rows].copy()


def run_user(part: Part, batch: Batch) -> Fit:
    """Call the function on a copy of its input. An error fails its own replicate alone."""
    assert part.user is not None
    function = part.user.load()
    input_of = _input_of(part, batch)
    params = part.params
    if lacks(function, STEP_KEY, [*params, *part.given]):
        params = params | {STEP_KEY: batch.delta}

    def call(rows: _Rows) -> Any:
        told = {name: _for_rows(batch.true_values[name], rows) for name in part.given}
        return function(input_of(rows), **params, **told)

    with generators_kept(), part.user.beside_neighbours():
        return _run_batched(part, call, batch) if part.batched else _one_by_one(call, batch)


def is_told_the_time(part: Part) -> bool:
    """Tell whether the function gets a `delta` or a `horizon`, from the study or its entry."""
    assert part.user is not None
    keywords = [*part.params, *part.given]
    return any(key in keywords for key in TIME_KEYS) or lacks(part.user.load(), STEP_KEY, keywords)


def _for_rows(true_value: Any, rows: _Rows) -> Any:
    # A true value that differs between the replicates is an array, and those get a copy of it.
    return true_value[rows].copy() if isinstance(true_value, np.ndarray) else true_value


def _one_by_one(result_of: Callable[[int], Any], batch: Batch) -> Fit:
    """Fit each replicate alone. Once patience has run out, all but a pair stay missing."""
    count = len(batch)
    fit = Fit.empty(count)
    fit.seconds = np.full(count, np.nan)
    deadline = time.monotonic() + batch.patience
    for r in range(count):
        if r >= 2 and time.monotonic() > deadline:
            fit.status[r:] = Status.MISSING
            break
        try:
            if batch.timed:
                result, fit.seconds[r] = call_seeded(batch.seeds(r), timed, result_of, r)
            else:
                result = call_seeded(batch.seeds(r), result_of, r)
        except USER_ERRORS as error:
            _fail(fit, r, error)
        else:
            _record(fit, r, result)
    return fit


def _record(fit: Fit, r: int, result: Any) -> None:
    """Put a replicate's result into the fit, or else the reason why it is of no use."""
    try:
        values, cautions, fault = read_result(result)
    except USER_ERRORS as error:  # reading an object may run its code
        _fail(fit, r, error)
        return
    for name, value in values.items():
        fit[name][r] = value
    fit.cautions.update(cautions)
    if fault:
        _fail(fit, r, ValueError(fault))


def _fail(fit: Fit, r: int, error: BaseException) -> None:
    fit.status[r] = Status.ERROR
    fit.messages[r] = describe(error)


def _run_batched(part: Part, call: _Call, batch: Batch) -> Fit:
    """Fit all replicates in one call, if that gives what each would get alone; else each alone.

    The size of a batch follows the clock, so no number may depend on it.
    """
    assert part.user is not None
    trust = part.user.snapshot.keep(part.identity, _Trust)
    alone = partial(_of_one_row, call)
    if trust.is_lost or len(batch) == 1:
        return _one_by_one(alone, batch)
    try:
        return _all_at_once(call, batch, trust)
    except USER_ERRORS as error:
        cause = error
    fit = _one_by_one(alone, batch)
    if isinstance(cause, _DependenceError):
        trust.lose(part, f"its {cause} of a row depends on the other rows, or on random numbers")
    elif not fit.messages:  # so no replicate is to blame
        trust.lose(part, f"it fails on a batch ({describe(cause)})")
    return fit


class _DependenceError(Exception):
    """A row's output in a batch is not the one that it gets alone. The message is its name."""


@dataclass
class _Trust:
    """What one run has seen, in this process, of a function that takes batches."""

    rows_checked: int = 0
    is_lost: bool = False

    def rows_to_check(self, count: int) -> range:
        # Many at first, since coarse estimates often agree by chance. Later, one in each batch.
        wanted = min(count, max(1, _FIRST_CHECKS - self.rows_checked))
        first = (count - wanted) // 2
        return range(first, first + wanted)

    def lose(self, part: Part, reason: str) -> None:
        self.is_lost = True
        message = f"warning: {part.label} gets one replicate at a time from now on: {reason}"
        print(message, file=sys.stderr, flush=True)


def _all_at_once(call: _Call, batch: Batch, trust: _Trust) -> Fit:
    """Return the fit from one call. Further calls, on single rows, must agree with it."""
    count = len(batch)
    result, seconds = call_seeded(batch.seeds(0), timed, call, slice(None))
    rows = split_rows(result, count)
    details: dict[Any, Any] = {}
    deadline = time.monotonic() + _CHECK_SECONDS
    for r in trust.rows_to_check(count):
        alone = call_seeded(batch.seeds(r), _of_one_row, call, r)
        details |= details_of(alone)
        _require_agreement(_with_details(rows[r], details), alone)
        trust.rows_checked += 1
        if time.monotonic() > deadline:
            break

    fit = Fit.empty(count)
    fit.seconds = np.full(count, seconds / count)
    for r, row in enumerate(rows):
        _record(fit, r, _with_details(row, details))
    return fit


def _with_details(row: Any, details: dict[Any, Any]) -> Any:
    """Put back the items that are no numbers: one with as many values as rows was split too."""
    return {**items_of(row), **details} if details else row


def _require_agreement(in_batch: Any, alone: Any) -> None:
    """Require the same outputs of two results, but for rounding. An absent one is NaN."""
    pair = Fit.empty(2)
    _record(pair, 0, in_batch)
    _record(pair, 1, alone)
    for name, (first, second) in pair.outputs.items():
        if not np.isclose(first, second, _ROUNDING, _ROUNDING, equal_nan=True):
            raise _DependenceError(name)


def _of_one_row(call: _Call, r: int) -> Any:
    result = call([r])
    if has_no_rows(result):
        # Either `squeeze` has dropped the rows' axis, or there never is one. Two rows tell which.
        return split_rows(call([r, r]), 2)[0]
    return split_rows(result, 1)[0]
