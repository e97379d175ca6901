"""A user's function as an estimator."""

import math
import reprlib
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from hurst_mc.core.errors import describe
from hurst_mc.estimators.protocol import Batch, Fit, Status
from hurst_mc.plugins.parts import Part
from hurst_mc.plugins.user_code import USER_ERRORS, isolated

_NAMES = ("H", "se", "sigma")


def run_user(part: Part, batch: Batch) -> Fit:
    """Call the function on each replicate. An error fails that replicate alone."""
    assert part.user is not None and batch.samples is not None
    function = part.user.runnable()
    fit = Fit.empty(len(batch.samples))
    for r, y in enumerate(batch.samples):
        try:
            with isolated(batch.seeds(r)):
                own_copy = np.diff(y) if part.increments else y.copy()
                fit.H[r], fit.se[r], fit.sigma[r] = _read_result(function(own_copy, **part.params))
        except USER_ERRORS as error:
            fit.status[r] = Status.ERROR
            fit.messages[r] = describe(error)
    return fit


def _read_result(result: Any) -> tuple[float, float, float]:
    """H, se and σ from a number, a tuple in that order, a mapping, or an object that has them."""
    if isinstance(result, Mapping):
        values = [result.get(name) for name in _NAMES]
    elif hasattr(result, "H"):
        values = [getattr(result, name, None) for name in _NAMES]
    elif isinstance(result, tuple):
        values = [*result, *[None] * (len(_NAMES) - len(result))]
    else:
        values = [result, None, None]
    with suppress(TypeError, ValueError):  # too many values, or one that is no number
        H, se, sigma = map(_as_number, values)
        if math.isfinite(H) and (math.isnan(se) or se >= 0):
            return H, se, sigma
    raise ValueError(
        f"the estimator returned {reprlib.repr(result)} ({type(result).__name__}); return a "
        "finite H, (H, se), (H, se, sigma), or a mapping with those keys"
    )


def _as_number(value: Any) -> float:
    """The value as a float, or NaN for None. Text and arrays raise a TypeError."""
    if np.ndim(value) or isinstance(value, str):  # `float` would take some of those
        raise TypeError
    return math.nan if value is None else float(value)
