"""The series of a table in which each row is one, as --rows says."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from hurst_mc.core.arrays import Array
from hurst_mc.core.errors import InputError
from hurst_mc.readers.arrays.array_table import sheet_of_arrays
from hurst_mc.readers.column_names import about_numbers_as_names, find_columns
from hurst_mc.readers.columns import HEAD_ROWS, ColumnKind, Columns, is_index
from hurst_mc.readers.label_columns import about_label_columns
from hurst_mc.readers.notation import guess_numbers, is_gap, is_number
from hurst_mc.readers.reading import Reading, Series
from hurst_mc.readers.sheet import Sheet, Spelling
from hurst_mc.readers.size_limit import Allowance
from hurst_mc.readers.text.rows import Row

_MOST_LABEL_FIELDS = 8  # at the start of a row
_JUDGED_FIELDS = 50  # those after the label, which tell whether a row holds numbers


class _SeriesRow(NamedTuple):
    number: int  # in the file
    fields: list[str]
    start: int  # of its values; the fields before that are its label

    @property
    def values(self) -> list[str]:
        return self.fields[self.start :]


def read_matrix_rows(
    matrix: Array, name: str, wanted: Sequence[str], spelling: Spelling
) -> Reading:
    """Return each row of a matrix as a series, of the `wanted` columns or else of all."""
    if wanted:
        matrix = matrix[:, _chosen(_columns([], matrix.shape[1]), wanted, name)]
    height, width = matrix.shape
    # A sheet checks the values of one column, so the rows are laid end to end as one.
    sheet = sheet_of_arrays(matrix.reshape(-1, 1), {}, name, spelling)
    sheet.row_numbers = np.repeat(np.arange(1, height + 1), width)
    values = sheet.numbers(0).reshape(height, width)
    row_numbers = sheet.row_numbers.reshape(height, width)
    series = [Series(f"row {i + 1}", values[i], row_numbers[i]) for i in range(height)]
    notes = [*sheet.notes, *sheet.about_unused_codes()]
    if not wanted:
        notes += about_label_columns(series, _columns([], width), first=0)
    return Reading(name, series, notes)


def read_text_rows(
    rows: Iterable[Row], name: str, wanted: Sequence[str], spelling: Spelling
) -> Reading:
    """Return each row of numbers as a series. Titles and a header are left out.

    A series has the `wanted` columns; or else all that follow its row's label or index.
    """
    header, found, notes = _find_rows(rows, name, spelling)
    columns = _columns(header, max(len(row.fields) for row in found))
    if wanted:
        chosen = _chosen(columns, wanted, name)
        notes += about_numbers_as_names(columns, wanted)
        found = [_with_only(row, chosen) for row in found]
    elif _has_index(header, found):
        found = [row._replace(start=row.start + 1) for row in found]
        if not header:
            notes.append(
                "the first number of each row counts along, so it is taken as a label; "
                f"--column {found[0].start}: keeps it"
            )

    sizes = [len(row.fields) - row.start for row in found]
    # The rows are read as one column, so that they share a decimal mark.
    fields = np.array([field for row in found for field in row.values], dtype=object)
    row_numbers = np.repeat([row.number for row in found], sizes)
    sheet = Sheet(name, _columns([], 1), spelling, {0: fields}, row_numbers)
    series = []
    for row, y in zip(found, np.split(sheet.numbers(0), np.cumsum(sizes)[:-1]), strict=True):
        label = " ".join(row.fields[: row.start]) or f"row {row.number}"
        series.append(Series(label, y, np.full(y.size, row.number)))
    notes += [*sheet.notes, *sheet.about_unused_codes()]
    if not wanted:
        notes += about_label_columns(series, columns, first=found[0].start)
    return Reading(name, series, notes)


class _FoundRows(NamedTuple):
    header: list[str]  # empty if there is none
    rows: list[_SeriesRow]
    notes: list[str]


def _find_rows(rows: Iterable[Row], name: str, spelling: Spelling) -> _FoundRows:
    """Return the rows of numbers, with the header above them."""
    allowance = Allowance(name)
    header: list[str] = []
    found = []
    left_out = []
    for number, fields in rows:
        allowance.take(len(fields))
        row = _SeriesRow(number, fields, _start_of_values(fields, spelling))
        if _holds_numbers(row.values, spelling):
            found.append(row)
        elif fields and found:
            left_out.append(number)
        elif len(fields) > 1:
            header = fields
    if not found:
        raise InputError(f"{name} holds no row of numbers")

    notes = []
    if len(found) > 1 and _numbers_the_columns(found[0].values):
        if found[0].values[0] and not found[0].start:  # nothing else marks it as a header
            notes.append(f"row {found[0].number} counts along, so it is taken as the header")
        header = found.pop(0).fields
    if left_out:
        notes.append(
            f"{len(left_out):,} row(s) with no series are left out, first row {left_out[0]}"
        )
    return _FoundRows(header, found, notes)


def _start_of_values(fields: list[str], spelling: Spelling) -> int:
    """Return the place of a row's first number or gap. The words before that are its label."""
    for i, field in enumerate(fields[:_MOST_LABEL_FIELDS]):
        if is_number(field) or is_gap(field) or field in spelling.missing:
            return i
    return _MOST_LABEL_FIELDS


def _holds_numbers(fields: list[str], spelling: Spelling) -> bool:
    """Tell whether these fields are a series, which may start with gaps; and not names."""
    if len(fields) < 2:
        return False
    if is_gap(fields[1]) or fields[1] in spelling.missing:
        return True
    return sum(map(is_number, fields[:_JUDGED_FIELDS])) >= 2


def _numbers_the_columns(fields: list[str]) -> bool:
    """Tell whether this row just counts along. Its first field, over an index, may be empty."""
    values = guess_numbers(fields[:HEAD_ROWS])
    return is_index(values) and bool(np.isfinite(values[1:]).all())


def _has_index(header: list[str], rows: list[_SeriesRow]) -> bool:
    """Tell whether the first number of each row only names the row."""
    if header[:1] == [""] and not rows[0].start:  # pandas gives its index an empty heading
        return True
    return is_index(guess_numbers([row.fields[row.start] for row in rows]))


def _columns(header: list[str], width: int) -> Columns:
    """Return a table's columns, with the names in `header` if that has one for each."""
    names = header if len(header) == width else [""] * width
    return Columns(names, [ColumnKind.NUMBER] * width)


def _chosen(columns: Columns, wanted: Sequence[str], name: str) -> list[int]:
    chosen = [c for word in wanted for c in find_columns(columns, word, name)]
    if len(chosen) < 2 or len(set(chosen)) < len(chosen):
        raise InputError(
            "with --rows, --column gives the columns over which each series runs; give a range "
            "such as 3:, and no column twice"
        )
    return chosen


def _with_only(row: _SeriesRow, chosen: list[int]) -> _SeriesRow:
    """Return a row with its label and the `chosen` fields. A short row has gaps for some."""
    label = row.fields[: min(row.start, *chosen)]
    values = [row.fields[c] if c < len(row.fields) else "" for c in chosen]
    return _SeriesRow(row.number, label + values, len(label))
