"""The time of each row of a table, from the columns that make up its clock."""

import re

import numpy as np

from hurst_mc.core.arrays import Array
from hurst_mc.core.errors import InputError
from hurst_mc.readers.arrays.array_trees import as_field
from hurst_mc.readers.columns import HEAD_ROWS, NUMERIC_KINDS, ColumnKind, is_day_name
from hurst_mc.readers.notation import is_placeholder
from hurst_mc.readers.sheet import SHOWN_CHARACTERS, Sheet
from hurst_mc.readers.time import counters, dates

_DATED_KINDS = (ColumnKind.DATE, ColumnKind.TIME_OF_DAY, ColumnKind.TEXT)
_ONE_MICROSECOND = np.timedelta64(1, "us")


def read_times(sheet: Sheet, clock: list[int], is_given: bool) -> Array:
    """Return each row's time: a date, a duration or a number; NaT or NaN where it has none.

    `clock` is one column, a date and a time of day, or the columns of a year, a month and so on.
    Columns that make no time together are an error if the clock `is_given` by the user.
    """
    if len(clock) == 1:
        return _column_times(sheet, clock[0])
    kinds = sheet.columns.kinds
    times = None
    if not any(kinds[c] in _DATED_KINDS for c in clock):
        times = _counted_times(sheet, clock)
    elif len(clock) == 2:
        day, time_of_day = sorted(clock, key=lambda c: kinds[c] is ColumnKind.TIME_OF_DAY)
        times = _with_time_of_day(sheet, day, time_of_day)
    if times is None and not is_given:
        return _column_times(sheet, clock[0])
    if times is None:
        raise InputError(
            f"{sheet.columns.flags('--time', clock)} make no time together; give a date and a "
            "time of day, or whole numbers such as a year, a month and a day, the coarsest first"
        )
    return times


def with_other_pieces(sheet: Sheet, c: int, others: list[int]) -> list[int]:
    """Return the clock of which the counter `c` is a piece, with some of the `others`; or `c`."""
    candidates = [c, *(x for x in others if x != c and sheet.columns.kinds[x] in NUMERIC_KINDS)]
    found = counters.counting_together([sheet.lenient_numbers(x) for x in candidates])
    return [candidates[i] for i in found] if 0 in found else [c]


def _counted_times(sheet: Sheet, clock: list[int]) -> Array | None:
    """Return times from columns of whole numbers; None if they are not the pieces of a clock."""
    pieces = [sheet.lenient_numbers(c) for c in clock]
    names = [sheet.columns.names[c] for c in clock]
    # The day may be on the left, or be given first.
    orders = counters.calendar_columns(pieces, names), counters.counting_together(pieces)
    order = next((x for x in orders if len(x) == len(clock)), range(len(clock)))
    coarsest = pieces[order[0]]
    if not all(map(counters.are_whole, pieces)) or np.unique(coarsest).size == coarsest.size:
        return None
    for c, piece in zip(clock, pieces, strict=True):
        _refuse_words(sheet, c, piece)
    return counters.times_of([pieces[i] for i in order], [names[i] for i in order])


def _with_time_of_day(sheet: Sheet, day: int, time_of_day: int) -> Array | None:
    """Return the times from two columns; None unless they hold a day and a time of day."""
    days = _column_times(sheet, day)
    seconds: Array | None
    if any(map(dates.is_time_of_day, _fields(sheet, time_of_day, HEAD_ROWS))):
        seconds = _seconds_since_midnight(_fields(sheet, time_of_day))
    elif sheet.columns.kinds[time_of_day] is ColumnKind.DATE:
        return None
    else:
        seconds = dates.seconds_of_day(sheet.lenient_numbers(time_of_day))
    if seconds is None or days.dtype.kind not in "mM":
        return None
    return days + np.round(1e6 * seconds) * _ONE_MICROSECOND


def _seconds_since_midnight(fields: list[str]) -> Array:
    """Return the seconds of times of day. Each is read once, since they recur from day to day."""
    distinct, codes = np.unique(fields, return_inverse=True)
    # 24:00 ends a day in many records, and pandas does not read it.
    is_end_of_day = np.strings.startswith(distinct, "24:")
    stamps = [f"1970-01-01 {re.sub('^24:', '00:', field) or '?'}" for field in distinct.tolist()]
    seconds = (dates.to_dates(stamps) - np.datetime64(0, "s")) / np.timedelta64(1, "s")
    return (seconds + dates.SECONDS_PER_DAY * is_end_of_day)[codes]


def _column_times(sheet: Sheet, c: int) -> Array:
    """Return the times in one column. A word among them, such as "Total", is an error."""
    times = sheet.data[c]
    if times.dtype.kind in "mM":
        return times
    kind = sheet.columns.kinds[c]
    are_digits = kind is ColumnKind.TIME_OF_DAY and not any(
        ":" in x for x in _fields(sheet, c, HEAD_ROWS)
    )
    if kind in _DATED_KINDS and not are_digits:  # pandas may read a form that looked like text
        times = dates.to_dates(_fields(sheet, c))
    else:
        times = sheet.lenient_numbers(c)
    _refuse_words(sheet, c, times)
    if are_digits and (seconds := dates.seconds_of_day(times)) is not None:
        return seconds
    may_be_days = times.dtype.kind != "M" and is_day_name(sheet.columns.names[c])
    if may_be_days and counters.are_whole(times):
        return times * dates.ONE_DAY  # as Excel stores its dates
    return times


def _fields(sheet: Sheet, c: int, count: int | None = None) -> list[str]:
    """Return a column, or its first `count` rows, as text."""
    values = sheet.data[c][:count]
    return values.tolist() if values.dtype == object else list(map(as_field, values.tolist()))


def _refuse_words(sheet: Sheet, c: int, times: Array) -> None:
    if sheet.data[c].dtype != object:
        return
    for i in np.flatnonzero(np.isnan(times)).tolist():
        stamp = sheet.data[c][i]
        if not is_placeholder(stamp) and not any(map(str.isdigit, stamp)):
            raise InputError(
                f"{sheet.name}, row {sheet.row_numbers[i]} has '{stamp[:SHOWN_CHARACTERS]}' in "
                "place of a time; remove it"
            )
