"""A clock that is spread over columns of whole numbers, such as a year, a month and a day.

Those columns are its **pieces**, and are always listed from the coarsest to the finest.
"""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from hurst_mc.core.arrays import Array


class _Unit(NamedTuple):
    """A piece of a date."""

    heading: str  # a pattern for its column's name
    lowest: int
    highest: int
    earliest_end: int  # the least value at which a whole cycle of it ends
    cycle: int  # the most of it in the coarser unit
    code: Any  # NumPy's, for dates in this unit
    within: str  # and that of the unit which it divides

    def is_named(self, name: str) -> bool:
        return re.fullmatch(self.heading, name, re.IGNORECASE) is not None

    def admits(self, values: Array) -> bool:
        return are_whole(values) and not ((values < self.lowest) | (values > self.highest)).any()

    def is_cut_short(self, values: Array) -> bool:
        """Tell whether the values count from 0 or 1 and stop short of the cycle, like quarters."""
        distinct = _distinct(values)
        return distinct[0] <= 1 and distinct[-1] < self.earliest_end and all(np.diff(distinct) == 1)


_YEAR = _Unit("y(ea)?r|yy(yy)?", 0, 2999, 0, 100, "Y", "")
_UNITS = (
    _Unit("mo(n|nth)?|mm", 1, 12, 12, 12, "M", "Y"),
    _Unit("doy|yday", 1, 366, 366, 366, "D", "Y"),
    _Unit("day|dd|dy", 1, 31, 28, 31, "D", "M"),
    _Unit("h(ou)?r|hh", 0, 24, 23, 24, "h", "D"),
    _Unit("hhmm", 0, 2400, 1439, 1440, "m", "D"),  # or the minutes of a day
    _Unit("min(ute)?", 0, 59, 59, 60, "m", "h"),
    _Unit("sec(ond)?|ss", 0, 60, 59, 60, "s", "m"),
)
_EQUAL_PARTS = re.compile(r"q(tr|uarter)?|season|half|semester|week|dekad", re.IGNORECASE)
_CYCLES_OF_YEAR = (12, 365, 366)  # counts of distinct values
_FINER_CYCLES = (24, 31, 60)
_ONE_WAY_SHARE = 0.98  # of a piece's steps, while the coarser ones stand still


def _distinct(values: Array) -> Array:
    return np.unique(values[~np.isnan(values)])


def are_whole(values: Array) -> bool:
    known = values[~np.isnan(values)]
    return known.size > 0 and not (known % 1).any()


def is_calendar_name(name: str) -> bool:
    """Tell whether this is the name of a piece of a date, such as month or quarter."""
    return bool(_EQUAL_PARTS.fullmatch(name)) or any(x.is_named(name) for x in (_YEAR, *_UNITS))


def may_be_labels(values: Array, name: str, piece_count: int) -> bool:
    """Tell whether neither this piece's name nor its range shows it to divide a unit of time."""
    cycles = _CYCLES_OF_YEAR + (_FINER_CYCLES if piece_count > 2 else ())
    return not is_calendar_name(name) and _distinct(values).size not in cycles


def counting_together(columns: Sequence[Array]) -> list[int]:
    """Return the columns that count as the wheels of an odometer do; none, unless two do.

    Each runs one way while the coarser ones stand still, and starts again when they move.
    """
    steps = {c: np.nan_to_num(np.diff(x)) for c, x in enumerate(columns) if are_whole(x)}
    found: list[int] = []
    for c in sorted(steps, key=lambda c: np.count_nonzero(steps[c])):
        carries = np.any([np.zeros_like(steps[c]), *(steps[x] for x in found)], axis=0)
        own = steps[c][~carries]
        direction = np.sign(np.sign(own).sum())  # the newest row may be first
        if not direction or np.mean(direction * own >= 0) < _ONE_WAY_SHARE:
            continue
        # A day of the year does not start again with the month, and takes its place.
        coarser = [x for x in found if np.mean(direction * steps[c][steps[x] != 0] < 0) > 0.5]
        if coarser or not found:
            found = [*coarser, c]
    return found if len(found) > 1 else []


def calendar_columns(columns: Sequence[Array], names: Sequence[str]) -> list[int]:
    """Return a year's column and those that divide it, as their names or their counting tell."""
    years = [c for c, name in enumerate(names) if _is_year(columns[c], name)]
    named = [c for c in years if _YEAR.is_named(names[c])][:1]
    years = named or years
    code = _YEAR.code
    for unit in _UNITS if named else ():
        found = [c for c, x in enumerate(names) if unit.is_named(x) and unit.admits(columns[c])]
        if found and unit.within == code:
            named.append(found[0])
            code = unit.code
    counted = counting_together(columns)
    if counted and counted[0] not in years:  # the rows may all be of one year
        counted = [c for c in years if _distinct(columns[c]).size == 1][:1] + counted
    pieces = max(counted if set(counted[:1]) & set(years) else [], named, key=len)
    return pieces if len(pieces) > 1 else []


def _is_year(values: Array, name: str) -> bool:
    return _YEAR.admits(values) and (_YEAR.is_named(name) or np.nanmin(values) >= 1000)


def times_of(pieces: Sequence[Array], names: Sequence[str]) -> Array:
    """Return dates, if the pieces are a calendar's. Otherwise they count equal parts."""
    times = pieces[0]
    code: Any = None
    may_be_short_year = len(pieces) > 2 and np.nanmax(times) < 100
    if _is_year(times, names[0]) or (may_be_short_year and not is_calendar_name(names[0])):
        code = _YEAR.code
        times = np.datetime64("1970") + (_with_century(times) - 1970) * np.timedelta64(1, code)
    for values, name in zip(pieces[1:], names[1:], strict=True):
        unit = next((x for x in _UNITS if x.within == code and x.admits(values)), None)
        is_finest = values is pieces[-1]
        if name.lower() == "hhmm":
            values = values // 100 * 60 + values % 100
        if unit and (unit.is_named(name) or not (is_finest and unit.is_cut_short(values))):
            times = times + (values - unit.lowest) * np.timedelta64(1, unit.code)
            code = unit.code
        else:
            cycle = _cycle_of(values, name)
            times = np.where(np.isnan(times), np.nan, times.astype(float)) * cycle + values
            code = None
    return times.astype("datetime64[s]") if code else times


def _cycle_of(values: Array, name: str) -> float:
    """Return how far a piece counts before it starts again."""
    distinct = _distinct(values)
    seen = np.ptp(distinct) + min(np.diff(distinct), default=1)
    return next((x.cycle for x in _UNITS if x.is_named(name) and x.admits(values)), seen)


def _with_century(years: Array) -> Array:
    """Return years of two digits in full. They start after their longest hole, as 98, 99, 0 do."""
    distinct = _distinct(years)
    if distinct[-1] >= 100:
        return years
    first = distinct[np.diff(distinct, prepend=distinct[-1] - 100).argmax()]
    return (years - first) % 100 + first + (1900 if first >= 50 else 2000)
