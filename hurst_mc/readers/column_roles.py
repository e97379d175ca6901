"""Which columns of a table hold the values, the times and the names of the tracks.

The flags --column, --time and --by decide. Where one is left out, the columns' kinds do.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hurst_mc.core.errors import InputError
from hurst_mc.readers.column_names import (
    about_numbers_as_names,
    find_column,
    find_columns,
    misaligned,
    numbered,
)
from hurst_mc.readers.columns import (
    NUMERIC_KINDS,
    ColumnKind,
    Columns,
    is_day_name,
    is_time_name,
    is_track_name,
)
from hurst_mc.readers.notation import guess_numbers
from hurst_mc.readers.reading import NO_COLUMN, Choice
from hurst_mc.readers.time import counters

_MOST_LABELS = 12  # columns that are tried as the names of tracks
_LABEL_RUN = 5  # rows: numbers with fractions may be labels if they stay the same for so long


@dataclass(frozen=True)
class Roles:
    values: list[int]
    by: list[int]  # the columns that the user says tell tracks apart
    possible_labels: list[int]  # those that may show that there are more tracks than that
    clock: list[int]  # one column; a date and a time of day; a year, a month and so on; or none
    clock_places_rows: bool  # it sorts the rows and makes gaps; otherwise it is only checked
    notes: list[str]  # for the user, on how the flags were read

    @property
    def needed(self) -> list[int]:
        """These are the columns that must be read from the file."""
        return [*self.values, *self.by, *self.possible_labels, *self.clock]


def assign_roles(columns: Columns, choice: Choice, name: str) -> Roles:
    """Return the roles of a table's columns. A choice that is unclear is an error."""
    by = [find_column(columns, word, name, "--by") for word in choice.by if word != NO_COLUMN]
    by = list(dict.fromkeys(by))  # pasted advice may give a column again
    time = [find_column(columns, word, name, "--time") for word in choice.time if word != NO_COLUMN]
    values = _chosen_columns(columns.of_values(), choice.columns, name)
    if choice.flatten and len(values) < 2:
        raise InputError(
            "--flatten reads several columns row after row; give them as --column FIRST:LAST, "
            f"from {numbered(columns, range(len(columns.of_values())))}"
        )
    if not values:
        values = [_only_column_of_values(columns.of_values(), name, taken=by + time)]
    assigned = values + by + time
    if len(set(assigned)) < len(assigned):
        raise InputError("--column, --by and --time name one column twice; give each its own")
    notes = about_numbers_as_names(columns, [*choice.columns, *choice.time, *choice.by])

    # A month that is asked for as values is still a piece of the date.
    taken = by + [c for c in values if not _is_named_in_calendar(columns, c)]
    clock = [] if NO_COLUMN in choice.time else time or _find_clock(columns, taken)
    if len(time) == 1 and columns.kinds[time[0]] is ColumnKind.CALENDAR:  # a year needs its month
        clock = columns.of_kind(ColumnKind.CALENDAR, without=taken)
    # Labels that repeat may count along as times do, so a guessed clock may be them.
    times = time or [c for c in clock if not _repeats(columns, c)]
    possible_labels = [] if NO_COLUMN in choice.by else _possible_labels(columns, assigned + times)
    places_rows = bool(time) or (bool(by) and _tells_time_in_tracks(columns, clock))
    return Roles(values, by, possible_labels, clock, places_rows, notes)


def _is_named_in_calendar(columns: Columns, c: int) -> bool:
    return columns.kinds[c] is ColumnKind.CALENDAR and counters.is_calendar_name(columns.names[c])


def _chosen_columns(columns: Columns, wanted: Sequence[str], name: str) -> list[int]:
    """Return the columns that --column asks for."""
    chosen = []
    for word in wanted:
        found = find_columns(columns, word, name)
        # A year or a month that is asked for by another name stands under the wrong heading.
        is_calendar = columns.kinds[found[0]] is ColumnKind.CALENDAR
        if is_calendar and word[:1].isalpha() and not _is_named_in_calendar(columns, found[0]):
            raise misaligned(columns, name, "--column")
        chosen += found
    return chosen


def _only_column_of_values(columns: Columns, name: str, taken: list[int]) -> int:
    """Return the one column, of those not `taken`, that the user can mean for the values."""
    if columns.may_split_numbers:
        raise misaligned(columns, name, "--column")
    candidates = columns.of_kind(ColumnKind.NUMBER, without=taken)
    if not candidates:  # the values may start below the head of the table
        empty = columns.of_kind(ColumnKind.EMPTY, without=taken)
        candidates = [c for c in empty if columns.names[c] or len(columns) == 1]
    if not candidates:  # a series with a strong trend looks like an index
        candidates = columns.of_kind(ColumnKind.INDEX, without=taken)[-1:]
    if not candidates:
        free = [c for c in range(len(columns)) if c not in taken]
        raise InputError(f"{name} has no column of numbers; it has {numbered(columns, free)}")
    if len(candidates) > 1:
        raise InputError(
            f"{name} has several columns that could be meant; choose --column from "
            f"{numbered(columns, candidates)}. Several --column pool them; if each row of a "
            "table is a series, use --rows"
        )
    return candidates[0]


def _find_clock(columns: Columns, taken: list[int]) -> list[int]:
    """Return the columns, of those not `taken`, that best say when each row was observed."""
    dates = columns.of_kind(ColumnKind.DATE, without=taken)[:1]
    times_of_day = columns.of_kind(ColumnKind.TIME_OF_DAY, without=taken)[:1]
    if dates and _has_times_of_day(columns, dates[0]):
        return dates
    counting = columns.of_kind(ColumnKind.INDEX, ColumnKind.TIME, without=taken)
    if times_of_day and not dates:
        dates = [c for c in counting if is_day_name(columns.names[c])][:1]
    if dates or times_of_day:
        return dates + times_of_day
    if calendar := columns.of_kind(ColumnKind.CALENDAR, without=taken):
        return calendar
    times = [c for c in counting if is_time_name(columns.names[c])]
    frames = [c for c in times if "frame" in columns.names[c].lower()]  # whole, so not rounded
    candidates = frames or times or columns.of_kind(ColumnKind.INDEX, without=taken)
    return candidates[:1]


def _has_times_of_day(columns: Columns, c: int) -> bool:
    """Tell whether a column of dates has times of day. A workbook writes midnight for none."""
    return any(":" in field and not field.endswith("00:00:00") for field in columns.head(c))


def _tells_time_in_tracks(columns: Columns, clock: list[int]) -> bool:
    """Tell whether the clock gives times within each track. A bare index only numbers rows."""
    if not clock:
        return False
    c = clock[0]
    return columns.kinds[c] is not ColumnKind.INDEX or is_time_name(columns.names[c])


def _repeats(columns: Columns, c: int) -> bool:
    return len(set(columns.head(c))) < len(columns.head(c))


def _possible_labels(columns: Columns, taken: list[int]) -> list[int]:
    """Return the columns, of those not `taken`, that may tell tracks apart; the likeliest first."""
    candidates = []
    for c in columns.of_kind(ColumnKind.LABEL, ColumnKind.TEXT, *NUMERIC_KINDS, without=taken):
        is_time = is_time_name(columns.names[c]) and not _repeats(columns, c)
        if not is_time and _may_be_labels(columns.head(c)):
            candidates.append(c)
    piece_count = columns.kinds.count(ColumnKind.CALENDAR)
    for c in columns.of_kind(ColumnKind.CALENDAR, without=taken):
        name, head = columns.names[c], guess_numbers(columns.head(c))
        # Each year may be a track too, such as a growing season.
        if is_time_name(name) or counters.may_be_labels(head, name, piece_count):
            candidates.append(c)

    def unlikeliness(c: int) -> tuple[bool, bool, int]:
        name = columns.names[c]
        return not is_track_name(name), is_time_name(name), len(set(columns.head(c)))

    return sorted(candidates, key=unlikeliness)[:_MOST_LABELS]


def _may_be_labels(head: list[str]) -> bool:
    """Tell whether these first fields are text, whole numbers, or numbers that seldom change."""
    if not head:
        return False
    numbers = np.nan_to_num(guess_numbers(head))
    are_whole = not (numbers % 1).any()
    return are_whole or bool(np.count_nonzero(np.diff(numbers)) * _LABEL_RUN < len(head))
