"""The time of each row of a table, from the columns that make up its clock."""

import numpy as np

from hurst_mc.core.arrays import Array
from hurst_mc.core.errors import InputError
from hurst_mc.readers import dates
from hurst_mc.readers.columns import HEAD_ROWS, ColumnKind
from hurst_mc.readers.notation import is_placeholder
from hurst_mc.readers.sheet import SHOWN_CHARACTERS, Sheet


def read_times(sheet: Sheet, clock: list[int]) -> Array:
    """Return each row's time: a date, a duration or a number; NaT or NaN where it has none.

    `clock` is one column, two columns of dates, or the columns of a year, a month and so on.
    """
    c = clock[0]
    if sheet.columns.kinds[c] is ColumnKind.CALENDAR:
        return _calendar_times(sheet, clock)
    times = sheet.data[c]
    if times.dtype == object:
        times = _parsed_times(sheet, clock)
    if _counts_days(times, sheet.columns.names[c]):
        return times * dates.ONE_DAY
    return times


def _calendar_times(sheet: Sheet, clock: list[int]) -> Array:
    """Return dates from the columns of a year, a month and so on; from a single one, numbers."""
    if len(clock) == 1:
        return sheet.lenient_numbers(clock[0])
    # The clock lists its columns from left to right, and the day may be on the left.
    heads = [sheet.lenient_numbers(c, HEAD_ROWS) for c in clock]
    names = [sheet.columns.names[c] for c in clock]
    year_first = [clock[i] for i in dates.calendar_columns(heads, names)]
    return dates.from_calendar([sheet.lenient_numbers(c) for c in year_first or clock])


def _parsed_times(sheet: Sheet, clock: list[int]) -> Array:
    """Return the times of a clock that is text. A word in it, such as "Total", is an error."""
    c = clock[0]
    stamps = _timestamps(sheet, clock)
    if sheet.columns.kinds[c] is ColumnKind.DATE:
        times = dates.to_dates(stamps)
    else:
        times = sheet.lenient_numbers(c)
    for i in np.flatnonzero(np.isnan(times)).tolist():
        stamp = stamps[i]
        if not is_placeholder(stamp) and not any(map(str.isdigit, stamp)):
            raise InputError(
                f"{sheet.name}, row {sheet.row_numbers[i]} has '{stamp[:SHOWN_CHARACTERS]}' in "
                "place of a time; remove it"
            )
    return times


def _timestamps(sheet: Sheet, clock: list[int]) -> list[str]:
    """Return each row's time as text. A second column is joined on if it is the time of day."""
    first = sheet.data[clock[0]]
    if len(clock) == 2:
        second = sheet.data[clock[1]]
        if ":" in str(second[-1]):
            return list(map(" ".join, zip(first, second, strict=True)))
    return first.tolist()


def _counts_days(times: Array, column_name: str) -> bool:
    """Are these whole numbers under the name "date" or "day", as Excel stores its dates?"""
    are_dates = times.dtype.kind == "M"
    if are_dates or column_name.lower() not in ("date", "day"):
        return False
    return bool((np.nan_to_num(times) % 1 == 0).all())
