"""What each column of a table holds, as far as its name and its first fields tell."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from itertools import filterfalse, islice

import numpy as np

from hurst_mc.core import shell
from hurst_mc.core.arrays import Array
from hurst_mc.readers.notation import guess_numbers, is_gap, is_number, is_placeholder
from hurst_mc.readers.reading import NO_COLUMN
from hurst_mc.readers.time.counters import are_whole, calendar_columns
from hurst_mc.readers.time.dates import is_compact_date, is_date, is_time_of_day, seconds_of_day

FEWEST_IN_SERIES = 8  # no H is estimated from fewer numbers
HEAD_ROWS = 1000  # a table's layout is judged from this many of its first rows: its head
_LATE_FIELDS = 100  # the last of a column's head tell whether it holds values

# These patterns are matched against a column's name with spaces for its punctuation.
_TIME = (
    r"(position )?t( ?[\[(]([mµun]?s|sec|min|h)[\])])?"
    r"|step|frames?( ?(no|number|index|id))?"
    r"|(time|date|year|yr|day)(stamp|time)?\b.*"
)
_TIME_OF_DAY_NAME = re.compile(r"time|h(ou)?r|hhmm(ss)?", re.IGNORECASE)
_TIME_NAME = re.compile(_TIME, re.IGNORECASE)
# The empty name is among these, since pandas and R give their row numbers no heading.
_COUNTER_NAME = re.compile(rf"|i|id|row|unnamed: 0|index\b.*|{_TIME}", re.IGNORECASE)
_TRACK_NAME = re.compile(
    r"(track|traj|trajectory|particle|molecule|series|ticker|symbol|permno|subject|station|site|"
    r"path|run|replicate|unique|cell|spot|sim)? ?(id|no|number|name|index|idx)?",
    re.IGNORECASE,
)

# An index may skip some values or start again, and a date may be mistyped. So these shares of a
# column are enough.
_ONE_WAY_SHARE = 0.9
_STEADY_SHARE = 0.7
_DATE_SHARE = 0.9
_STEP_TOLERANCE = 0.02  # relative, for an index that is rounded as it is written


class ColumnKind(Enum):
    DATE = auto()  # dates, with or without their times of day
    TIME_OF_DAY = auto()  # 09:30; or 0930, under a name such as "time" beside dates that repeat
    CALENDAR = auto()  # a piece of a date that is spread over columns: its year, its month, …
    INDEX = auto()  # numbers that count along the rows
    TIME = auto()  # numbers named as a time, which may repeat, as they do for several tracks
    LABEL = auto()  # whole numbers that repeat, under a name such as "particle"
    NUMBER = auto()  # any other numbers: the likely values of a series
    TEXT = auto()
    EMPTY = auto()  # nothing but gaps


NUMERIC_KINDS = (ColumnKind.INDEX, ColumnKind.TIME, ColumnKind.NUMBER)


@dataclass(frozen=True)
class Columns:
    """The names and the kinds of a table's columns."""

    names: list[str]  # "" for a column that has none
    kinds: list[ColumnKind]
    heads: Sequence[list[str]] = ()  # the first fields of each column, or of the leftmost ones
    header_rows: Sequence[list[str]] = ()  # a field of any of these also names its column
    misaligned: bool = False  # there are names, but it is not clear which column each is over
    may_split_numbers: bool = False  # commas part the columns, and there are too few names
    beside: int = 0  # so many of the last columns may give times or labels, but no values

    def __len__(self) -> int:
        return len(self.names)

    def head(self, c: int) -> list[str]:
        """Return a column's first fields; none, if it lies too far right to have been judged."""
        return self.heads[c] if c < len(self.heads) else []

    def title(self, c: int) -> str:
        """Return a column's name, or else its number from 1."""
        return self.names[c] or str(c + 1)

    def word(self, c: int) -> str:
        """Return what gives this column, and no other, as the value of a flag."""
        name = self.names[c]
        if name and self.names.count(name) == 1 and name != NO_COLUMN and name[0] != "-":
            return name
        number = str(c + 1)
        while any(number in row for row in (self.names, *self.header_rows)):
            number = f"0{number}"  # a name would go before the number
        return number

    def flags(self, flag: str, which: Sequence[int]) -> str:
        """Return the flags that give these columns, ready to be pasted into a shell."""
        return shell.joined(word for c in which for word in (flag, self.word(c)))

    def of_values(self) -> "Columns":
        """Return the columns from which the values may be chosen."""
        count = len(self) - self.beside
        return replace(self, names=self.names[:count], kinds=self.kinds[:count], beside=0)

    def of_kind(self, *kinds: ColumnKind, without: Collection[int]) -> list[int]:
        """Return, from left to right, the columns of these kinds that are not in `without`."""
        return [c for c, kind in enumerate(self.kinds) if kind in kinds and c not in without]


def _as_words(name: str) -> str:
    return re.sub(r"[_.<>]", " ", name).strip()


def is_time_name(name: str) -> bool:
    """Tell whether this is a usual name for times, such as t, Frame or POSITION_T."""
    return _TIME_NAME.fullmatch(_as_words(name)) is not None


def is_day_name(name: str) -> bool:
    """Tell whether whole numbers under this name count days, as Excel's dates do."""
    return name.lower() in ("date", "day")


def is_track_name(name: str) -> bool:
    """Tell whether this is a usual name for the tracks' labels, such as particle or TRACK_ID."""
    return bool(name) and _TRACK_NAME.fullmatch(_as_words(name)) is not None


def is_value(field: str) -> bool:
    """Tell whether the field is a number or a date."""
    return is_number(field) or is_date(field)


def is_index(values: Array, named_as_counter: bool = False) -> bool:
    """Tell whether the values mostly run one way, in steps of one size.

    If their column is named as a counter or a time, the steps may have any sizes.
    """
    steps = np.diff(values[np.isfinite(values)])
    if steps.size < 2:
        return False
    one_way = max(np.mean(steps >= 0), np.mean(steps <= 0)) > _ONE_WAY_SHARE
    if named_as_counter:
        return bool(one_way and steps.any())
    usual = np.median(steps)
    are_usual = np.abs(steps - usual) <= _STEP_TOLERANCE * abs(usual)
    return bool(one_way and usual != 0 and np.mean(are_usual) > _STEADY_SHARE)


def kinds_of(columns: Sequence[list[str]], names: Sequence[str]) -> list[ColumnKind]:
    """Return the kind of each column, given its first fields below the header."""
    numbers = [guess_numbers(fields) for fields in columns]
    holds_values = [mostly_values(fields) for fields in columns]
    has_header = any(names)
    kinds = []
    for c, fields in enumerate(columns):
        if not holds_values[c]:
            kind = ColumnKind.EMPTY if all(map(is_gap, fields)) else ColumnKind.TEXT
        elif _holds_dates(fields, beside_values=sum(holds_values) > 1):
            kind = ColumnKind.TIME_OF_DAY if _holds_times_of_day(fields) else ColumnKind.DATE
        else:
            kind = _numeric_kind(numbers[c], names[c], has_header, alone=len(columns) == 1)
        kinds.append(kind)
    dated = [columns[c] for c, kind in enumerate(kinds) if kind is ColumnKind.DATE]
    if dated and len(set(dated[0])) <= len(dated[0]) / 2:
        for c, name in enumerate(names):
            if _TIME_OF_DAY_NAME.fullmatch(_as_words(name)) and _may_be_times_of_day(numbers[c]):
                kinds[c] = ColumnKind.TIME_OF_DAY
    # Two unnamed columns would leave none for the values, if they were a year and a month.
    if has_header or len(columns) > 2:
        unlabelled = [
            np.empty(0) if kind is ColumnKind.LABEL else values
            for kind, values in zip(kinds, numbers, strict=True)
        ]
        for c in calendar_columns(unlabelled, names):
            kinds[c] = ColumnKind.CALENDAR
    return kinds


def mostly_values(fields: list[str]) -> bool:
    """Tell whether most of a column's late fields, other than such as NA, are values."""
    late = list(islice(filterfalse(is_placeholder, reversed(fields)), _LATE_FIELDS))
    return sum(map(is_value, late)) > len(late) / 2


def _holds_dates(fields: list[str], beside_values: bool) -> bool:
    """Tell whether nearly all of a column's values are dates.

    Numbers such as 20200131 suffice only if the table has another column of values.
    """
    dates = sum(is_date(field) or is_compact_date(field) for field in fields)
    if dates <= _DATE_SHARE * sum(map(is_value, fields)):
        return False
    return beside_values or any(map(is_date, fields))


def _holds_times_of_day(fields: list[str]) -> bool:
    return all(map(is_time_of_day, filter(is_date, fields))) and any(map(is_date, fields))


def _may_be_times_of_day(numbers: Array) -> bool:
    return not np.isnan(numbers).all() and seconds_of_day(numbers) is not None


def _numeric_kind(values: Array, name: str, has_header: bool, alone: bool) -> ColumnKind:
    """Return the kind of a column of numbers. It is `alone` if its table has no other column."""
    words = _as_words(name)
    distinct = np.unique(values[np.isfinite(values)])
    repeats = distinct.size <= values.size / 2
    if not alone and is_track_name(words) and repeats and are_whole(distinct):
        return ColumnKind.LABEL
    named_as_counter = has_header and _COUNTER_NAME.fullmatch(words) is not None
    if is_index(values, named_as_counter):
        return ColumnKind.INDEX
    if not alone and is_time_name(words) and is_index(distinct):
        return ColumnKind.TIME
    return ColumnKind.NUMBER
