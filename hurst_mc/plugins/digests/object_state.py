"""What stands for an array or another object in a digest: all that decides what it computes, and
nothing that differs from process to process.
"""

import hashlib
import sys
import weakref
from collections.abc import MappingView
from pathlib import Path
from types import FunctionType, MappingProxyType
from typing import Any

import numpy as np

from hurst_mc.plugins.libraries import is_users_file

# Seeds that people type are below this, and the 128 bits that the system gives are above it.
_LEAST_ENTROPY = 2**64


def array_values(array: np.ndarray) -> list[Any]:
    """Return an array's shape and values, without its type."""
    if array.dtype.kind == "O":
        return [array.shape, array.ravel().tolist()]
    pieces = [np.asarray(array)]
    if array.dtype.kind == "f":  # as for a float, the last digits are left out
        fraction, exponent = np.frexp(pieces[0])
        pieces = [fraction.astype("<f4"), exponent.astype("<i4")]
    return [array.shape, *(hashlib.sha256(piece.tobytes()).hexdigest() for piece in pieces)]


def array_state(array: np.ndarray) -> list[Any]:
    """Return its values, without the padding between fields, which may hold anything."""
    plain = np.asarray(array)
    dtype = plain.dtype
    values: list[Any]
    if dtype.names:
        values = [(name, plain[name]) for name in dtype.names]
    elif dtype.kind == "c":
        values = [plain.real, plain.imag]
    elif dtype.kind == "T":  # the bytes of these strings are addresses
        values = [plain.shape, plain.tolist()]
    else:
        values = [dtype.str, *array_values(plain)]
    if isinstance(array, np.ma.MaskedArray):
        return [*values, np.ma.getmaskarray(array), array.fill_value]
    return [*values, *attributes(array, np.ndarray)]


def has_padding(dtype: np.dtype) -> bool:
    fields = [dtype[name] for name in dtype.names or ()]
    return bool(fields) and sum(field.itemsize for field in fields) < dtype.itemsize


def attributes(value: Any, *bases: type) -> list[Any]:
    """Return what an instance of a subclass adds to one of these `bases`."""
    if type(value) in bases:
        return []
    return [type(value), getattr(value, "__dict__", None), getattr(value, "default_factory", None)]


def library_name(value: Any) -> str | None:
    """Return the name under which a library keeps this very object, if it does.

    Such are `scipy.stats.norm`, and the global generators of NumPy and Python.
    """
    owner = value if isinstance(value, FunctionType) else type(value)
    module = sys.modules.get(owner.__module__)
    file = getattr(module, "__file__", None)
    if module is None or not file or is_users_file(file) or module.__name__ == "__main__":
        return None
    names = [name for name, member in list(vars(module).items()) if member is value]
    package = module.__name__.partition(".")[0]  # a library may move things between its modules
    return f"{package}.{min(names)}" if names else None


def is_unseeded(generator: np.random.BitGenerator) -> bool:
    """Tell whether the system seems to have seeded it. A seed of 128 bits looks the same."""
    entropy = getattr(generator.seed_seq, "entropy", None)
    return isinstance(entropy, int) and entropy >= _LEAST_ENTROPY


def pickled_state(value: Any) -> list[Any]:
    """Return what pickle would store. A library's function gives the values that it encloses."""
    if isinstance(value, FunctionType):
        return [value.__qualname__, *(slot.cell_contents for slot in value.__closure__ or ())]
    if isinstance(value, Path):
        return [str(value)]
    reduced = value.__reduce_ex__(4)
    if isinstance(reduced, str):  # a global, known by its name
        return [reduced]
    arguments_and_state = reduced[1:3]
    list_and_dict_items = [list(items or ()) for items in reduced[3:5]]
    return [type(value), *arguments_and_state, *list_and_dict_items]


def wrapped_by(value: Any) -> Any:
    """Return the function that numba compiled to `value`, or that `value` decorates."""
    return getattr(value, "py_func", None) or getattr(value, "__wrapped__", None)


def object_state(value: Any) -> list[Any]:
    """Return that of an object other than a container, array, class, module or own function."""
    if name := library_name(value):
        return [name]
    if isinstance(value, np.random.RandomState):
        # NumPy has no public name for it. The walk catches the error, should this one go.
        return [value._bit_generator]  # noqa: SLF001
    if isinstance(value, np.random.BitGenerator):
        return ["global" if value is np.random.get_bit_generator() else value.state]  # type: ignore[attr-defined]
    if isinstance(value, MappingProxyType):
        return [dict(value)]
    if isinstance(value, MappingView):
        return [list(value)]  # type: ignore[call-overload]
    if isinstance(value, memoryview | np.generic):
        return [np.asarray(value)]
    if isinstance(value, weakref.ref):
        return [value()]
    if inner := _wrapped_if_any(value):
        return [inner, *_wrapper_state(value)]
    return pickled_state(value)


def _wrapped_if_any(value: Any) -> Any:
    try:
        return wrapped_by(value)
    except Exception:  # a `__getattr__` may raise a KeyError, for example
        return None


def _wrapper_state(wrapper: Any) -> list[Any]:
    """Return what a wrapper adds to its function, but for the caches that calls fill."""
    if isinstance(wrapper, FunctionType) and hasattr(wrapper, "dispatch"):  # singledispatch
        return [getattr(wrapper, "registry", None)]
    if isinstance(wrapper, np.vectorize):
        return [wrapper.otypes, wrapper.excluded, wrapper.signature]
    if type(wrapper).__module__.startswith("numba."):  # it pickles a random identifier
        return []
    if isinstance(wrapper, staticmethod | classmethod):  # they cannot be pickled
        return []
    return pickled_state(wrapper)
