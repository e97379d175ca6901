"""The series in a file as people save it."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from hurst_mc.core.arrays import Array
from hurst_mc.core.encodings import decode
from hurst_mc.core.errors import InputError
from hurst_mc.readers import array_files, formats, tracks
from hurst_mc.readers.by_rows import row_series
from hurst_mc.readers.naming import find_column, misaligned, only_column
from hurst_mc.readers.rows import text_rows, workbook_rows
from hurst_mc.readers.sheet import Sheet, Spelling
from hurst_mc.readers.text_table import text_sheet
from hurst_mc.readers.times import about_times, is_steady


@dataclass(frozen=True)
class Choice:
    """Which values of a file the user means."""

    columns: Sequence[str] = ()
    by: str | None = None
    time: str | None = None  # "none" takes the rows as they stand
    rows: bool = False
    sheet: str | None = None  # or a file of an archive, or one of several arrays


@dataclass(frozen=True)
class Series:
    label: str
    values: Array  # NaN is a gap
    rows: Array  # each value's row in the file


@dataclass
class Reading:
    name: str
    series: list[Series]
    notes: list[str] = field(default_factory=list)

    def logarithms(self) -> list[Array]:
        for one in self.series:
            if (bad := one.values <= 0).any():
                raise InputError(
                    f"{self.name}, row {one.rows[bad.argmax()]} holds {one.values[bad][0]:g}, and "
                    "--log needs values above 0; leave --log out, or name it with --missing"
                )
        return [np.log(one.values, dtype=float) for one in self.series]


@np.errstate(invalid="ignore")  # an infinite cell is named where it is refused
def read_file(file: str, choice: Choice = Choice(), spelling: Spelling = Spelling()) -> Reading:  # noqa: B008
    """`file` is a path, or - for standard input."""
    name = "standard input" if file == "-" else file
    if choice.rows and (choice.columns or choice.by or choice.time):
        raise InputError("--rows takes every row as a series; leave out --column, --by and --time")
    kind, data = formats.identify(formats.read_bytes(file, name), name, choice.sheet)
    if kind not in ("text", "xlsx"):
        return _from_arrays(array_files.read_arrays(kind, data, name), name, choice, spelling)
    text = decode(data, name) if kind == "text" else None
    rows, delimiter = (
        (workbook_rows(data, name, choice.sheet), "xlsx") if text is None else text_rows(text, name)
    )
    if choice.rows:
        found = row_series(rows, name, spelling)
        return Reading(name, [Series(label, y, np.full(y.size, row)) for label, y, row in found])
    return _from_sheet(text_sheet(rows, delimiter, name, spelling, text, data), choice)


def _from_arrays(found: dict[str, Array], name: str, choice: Choice, spelling: Spelling) -> Reading:
    flat = {key: x for key, x in found.items() if x.ndim == 1}
    named = [key for key in choice.columns if key in found]
    if named and named[0] in flat:  # it may be shorter than the others
        flat = {key: x for key, x in flat.items() if len(x) == len(flat[named[0]])}
        return _from_sheet(array_files.as_sheet(flat, name, spelling), choice)
    if (matrix := array_files.matrix_of(found, name, choice.sheet)) is None:
        if choice.rows:
            raise InputError(f"{name} holds no table, so it has no rows; leave --rows out")
        return _from_sheet(array_files.as_sheet(flat, name, spelling), choice)
    if choice.rows:
        sheet = array_files.as_sheet(matrix.reshape(-1, 1), name, spelling)
        sheet.rows = np.repeat(np.arange(1, len(matrix) + 1), matrix.shape[1])
        pairs = zip(
            sheet.numbers(0).reshape(matrix.shape), sheet.rows.reshape(matrix.shape), strict=True
        )
        return Reading(name, [Series(f"row {rows[0]}", y, rows) for y, rows in pairs])
    matrix = matrix.T if matrix.shape[1] > matrix.shape[0] else matrix  # time is the longer axis
    reading = _from_sheet(array_files.as_sheet(matrix, name, spelling), choice)
    if matrix.shape[1] >= 8 and matrix.dtype.kind == "f":
        down, across = (np.nanmedian(np.abs(np.diff(matrix[:1000], axis=axis))) for axis in (0, 1))
        if across < down / 2:
            reading.notes.append(
                "the array is smoother along its other axis, so this may be a slice across the "
                "series; --rows takes each row as one"
            )
    return reading


def _from_sheet(sheet: Sheet, choice: Choice) -> Reading:
    columns, name, as_they_stand = sheet.columns, sheet.name, choice.time == "none"
    by, time = (
        [find_column(columns, wanted, name, flag)] if wanted not in (None, "none") else []
        for wanted, flag in ((choice.by, "--by"), (choice.time, "--time"))
    )
    chosen = [find_column(columns, wanted, name, "--column") for wanted in choice.columns]
    for wanted, c in zip(choice.columns, chosen, strict=True):
        # Months under the name of some other quantity.
        if columns.kinds[c] == "calendar" and not wanted.isdecimal():
            raise misaligned(name, "--column")
    chosen = chosen or [only_column(columns, name, by + time)]
    if len({*chosen, *by, *time}) < len(chosen + by + time):
        raise InputError("--column, --by and --time name one column twice; give each its own")
    clock = [] if as_they_stand else time or tracks.clock_of(columns, chosen + by)
    if time and columns.kinds[time[0]] == "calendar":
        clock = tracks.clock_of(columns, chosen + by)
    labels = by or ([] if as_they_stand else tracks.label_candidates(columns, chosen + clock))
    sheet.load([*chosen, *clock, *labels])
    values = [sheet.numbers(c) for c in chosen]
    times, notes = tracks.times_in(sheet, clock) if clock else None, []

    names, members = [""], [np.arange(sheet.rows.size)]
    if by:
        codes, names = tracks.groups(sheet.data[by[0]])
        members = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
        if lost := [i for i, x in enumerate(names) if x in ("", "nan", "None", "NA")]:
            if len(lost) == len(names):
                raise InputError(f"the column {choice.by} of {name} is empty; give --by another")
            notes.append(f"{sum(members[i].size for i in lost):,} row(s) of no track are left out")
            members = [rows for i, rows in enumerate(members) if i not in lost]
            names = [label for i, label in enumerate(names) if i not in lost]
    else:
        tracks.refuse_joined(sheet, values[0], times, labels)
    double_spaced = sheet.blanks.size >= sheet.rows.size - 1
    # A bare counter numbers the rows, not the times within a track.
    timed = bool(time or (by and clock and tracks.is_time(columns, clock[0])))
    if times is not None and timed:
        members, more = tracks.in_time(sheet, members, times)
        notes += more
    elif times is not None and not by and not is_steady(times):
        tracks.refuse_disorder(sheet, times, clock)
        flag = columns.names[clock[0]] or clock[0] + 1
        notes += [
            x + f", unless --time {flag} makes gaps of them" * ("uneven" in x)
            for x in about_times(times)
        ]
    elif times is None and not by and sheet.blanks.size and not double_spaced:
        members = [np.insert(members[0], np.searchsorted(sheet.rows, sheet.blanks), -1)]

    series = []
    for label, rows in zip(names, members, strict=True):
        whole = len(members) == 1 and not timed and rows.size == sheet.rows.size
        for c, y in zip(chosen, values, strict=True):
            own = y if whole else np.where(rows < 0, np.nan, y[rows])
            words = [label, (columns.names[c] or str(c + 1)) * (len(chosen) > 1 or not label)]
            series.append(
                Series(
                    " ".join(filter(None, words)), own, sheet.rows if whole else sheet.rows[rows]
                )
            )
    return Reading(name, series, [*dict.fromkeys(sheet.notes), *notes])
