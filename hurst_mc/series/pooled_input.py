"""The series in what `estimate_pooled` is given: a list, a mapping, a frame or an array."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from hurst_mc.core.arrays import Array
from hurst_mc.core.errors import InputError
from hurst_mc.readers.arrays.array_table import columns_of, is_smoother_across
from hurst_mc.readers.columns import HEAD_ROWS, ColumnKind, is_index, is_time_name
from hurst_mc.readers.size_limit import refuse_size
from hurst_mc.readers.time.times import about_times, is_dated
from hurst_mc.series.values import times_of

_FEWEST_JUDGED_ROWS = 5  # fewer numbers may count along by chance
_MOST_CLOCK_STEPS = 3  # the sizes that the usual step of a time takes, once the times are rounded
_NEAR_USUAL = 0.4  # the share by which a step may differ from the median, and still skip nothing
_WIDE_FRAME = (
    "the DataFrame has more columns than rows, and each column is taken as a series; if its "
    "series are its rows, give frame.T"
)
_TRANSPOSE = (
    "the values are smoother from one series to the next than along each, so time may run the "
    "other way: a DataFrame has a series in each column, and an array one in each row; to swap "
    "them, give tracks.T"
)


class PooledInput(NamedTuple):
    series: list[Any]
    notes: list[str]  # for the user


def read_tracks(tracks: Any, trend: bool) -> PooledInput:
    """Return the series in `tracks`, with notes on their times and on the way that they run."""
    if hasattr(tracks, "columns"):
        series = _columns(tracks, trend)
    elif hasattr(tracks, "dims") and getattr(tracks, "ndim", None) == 2:
        series = list(tracks.transpose(..., _time_dimension(tracks)))
    elif isinstance(tracks, Mapping):
        series = list(tracks.values())
    else:
        series = list(tracks) if np.iterable(tracks) and not isinstance(tracks, str) else []
    if not series or not all(np.iterable(y) for y in series):
        raise InputError(
            "tracks must be a list of series, a DataFrame with one in each column, or an array "
            "with one in each row"
        )
    refuse_size(sum(len(y) for y in series if hasattr(y, "__len__")), "tracks")

    is_table = getattr(tracks, "ndim", None) == 2
    notes = _about_times(series[:1] if is_table else series, numbered=not is_table)
    if is_table and not hasattr(tracks, "dims"):
        corner = np.column_stack([np.asarray(y)[:HEAD_ROWS] for y in series[:HEAD_ROWS]])
        if is_smoother_across(corner):
            notes.append(_TRANSPOSE)
        elif hasattr(tracks, "columns") and _may_run_across(series):
            notes.append(_WIDE_FRAME)
    return PooledInput(series, notes)


def _may_run_across(columns: list[Any]) -> bool:
    """Tell whether a frame is wider than it is long, with no dates in its index to show time.

    Increments are as rough one way as the other, so only the shape can tell.
    """
    times = times_of(columns[0])
    return len(columns) > len(columns[0]) and (times is None or not is_dated(times))


def _columns(frame: Any, trend: bool) -> list[Any]:
    """Return a DataFrame's columns. One of times, labels or text is refused."""
    if hasattr(frame, "items"):  # pandas' names need not be distinct
        series = [column for _, column in frame.items()]
    else:
        series = [frame[name] for name in frame.columns]
    names = [str(name) for name in frame.columns]
    heads = [np.asarray(y)[:HEAD_ROWS] for y in series]
    kinds = columns_of(heads, names).kinds
    for name, head, kind in zip(frame.columns, heads, kinds, strict=True):
        is_steep = _is_steep_series(head, str(name))
        if not _is_series(head, kind) and not (trend and is_steep):
            hint = " with trend=True, which suits a steep drift" if is_steep else ""
            raise InputError(
                f"the column {name!r} holds times, labels or text, and each column of a DataFrame "
                f"is a series; give tracks.set_index({name!r}) if it is the time, or else a list "
                f"of the series{hint}"
            )
    return series


def _is_series(head: Array, kind: ColumnKind) -> bool:
    """Tell whether these are a series' first values. `kind` is NUMBER far to the right."""
    if kind is ColumnKind.INDEX or (head.dtype.kind in "iuf" and is_index(head.astype(float))):
        return head.size < _FEWEST_JUDGED_ROWS
    return kind in (ColumnKind.NUMBER, ColumnKind.EMPTY)


def _is_steep_series(head: Array, name: str) -> bool:
    """Tell whether the values count along only roughly, as under a drift, and unlike a time."""
    if head.dtype.kind not in "iuf" or is_time_name(name) or not is_index(head.astype(float)):
        return False
    values = head[np.isfinite(head)].astype(float)
    steps = np.diff(values)
    usual = steps[np.abs(steps / np.median(steps) - 1) < _NEAR_USUAL]
    precision = np.finfo(head.dtype if head.dtype.kind == "f" else float).eps
    last_place = precision * np.abs(values).max()
    return np.unique(np.round(usual / (2 * last_place))).size > _MOST_CLOCK_STEPS


def _time_dimension(array: Any) -> Any:
    """Return a DataArray's dimension that has dates, or is named as a time, or is last."""
    dated = [name for name in array.dims if array[name].dtype.kind in "mM"]
    named = [name for name in array.dims if is_time_name(str(name))]
    return (dated or named or array.dims)[-1]


def _about_times(series: list[Any], numbered: bool) -> list[str]:
    """Return notes on the times of the first series that are not evenly spaced."""
    for number, y in enumerate(series, 1):
        times = times_of(y)
        if times is not None and (notes := list(about_times(times))):
            return [f"track {number}: {note}" if numbered else note for note in notes]
    return []
