"""A user's series as checked floats, freed of its offset and its units."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from hurst_mc.core.arrays import Array
from hurst_mc.core.errors import InputError
from hurst_mc.estimators.toeplitz import bridged, trimmed
from hurst_mc.readers.size_limit import refuse_size


@dataclass(frozen=True)
class Standardised:
    values: Array  # centred, and within [−1, 1]
    scale: float  # a power of two, so that dividing by it rounds nothing; 0 for a constant


def times_of(y: Any) -> Array | None:
    """The index of a pandas Series or the coordinate of a DataArray, if it can be a time."""
    index = getattr(y, "index", None)
    if hasattr(y, "indexes"):
        index = next((i for i in y.indexes.values() if len(i) == y.size), None)
    if index is None or not hasattr(index, "to_numpy"):
        return None
    if hasattr(index, "to_timestamp"):
        index = index.to_timestamp()
    values = (index.tz_convert(None) if getattr(index, "tz", None) else index).to_numpy()
    return values if values.dtype.kind in "iufmM" else None


def _bad_value(y: Any, index: int, shown: str) -> InputError:
    labels = getattr(y, "index", None)
    label = f", at {labels[index]}" if hasattr(labels, "to_numpy") and labels is not None else ""
    return InputError(f"row {index + 1} (position {index}{label}) is {shown}")


def as_array(y: Any) -> Array:
    """One dimension of integers or floats, in the type that they came in. A gap is NaN."""
    if np.ma.is_masked(y) and y.dtype.kind in "iuf":
        y = np.ma.filled(y if y.dtype.kind == "f" else y.astype(float), np.nan)
    try:
        array = np.asarray(y)
    except ValueError:
        raise InputError("y has rows of different lengths; give one series of numbers") from None
    if array.ndim == 0 or sum(size > 1 for size in array.shape) > 1:
        raise InputError(f"y has the shape {array.shape}; give one series, or use estimate_pooled")
    refuse_size(array.size, "y")
    if array.dtype.kind in "OUS":
        array = np.array(y, dtype=object).ravel()
        for i, value in enumerate(array):
            if value is None or type(value).__name__ == "NAType":  # pandas' own
                array[i] = math.nan
            elif not isinstance(value, Real):
                raise _bad_value(y, i, f"{value!r}, not a number; write NaN for a gap")
        return array.astype(float)
    if array.dtype.kind not in "iuf":
        raise InputError(f"y holds values of type {array.dtype}; give integers or floats")
    return array.ravel()


def standardise(
    y: Any, fewest: int, purpose: str, degenerate: bool = False, gaps: bool = False
) -> Standardised:
    """A constant or a straight line is refused, unless `degenerate` allows it; likewise `gaps`."""
    array = as_array(y)
    missing = np.flatnonzero(np.isnan(array))
    if missing.size and not gaps:
        raise _bad_value(
            y, missing[0], f"a gap, which {purpose} cannot take; use a stretch with none"
        )
    if (count := array.size - missing.size) < fewest:
        raise InputError(f"too few values: there are {count}, and {purpose} needs {fewest}")
    if not count:
        return Standardised(array.astype(float), 0.0)
    precision = np.finfo(array.dtype if array.dtype.kind == "f" else float).eps
    if array.dtype.kind != "f":  # exactly, before large integers are rounded to floats
        array = array.astype(np.uint64) - array.min().astype(np.uint64)
    low, high = float(np.fmin.reduce(array)), float(np.fmax.reduce(array))
    if not math.isfinite(low) or not math.isfinite(high):
        raise _bad_value(y, int(np.argmax(np.isinf(array))), "infinite; write NaN if it is a gap")
    rounding = 4 * max(float(precision), 2.0**-52) * max(abs(low), abs(high))
    if high - low <= rounding and not degenerate:
        raise InputError("the series is constant, so it has no H; check the column")
    scale = math.ldexp(1, min(1023, math.frexp(high / 2 - low / 2)[1]))
    values = np.subtract(array, low / 2 + high / 2, dtype=float)
    values /= scale
    if degenerate:
        return Standardised(values, scale * (high > low))
    # A few values clear almost any series, so the full comparison is rarely made.
    whole = bridged(trimmed(values)) if missing.size else values
    for sample in (whole[:: max(1, whole.size // 8)], whole):
        if (
            np.abs(sample - np.linspace(sample[0], sample[-1], sample.size)).max()
            > rounding / scale
        ):
            return Standardised(values, scale)
    raise InputError("the series is a straight line, so it has no H; is it an index or a time?")
