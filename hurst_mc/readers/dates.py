"""Reading dates and times of day as they are written in different countries."""

import re
import warnings
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hurst_mc.core.arrays import Array

SECONDS_PER_DAY = 86_400
ONE_DAY = np.timedelta64(SECONDS_PER_DAY, "s")  # in seconds, so that a fraction of it is kept

_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_DAY = (
    r"\d{4}[-/]\d\d?([-/]\d\d?)?"  # 2020-01-31, 2020/1
    r"|\d{4}\.\d\d?\.\d\d?"  # 2020.01.31
    r"|\d\d?[-/.]\d\d?[-/.](\d\d){1,2}"  # 31.01.2020, 1/31/20
    r"|\d{4}-?Q[1-4]"  # 2020Q1
    rf"|(\d\d?[- ])?{_MONTH}[- .]+(\d\d?,? )?\d\d(\d\d)?"  # 31 Jan 2020, January 31, 2020
)
_TIME_OF_DAY = r"\d\d?:\d\d(:\d\d(\.\d+)?)?( ?[AP]M)?"
_ZONE = r" ?(Z|UTC|[-+]\d\d:?\d\d)"
_DATE = re.compile(rf"({_DAY})([T ]+{_TIME_OF_DAY}({_ZONE})?)?|{_TIME_OF_DAY}", re.IGNORECASE)
_BARE_TIME_OF_DAY = re.compile(_TIME_OF_DAY, re.IGNORECASE)
_COMPACT_DAY = re.compile(r"[12]\d{3}(0[1-9]|1[0-2])([0-2]\d|3[01])")
_COMPACT_MONTH = re.compile(r"(1[6-9]|20)\d\d(0[1-9]|1[0-2])")


class _CalendarUnit(NamedTuple):
    """A piece of a date that may have a column to itself."""

    heading: str  # a pattern for that column's name
    lowest: int
    highest: int
    earliest_end: int  # the least value at which a whole cycle of it ends
    code: str  # NumPy's, for dates in this unit

    def is_named(self, name: str) -> bool:
        return re.fullmatch(self.heading, name, re.IGNORECASE) is not None

    def is_cut_short(self, values: Array) -> bool:
        """Do the values count 1, 2, … or 0, 1, … and stop short of the cycle, as quarters do?"""
        distinct = np.unique(values[~np.isnan(values)])
        if not distinct.size or distinct[0] > 1 or distinct[-1] >= self.earliest_end:
            return False
        return bool((np.diff(distinct) == 1).all())

    def admits(self, values: Array) -> bool:
        """Are there values, and are they all whole numbers in this unit's range?"""
        possible = (values >= self.lowest) & (values <= self.highest) & (values % 1 == 0)
        return values.size > 0 and bool(possible.all())


_CALENDAR_UNITS = (
    _CalendarUnit("y(ea)?r|yyyy", 1000, 2999, 2999, "Y"),
    _CalendarUnit("mo(n|nth)?|mm", 1, 12, 12, "M"),
    _CalendarUnit("day|dd|dy", 1, 31, 28, "D"),
    _CalendarUnit("h(ou)?r|hh", 0, 24, 23, "h"),
    _CalendarUnit("min(ute)?", 0, 59, 59, "m"),
)
_PART_OF_YEAR = re.compile(r"q(tr|uarter)?|season|half|semester", re.IGNORECASE)
_ONE_WAY_SHARE = 0.98  # of the steps of an unnamed column, if it is to be a calendar's


def is_date(field: str) -> bool:
    """Is the field a date, a time of day, or both?"""
    return _DATE.fullmatch(field) is not None


def is_time_of_day(field: str) -> bool:
    """Is the field a time of day with no date?"""
    return _BARE_TIME_OF_DAY.fullmatch(field) is not None


def is_compact_date(field: str) -> bool:
    """Is the field like 20200131 or 202001, which may be a date or just a number?"""
    return bool(_COMPACT_DAY.fullmatch(field) or _COMPACT_MONTH.fullmatch(field))


def seconds_of_day(numbers: Array) -> Array | None:
    """Return the seconds since midnight of hours, of HHMM or of HHMMSS; None if they are none."""
    known = numbers[~np.isnan(numbers)]
    if not known.size or known.min() < 0 or known.max() > 24_00_00:
        return None
    if known.max() <= 24:
        # A spreadsheet's fractions of a day would be misread as hours.
        return numbers * 3600 if known.max() > 1 or not (known % 1).any() else None
    digits = numbers * 100 if known.max() <= 24_00 else numbers
    hours, rest = np.divmod(digits, 100_00)
    minutes, seconds = np.divmod(rest, 100)
    if (minutes >= 60).any() or (seconds >= 60).any():
        return None
    return 3600 * hours + 60 * minutes + seconds


def to_dates(fields: list[str]) -> Array:
    """Return the fields as dates in UTC, with NaT for each that is not one.

    In 01/02/2020, the day or the month may be first. The order that reads more of the fields is
    taken and, between equals, the one whose dates advance more steadily.
    """
    first = next(filter(None, fields), "")
    if _COMPACT_MONTH.fullmatch(first):
        return _parsed(fields, day_first=False, form="%Y%m")
    orders = [False] if first[:4].isdigit() else [False, True]
    readings = {day_first: _parsed(fields, day_first) for day_first in orders}
    day_first = min(orders, key=lambda order: _implausibility(readings[order]))
    dates = readings[day_first].copy()
    # pandas holds every field to the form of the first, but 12:00:00.5 may follow 12:00:00.
    others = [i for i in np.flatnonzero(np.isnat(dates)).tolist() if is_date(fields[i])]
    if others:
        dates = dates.astype(np.result_type(dates.dtype, "datetime64[us]"))
        dates[others] = _parsed([fields[i] for i in others], day_first, form="mixed")
    return dates


def _parsed(fields: list[str], day_first: bool, form: str | None = None) -> Array:
    import pandas as pd

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # pandas remarks on each format that it has to guess
        dates = pd.to_datetime(fields, errors="coerce", dayfirst=day_first, utc=True, format=form)
        return dates.tz_localize(None).to_numpy()


def _implausibility(dates: Array) -> tuple[int, float]:
    """Return a key to sort by: the count of unread dates, then the total change of the step."""
    unread = np.isnat(dates)
    steps = np.diff(dates[~unread]) / np.timedelta64(1, "s")
    return int(unread.sum()), float(np.abs(np.diff(steps)).sum())


def calendar_columns(columns: Sequence[Array], names: Sequence[str]) -> list[int]:
    """Return the columns of the year, the month, and perhaps the day, the hour and the minute.

    They come in that order. The list is empty unless there are both a year and a month.
    """
    found: list[int] = []
    for unit in _CALENDAR_UNITS:
        c = _column_of(unit, columns, names, coarser=found)
        if c is None:
            break
        found.append(c)
    return found if len(found) > 1 else []


def _column_of(
    unit: _CalendarUnit, columns: Sequence[Array], names: Sequence[str], coarser: list[int]
) -> int | None:
    """Return the column that holds `unit`, if any. `coarser` are those of the units before it.

    The column is known by its name. Failing that, it must stand right after the last coarser
    one, and count along as a calendar does.
    """
    named = [c for c, name in enumerate(names) if unit.is_named(name)]
    if named:
        candidates = named
    elif coarser:
        candidates = [coarser[-1] + 1]
    else:
        candidates = list(range(len(columns)))
    fitting = [
        c for c in candidates if c < len(columns) and c not in coarser and unit.admits(columns[c])
    ]
    if not fitting:
        return None
    first = fitting[0]
    if named or _counts_along(columns[first], [columns[c] for c in coarser]):
        return first
    return None


def _counts_along(values: Array, coarser: list[Array]) -> bool:
    """Do the values run one way while the coarser units stand still, as months do in a year?"""
    all_steps = np.diff([*coarser, values], axis=1)
    coarser_stand_still = ~all_steps[:-1].any(axis=0)
    steps = all_steps[-1][coarser_stand_still]
    if not steps.size:
        return False
    if coarser and not steps.any():  # only the year may be the same in every row
        return False
    return bool(max(np.mean(steps >= 0), np.mean(steps <= 0)) > _ONE_WAY_SHARE)


def is_calendar(units: Sequence[Array]) -> bool:
    """Can these be the year, the month, and perhaps the day, the hour and the minute, in turn?"""
    if not 2 <= len(units) <= len(_CALENDAR_UNITS):
        return False
    known = (values[~np.isnan(values)] for values in units)
    return all(unit.admits(values) for unit, values in zip(_CALENDAR_UNITS, known, strict=False))


def is_calendar_name(name: str) -> bool:
    """Is this the name of a piece of a date, such as month or quarter?"""
    return bool(_PART_OF_YEAR.fullmatch(name)) or any(x.is_named(name) for x in _CALENDAR_UNITS)


def is_in_doubt(units: Sequence[Array], last_name: str) -> bool:
    """May the last of these columns of a calendar hold labels, and not a piece of the date?

    It may if neither its name nor the range of its values shows that it is one.
    """
    unit = _CALENDAR_UNITS[len(units) - 1]
    if is_calendar_name(last_name):
        return False
    return unit.is_cut_short(units[-1]) or np.ptp(units[-1]) < (unit.highest - unit.lowest) / 2


def from_calendar(units: list[Array], last_name: str) -> Array:
    """Return times from the year, the month, and perhaps the day, the hour and the minute.

    They are dates, unless the last column counts equal parts of the unit before it, as quarters
    do. They are then the count of those parts.
    """
    *coarser, last = units
    unit = _CALENDAR_UNITS[len(coarser)]
    if unit.is_named(last_name) or not unit.is_cut_short(last):
        return _calendar_dates(units)
    wholes = coarser[0]
    if len(coarser) > 1:
        code = _CALENDAR_UNITS[len(coarser) - 1].code
        starts = _calendar_dates(coarser).astype(f"datetime64[{code}]")
        wholes = np.where(np.isnat(starts), np.nan, starts.astype(float))
    part_count = np.nanmax(last) - np.nanmin(last) + 1
    return wholes * part_count + last


def _calendar_dates(units: list[Array]) -> Array:
    year, month, *finer = units
    months_since_1970 = (year - 1970) * 12 + month - 1
    dates = months_since_1970 * np.timedelta64(1, "M") + np.datetime64("1970-01")
    dates = dates.astype("datetime64[s]")
    lengths = (ONE_DAY, np.timedelta64(3600, "s"), np.timedelta64(60, "s"))
    for values, unit, length in zip(finer, _CALENDAR_UNITS[2:], lengths, strict=False):
        dates = dates + (values - unit.lowest) * length
    return dates
