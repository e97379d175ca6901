"""Reading dates and times of day as they are written in different countries."""

import re
import warnings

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


def is_date(field: str) -> bool:
    """Tell whether the field is a date, a time of day, or both."""
    return _DATE.fullmatch(field) is not None


def is_time_of_day(field: str) -> bool:
    """Tell whether the field is a time of day with no date."""
    return _BARE_TIME_OF_DAY.fullmatch(field) is not None


def is_compact_date(field: str) -> bool:
    """Tell whether the field is like 20200131 or 202001, which may be a date or a number."""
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
