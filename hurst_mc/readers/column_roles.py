"""Which columns of a table hold the values, the times and the names of the tracks.

The flags --column, --time and --by decide. Where one is left out, the columns' kinds do.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from hurst_mc.core.errors import InputError
from hurst_mc.readers.columns import ColumnKind, Columns, is_time_name
from hurst_mc.readers.reading import Choice

_NO_COLUMN = "none"  # as the value of --time or --by
_MOST_LABELS = 6  # columns that are tried as the names of tracks
_MOST_LISTED = 12  # columns in a message


@dataclass(frozen=True)
class Roles:
    values: list[int]
    by: int | None  # the column that the user says tells tracks apart
    possible_labels: list[int]  # without `by`, those that may show that there are several tracks
    clock: list[int]  # one column; a date and a time of day; a year, a month and so on; or none
    clock_places_rows: bool  # it sorts the rows and makes gaps; otherwise it is only checked

    @property
    def needed(self) -> list[int]:
        """These are the columns that must be read from the file."""
        return [*self.values, *_given(self.by), *self.possible_labels, *self.clock]


def assign_roles(columns: Columns, choice: Choice, name: str) -> Roles:
    """Return the roles of a table's columns. A choice that is unclear is an error."""
    by = _optional_column(columns, choice.by, name, "--by")
    time = _optional_column(columns, choice.time, name, "--time")
    values = _chosen_columns(columns, choice.columns, name)
    if not values:
        values = [_only_column_of_values(columns, name, taken=_given(by, time))]
    assigned = values + _given(by, time)
    if len(set(assigned)) < len(assigned):
        raise InputError("--column, --by and --time name one column twice; give each its own")

    if choice.time == _NO_COLUMN:  # the rows are taken as they stand, and nothing is checked
        return Roles(values, by, possible_labels=[], clock=[], clock_places_rows=False)
    if time is None or columns.kinds[time] is ColumnKind.CALENDAR:  # a year needs its month
        clock = _find_clock(columns, taken=values + _given(by))
    else:
        clock = [time]
    if by is None:
        possible_labels = _possible_labels(columns, taken=values + clock)
        return Roles(values, by, possible_labels, clock, clock_places_rows=time is not None)
    places_rows = time is not None or _tells_time_in_tracks(columns, clock)
    return Roles(values, by, possible_labels=[], clock=clock, clock_places_rows=places_rows)


def _given(*columns: int | None) -> list[int]:
    return [c for c in columns if c is not None]


def _optional_column(columns: Columns, wanted: str | None, name: str, flag: str) -> int | None:
    """Return the column that `flag` asks for, or None if it asks for none."""
    if wanted is None or wanted == _NO_COLUMN:
        return None
    return _find_column(columns, wanted, name, flag)


def _chosen_columns(columns: Columns, wanted: Sequence[str], name: str) -> list[int]:
    """Return the columns that --column asks for."""
    chosen = [_find_column(columns, word, name, "--column") for word in wanted]
    for word, c in zip(wanted, chosen, strict=True):
        # Nobody estimates H from years or months, so this name stands over the wrong column.
        if columns.kinds[c] is ColumnKind.CALENDAR and not word.isdecimal():
            raise _misaligned(name, "--column")
    return chosen


def _find_column(columns: Columns, wanted: str, name: str, flag: str) -> int:
    """Return the column that has the name `wanted`, or else that number, counted from 1."""
    found = _columns_named(columns, wanted)
    if len(found) > 1:
        raise InputError(
            f"{name} has several columns named '{wanted}'; give {flag} the number of one "
            f"of {_listed(columns, found)}"
        )
    if found:
        return found[0]
    if wanted.isdecimal() and 1 <= int(wanted) <= len(columns):
        return int(wanted) - 1
    if columns.misaligned:
        raise _misaligned(name, flag)
    options = _listed(columns, range(len(columns)))
    raise InputError(f"{name} has no column '{wanted}'; choose from {options}")


def _columns_named(columns: Columns, wanted: str) -> list[int]:
    """Return the columns under `wanted` in the first row of the header that has that word.

    Case is ignored only if no row has the word exactly as it is given.
    """
    rows = [columns.names, *columns.header_rows]
    for row in rows:
        if found := [c for c, field in enumerate(row) if field == wanted]:
            return found
    for row in rows:
        if found := [c for c, field in enumerate(row) if field.lower() == wanted.lower()]:
            return found
    return []


def _only_column_of_values(columns: Columns, name: str, taken: list[int]) -> int:
    """Return the one column, of those not `taken`, that the user can mean for the values."""
    candidates = columns.of_kind(ColumnKind.NUMBER, without=taken)
    if not candidates:  # the values may start below the head of the table
        empty = columns.of_kind(ColumnKind.EMPTY, without=taken)
        candidates = [c for c in empty if columns.names[c]]
    if not candidates:  # a series with a strong trend looks like an index
        candidates = columns.of_kind(ColumnKind.INDEX, without=taken)[-1:]
    if not candidates:
        free = [c for c in range(len(columns)) if c not in taken]
        raise InputError(f"{name} has no column of numbers; it has {_listed(columns, free)}")
    if len(candidates) > 1:
        raise InputError(
            f"{name} has several columns that could be meant; choose --column from "
            f"{_listed(columns, candidates)}. Several --column pool them; with --rows, each row "
            "is a series"
        )
    return candidates[0]


def _find_clock(columns: Columns, taken: list[int]) -> list[int]:
    """Return the columns, of those not `taken`, that best say when each row was observed."""
    if dates := columns.of_kind(ColumnKind.DATE, without=taken):
        return dates[:2]  # the second may be the time of day
    if calendar := columns.of_kind(ColumnKind.CALENDAR, without=taken):
        return calendar
    counters = columns.of_kind(ColumnKind.INDEX, ColumnKind.TIME, without=taken)
    times = [c for c in counters if is_time_name(columns.names[c])]
    frames = [c for c in times if "frame" in columns.names[c].lower()]  # whole, so not rounded
    candidates = frames or times or columns.of_kind(ColumnKind.INDEX, without=taken)
    return candidates[:1]


def _tells_time_in_tracks(columns: Columns, clock: list[int]) -> bool:
    """Does the clock give the times within each track? A bare index only numbers the rows."""
    if not clock:
        return False
    c = clock[0]
    return columns.kinds[c] is not ColumnKind.INDEX or is_time_name(columns.names[c])


def _possible_labels(columns: Columns, taken: list[int]) -> list[int]:
    """Return the columns, of those not `taken`, that may tell tracks apart; the likeliest first."""
    candidates = columns.of_kind(ColumnKind.LABEL, without=taken)
    candidates += columns.of_kind(ColumnKind.TEXT, without=taken)
    if len(columns) <= _MOST_LABELS:  # in a narrow table, every column can be tried
        candidates += columns.of_kind(ColumnKind.NUMBER, without=taken)
    return candidates[:_MOST_LABELS]


def _misaligned(name: str, flag: str) -> InputError:
    return InputError(
        f"the names in {name} do not line up with its columns; give {flag} a number, counted from 1"
    )


def _listed(columns: Columns, which: Sequence[int]) -> str:
    """Return some columns as a message lists them: "1, 2 (open), 3 (close)"."""
    if not which:
        return "no other"
    # A column with no name loses its empty brackets.
    shown = [f"{c + 1} ({columns.names[c]})".removesuffix(" ()") for c in which[:_MOST_LISTED]]
    if len(which) > _MOST_LISTED:
        shown.append(f"… {which[-1] + 1}")
    return ", ".join(shown)
