"""Reading the series in a file, in any of the forms in which people save one."""

import numpy as np

from hurst_mc.core.arrays import Array
from hurst_mc.core.errors import InputError
from hurst_mc.readers import array_files, formats
from hurst_mc.readers.by_columns import read_columns
from hurst_mc.readers.by_rows import read_matrix_rows, read_text_rows
from hurst_mc.readers.formats import FileKind
from hurst_mc.readers.reading import Choice, Reading, Series
from hurst_mc.readers.rows import SplitFile, split_text, split_workbook
from hurst_mc.readers.sheet import Spelling
from hurst_mc.readers.text_table import text_sheet

__all__ = ["Choice", "Reading", "Series", "read_file"]

# A matrix's roughness is compared along its two axes if it has enough columns to tell.
_FEWEST_COMPARED_COLUMNS = 8
_COMPARED_ROWS = 1000


# Arithmetic on an infinite value needs no warning: the value is refused later, with its row.
@np.errstate(invalid="ignore")
def read_file(file: str, choice: Choice = Choice(), spelling: Spelling = Spelling()) -> Reading:  # noqa: B008
    """Return the series that `choice` picks from `file`, a path or - for standard input."""
    if choice.rows and (choice.columns or choice.by or choice.time):
        raise InputError("--rows takes every row as a series; leave out --column, --by and --time")
    name = "standard input" if file == "-" else file
    kind, data = formats.identify(formats.read_bytes(file, name), name, choice.sheet)
    if kind is FileKind.TEXT:
        return _from_rows(split_text(data, name), name, choice, spelling)
    if kind is FileKind.XLSX:
        return _from_rows(split_workbook(data, name, choice.sheet), name, choice, spelling)
    return _from_arrays(array_files.read_arrays(kind, data, name), name, choice, spelling)


def _from_rows(file: SplitFile, name: str, choice: Choice, spelling: Spelling) -> Reading:
    """Return the chosen series of a text file or a workbook."""
    if choice.rows:
        return read_text_rows(file.rows, name, spelling)
    return read_columns(text_sheet(file, name, spelling), choice)


def _from_arrays(
    arrays: dict[str, Array], name: str, choice: Choice, spelling: Spelling
) -> Reading:
    """Return the chosen series of a file that holds vectors or matrices, each under a name.

    A vector that --column names comes first, then the file's matrix, then its longest vectors.
    Vectors of one length are taken as the columns of a table.
    """
    vectors = {key: array for key, array in arrays.items() if array.ndim == 1}
    named = [key for key in choice.columns if key in arrays]
    if named and named[0] in vectors:
        length = len(vectors[named[0]])
    else:
        matrix = array_files.chosen_matrix(arrays, name, choice.sheet)
        if matrix is not None:
            return _from_matrix(matrix, name, choice, spelling)
        if choice.rows:
            raise InputError(f"{name} holds no table, so it has no rows; leave --rows out")
        length = max(map(len, vectors.values()))
    columns = {key: vector for key, vector in vectors.items() if len(vector) == length}
    return read_columns(array_files.sheet_of_vectors(columns, name, spelling), choice)


def _from_matrix(matrix: Array, name: str, choice: Choice, spelling: Spelling) -> Reading:
    """Return the chosen series of a matrix. Without --rows, time runs along its longer axis."""
    if choice.rows:
        return read_matrix_rows(matrix, name, spelling)
    height, width = matrix.shape
    if width > height:
        matrix = matrix.T
    reading = read_columns(array_files.sheet_of_matrix(matrix, name, spelling), choice)
    if _is_smoother_across(matrix):
        reading.notes.append(
            "the array is smoother along its other axis, so this may be a slice across the "
            "series; --rows takes each row as one"
        )
    return reading


def _is_smoother_across(matrix: Array) -> bool:
    """Is the typical step along a row less than half of that down a column?

    Neighbours in time are closer than values of different series, so time may then run across.
    """
    _, width = matrix.shape
    if width < _FEWEST_COMPARED_COLUMNS or matrix.dtype.kind != "f":
        return False
    top = matrix[:_COMPARED_ROWS]
    step_down = np.nanmedian(np.abs(np.diff(top, axis=0)))
    step_across = np.nanmedian(np.abs(np.diff(top, axis=1)))
    return bool(step_across < step_down / 2)
