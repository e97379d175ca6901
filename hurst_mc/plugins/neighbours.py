"""The modules beside a user's file, which it may import while it is loaded or called.

Two folders may each have a helper.py. So a folder is on `sys.path`, and its modules are in
`sys.modules`, only while its code runs.
"""

import os
import pkgutil
import sys
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from types import ModuleType

from hurst_mc.plugins.libraries import is_users_file
from hurst_mc.plugins.snapshot import Snapshot


class Neighbours:
    """The modules of one folder."""

    def __init__(self, folder: Path, snapshot: Snapshot) -> None:
        self._folder = str(folder)
        self._snapshot = snapshot
        sys.path_importer_cache.pop(self._folder, None)  # Python's list of its files may be old
        self._names = {module.name for module in pkgutil.iter_modules([self._folder])}
        with suppress(OSError):  # a worker may not have the folder
            self._names |= {path.name for path in folder.iterdir() if path.is_dir()}
        sent = [x.relative_to(folder) for x in map(Path, snapshot.texts) if folder in x.parents]
        self._names |= {path.parts[0].removesuffix(".py") for path in sent}
        self._names.discard("__main__")
        self._own: dict[str, ModuleType] = {}  # those that the folder's code has imported

    @contextmanager
    def importable(self) -> Iterator[None]:
        """Let them be imported; and afterwards restore the caller's `sys.path` and modules."""
        with self._snapshot.importing():
            loaded = self._names & sys.modules.keys()
            namesakes = {name for name in loaded if self._gives_way(name)}
            hidden = _take_out(namesakes)
            sys.modules.update(self._own)
            count = len(sys.modules)
            sys.path.insert(0, self._folder)
            try:
                yield
            finally:
                with suppress(ValueError):
                    sys.path.remove(self._folder)
                if len(sys.modules) != count:  # most calls import nothing new
                    new = (self._names & sys.modules.keys()) - (loaded - namesakes)
                    self._own = _take_out({name for name in new if self._is_own(name)})
                for name in self._own:
                    sys.modules.pop(name, None)
                sys.modules.update(hidden)

    def _gives_way(self, name: str) -> bool:
        """Tell whether the caller's module of this name must be hidden.

        A library that is loaded stays, as it would for a script. So does the very same file.
        """
        if name in self._own:
            return True
        place = place_of(name)
        is_namesake = partial(_is_namesake, place, self._folder, name)
        return bool(place) and self._snapshot.keep((place, self._folder, name), is_namesake)

    def _is_own(self, name: str) -> bool:
        place = place_of(name)
        return bool(place) and _is_in(place, self._folder) and is_users_file(place)


def place_of(name: str) -> str:
    """Return the file of a loaded module, or the folder of a package that has none; or else ""."""
    try:
        names = object.__getattribute__(sys.modules[name], "__dict__")  # a lazy module stays so
        return str(names.get("__file__") or next(iter(names.get("__path__", ())), ""))
    except (AttributeError, KeyError, TypeError):  # any object may stand in for a module
        return ""


def _is_in(place: str, folder: str) -> bool:
    """Tell whether `place` is that of a top-level module in `folder`."""
    path = Path(place)
    parent = path.parent.parent if path.stem == "__init__" else path.parent
    return parent.resolve() == Path(folder)


def _is_namesake(place: str, folder: str, name: str) -> bool:
    """Tell whether `place` is a user's module from elsewhere, named like one in `folder`."""
    if not is_users_file(place) or _is_in(place, folder):
        return False
    return any(module.name == name for module in pkgutil.iter_modules([folder]))


def _take_out(names: Collection[str]) -> dict[str, ModuleType]:
    """Remove these top-level modules from `sys.modules`, with their submodules."""
    found = list(names)
    if any(hasattr(sys.modules[name], "__path__") for name in names):  # the search is slow
        found = [name for name in list(sys.modules) if name.partition(".")[0] in names]
    return {name: sys.modules.pop(name) for name in found}


def neighbours_of(file: str, snapshot: Snapshot) -> Neighbours:
    """Return those of a file's folder, which all its files share."""
    folder = os.path.dirname(file)  # noqa: PTH120 (a Path for each call of a signal would be slow)
    return snapshot.keep(("neighbours", folder), lambda: Neighbours(Path(folder), snapshot))
