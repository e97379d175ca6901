"""Rebuilding, on a worker, the functions that `pickling.py` has sent.

Each module that they come from is run first, since it may set up a library. What has arrived then
takes the place of what the file gave.
"""

import importlib
import io
import os
import pickle
import pkgutil
import sys
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from enum import Enum
from functools import cache
from importlib.util import module_from_spec
from tempfile import TemporaryDirectory
from types import ModuleType
from typing import Any

from hurst_mc.plugins.isolation import USER_ERRORS
from hurst_mc.plugins.snapshot import Snapshot

Functions = Mapping[int, Callable[..., Any]]  # by their `id` in the caller's process


@dataclass(frozen=True)
class Parcel:
    modules: dict[str, str]  # to be run first: the file of each, by its name
    by_value: bytes  # the functions, and then each module that they import when they are called
    by_reference: dict[int, bytes]  # the functions that only their files can give
    sender: int  # its process id


def unpack(snapshot: Snapshot) -> Functions:
    parcel: Parcel = snapshot.parcel
    temporaries = _temporaries()
    with snapshot.importing():
        for name, path in parcel.modules.items():
            _run_module(name, path, snapshot)
        namespaces = [vars(sys.modules[name]) for name in parcel.modules]
        of_the_files = [dict(namespace) for namespace in namespaces]
        # Pickle looks for a script's functions there, if a user's `Pool` is given one.
        sys.modules["__main__"] = ModuleType("__main__")
        unpickler = pickle.Unpickler(io.BytesIO(parcel.by_value))
        functions = unpickler.load()
        with suppress(EOFError):
            while True:
                unpickler.load()
        for namespace, of_the_file in zip(namespaces, of_the_files, strict=True):
            for name, own in of_the_file.items():
                if _is_scratch(own, namespace.get(name), temporaries, parcel.sender):
                    namespace[name] = own
        return functions | {key: pickle.loads(x) for key, x in parcel.by_reference.items()}


def _run_module(name: str, path: str, snapshot: Snapshot) -> None:
    # A file that no longer runs does no harm: what is needed of it is in the parcel.
    if package := name.rpartition(".")[0]:
        with suppress(*USER_ERRORS):
            importlib.import_module(package)
    if not snapshot.has_loaded(name):
        spec = snapshot.spec_of(name, path)
        sys.modules[name] = module_from_spec(spec)
        with suppress(*USER_ERRORS):
            spec.loader.exec_module(sys.modules[name])


@cache
def _temporaries() -> list[str]:
    """Return the names of the temporary files and folders that this process goes on to make."""
    names: list[str] = []

    def note(event: str, arguments: tuple[Any, ...]) -> None:
        if event in ("tempfile.mkdtemp", "tempfile.mkstemp"):
            names.append(os.path.basename(os.fsdecode(arguments[0])))  # noqa: PTH119

    sys.addaudithook(note)
    return names


def _is_scratch(own: Any, sent: Any, temporaries: list[str], sender: int) -> bool:
    """Tell whether the file's `own` value is a path for this process, not to be shared."""
    if not isinstance(own, str | os.PathLike | TemporaryDirectory):
        return False
    as_the_senders = repr(own).replace(str(os.getpid()), str(sender))
    return as_the_senders == repr(sent) or any(name in repr(own) for name in temporaries)


def globals_of(name: str, package: str | None) -> dict[str, Any]:
    if name in sys.modules:
        return vars(sys.modules[name])
    return {"__name__": name, "__package__": package}


def files_class(name: str, outline: str, make: Callable[..., type], arguments: Any) -> type:
    """Return the class that is about to get the sender's methods and attributes.

    The file's own is best, since its subclasses and the other modules know no copy of it.
    """
    with suppress(*USER_ERRORS):
        found = pkgutil.resolve_name(name)
        if outline_of(found) == outline:
            return found
    return make(*arguments)


def outline_of(cls: type) -> str:
    """Return what cannot be put right by setting a class's attributes."""
    bases = [base.__qualname__ for base in cls.__mro__]
    methods = sorted(name for name, member in vars(cls).items() if hasattr(member, "__get__"))
    members = [member.value for member in cls] if issubclass(cls, Enum) else []
    return repr([bases, methods, members])
