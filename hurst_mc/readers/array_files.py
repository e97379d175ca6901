"""Files that hold arrays: npy, npz, netCDF, MATLAB and JSON."""

import io
import json
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from hurst_mc.core import checks
from hurst_mc.core.arrays import Array
from hurst_mc.core.encodings import decode
from hurst_mc.core.errors import InputError
from hurst_mc.readers.columns import HEAD_ROWS, Columns, kinds_of
from hurst_mc.readers.sheet import Sheet, Spelling
from hurst_mc.readers.size_limit import refuse_size

_NAMES = {"npy": "NumPy", "npz": "NumPy", "netcdf": "netCDF", "matlab": "MATLAB", "json": "JSON"}
_TYPED = 64  # columns of an array that are looked at for a time or a label


def read_arrays(kind: str, data: bytes, name: str) -> dict[str, Array]:
    """Those of two or more values, by name."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about conventions that do not matter here
            found = {key: np.squeeze(array) for key, array in _READERS[kind](data, name)}
    except InputError:
        raise
    except Exception as error:  # damage surfaces as errors of several parsers
        raise InputError(f"{name} is no readable {_NAMES[kind]} file: {error}") from None
    usable = {key: x for key, x in found.items() if x.ndim in (1, 2) and x.size > 1}
    if not usable:
        shapes = ", ".join(f"{x.dtype} of shape {x.shape}" for x in list(found.values())[:5])
        raise InputError(
            f"{name} holds {shapes or 'no array'}; save one series, or a table of them"
        )
    return usable


def _fields(key: str, array: Array) -> Iterator[tuple[str, Array]]:
    if array.dtype.names:
        yield from ((field, array[field]) for field in array.dtype.names)
    else:
        yield key, array


def _npy(data: bytes, _: str) -> Iterator[tuple[str, Array]]:
    return _fields("", np.load(io.BytesIO(data), allow_pickle=False))


def _npz(data: bytes, _: str) -> Iterator[tuple[str, Array]]:
    with np.load(io.BytesIO(data), allow_pickle=False) as archive:
        for key in archive.files:
            yield from _fields(key, archive[key])


def _netcdf(data: bytes, name: str) -> Iterator[tuple[str, Array]]:
    import netCDF4
    import xarray as xr

    from hurst_mc.store.layout import NETCDF

    with (
        NETCDF,
        xr.open_dataset(
            xr.backends.NetCDF4DataStore(netCDF4.Dataset("-", memory=data)),
            decode_timedelta=False,
            decode_times=False,
        ) as ds,
    ):
        for key, variable in ds.variables.items():
            if variable.squeeze().ndim <= 2 and "bnds" not in str(key) and "bounds" not in str(key):
                refuse_size(variable.size, name)
                values = variable.values
                if str(variable.attrs.get("units")).startswith("days since"):  # in any calendar
                    values = np.datetime64(0, "s") + values * np.timedelta64(86_400, "s")
                yield str(key), values


def _matlab(data: bytes, _: str) -> Iterator[tuple[str, Array]]:
    import scipy.io

    for key, value in scipy.io.loadmat(io.BytesIO(data), simplify_cells=True).items():
        if not key.startswith("__"):
            yield from _nested(key, value)


def _json(data: bytes, name: str) -> Iterator[tuple[str, Array]]:
    text = decode(data, name)
    try:
        value = json.loads(text)
    except json.JSONDecodeError:  # one record on each line
        value = [json.loads(line) for line in text.splitlines() if line.strip()]
    return _nested("", value)


def _nested(key: str, value: Any) -> Iterator[tuple[str, Array]]:
    """Lists of numbers, of lists or of records, wherever they are in a tree of mappings."""
    if isinstance(value, dict):
        if isinstance(value.get("columns"), list) and "data" in value:  # pandas' "split"
            value = [dict(zip(value["columns"], row, strict=True)) for row in value["data"]]
        elif len(value) > 7 and not any(
            isinstance(x, dict | list | np.ndarray) for x in value.values()
        ):
            yield "index", _cells(list(value))  # pandas' default: values under their times
            value = list(value.values())
        else:
            for inner, x in value.items():
                yield from _nested(str(inner), x)
    if isinstance(value, np.ndarray):
        yield key, value
    elif isinstance(value, list) and value:
        if all(isinstance(x, dict) for x in value):
            for field in {field: None for record in value for field in record}:
                yield str(field), _cells([record.get(field) for record in value])
        elif all(isinstance(x, list) for x in value):
            width = max(map(len, value))
            yield (
                key,
                _cells([x for row in value for x in row + [None] * (width - len(row))]).reshape(
                    len(value), -1
                ),
            )
        else:
            yield key, _cells(value)


def _cells(values: list[Any]) -> Array:
    if all(x is None or type(x) in (int, float) for x in values):
        return np.array(values, dtype=float)
    return np.array(["" if x is None else _text(x) for x in values], dtype=object)


def _text(value: Any) -> str:
    return (
        f"{value:.17e}" if isinstance(value, float) and value % 1 else str(value).removesuffix(".0")
    )


_READERS = {"npy": _npy, "npz": _npz, "netcdf": _netcdf, "matlab": _matlab, "json": _json}


def matrix_of(arrays: dict[str, Array], name: str, chosen: str | None) -> Array | None:
    """The one array of two dimensions, if that is what the file is about."""
    if chosen is not None and len(arrays) > 1:
        array = arrays[checks.choice("--sheet", chosen, arrays)]
        return array.reshape(len(array), -1)
    tables = [key for key, x in arrays.items() if x.ndim == 2]
    if len(tables) > 1:
        raise InputError(f"{name} holds several tables; choose --sheet from {', '.join(arrays)}")
    return arrays[tables[0]] if tables else None


def as_sheet(columns: dict[str, Array] | Array, name: str, spelling: Spelling) -> Sheet:
    """Of named arrays, the longest; or the columns of a table."""
    if isinstance(columns, dict):
        length = max(map(len, columns.values()))
        columns = {key: x for key, x in columns.items() if len(x) == length}
        names, data = list(columns), list(columns.values())
    else:
        names, data = [""] * columns.shape[1], list(columns.T)
    refuse_size(len(data[0]), name)
    data = [x.astype(str).astype(object) if x.dtype.kind in "US" else x for x in data]
    head = [[_text(v) if v == v else "" for v in x[:HEAD_ROWS].tolist()] for x in data[:_TYPED]]
    kinds = kinds_of(head, names[:_TYPED]) + ["number"] * (len(data) - len(head))
    kinds = ["date" if x.dtype.kind == "M" else kind for x, kind in zip(data, kinds, strict=True)]
    rows = np.arange(1, len(data[0]) + 1)
    return Sheet(name, Columns(0, names, kinds), spelling, rows, data=dict(enumerate(data)))
