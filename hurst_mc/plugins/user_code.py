"""A user's function: found once, and carried to any worker."""

import importlib
import json
import pickle
import sys
from collections.abc import Callable, Hashable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

from hurst_mc.core.encodings import decode
from hurst_mc.core.errors import InputError, describe
from hurst_mc.core.paths import user_path
from hurst_mc.plugins import digest_v1, object_digest, pickling
from hurst_mc.plugins.isolation import USER_ERRORS, isolated
from hurst_mc.plugins.neighbours import forget_neighbours, neighbours_of
from hurst_mc.plugins.source_digest import digest

_OBJECT = "<python>"  # the place in the reference of a function that was passed as an object
# Characters of code. Beyond them, the digest of version 2 waits until a folder needs it.
_QUICK_V2 = 300_000


def names_user_code(name: Any) -> bool:
    """Is this `name` in a config a function, or a reference to one, and not a built-in's name?"""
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

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"function": pickling.dumps(self.function)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, function=pickle.loads(state["function"]))

    @property
    def reference(self) -> str:
        return f"{_OBJECT if self.recipe else self.place}:{self.name}"

    @property
    def is_object(self) -> bool:
        """Was it passed from Python, or made? Its reference then cannot find it again."""
        return self.place == _OBJECT or bool(self.recipe)

    @classmethod
    def named(cls, reference: str) -> "UserFunction":
        """From "place:name" alone. Nothing is read or run."""
        place, name = reference.rsplit(":", 1)
        return cls(place, name)

    @classmethod
    def of(cls, function: Callable[..., Any]) -> "UserFunction":
        name = getattr(function, "__name__", type(function).__name__)
        return cls(_OBJECT, name, function=function)

    @classmethod
    def find(cls, key: str, wanted: Any, folder: Path) -> "UserFunction":
        """The function or reference `wanted` under the config key `key`. A file is in `folder`."""
        if isinstance(wanted, UserFunction):
            return wanted
        if callable(wanted):
            return cls.of(wanted)
        found = cls.named(wanted)
        try:
            if found.place.endswith(".py"):
                path = (folder / user_path(found.place)).resolve()
                found = cls(str(path), found.name, decode(path.read_bytes(), str(path)))
            if not callable(found.load()):
                raise TypeError(f"{found.name} is not a function")
        except USER_ERRORS as error:
            raise InputError(
                f"{key}={wanted} cannot be loaded ({describe(error)}); name a function as "
                "file.py:function, beside the YAML file, or as module:function"
            ) from None
        return found

    def with_digest(self) -> "UserFunction":
        """For a study, whose folder must recognise this code in a later run."""
        function = self.load()
        if self.source is None:
            oldest = digest_v1.of_object(function)
        else:
            oldest = digest_v1.of_source(self.source, self.name)
        older = self.with_digest_v2(_QUICK_V2)
        with self.beside_neighbours():
            newest = object_digest.digest_v3(function, self.name, self._sources)
        return replace(older, digest_v3=newest, digest_v1=oldest)

    def with_digest_v2(self, most_code: float) -> "UserFunction":
        function = self.load()
        with self.beside_neighbours():
            return replace(self, digest=object_digest.digest_v2(function, self._sources, most_code))

    @property
    def _sources(self) -> dict[str, str]:
        return {} if self.source is None else {self.place: self.source}

    def beside_neighbours(self) -> AbstractContextManager[None]:
        """A context in which the modules beside the function's file can be imported."""
        return nullcontext() if self.source is None else neighbours_of(self.place).importable()

    def load(self) -> Callable[..., Any]:
        """The function itself. It is called within `beside_neighbours`, as `runnable` does."""
        if not self.recipe:
            return self._named()
        with self.beside_neighbours():
            return _made(self._named(), self.recipe)

    def _named(self) -> Callable[..., Any]:
        if self.function is not None:
            return self.function
        if self.source is None:
            return getattr(importlib.import_module(self.place), self.name)
        return getattr(_execute(self.source, self.place), self.name)

    def runnable(self) -> Callable[..., Any]:
        """The function, able to import the modules beside its file while it runs."""
        function = self.load()

        def run(*arguments: Any, **keywords: Any) -> Any:
            with self.beside_neighbours():
                return function(*arguments, **keywords)

        return run


@cache
def _execute(source: str, path: str) -> ModuleType:
    """Run a file's text as a module of its own, once in each process or run."""
    module = ModuleType(f"_hurst_mc_user_{digest(path + source)}")
    module.__file__ = path
    sys.modules[module.__name__] = module  # dataclasses look their module up here
    with isolated(0), neighbours_of(path).importable():
        exec(compile(source, path, "exec"), module.__dict__)
    return module


@cache
def _made(maker: Callable[..., Any], recipe: str) -> Any:
    """Once in each process or run, since it may load a large model."""
    from hydra.utils import instantiate  # only now: `estimate` has no use for Hydra

    with isolated(0):
        return instantiate({**json.loads(recipe), "_target_": maker}, _convert_="all")


@cache
def kept_for_run(key: Hashable, make: Callable[[], Any]) -> Any:
    """What `make` gives, made once for each `key` in each process or run."""
    return make()


def forget_files() -> None:
    """Have each user's file, with its neighbours, run afresh when it is next loaded.

    A run's workers do so. Its digests must see what they see, not what an earlier run has left.
    """
    _execute.cache_clear()
    _made.cache_clear()
    kept_for_run.cache_clear()
    forget_neighbours()
