"""Sending the functions that were passed as objects to a worker, as they are in memory.

They go with all that they reach of the user's own modules, and in one pickle, so that what they
share stays shared. `unpacking.py` puts that in place of what the modules' files give.
"""

import dis
import importlib
import io
import os
import pkgutil
import random
import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from itertools import product
from types import FunctionType, ModuleType
from typing import Any

import cloudpickle
import numpy as np

from hurst_mc.plugins.digests.object_digest import codes_in
from hurst_mc.plugins.digests.object_state import is_unseeded
from hurst_mc.plugins.isolation import USER_ERRORS
from hurst_mc.plugins.libraries import is_users_file
from hurst_mc.plugins.neighbours import place_of
from hurst_mc.plugins.snapshot import ONE_AT_A_TIME, Snapshot
from hurst_mc.plugins.unpacking import Functions, Parcel, files_class, globals_of, outline_of

_CACHED = type(lru_cache(len))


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
    return Parcel(pickler.modules, file.getvalue(), references, os.getpid())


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
        # Copies of it would give each worker the same numbers.
        if isinstance(value, np.random.BitGenerator) and is_unseeded(value):
            return type(value), ()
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
            self.imported_later += _modules_named_by(value)
            return self._with_own_namespace(value, reduced)
        if isinstance(value, type) and _namesake(value) is value:
            make, arguments, *state = reduced
            return files_class, (_name_of(value), outline_of(value), make, arguments), *state
        return reduced

    def _reduce_definition(self, value: FunctionType | type) -> Any:
        name = value.__module__
        if not is_users_module(name):
            return super().reducer_override(value)
        if _namesake(value) is not None:  # a closure's module need not be run, and may not bear it
            self.modules[name] = place_of(name)
        if name in cloudpickle.list_registry_pickle_by_value():
            return super().reducer_override(value)
        cloudpickle.register_pickle_by_value(sys.modules[name])
        try:
            return super().reducer_override(value)
        finally:
            cloudpickle.unregister_pickle_by_value(sys.modules[name])

    def _with_own_namespace(self, function: FunctionType, reduced: Any) -> Any:
        # cloudpickle would give it a copy of its globals, and `helper.LAG = 4` would miss that.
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
        return globals_of, (self.name, sys.modules[self.name].__package__)


def _name_of(definition: FunctionType | type) -> str:
    return f"{definition.__module__}:{definition.__qualname__}"


def _namesake(definition: FunctionType | type) -> Any:
    """Return what a user's module now has under its name; None if there is no such thing."""
    with suppress(*USER_ERRORS):
        if is_users_module(definition.__module__):
            return pkgutil.resolve_name(_name_of(definition))
    return None


def is_users_module(name: Any) -> bool:
    """Tell whether this module is loaded, from a user's Python file that is not the script."""
    place = place_of(name)
    return name != "__main__" and place.endswith(".py") and is_users_file(place)


def _modules_named_by(function: FunctionType) -> list[ModuleType]:
    """Return the user's loaded modules that its body may import, or search by `globals()`."""
    steps = [step for code in codes_in(function.__code__) for step in dis.get_instructions(code)]
    words = {step.argval for step in steps if isinstance(step.argval, str)}
    imported = {step.argval for step in steps if step.opname == "IMPORT_NAME"}
    members = {step.argval for step in steps if step.opname == "IMPORT_FROM"}
    if "import_module" in words:
        imported |= {step.argval for step in steps if step.opname == "LOAD_CONST"} & words
    package = str(function.__globals__.get("__package__")).split(".")
    bases = [".".join(package[:count]) for count in range(len(package) + 1)]
    names = {".".join(filter(None, path)) for path in product(bases, imported, ["", *members])}
    if "globals" in words:
        names.add(function.__module__)
    return [sys.modules[name] for name in sorted(filter(is_users_module, names))]


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Any:
    return lru_cache(**parameters)(function)


def _numpys_generator() -> np.random.RandomState:
    return np.random.normal.__self__  # type: ignore[attr-defined]


def _pythons_generator() -> random.Random:
    return random.seed.__self__  # type: ignore[attr-defined]
