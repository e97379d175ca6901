"""A user's function: found once, and carried to any worker."""

import importlib
import json
import sys
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

from hurst_mc.core.encodings import decode
from hurst_mc.core.errors import InputError, describe
from hurst_mc.core.paths import user_path
from hurst_mc.plugins import pickling
from hurst_mc.plugins.digests import digest_v1, object_digest
from hurst_mc.plugins.digests.source_digest import digest
from hurst_mc.plugins.isolation import USER_ERRORS, isolated
from hurst_mc.plugins.neighbours import neighbours_of
from hurst_mc.plugins.snapshot import Snapshot, current_snapshot
from hurst_mc.plugins.unpacking import Functions, unpack

_OBJECT = "<python>"  # the place in the reference of a function that was passed as an object
# Characters of code. Beyond them, the digest of version 2 waits until a folder needs it.
_QUICK_V2 = 300_000


def names_user_code(name: Any) -> bool:
    """Tell whether `name` is a function, or a reference to one, and not a built-in's name."""
    if isinstance(name, str):
        return ":" in name
    return callable(name) or isinstance(name, UserFunction)


@dataclass(frozen=True)
class UserFunction:
    place: str  # a file's path, a module's name, or `_OBJECT`
    name: str
    source: str | None = field(default=None, repr=False)  # travels, so no shared disk is needed
    function: Callable[..., Any] | None = None
    recipe: str = ""  # JSON for Hydra's `instantiate`, if what is named only makes the function
    digest_v3: str = ""  # changes when the code does, or anything that it refers to
    digest: str = ""  # version 2. It and version 1 are all that some folders have.
    digest_v1: str = ""
    same_code: bool = False  # the user says that a folder's results came from this code
    snapshot: Snapshot = field(default_factory=current_snapshot, repr=False, compare=False)
    sent: int | None = None  # on a worker, in place of `function`: its key in the snapshot's parcel

    def __getstate__(self) -> dict[str, Any]:
        if self.function is None:
            return vars(self)
        return vars(self) | {"function": None, "sent": id(self.function)}

    @property
    def goes_by_reference(self) -> bool:
        """Whether it is an object that a worker takes from its file, and not from this process."""
        parcel = self.snapshot.parcel
        return parcel is not None and id(self.function) in parcel.by_reference

    @property
    def reference(self) -> str:
        return f"{_OBJECT if self.recipe else self.place}:{self.name}"

    @property
    def is_object(self) -> bool:
        """Whether it was passed from Python, or made. Its reference then cannot find it again."""
        return self.place == _OBJECT or bool(self.recipe)

    @classmethod
    def named(cls, reference: str) -> "UserFunction":
        """Make one from "place:name" alone. Nothing is read or run."""
        place, name = reference.rsplit(":", 1)
        return cls(place, name)

    @classmethod
    def of(cls, function: Callable[..., Any]) -> "UserFunction":
        name = getattr(function, "__name__", type(function).__name__)
        return cls(_OBJECT, name, function=function)

    @classmethod
    def find(cls, key: str, wanted: Any, folder: Path) -> "UserFunction":
        """Find the function or reference `wanted` of the config `key`. A file is in `folder`."""
        if isinstance(wanted, UserFunction):
            return wanted
        if callable(wanted):
            return cls.of(wanted)
        found = cls.named(wanted)
        try:
            if found.place.endswith(".py"):
                path = (folder / user_path(found.place)).resolve()
                found = cls(str(path), found.name, decode(path.read_bytes(), str(path)))
            if found.source is None:
                importlib.import_module(found.place)
                if pickling.is_users_module(found.place):  # it goes as it is in memory
                    found = replace(found, function=found.load())
            if not callable(found.load()):
                raise TypeError(f"{found.name} is not a function")
        except USER_ERRORS as error:
            raise InputError(
                f"{key}={wanted} cannot be loaded ({describe(error)}); name a function as "
                "file.py:function, beside the YAML file, or as module:function"
            ) from None
        return found

    def with_digest(self) -> "UserFunction":
        """Add the digests, by which a study's folder recognises this code in a later run."""
        function = self.load()
        if self.source is None:
            oldest = digest_v1.of_object(function)
        else:
            oldest = digest_v1.of_source(self.source, self.name)
        older = self.with_digest_v2(_QUICK_V2)
        with self.beside_neighbours():  # the files that it reads enter the snapshot
            newest = object_digest.digest_v3(function, self.name, self._sources, self.snapshot.read)
        return replace(older, digest_v3=newest, digest_v1=oldest)

    def with_digest_v2(self, most_code: float) -> "UserFunction":
        function = self.load()
        with self.beside_neighbours():
            return replace(self, digest=object_digest.digest_v2(function, self._sources, most_code))

    @property
    def _sources(self) -> dict[str, str]:
        return {} if self.source is None else {self.place: self.source}

    def beside_neighbours(self) -> AbstractContextManager[None]:
        """Return a context in which the modules beside the function's file can be imported."""
        if self.source is None:
            return self.snapshot.importing()
        return neighbours_of(self.place, self.snapshot).importable()

    def load(self) -> Callable[..., Any]:
        """Return the function, to be called within `beside_neighbours`, as `runnable` does."""
        if not self.recipe:
            return self._named()
        maker = self._named()
        with self.beside_neighbours():  # once in each process, since it may load a large model
            return self.snapshot.keep((maker, self.recipe), partial(_made, maker, self.recipe))

    def _named(self) -> Callable[..., Any]:
        if self.function is not None:
            return self.function
        if self.sent is not None:
            return self.snapshot.keep(_OBJECT, partial(unpack, self.snapshot))[self.sent]
        if self.source is None:
            return getattr(importlib.import_module(self.place), self.name)
        execute = partial(_execute, self.source, self.place, self.snapshot)
        return getattr(self.snapshot.keep((self.place, self.source), execute), self.name)

    def runnable(self) -> Callable[..., Any]:
        """Return the function, able to import the modules beside its file while it runs."""
        function = self.load()

        def run(*arguments: Any, **keywords: Any) -> Any:
            with self.beside_neighbours():
                return function(*arguments, **keywords)

        return run


def _execute(source: str, path: str, snapshot: Snapshot) -> ModuleType:
    """Run a file's text as a module of its own. Its name may enter a digest, so it stays."""
    module = ModuleType(f"_hurst_mc_user_{digest(path + source)}")
    module.__file__ = path
    sys.modules[module.__name__] = module  # dataclasses look their module up here
    snapshot.texts.setdefault(path, source.encode())
    with isolated(0), neighbours_of(path, snapshot).importable():
        exec(compile(source, path, "exec"), module.__dict__)
        if snapshot.is_copy:
            _make_importable(module, Path(path).stem)
    return module


def _make_importable(module: ModuleType, name: str) -> None:
    # Pickle sends a function to a user's `Pool` by its module's name, which a child must find.
    if not name.isidentifier() or name in sys.modules:
        return
    sys.modules[name] = module
    for member in vars(module).values():
        if isinstance(member, FunctionType | type) and member.__module__ == module.__name__:
            member.__module__ = name


def _made(maker: Callable[..., Any], recipe: str) -> Any:
    from hydra.utils import instantiate  # only now: `estimate` has no use for Hydra

    with isolated(0):
        return instantiate({**json.loads(recipe), "_target_": maker}, _convert_="all")


def pack_objects(users: Mapping[str, UserFunction], by_value: bool = True) -> None:
    """Fix what workers will get of a run's functions, which are given by their parts' names.

    One that holds something that cannot be pickled, such as a lock, goes by reference.
    """
    objects = {name: user.function for name, user in users.items() if user.function is not None}
    if not objects:
        return
    snapshot = next(iter(users.values())).snapshot
    functions = {id(function): function for function in objects.values()}
    snapshot.keep(_OBJECT, lambda: functions)  # a worker in this very process needs no copy
    if by_value:
        with suppress(*USER_ERRORS):
            snapshot.parcel = pickling.pack(functions, {}, snapshot)
            return

    values: dict[int, Callable[..., Any]] = {}
    references: dict[int, Callable[..., Any]] = {}
    for name, function in objects.items():
        one = {id(function): function}
        if by_value and _why_not_packed(one, {}, snapshot) is None:
            values |= one
        elif cause := _why_not_packed({}, one, snapshot):
            raise InputError(
                f"{name} cannot be sent to a worker ({cause}); put it in a file, and name it as "
                "file.py:function"
            )
        else:
            references |= one
    snapshot.parcel = pickling.pack(values, references, snapshot)


def _why_not_packed(by_value: Functions, by_reference: Functions, snapshot: Snapshot) -> str | None:
    try:
        pickling.pack(by_value, by_reference, snapshot)
    except USER_ERRORS as error:
        return describe(error)
    return None
