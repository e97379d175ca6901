"""Sending the functions that were passed as objects to a worker, as they are in memory.

The worker first runs each of the user's modules that they come from, since a module may set up a
library. The functions, with all that they reach of those modules, are then put in place of what the
files gave. All of a run's functions go in one pickle, so that what they share stays shared.
"""

import dis
import importlib
import io
import pickle
import pkgutil
import random
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from importlib.util import module_from_spec
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle
import numpy as np

from hurst_mc.plugins.isolation import USER_ERRORS
from hurst_mc.plugins.libraries import is_users_file
from hurst_mc.plugins.neighbours import place_of
from hurst_mc.plugins.snapshot import ONE_AT_A_TIME, Snapshot

Functions = Mapping[int, Callable[..., Any]]  # by their `id` in the caller's process
_CACHED = type(lru_cache(len))


@dataclass(frozen=True)
class Parcel:
    modules: dict[str, str]  # to be run first: the file of each, by its name
    by_value: bytes  # the functions, and then each module that they import when they are called
    by_reference: dict[int, bytes]  # the functions that only their files can give


def pack(by_value: Functions, by_reference: Functions, snapshot: Snapshot) -> Parcel:
    file = io.BytesIO()
    pickler = _ByValue(file)
    with ONE_AT_A_TIME:  # cloudpickle's register is global
        pickler.dump(dict(by_value))
        for module in pickler.imported_later:  # the list grows during this loop
            pickler.dump(module)
    for path in pickler.modules.values():
        with suppress(OSError):  # the module lives on in memory
            snapshot.read(path)
    references = {key: _by_reference(function) for key, function in by_reference.items()}
    return Parcel(pickler.modules, file.getvalue(), references)


def unpack(snapshot: Snapshot) -> Functions:
    parcel: Parcel = snapshot.parcel
    with snapshot.importing():
        for name, path in parcel.modules.items():
            _run_module(name, path, snapshot)
        # Pickle looks for a script's functions there, if a user's `Pool` is given one.
        sys.modules["__main__"] = ModuleType("__main__")
        unpickler = pickle.Unpickler(io.BytesIO(parcel.by_value))
        functions = unpickler.load()
        with suppress(EOFError):
            while True:
                unpickler.load()
        return functions | {key: pickle.loads(x) for key, x in parcel.by_reference.items()}


def _run_module(name: str, path: str, snapshot: Snapshot) -> None:
    """A file that no longer runs does no harm: what is needed of it is in the parcel."""
    if package := name.rpartition(".")[0]:
        with suppress(*USER_ERRORS):
            importlib.import_module(package)
    if not snapshot.has_loaded(name):
        spec = snapshot.spec_of(name, path)
        sys.modules[name] = module_from_spec(spec)
        with suppress(*USER_ERRORS):
            spec.loader.exec_module(sys.modules[name])


def _by_reference(function: Any) -> bytes:
    file = io.BytesIO()
    _Pickler(file).dump(function)
    return file.getvalue()


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        # `from numpy.random import normal` and a SciPy law refer to a global generator. No call
        # would seed a copy of it.
        for find in (_numpys_generator, _pythons_generator):
            if value is find():
                return find, ()
        # Pickle would look it up by its name, which fails for a script's.
        if type(value) is _CACHED and self._is_sent_whole(value.__module__):
            return _cached, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)

    def _is_sent_whole(self, module: str) -> bool:
        return module == "__main__"


class _ByValue(_Pickler):
    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.modules: dict[str, str] = {}
        self.imported_later: list[ModuleType] = []
        self._namespaces: dict[str, _Namespace] = {}

    def _is_sent_whole(self, module: str) -> bool:
        return module == "__main__" or is_users_module(module)

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, ModuleType) and is_users_module(value.__name__):
            self.modules[value.__name__] = place_of(value.__name__)
            members = {name: x for name, x in vars(value).items() if not name.startswith("__")}
            return importlib.import_module, (value.__name__,), members
        if not isinstance(value, FunctionType | type):
            return super().reducer_override(value)
        reduced = self._reduce_definition(value)
        if isinstance(value, FunctionType) and reduced is not NotImplemented:
            self.imported_later += _imports_of(value)
            return self._with_own_namespace(value, reduced)
        return reduced

    def _reduce_definition(self, value: FunctionType | type) -> Any:
        name = value.__module__
        if not is_users_module(name):
            return super().reducer_override(value)
        with suppress(*USER_ERRORS):  # a closure's module need not be run, and may not bear it
            if pkgutil.resolve_name(f"{name}:{value.__qualname__}") is not None:
                self.modules[name] = place_of(name)
        if name in cloudpickle.list_registry_pickle_by_value():
            return super().reducer_override(value)
        cloudpickle.register_pickle_by_value(sys.modules[name])
        try:
            return super().reducer_override(value)
        finally:
            cloudpickle.unregister_pickle_by_value(sys.modules[name])

    def _with_own_namespace(self, function: FunctionType, reduced: Any) -> Any:
        """cloudpickle would give it a copy of its globals, and `helper.LAG = 4` would miss that."""
        name = function.__globals__.get("__name__", "")
        is_modules_own = function.__globals__ is getattr(sys.modules.get(name), "__dict__", None)
        if not (is_modules_own and self._is_sent_whole(name)):
            return reduced
        make, arguments, *state = reduced
        namespace = self._namespaces.setdefault(name, _Namespace(name))
        return make, tuple(namespace if isinstance(x, dict) else x for x in arguments), *state


@dataclass(frozen=True)
class _Namespace:
    """It arrives as the globals of the module of this name."""

    name: str

    def __reduce__(self) -> tuple[Any, ...]:
        return _globals_of, (self.name, sys.modules[self.name].__package__)


def _globals_of(name: str, package: str | None) -> dict[str, Any]:
    if name in sys.modules:
        return vars(sys.modules[name])
    return {"__name__": name, "__package__": package}


def is_users_module(name: Any) -> bool:
    """Is a module of this name loaded, from a Python file of the user's that is not the script?"""
    place = place_of(name)
    return name != "__main__" and place.endswith(".py") and is_users_file(place)


def _imports_of(function: FunctionType) -> list[ModuleType]:
    """The user's loaded modules that the function's body imports."""
    package = function.__globals__.get("__package__")
    names = [
        name
        for written in _imported_names(function.__code__)
        for name in (written, f"{package}.{written}".rstrip("."))
    ]
    return [sys.modules[name] for name in names if is_users_module(name)]


def _imported_names(code: CodeType) -> Iterator[str]:
    yield from (step.argval for step in dis.get_instructions(code) if step.opname == "IMPORT_NAME")
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _imported_names(constant)


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Any:
    return lru_cache(**parameters)(function)


def _numpys_generator() -> np.random.RandomState:
    return np.random.normal.__self__  # type: ignore[attr-defined]


def _pythons_generator() -> random.Random:
    return random.seed.__self__  # type: ignore[attr-defined]
