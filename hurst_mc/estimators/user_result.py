"""Reading what a user's estimator returns."""

import math
import reprlib
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from hurst_mc.core.arrays import Array

_NAMES = ("H", "se", "sigma")


def items_of(result: Any) -> list[Any]:
    """H, se and σ from H alone, a tuple in that order, a mapping, or an object that has them."""
    if isinstance(result, Mapping):
        return [result.get(name) for name in _NAMES]
    is_matrix = hasattr(type(result), "H") and hasattr(result, "dtype")  # its H is its transpose
    if not is_matrix and hasattr(result, "H"):
        return [getattr(result, name, None) for name in _NAMES]
    if isinstance(result, tuple):
        return [*result, *[None] * (len(_NAMES) - len(result))]
    return [result, None, None]


def _is_usable(H: float, se: float) -> bool:
    return math.isfinite(H) and (math.isnan(se) or se >= 0)


def read_result(result: Any) -> tuple[float, float, float]:
    """H, se and σ of one replicate."""
    if isinstance(result, float) and math.isfinite(result):  # the usual case, which must be quick
        return result, math.nan, math.nan
    with suppress(TypeError, ValueError):  # too many values, or one that is no number
        H, se, sigma = map(_as_number, items_of(result))
        if _is_usable(H, se):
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


def read_rows(result: Any, count: int) -> Array:
    """H, se and σ of `count` replicates, as (replicate, 3)."""
    with suppress(TypeError, ValueError):
        H, se, sigma = items_of(result)
        if np.shape(H) in ((count,), (count, 1)):
            return np.column_stack([_as_column(x, count) for x in (H, se, sigma)])
    shown = type(result).__name__
    if hasattr(result, "shape"):
        shown += f" of shape {tuple(result.shape)}"
    raise ValueError(
        f"the estimator returned {shown} for {count} row(s); with batch: true, return an array "
        "with one H for each row, (H, se), (H, se, sigma), or a mapping with those keys"
    )


def _as_column(value: Any, count: int) -> Array:
    """A real number for each row, or one for all; NaN where it is None or masked."""
    values: Any = np.ma.asarray(math.nan if value is None else value)
    if values.dtype.kind not in "fiu":
        raise TypeError
    if values.ndim:
        values = values.reshape(count)
    return np.broadcast_to(values.astype(float).filled(math.nan), count)


def checked_row(H: float, se: float, sigma: float) -> tuple[float, float, float]:
    if not _is_usable(H, se):
        raise ValueError(
            f"the estimator returned H={H:g} and se={se:g} for this row; return a finite H, and "
            "no negative se"
        )
    return H, se, sigma
