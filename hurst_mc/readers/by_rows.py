"""The series of a table in which each row is one, as --rows says."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from hurst_mc.core.arrays import Array
from hurst_mc.core.errors import InputError
from hurst_mc.readers.array_files import sheet_of_matrix
from hurst_mc.readers.columns import HEAD_ROWS, ColumnKind, Columns, is_index
from hurst_mc.readers.notation import is_gap, is_number
from hurst_mc.readers.reading import Reading, Series
from hurst_mc.readers.rows import Row
from hurst_mc.readers.sheet import Sheet, Spelling
from hurst_mc.readers.size_limit import refuse_size

_MOST_LABEL_FIELDS = 8  # at the start of a row
_JUDGED_FIELDS = 50  # those after the label, which tell whether a row holds numbers


class _SeriesRow(NamedTuple):
    number: int  # in the file
    label: str  # the words with which the row starts, if any
    fields: list[str]  # the rest of it


def read_matrix_rows(matrix: Array, name: str, spelling: Spelling) -> Reading:
    """Return each row of a matrix as a series."""
    height, width = matrix.shape
    # A sheet checks the values of one column, so the rows are laid end to end as one.
    sheet = sheet_of_matrix(matrix.reshape(-1, 1), name, spelling)
    sheet.row_numbers = np.repeat(np.arange(1, height + 1), width)
    values = sheet.numbers(0).reshape(height, width)
    row_numbers = sheet.row_numbers.reshape(height, width)
    return Reading(name, [Series(f"row {i + 1}", values[i], row_numbers[i]) for i in range(height)])


def read_text_rows(rows: Iterable[Row], name: str, spelling: Spelling) -> Reading:
    """Return each row of numbers as a series. Titles, a header and an index are left out."""
    labelled = (_labelled(number, fields) for number, fields in rows)
    found = [row for row in labelled if _holds_numbers(row.fields)]
    if not found:
        raise InputError(f"{name} holds no row of numbers")
    values = _parsed(found, name, spelling)

    has_index = False
    if len(values) > 1 and _is_header(values[0]):
        has_index = bool(np.isnan(values[0][0]))  # pandas gives its index an empty heading
        found = found[1:]
        values = values[1:]
    has_index = has_index or is_index(np.array([y[0] for y in values]))

    series = []
    for row, y in zip(found, values, strict=True):
        if has_index:
            label = row.label or row.fields[0]
            y = y[1:]
        else:
            label = row.label or f"row {row.number}"
        series.append(Series(label, y, np.full(y.size, row.number)))
    return Reading(name, series)


def _labelled(number: int, fields: list[str]) -> _SeriesRow:
    """Return a row split at its first number or gap. The words before that are its label."""
    start = _MOST_LABEL_FIELDS
    for i, field in enumerate(fields[:_MOST_LABEL_FIELDS]):
        if is_number(field) or is_gap(field):
            start = i
            break
    return _SeriesRow(number, " ".join(fields[:start]), fields[start:])


def _holds_numbers(fields: list[str]) -> bool:
    """Are these fields a series, and not a title or names? A series may start with gaps."""
    if len(fields) < 2:
        return False
    return is_gap(fields[1]) or sum(map(is_number, fields[:_JUDGED_FIELDS])) >= 2


def _parsed(rows: list[_SeriesRow], name: str, spelling: Spelling) -> list[Array]:
    """Return each row's values. They are read as one column, so that they share a decimal mark."""
    sizes = [len(row.fields) for row in rows]
    refuse_size(sum(sizes), name)
    fields = np.array([field for row in rows for field in row.fields], dtype=object)
    row_numbers = np.repeat([row.number for row in rows], sizes)
    sheet = Sheet(name, Columns([""], [ColumnKind.NUMBER]), spelling, {0: fields}, row_numbers)
    return np.split(sheet.numbers(0), np.cumsum(sizes)[:-1])


def _is_header(values: Array) -> bool:
    """Does this row just number the columns? Its first field, over an index, may be empty."""
    return is_index(values[:HEAD_ROWS]) and bool(np.isfinite(values[1:]).all())
