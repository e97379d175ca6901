"""From arrays to a `Sheet`: vectors of one length, or a matrix, as the columns of a table."""

import cmath
from collections.abc import Mapping

import numpy as np

from hurst_mc.core.arrays import Array
from hurst_mc.readers.arrays.array_trees import as_field
from hurst_mc.readers.columns import HEAD_ROWS, ColumnKind, Columns, kinds_of
from hurst_mc.readers.sheet import Sheet, Spelling

_JUDGED_COLUMNS = 64  # those that may be a time or a label; any further ones are numbers
# A matrix's roughness is compared along its two axes if it has enough columns to tell.
_FEWEST_COMPARED_COLUMNS = 8


def sheet_of_arrays(
    table: Array | dict[str, Array], beside: Mapping[str, Array], name: str, spelling: Spelling
) -> Sheet:
    """Return a sheet of named vectors of one length, or of a matrix's columns, which have no names.

    The vectors `beside` the table that are as long as it follow, for its times and its labels.
    """
    if isinstance(table, dict):
        vectors = [_with_text_as_objects(vector) for vector in table.values()]
        columns = columns_of(vectors, list(table))
    else:
        vectors = [_with_text_as_objects(vector) for vector in table.T]
        columns = columns_of(vectors, [""] * len(vectors))
    height = len(vectors[0])
    fitting = {key: _with_text_as_objects(x) for key, x in beside.items() if len(x) == height}
    if fitting:
        columns = _side_by_side(columns, columns_of(list(fitting.values()), list(fitting)))
    data = dict(enumerate([*vectors, *fitting.values()]))
    return Sheet(name, columns, spelling, data, row_numbers=np.arange(1, height + 1))


def _side_by_side(own: Columns, beside: Columns) -> Columns:
    heads = [*map(own.head, range(len(own))), *beside.heads]
    return Columns(own.names + beside.names, own.kinds + beside.kinds, heads, beside=len(beside))


def _with_text_as_objects(vector: Array) -> Array:
    """Return NumPy's strings or bytes as Python's strings, which is how a `Sheet` holds text."""
    return vector.astype(str).astype(object) if vector.dtype.kind in "US" else vector


def columns_of(vectors: list[Array], names: list[str]) -> Columns:
    """Return what the vectors hold. Their first values are written out, and judged as text is."""
    heads = [
        ["" if _is_nan(value) else as_field(value) for value in vector[:HEAD_ROWS].tolist()]
        for vector in vectors[:_JUDGED_COLUMNS]
    ]
    kinds = kinds_of(heads, names[:_JUDGED_COLUMNS])
    kinds += [ColumnKind.NUMBER] * (len(vectors) - len(kinds))
    for c, vector in enumerate(vectors):
        if np.issubdtype(vector.dtype, np.datetime64):
            kinds[c] = ColumnKind.DATE
    return Columns(names, kinds, heads)


def _is_nan(value: object) -> bool:
    """Tell whether this value, which may be text or anything else, is a NaN."""
    return isinstance(value, float | complex | np.inexact) and cmath.isnan(value)


def is_smoother_across(matrix: Array) -> bool:
    """Tell whether the typical step along a row is less than half of that down a column.

    Neighbours in time are closer than values of different series, so time may then run across.
    """
    _, width = matrix.shape
    if width < _FEWEST_COMPARED_COLUMNS or matrix.dtype.kind not in "iuf":
        return False
    corner = matrix[:HEAD_ROWS, :HEAD_ROWS].astype(float)
    down, across = (np.abs(np.diff(corner, axis=axis)) for axis in (0, 1))
    if np.isnan(down).all() or np.isnan(across).all():
        return False
    return bool(np.nanmedian(across) < np.nanmedian(down) / 2)
