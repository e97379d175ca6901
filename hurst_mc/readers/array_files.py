"""From a file that holds arrays to a `Sheet`: npy, npz, netCDF, MATLAB and JSON."""

import cmath
import io
import json
import warnings
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from hurst_mc.core import checks
from hurst_mc.core.arrays import Array
from hurst_mc.core.encodings import decode
from hurst_mc.core.errors import InputError
from hurst_mc.readers.columns import HEAD_ROWS, ColumnKind, Columns, kinds_of
from hurst_mc.readers.dates import ONE_DAY
from hurst_mc.readers.formats import FileKind
from hurst_mc.readers.sheet import Sheet, Spelling
from hurst_mc.readers.size_limit import refuse_size

_NamedArrays = Iterator[tuple[str, Array]]

_JUDGED_COLUMNS = 64  # those that may be a time or a label; any further ones are numbers
_FEWEST_INDEXED_VALUES = 8  # a mapping with fewer plain values holds settings, not a series
_MOST_LISTED_ARRAYS = 5  # in a message


def read_arrays(kind: FileKind, data: bytes, name: str) -> dict[str, Array]:
    """Return a file's vectors and matrices under their names, without any axes of length 1."""
    file_format = _FORMATS[kind]
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about conventions that do not matter here
            arrays = {key: np.squeeze(array) for key, array in file_format.read(data, name)}
    except InputError:
        raise
    except Exception as error:  # damage surfaces as errors of several parsers
        raise InputError(f"{name} is no readable {file_format.title} file: {error}") from None
    usable = {key: x for key, x in arrays.items() if x.ndim in (1, 2) and x.size > 1}
    if not usable:
        shapes = [f"{x.dtype} of shape {x.shape}" for x in arrays.values()]
        content = ", ".join(shapes[:_MOST_LISTED_ARRAYS]) or "no array"
        raise InputError(f"{name} holds {content}; save one series, or a table of them")
    return usable


def _read_npy(data: bytes, _name: str) -> _NamedArrays:
    return _unstructured("", np.load(io.BytesIO(data), allow_pickle=False))


def _read_npz(data: bytes, _name: str) -> _NamedArrays:
    with np.load(io.BytesIO(data), allow_pickle=False) as archive:
        for key in archive.files:
            yield from _unstructured(key, archive[key])


def _unstructured(key: str, array: Array) -> _NamedArrays:
    """Yield each named column of a structured array, or a plain array under `key`."""
    if array.dtype.names:
        for column in array.dtype.names:
            yield column, array[column]
    else:
        yield key, array


def _read_netcdf(data: bytes, name: str) -> _NamedArrays:
    """Yield the variables of at most two dimensions, but not the bounds of a coordinate."""
    import netCDF4
    import xarray as xr

    from hurst_mc.store.layout import NETCDF

    with NETCDF:  # a lock, since the library is not safe in threads
        store = xr.backends.NetCDF4DataStore(netCDF4.Dataset("-", memory=data))
        with xr.open_dataset(store, decode_timedelta=False, decode_times=False) as ds:
            for key, variable in ds.variables.items():
                is_bounds = "bnds" in str(key) or "bounds" in str(key)
                if is_bounds or variable.squeeze().ndim > 2:
                    continue
                refuse_size(variable.size, name)
                values = variable.values
                # Only the steps between dates matter, so any origin and any calendar will do.
                if str(variable.attrs.get("units")).startswith("days since"):
                    values = np.datetime64(0, "s") + values * ONE_DAY
                yield str(key), values


def _read_matlab(data: bytes, _name: str) -> _NamedArrays:
    import scipy.io

    for key, value in scipy.io.loadmat(io.BytesIO(data), simplify_cells=True).items():
        if not key.startswith("__"):  # SciPy adds facts about the file, such as __version__
            yield from _arrays_in(key, value)


def _read_json(data: bytes, name: str) -> _NamedArrays:
    text = decode(data, name)
    try:
        value = json.loads(text)
    except json.JSONDecodeError:  # JSON Lines has one record on each line
        value = [json.loads(line) for line in text.splitlines() if line.strip()]
    return _arrays_in("", value)


class _Format(NamedTuple):
    title: str  # in messages
    read: Callable[[bytes, str], _NamedArrays]  # from the file's bytes and its name


_FORMATS = {
    FileKind.NPY: _Format("NumPy", _read_npy),
    FileKind.NPZ: _Format("NumPy", _read_npz),
    FileKind.NETCDF: _Format("netCDF", _read_netcdf),
    FileKind.MATLAB: _Format("MATLAB", _read_matlab),
    FileKind.JSON: _Format("JSON", _read_json),
}


def _arrays_in(key: str, value: object) -> _NamedArrays:
    """Yield the arrays and lists in a tree of mappings, each under the innermost key above it."""
    if isinstance(value, np.ndarray):
        yield key, value
    elif isinstance(value, dict):
        yield from _arrays_in_mapping(key, value)
    elif isinstance(value, list):
        yield from _arrays_in_list(key, value)


def _arrays_in_mapping(key: str, mapping: dict[Any, Any]) -> _NamedArrays:
    """Yield the arrays in a mapping: a table or a series as pandas writes it, or a branch."""
    is_split_table = isinstance(mapping.get("columns"), list) and "data" in mapping
    has_branches = any(isinstance(x, dict | list | np.ndarray) for x in mapping.values())
    if is_split_table:  # {"columns": [names], "data": [rows]}
        records = [dict(zip(mapping["columns"], row, strict=True)) for row in mapping["data"]]
        yield from _arrays_in_list(key, records)
    elif len(mapping) >= _FEWEST_INDEXED_VALUES and not has_branches:  # {time: value, …}
        yield "index", _as_vector(list(mapping))
        yield key, _as_vector(list(mapping.values()))
    else:
        for inner_key, value in mapping.items():
            yield from _arrays_in(str(inner_key), value)


def _arrays_in_list(key: str, items: list[Any]) -> _NamedArrays:
    """Yield a list of records as its columns, one of lists as a matrix, or else a vector."""
    if not items:
        return
    if all(isinstance(item, dict) for item in items):
        columns = dict.fromkeys(column for record in items for column in record)
        for column in columns:
            yield str(column), _as_vector([record.get(column) for record in items])
    elif all(isinstance(item, list) for item in items):
        yield key, _as_matrix(items)
    else:
        yield key, _as_vector(items)


def _as_matrix(rows: list[list[Any]]) -> Array:
    """Return lists as the rows of a matrix, in which the short ones end in gaps."""
    width = max(map(len, rows))
    values = []
    for row in rows:
        values += row
        values += [None] * (width - len(row))
    return _as_vector(values).reshape(len(rows), -1)


def _as_vector(values: list[Any]) -> Array:
    """Return the values as floats if all are numbers or None, and otherwise as fields of text."""
    # `isinstance` would take True and False for numbers.
    if all(value is None or type(value) in (int, float) for value in values):
        return np.array(values, dtype=float)
    return np.array(["" if value is None else _as_field(value) for value in values], dtype=object)


def _as_field(value: object) -> str:
    """Return a value as a text file would hold it, with a whole float written as an integer."""
    if isinstance(value, float) and value % 1:
        return f"{value:.17e}"  # exact, and in a form that cannot be taken for grouped thousands
    return str(value).removesuffix(".0")


def chosen_matrix(arrays: dict[str, Array], name: str, wanted: str | None) -> Array | None:
    """Return, as a matrix, the array that --sheet names; else the file's only matrix, if any."""
    if wanted is not None and len(arrays) > 1:
        array = arrays[checks.choice("--sheet", wanted, arrays)]
        return array.reshape(len(array), -1)
    matrices = [array for array in arrays.values() if array.ndim == 2]
    if len(matrices) > 1:
        raise InputError(f"{name} holds several tables; choose --sheet from {', '.join(arrays)}")
    return matrices[0] if matrices else None


def sheet_of_vectors(vectors: dict[str, Array], name: str, spelling: Spelling) -> Sheet:
    """Return a sheet whose columns are these named vectors, which have one length."""
    return _sheet(list(vectors.values()), list(vectors), name, spelling)


def sheet_of_matrix(matrix: Array, name: str, spelling: Spelling) -> Sheet:
    """Return a sheet with the columns of a matrix, which have no names."""
    vectors = list(matrix.T)
    return _sheet(vectors, [""] * len(vectors), name, spelling)


def _sheet(vectors: list[Array], names: list[str], name: str, spelling: Spelling) -> Sheet:
    length = len(vectors[0])
    refuse_size(length, name)
    vectors = [_with_text_as_objects(vector) for vector in vectors]
    columns = Columns(names, _kinds(vectors, names))
    return Sheet(name, columns, spelling, dict(enumerate(vectors)), np.arange(1, length + 1))


def _with_text_as_objects(vector: Array) -> Array:
    """Return NumPy's strings or bytes as Python's strings, which is how a `Sheet` holds text."""
    return vector.astype(str).astype(object) if vector.dtype.kind in "US" else vector


def _kinds(vectors: list[Array], names: list[str]) -> list[ColumnKind]:
    """Return each column's kind. Its first values are written out, and judged as a text's are."""
    heads = [
        ["" if _is_nan(value) else _as_field(value) for value in vector[:HEAD_ROWS].tolist()]
        for vector in vectors[:_JUDGED_COLUMNS]
    ]
    kinds = kinds_of(heads, names[:_JUDGED_COLUMNS])
    kinds += [ColumnKind.NUMBER] * (len(vectors) - len(kinds))
    for c, vector in enumerate(vectors):
        if np.issubdtype(vector.dtype, np.datetime64):
            kinds[c] = ColumnKind.DATE
    return kinds


def _is_nan(value: object) -> bool:
    """Is this value, which may be text or anything else, a NaN?"""
    return isinstance(value, float | complex | np.inexact) and cmath.isnan(value)
