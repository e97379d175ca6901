"""The arrays in a file, each under a name of its own: npy, npz, netCDF, MATLAB and JSON."""

import io
import json
import math
import struct
import warnings
import zlib
from collections import Counter
from collections.abc import Callable, Iterator
from typing import IO, Any, NamedTuple
from zipfile import ZipFile

import numpy as np

from hurst_mc.core.arrays import Array
from hurst_mc.core.encodings import decode
from hurst_mc.core.errors import InputError
from hurst_mc.readers.arrays.array_trees import Keys, PlacedArrays, arrays_in
from hurst_mc.readers.formats import FileKind
from hurst_mc.readers.size_limit import Allowance, refuse_bytes, refuse_size
from hurst_mc.readers.time.dates import ONE_DAY

_MATLAB_HEADER_BYTES = 128  # the last two tell the order of the bytes in a number
_MATLAB_COMPRESSED = 15  # the type of an element that zlib has packed
_PACKED_BLOCK_BYTES = 2**14  # which unpack to at most about 16 MB


def read_arrays(kind: FileKind, data: bytes, name: str) -> dict[str, Array]:
    """Return a file's arrays under their names, without any axes of length 1."""
    file_format = _FORMATS[kind]
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about conventions that do not matter here
            found = list(file_format.read(data, Allowance(name)))
    except (InputError, MemoryError):
        raise
    except Exception as error:  # damage surfaces as errors of several parsers
        raise InputError(f"{name} is no readable {file_format.title} file: {error}") from None
    names = _distinct_names([keys for keys, _ in found])
    return {key: np.squeeze(array) for key, (_, array) in zip(names, found, strict=True)}


def _distinct_names(places: list[Keys]) -> list[str]:
    """Return a name for each array: its innermost key, or all its keys if another shares that."""
    innermost = Counter(keys[-1:] for keys in places)
    names = []
    seen = Counter[str]()
    for keys in places:
        name = ".".join(keys if innermost[keys[-1:]] > 1 else keys[-1:])
        seen[name] += 1  # a key may itself hold a point
        names.append(name if seen[name] == 1 else f"{name}#{seen[name]}")
    return names


def _read_npy(data: bytes, allowance: Allowance) -> PlacedArrays:
    allowance.take(_count_in_npy(io.BytesIO(data)))
    return _unstructured((), np.load(io.BytesIO(data), allow_pickle=False))


def _read_npz(data: bytes, allowance: Allowance) -> PlacedArrays:
    with ZipFile(io.BytesIO(data)) as archive:
        members = [member for member in archive.namelist() if member.endswith(".npy")]
        for member in members:
            allowance.take(_count_in_npy(archive.open(member)))
        for member in members:
            array = np.lib.format.read_array(archive.open(member), allow_pickle=False)
            yield from _unstructured((member.removesuffix(".npy"),), array)


def _count_in_npy(stream: IO[bytes]) -> int:
    """Return the count of values that the header of an npy file announces."""
    if np.lib.format.read_magic(stream) == (1, 0):
        shape, _, dtype = np.lib.format.read_array_header_1_0(stream)
    else:
        shape, _, dtype = np.lib.format.read_array_header_2_0(stream)
    return math.prod(shape) * _count_in_record(dtype)


def _count_in_record(dtype: np.dtype[Any]) -> int:
    """Return the count of values in one element, which may have fields, and arrays in those."""
    fields = [dtype.base[column] for column in dtype.base.names or ()]
    return math.prod(dtype.shape) * max(1, sum(map(_count_in_record, fields)))


def _unstructured(keys: Keys, array: Array) -> PlacedArrays:
    """Yield each named column of a structured array, or a plain array as it is."""
    if array.dtype.names:
        for column in array.dtype.names:
            yield (*keys, column), array[column]
    else:
        yield keys, array


def _read_netcdf(data: bytes, allowance: Allowance) -> PlacedArrays:
    """Yield the variables of all groups. One of over two dimensions gives only its shape."""
    import netCDF4

    from hurst_mc.store.layout import NETCDF

    # NETCDF is a lock, since the library is not safe in threads.
    with NETCDF, netCDF4.Dataset("-", memory=data) as root:
        loaded = []
        for keys, variable in _variables_in((), root):
            if sum(size > 1 for size in variable.shape) > 2:
                yield keys, np.broadcast_to(np.nan, variable.shape)
            else:
                in_record = _count_in_record(np.dtype(variable.dtype))
                allowance.take(math.prod(variable.shape) * in_record)
                loaded.append((keys, variable))
        for keys, variable in loaded:
            yield from _unstructured(keys, _netcdf_values(variable))


def _variables_in(keys: Keys, group: Any) -> Iterator[tuple[Keys, Any]]:
    """Yield the variables of a group and of those within it, but not the bounds of a coordinate."""
    bounds = _bounds_in(group)
    for key, variable in group.variables.items():
        if key not in bounds or variable.shape[-1:] != (2,):
            yield (*keys, key), variable
    for key, inner in group.groups.items():
        yield from _variables_in((*keys, key), inner)


def _bounds_in(group: Any) -> set[str]:
    """Return the names of the variables that may hold the bounds of a coordinate's cells."""
    names = set()
    for variable in group.variables.values():
        names |= {str(getattr(variable, key, "")) for key in ("bounds", "climatology")}
    # Tools that cut a file down often lose the attribute, and keep the customary name.
    for coordinate in (*group.dimensions, *group.variables):
        names |= {f"{coordinate}_bnds", f"{coordinate}_bounds"}
    return names


def _netcdf_values(variable: Any) -> Array:
    """Return a variable as netCDF4 unpacks it, with NaN for each value that it masks."""
    import netCDF4

    values = np.ma.asarray(variable[...])
    if values.dtype == "S1" and values.ndim:  # texts, with one character along the last axis
        return netCDF4.chartostring(values.filled(b""), encoding="latin-1")
    if values.dtype.kind not in "iuf":
        return values.data
    numbers = np.where(values.mask, np.nan, values.data) if values.mask.any() else values.data
    # Only the steps between dates matter, so any origin and any calendar will do.
    if str(getattr(variable, "units", "")).startswith("days since"):
        return np.datetime64(0, "s") + numbers * ONE_DAY
    return numbers


def _read_matlab(data: bytes, allowance: Allowance) -> PlacedArrays:
    import scipy.io

    _refuse_large_matlab(data, allowance.name)
    for key, value in scipy.io.loadmat(io.BytesIO(data), simplify_cells=True).items():
        if not key.startswith("__"):  # SciPy adds facts about the file, such as __version__
            yield from arrays_in((key,), value, allowance)


def _refuse_large_matlab(data: bytes, name: str) -> None:
    """Raise an error if the file is too large, as far as that shows before SciPy loads it whole.

    The shapes of the arrays in a struct do not show, so the unpacked bytes are counted too.
    """
    import scipy.io

    variables = scipy.io.whosmat(io.BytesIO(data))
    refuse_size(sum(math.prod(shape) for _, shape, kind in variables if kind != "sparse"), name)
    tag = struct.Struct("<II" if data[:_MATLAB_HEADER_BYTES].endswith(b"IM") else ">II")
    stream = io.BytesIO(data)
    stream.seek(_MATLAB_HEADER_BYTES)
    unpacked = 0
    while len(start := stream.read(tag.size)) == tag.size:
        element_type, size = tag.unpack(start)
        element = stream.read(size)
        if element_type != _MATLAB_COMPRESSED:
            continue
        unpacker = zlib.decompressobj()
        for offset in range(0, len(element), _PACKED_BLOCK_BYTES):
            unpacked += len(unpacker.decompress(element[offset : offset + _PACKED_BLOCK_BYTES]))
            refuse_bytes(unpacked, f"{name} unpacks to a file")


def _read_json(data: bytes, allowance: Allowance) -> PlacedArrays:
    refuse_size(data.count(b","), allowance.name)  # one follows each value but the last
    text = decode(data, allowance.name)
    decoder = json.JSONDecoder(object_pairs_hook=_with_every_key)
    try:
        value = decoder.decode(text)
    except json.JSONDecodeError:  # JSON Lines has one record on each line
        value = [decoder.decode(line) for line in text.split("\n") if line.strip()]
    return arrays_in((), value, allowance)


def _with_every_key(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Return a JSON object as a mapping, in which a repeated key does not replace the first."""
    mapping = dict(pairs)
    if len(mapping) == len(pairs):
        return mapping
    names = _distinct_names([(key,) for key, _ in pairs])
    return {name: value for name, (_, value) in zip(names, pairs, strict=True)}


class _Format(NamedTuple):
    title: str  # in messages
    read: Callable[[bytes, Allowance], PlacedArrays]


_FORMATS = {
    FileKind.NPY: _Format("NumPy", _read_npy),
    FileKind.NPZ: _Format("NumPy", _read_npz),
    FileKind.NETCDF: _Format("netCDF", _read_netcdf),
    FileKind.MATLAB: _Format("MATLAB", _read_matlab),
    FileKind.JSON: _Format("JSON", _read_json),
}
