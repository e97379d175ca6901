"""A user's code as it was when a run began. It travels to the workers with each function."""

import os
import sys
import threading
import uuid
from collections import deque
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import spec_from_file_location
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any
from weakref import WeakValueDictionary

from hurst_mc.plugins.libraries import is_users_file

# Held while a user's code runs, since the imports and the global generators belong to all threads.
ONE_AT_A_TIME = threading.RLock()

_in_this_process: WeakValueDictionary[str, "Snapshot"] = WeakValueDictionary()
_latest_copies: deque["Snapshot"] = deque(maxlen=4)  # a dask worker serves many runs


class Snapshot:
    """Each of a user's files is read once. Every later import of it gets that text."""

    def __init__(self, name: str | None = None) -> None:
        # A copy, which has arrived in another process, is given the `name` of the original.
        self.is_copy = name is not None
        self.texts: dict[str, bytes] = {}  # by the file's real path
        self.parcel: Any = None  # the functions that were passed as objects; see `pickling`
        self._name = name or uuid.uuid4().hex
        self._kept: dict[Hashable, Any] = {}
        _in_this_process[self._name] = self

    def __reduce__(self) -> tuple[Any, ...]:
        return _arrived, (self._name, self.texts, self.parcel)

    def unused_copy(self) -> "Snapshot":
        """Return one from which all the code is loaded anew."""
        return _arrived(uuid.uuid4().hex, self.texts, self.parcel)

    def keep(self, key: Hashable, make: Callable[[], Any]) -> Any:
        """Return what `make` gives, made once for each `key` in each process."""
        with ONE_AT_A_TIME:
            if key not in self._kept:
                self._kept[key] = make()
            return self._kept[key]

    def read(self, file: str | Path) -> bytes:
        file = os.path.realpath(file)
        if file not in self.texts:
            self.texts[file] = Path(file).read_bytes()
        return self.texts[file]

    @contextmanager
    def importing(self) -> Iterator[None]:
        """Have a user's modules imported through this snapshot."""
        is_users_file(__file__)  # its first call imports a module, which would call it again
        with ONE_AT_A_TIME:
            sys.meta_path.insert(sys.meta_path.index(PathFinder), self)
            try:
                yield
            finally:
                sys.meta_path.remove(self)

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        # Python asks this of each item of `sys.meta_path`.
        found = PathFinder.find_spec(name, path)
        file = found.origin if found else self._vanished_file(name, path or sys.path)
        if file and file.endswith(".py") and is_users_file(file):
            return self.spec_of(name, file)
        return None

    def _vanished_file(self, name: str, folders: Sequence[str]) -> str | None:
        """Return one that has been moved since, or that another machine never had."""
        stems = [Path(folder, name.rpartition(".")[2]) for folder in folders]
        files = (f"{stem}{ending}" for stem in stems for ending in (".py", f"{os.sep}__init__.py"))
        return next((file for file in files if os.path.realpath(file) in self.texts), None)

    def spec_of(self, name: str, file: str) -> Any:
        return spec_from_file_location(name, file, loader=_Loader(name, file, self))

    def has_loaded(self, name: str) -> bool:
        loader = getattr(sys.modules.get(name), "__loader__", None)
        return isinstance(loader, _Loader) and loader.snapshot is self


class _Loader(SourceFileLoader):
    def __init__(self, name: str, file: str, snapshot: Snapshot) -> None:
        super().__init__(name, file)
        self.snapshot = snapshot

    def get_code(self, fullname: str) -> CodeType:
        # Cached bytecode would hide an edit that kept a file's size, within the same second.
        return self.source_to_code(self.snapshot.read(self.path), self.path)


def _arrived(name: str, texts: dict[str, bytes], parcel: Any) -> Snapshot:
    with ONE_AT_A_TIME:
        snapshot = _in_this_process.get(name)
        if snapshot is None:
            snapshot = Snapshot(name)
            snapshot.texts = dict(texts)
            snapshot.parcel = parcel
            _latest_copies.append(snapshot)
        return snapshot


_current = ContextVar("snapshot", default=Snapshot())  # noqa: B039 (it serves until a run begins)


def current_snapshot() -> Snapshot:
    return _current.get()


def begin_snapshot() -> None:
    """Have each user's file that is named from now on read, and run, afresh."""
    _current.set(Snapshot())
