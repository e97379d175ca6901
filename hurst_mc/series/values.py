"""A user's series as checked floats, freed of its offset and its units."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from hurst_mc.core.arrays import Array
from hurst_mc.core.errors import InputError
from hurst_mc.estimators.likelihood.gapped import bridged, trimmed
from hurst_mc.readers.size_limit import refuse_size

_LARGEST_EXPONENT = 1023  # of a power of two that a float holds
_ROUNDING_UNITS = 4  # values that differ by so few units in their last place count as equal
_GLANCE = 8  # so many values show of almost any series that it is not straight


@dataclass(frozen=True)
class Standardised:
    values: Array  # centred, and within [−1, 1]
    scale: float  # a power of two, so that dividing by it rounds nothing; 0 for a constant
    centre: float = 0.0  # which was subtracted first


def times_of(y: Any) -> Array | None:
    """Return the index of a pandas Series or the coordinate of a DataArray, if it can be a time."""
    if hasattr(y, "indexes"):  # a DataArray, whose other dimensions may have one value each
        index = next((index for index in y.indexes.values() if len(index) == y.size), None)
    else:
        index = getattr(y, "index", None)
    if index is None or not hasattr(index, "to_numpy"):  # a list's `index` is a method
        return None
    if hasattr(index, "to_timestamp"):  # periods, such as months
        index = index.to_timestamp()
    if getattr(index, "tz", None):
        index = index.tz_convert(None)
    times = index.to_numpy()
    return times if times.dtype.kind in "iufmM" else None  # numbers, durations or dates


def _bad_value(y: Any, position: int, what: str) -> InputError:
    """Return the error that says `what` the value at this position is, and where it stands."""
    where = f"position {position}"
    labels: Any = getattr(y, "index", None)
    if hasattr(labels, "to_numpy"):
        where += f", at {labels[position]}"
    return InputError(f"row {position + 1} ({where}) is {what}")


def as_array(y: Any) -> Array:
    """Return the series as one dimension of integers or floats, in their own type. A gap is NaN."""
    if np.ma.is_masked(y) and y.dtype.kind in "iuf":
        floats = y if y.dtype.kind == "f" else y.astype(float)
        y = np.ma.filled(floats, np.nan)
    try:
        array = np.asarray(y)
    except ValueError:
        raise InputError("y has rows of different lengths; give one series of numbers") from None
    long_dimensions = [size for size in array.shape if size > 1]
    if array.ndim == 0 or len(long_dimensions) > 1:
        raise InputError(f"y has the shape {array.shape}; give one series, or use estimate_pooled")
    refuse_size(array.size, "y")
    if array.dtype.kind in "OUS":  # objects or text
        return _objects_as_floats(y)
    if array.dtype.kind not in "iuf":
        raise InputError(f"y holds values of type {array.dtype}; give integers or floats")
    return array.ravel()


def _objects_as_floats(y: Any) -> Array:
    """Read a series of Python objects. None and pandas' NA are gaps; text is refused."""
    objects = np.array(y, dtype=object).ravel()
    for i, value in enumerate(objects):
        if value is None or type(value).__name__ == "NAType":  # by name, to spare importing pandas
            objects[i] = math.nan
        elif not isinstance(value, Real):
            raise _bad_value(y, i, f"{value!r}, not a number; write NaN for a gap")
    return objects.astype(float)


def standardise(
    y: Any, fewest: int, purpose: str, *, allow_gaps: bool = False, allow_straight: bool = False
) -> Standardised:
    """Return the series, centred and divided by about half its range.

    It is refused if it has under `fewest` values or an infinite one; and, unless that is allowed,
    if it has a gap, or is constant or a straight line. An error names the `purpose`.
    """
    array = as_array(y)
    gaps = np.flatnonzero(np.isnan(array))
    if gaps.size and not allow_gaps:
        raise _bad_value(y, gaps[0], f"a gap, which {purpose} cannot take; use a stretch with none")
    count = array.size - gaps.size
    if count < fewest:
        raise InputError(f"too few values: there are {count}, and {purpose} needs {fewest}")
    if not count:
        return Standardised(array.astype(float), 0.0)

    precision = _precision(array)
    shift = 0.0
    if array.dtype.kind != "f":  # shift them exactly, before large integers are rounded to floats
        shift = float(array.min())
        array = array.astype(np.uint64) - array.min().astype(np.uint64)
    low = float(np.fmin.reduce(array))
    high = float(np.fmax.reduce(array))
    if not math.isfinite(low) or not math.isfinite(high):
        raise _bad_value(y, int(np.argmax(np.isinf(array))), "infinite; write NaN if it is a gap")

    # The ends are halved first, since their sum or their difference might overflow.
    _, exponent = math.frexp(high / 2 - low / 2)
    scale = math.ldexp(1, min(_LARGEST_EXPONENT, exponent))
    middle = low / 2 + high / 2
    values = np.subtract(array, middle, dtype=float)
    values /= scale
    if allow_straight:
        return Standardised(values, scale if high > low else 0.0, shift + middle)

    rounding = _ROUNDING_UNITS * precision * max(abs(low), abs(high))
    if high - low <= rounding:
        raise InputError("the series is constant, so it has no H; check the column")
    filled = bridged(trimmed(values)) if gaps.size else values
    glance = filled[:: max(1, filled.size // _GLANCE)]
    if _is_straight(glance, rounding / scale) and _is_straight(filled, rounding / scale):
        raise InputError("the series is a straight line, so it has no H; is it an index or a time?")
    return Standardised(values, scale, shift + middle)


def _precision(array: Array) -> float:
    """Return the relative size of the last place of the array's values, once they are doubles."""
    of_doubles = float(np.finfo(float).eps)
    if array.dtype.kind != "f":
        return of_doubles
    return max(float(np.finfo(array.dtype).eps), of_doubles)


def _is_straight(values: Array, tolerance: float) -> bool:
    line = np.linspace(values[0], values[-1], values.size)
    return bool(np.abs(values - line).max() <= tolerance)
