"""A user's function as an estimator."""

import math
import reprlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from hurst_mc.core.errors import describe
from hurst_mc.estimators.protocol import Batch, Fit, Status
from hurst_mc.plugins.parts import Part
from hurst_mc.plugins.user_code import USER_ERRORS, isolated

_NAMES = ("H", "se", "sigma")


def run_user(part: Part, batch: Batch) -> Fit:
    assert part.user is not None and batch.samples is not None
    fit, function = Fit.empty(len(batch.samples)), part.user.load()
    for r, y in enumerate(batch.samples):
        try:
            with isolated(batch.seeds(r)):
                result = function(np.diff(y) if part.increments else y.copy(), **part.params)
                fit.H[r], fit.se[r], fit.sigma[r] = _unpack(result)
        except USER_ERRORS as error:
            fit.status[r], fit.messages[r] = Status.ERROR, describe(error)
    return fit


def _unpack(result: Any) -> tuple[float, float, float]:
    """H, se and σ from a number, a tuple in that order, a mapping, or an object that has them."""
    values = result if isinstance(result, tuple) else (result,)
    if isinstance(result, Mapping):
        values = tuple(result.get(name) for name in _NAMES)
    elif hasattr(result, "H"):
        values = tuple(getattr(result, name, None) for name in _NAMES)
    try:
        if not 1 <= len(values) <= 3 or any(np.ndim(v) or isinstance(v, str) for v in values):
            raise TypeError
        H, se, sigma = (math.nan if v is None else float(v) for v in (*values, None, None)[:3])
    except (TypeError, ValueError):
        H = se = math.nan
    if not math.isfinite(H) or se < 0:
        raise ValueError(
            f"the estimator returned {reprlib.repr(result)} ({type(result).__name__}); return a "
            "finite H, (H, se), (H, se, sigma), or a mapping with those keys"
        )
    return H, se, sigma
