"""The order of a table's rows in time.

Either the clock puts the rows in their places, or they stay as they are and it only checks them.
"""

from typing import NamedTuple

import numpy as np

from hurst_mc.core.arrays import Array
from hurst_mc.core.errors import InputError
from hurst_mc.readers.sheet import Sheet
from hurst_mc.readers.size_limit import refuse_size
from hurst_mc.readers.time.dates import SECONDS_PER_DAY
from hurst_mc.readers.time.times import (
    about_times,
    are_even,
    are_trading_days,
    as_seconds,
    count_open_days,
    is_dated,
    is_steady,
)
from hurst_mc.readers.tracks import GAP, Track

# The unit of time is the median of the steps that skip nothing. Those are the steps up to 1.5
# times a short one. The short one is a low quantile, since the very shortest may be a fault.
_SHORT_QUANTILE = 0.05
_LONGEST_SINGLE_STEP = 1.5
_OFF_GRID = 0.25  # units by which a step may miss a whole number of them
_SHORTEST_MONTH = 25 * SECONDS_PER_DAY  # from one month's last trading day to the next one's
_MEAN_MONTH = 365.2425 / 12 * SECONDS_PER_DAY

# Some steps may go the other way, with a note. More than this count and this share are an error.
_MOST_BACKWARD_STEPS = 3
_MOST_BACKWARD_SHARE = 0.1
_LEAST_NEW_SHARE = 0.7  # of the times that a clock moves to; with fewer new ones, it starts again


class Placement(NamedTuple):
    tracks: list[Track]
    notes: list[str]  # for the user


def place_in_time(sheet: Sheet, tracks: list[Track], times: Array) -> Placement:
    """Return the tracks with their rows in the order of time, and a GAP for each skipped time."""
    seconds = as_seconds(times)
    _refuse_missing_time(sheet, seconds)
    tracks = [_sorted(track, seconds) for track in tracks]
    steps = _steps(tracks, seconds)
    _refuse_repeated_time(sheet, tracks, steps)
    if not steps.size or (is_dated(times) and are_even(steps)):
        return Placement(tracks, [])
    if are_trading_days(times, steps):
        note = "the dates are taken as trading days, so weekends and holidays make no gaps"
        return Placement(tracks, [note])
    notes = []
    ticks = count_open_days(times, steps)
    if ticks is None:
        ticks = _ticks(tracks, times)
    else:
        notes.append(
            "the dates are taken as trading days, so weekends make no gaps, but holidays and "
            "other skipped days do"
        )
    if ticks is None:
        note = "the times are not multiples of one step; they are taken as evenly spaced"
        return Placement(tracks, [note])
    refuse_size(int(_steps(tracks, ticks).sum()), f"{sheet.name}, with its skipped times,")
    return Placement([_with_gaps(track, ticks) for track in tracks], notes)


def _steps(tracks: list[Track], times: Array) -> Array:
    """Return the steps in time of each track in turn."""
    return np.concatenate([np.diff(times[track.rows]) for track in tracks])


def _ticks(tracks: list[Track], times: Array) -> Array | None:
    """Return the times in the unit that divides each step of the sorted tracks, if one does."""
    counts = as_seconds(times)
    if times.dtype.kind == "M" and _steps(tracks, counts).min() > _SHORTEST_MONTH:
        months = counts / _MEAN_MONTH
        if np.abs(months - np.round(months)).max() < _OFF_GRID:  # months differ in length
            counts = np.round(months)
    unit = _unit_of(_steps(tracks, counts))
    return None if unit is None else counts / unit


def _refuse_missing_time(sheet: Sheet, seconds: Array) -> None:
    missing = np.isnan(seconds)
    if missing.any():
        number = sheet.row_numbers[missing.argmax()]
        raise InputError(f"{sheet.name}, row {number} has no time; mend that row")


def _sorted(track: Track, seconds: Array) -> Track:
    order = np.argsort(seconds[track.rows], kind="stable")
    return Track(track.label, track.rows[order])


def _refuse_repeated_time(sheet: Sheet, tracks: list[Track], steps: Array) -> None:
    """Raise an error if a step in time is zero. `steps` are those of each track in turn."""
    if steps.all():
        return
    row_after_step = np.concatenate([track.rows[1:] for track in tracks])
    number = sheet.row_numbers[row_after_step[np.argmin(steps)]]
    raise InputError(
        f"{sheet.name}, row {number} repeats a time; if the table holds several tracks, name "
        "each of their columns with --by, and if another column has the time of day, give it a "
        "--time too"
    )


def _unit_of(steps: Array) -> float | None:
    """Return the step of which all these positive steps are multiples, or None if there is none."""
    short = np.quantile(steps, _SHORT_QUANTILE, method="lower")
    unit = np.median(steps[steps < _LONGEST_SINGLE_STEP * short])
    multiples = steps / unit
    is_off_grid = np.abs(multiples - np.round(multiples)).max() > _OFF_GRID
    rounds_to_zero = steps.min() < unit / 2
    return None if is_off_grid or rounds_to_zero else unit


def _with_gaps(track: Track, ticks: Array) -> Track:
    """Return a sorted track with one entry for each unit of time: its row, or else GAP."""
    multiples = np.round(np.diff(ticks[track.rows]))
    places = np.r_[0, np.cumsum(multiples)].astype(int)
    rows = np.full(places[-1] + 1, GAP)
    rows[places] = track.rows
    return Track(track.label, rows)


def check_order(sheet: Sheet, times: Array, clock: list[int]) -> list[str]:
    """Return notes on the times of rows that stay as they are."""
    if is_steady(times):
        return []
    return list(about_times(times, lambda: _advice_on_gaps(sheet, times, clock)))


def _advice_on_gaps(sheet: Sheet, times: Array, clock: list[int]) -> str:
    """Return what --time would do, if it would leave gaps. Only then is it worth advising."""
    try:
        (track,), notes = place_in_time(sheet, [Track("", np.arange(times.size))], times)
    except InputError:
        return ""
    if track.rows.size == times.size:
        return ""
    advice = f", unless {sheet.columns.flags('--time', clock)} makes gaps of them"
    return advice + "".join(f" ({note})" for note in notes)


def runs_backwards(times: Array) -> bool:
    """Tell whether the newest row is first."""
    steps = np.diff(as_seconds(times))
    return bool(np.count_nonzero(steps < 0) > np.count_nonzero(steps > 0))


def refuse_disorder(sheet: Sheet, times: Array, clock: list[int]) -> None:
    """Raise an error if the clock starts again, or if the rows are shuffled."""
    if is_steady(times):
        return
    seconds = as_seconds(times)
    steps = np.diff(seconds)
    # The newest row may be first, so the rarer direction counts as backward.
    backward = min(np.count_nonzero(steps < 0), np.count_nonzero(steps > 0))
    if not backward:
        return
    visited = 1 + np.count_nonzero(steps)
    if np.unique(seconds).size < _LEAST_NEW_SHARE * visited:
        raise InputError(
            f"the column {sheet.columns.title(clock[0])} of {sheet.name} starts again, so the "
            "table seems to hold several tracks; name their column with --by, or use --time none "
            "for one series in this order"
        )
    if backward > max(_MOST_BACKWARD_STEPS, _MOST_BACKWARD_SHARE * steps.size):
        raise InputError(
            f"the rows of {sheet.name} are out of order; sort them with "
            f"{sheet.columns.flags('--time', clock)}"
        )
