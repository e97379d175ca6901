"""A user's function as an estimator: called on each replicate, or on a whole batch."""

import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from hurst_mc.core.arrays import Array
from hurst_mc.core.errors import describe
from hurst_mc.estimators.protocol import Batch, Fit, Status
from hurst_mc.estimators.user_result import checked_row, items_of, read_result, read_rows
from hurst_mc.plugins.isolation import USER_ERRORS, call_seeded, generators_kept
from hurst_mc.plugins.parts import Part

# A network in single precision rounds differently in batches of different sizes, by about 1e-6.
_ROUNDING = 1e-5
_warned: set[str] = set()  # labels


def run_user(part: Part, batch: Batch) -> Fit:
    """Call the function on a copy of the samples. An error fails its own replicate alone."""
    assert part.user is not None and batch.samples is not None
    function = part.user.load()

    def call(y: Array) -> Any:
        return function(np.diff(y) if part.increments else y.copy(), **part.params)

    with generators_kept(), part.user.beside_neighbours():
        if part.batched:
            return _run_batched(part.label, call, batch)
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


def _run_batched(label: str, call: Callable[[Array], Any], batch: Batch) -> Fit:
    """All replicates in one call, if that gives what each would get alone; or else each alone.

    The size of a batch follows the clock, so no number may depend on it.
    """
    assert batch.samples is not None
    alone = partial(_of_one_row, call)
    if len(batch.samples) == 1:
        return _one_by_one(alone, batch)
    try:
        return _all_at_once(call, batch)
    except USER_ERRORS as error:
        cause = describe(error)
    fit = _one_by_one(alone, batch)
    if not fit.messages:  # so no replicate is to blame
        _warn_of_slow_way(label, cause)
    return fit


def _all_at_once(call: Callable[[Array], Any], batch: Batch) -> Fit:
    """The fit from one call. A second call, on the middle row alone, must agree with it."""
    assert batch.samples is not None
    count = len(batch.samples)
    values = read_rows(call_seeded(batch.seeds(0), call, batch.samples), count)
    middle = count // 2
    alone = call_seeded(batch.seeds(middle), _values_of_one_row, call, batch.samples[middle])
    if not np.allclose(values[middle], alone, _ROUNDING, _ROUNDING, equal_nan=True):
        raise ValueError("a row's estimate depends on the other rows, or on random numbers")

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


def _warn_of_slow_way(label: str, cause: str) -> None:
    if label not in _warned:
        _warned.add(label)
        print(
            f"warning: {label} is given one replicate at a time, since it fails on a batch "
            f"({cause})",
            file=sys.stderr,
            flush=True,
        )
