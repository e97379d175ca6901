"""Reading the series in a file, in any of the forms in which people save one."""

from dataclasses import replace

import numpy as np

from hurst_mc.core.arrays import Array
from hurst_mc.core.errors import InputError
from hurst_mc.readers import formats
from hurst_mc.readers.arrays.array_choice import choose_arrays, clocks_among, runs_across
from hurst_mc.readers.arrays.array_files import read_arrays
from hurst_mc.readers.arrays.array_table import is_smoother_across, sheet_of_arrays
from hurst_mc.readers.by_columns import read_columns
from hurst_mc.readers.by_rows import read_matrix_rows, read_text_rows
from hurst_mc.readers.formats import FileKind
from hurst_mc.readers.reading import Choice, Reading, Series
from hurst_mc.readers.sheet import Spelling
from hurst_mc.readers.text.rows import SplitFile, split_text
from hurst_mc.readers.text.text_table import text_sheet
from hurst_mc.readers.text.workbooks import split_workbook
from hurst_mc.readers.time.times import about_times

__all__ = ["Choice", "Reading", "Series", "read_file"]


# Arithmetic on an infinite value needs no warning: the value is refused later, with its row.
@np.errstate(invalid="ignore")
def read_file(file: str, choice: Choice = Choice(), spelling: Spelling = Spelling()) -> Reading:  # noqa: B008
    """Return the series that `choice` picks from `file`, a path or - for standard input."""
    name = "standard input" if file == "-" else file
    kind, data, sheets, notes = formats.identify(
        formats.read_bytes(file, name), name, choice.sheets
    )
    reading = _from_bytes(kind, data, name, replace(choice, sheets=sheets), spelling)
    reading.notes += notes
    return reading


def _from_bytes(
    kind: FileKind, data: bytes, name: str, choice: Choice, spelling: Spelling
) -> Reading:
    """Return the chosen series of an unpacked file."""
    if kind is FileKind.TEXT:
        formats.only_sheet(choice.sheets, name, has_parts=False)
        return _from_rows(split_text(data, name, spelling), name, choice, spelling)
    if kind is FileKind.XLSX:
        wanted = formats.only_sheet(choice.sheets, name, has_parts=True)
        file = split_workbook(data, name, wanted, spelling.decimal)
        return _from_rows(file, name, choice, spelling)
    return _from_arrays(read_arrays(kind, data, name), name, choice, spelling)


def _from_rows(file: SplitFile, name: str, choice: Choice, spelling: Spelling) -> Reading:
    """Return the chosen series of a text file or a workbook."""
    if choice.rows:
        reading = read_text_rows(file.rows, name, choice.columns, spelling)
    else:
        reading = read_columns(text_sheet(file, name, spelling), choice)
    reading.notes += file.notes
    return reading


def _from_arrays(
    arrays: dict[str, Array], name: str, choice: Choice, spelling: Spelling
) -> Reading:
    """Return the chosen series of a file that holds vectors or matrices, each under a name."""
    table, beside, notes = choose_arrays(arrays, choice, name)
    if not isinstance(table, dict):
        reading = _from_matrix(table, beside, name, choice, spelling)
    elif choice.rows:
        raise InputError(f"{name} holds no table, so it has no rows; leave --rows out")
    else:
        reading = read_columns(sheet_of_arrays(table, beside, name, spelling), choice)
    reading.notes += notes
    if spelling.decimal and all(array.dtype.kind not in "OUS" for array in arrays.values()):
        reading.notes.append(f"--decimal has no effect, since {name} holds no text")
    return reading


def _from_matrix(
    matrix: Array, beside: dict[str, Array], name: str, choice: Choice, spelling: Spelling
) -> Reading:
    """Return the chosen series of a matrix, whose times or labels may be `beside` it."""
    if choice.rows:
        reading = read_matrix_rows(matrix, name, choice.columns, spelling)
        clocks = [times for times in clocks_among(beside) if len(times) == matrix.shape[1]]
        if clocks:
            reading.notes += about_times(clocks[0])
        return reading
    if choice.flatten:
        return read_columns(sheet_of_arrays(matrix, beside, name, spelling), choice)
    is_transposed = runs_across(matrix, beside, choice)
    if is_transposed:
        matrix = matrix.T
    reading = read_columns(sheet_of_arrays(matrix, beside, name, spelling), choice)
    if is_smoother_across(matrix):
        advice = "save it transposed, and use --rows"
        if not is_transposed:
            advice = "--rows, in place of any --column, takes each row as one"
        reading.notes.append(
            "the array is smoother along its other axis, so this may be a slice across the "
            f"series; {advice}"
        )
    return reading
