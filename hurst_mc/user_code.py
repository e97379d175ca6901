"""A user's function: found once, carried to any worker, called in isolation."""

import importlib
import inspect
import random
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from hurst_mc.digests import objects, version1
from hurst_mc.digests.source import digest, is_own
from hurst_mc.errors import InputError
from hurst_mc.text import decode

# A call to sys.exit in a user's function is its failure, not an order to stop the study.
FAILURES = (Exception, SystemExit)
_GLOBAL_GENERATORS = threading.RLock()


@dataclass(frozen=True)
class UserFunction:
    name: str
    reference: str  # "file.py:function", "module:function", or "<python>:function" for an object
    source: str | None = field(default=None, repr=False)  # travels, so no shared disk is needed
    function: Callable[..., Any] | None = None
    digest: str = ""  # changes when the code does, or anything that it refers to
    digest_v1: str = ""  # as folders of format version 1 know it

    @classmethod
    def find(cls, key: str, spec: Any, folder: Path) -> "UserFunction":
        if callable(spec):
            name = getattr(spec, "__name__", type(spec).__name__)
            return cls(name, f"<python>:{name}", function=spec)
        place, name = spec.rsplit(":", 1)
        try:
            found = cls(name, spec)
            if place.endswith(".py"):
                path = (folder / Path(place).expanduser()).resolve()
                found = cls(name, f"{path}:{name}", decode(path.read_bytes(), str(path)))
            if not callable(found.load()):
                raise TypeError(f"{name} is not a function")
        except FAILURES as error:
            raise InputError(
                f"{key}={spec} cannot be loaded ({describe(error)}); name a function as "
                "file.py:function, beside the YAML file, or as module:function"
            ) from None
        return found

    def with_digests(self) -> "UserFunction":
        """For a study, whose folder must know this code again."""
        function, place = self.load(), self.reference.rsplit(":", 1)[0]
        if self.source is None:
            sources, old = {}, version1.of_object(function)
        else:
            sources, old = {place: self.source}, version1.of_source(self.source, self.name)
        new = objects.of_function(function, sources)
        if inspect.isfunction(function) and not is_own(function.__code__.co_filename):
            with suppress(OSError, TypeError):  # an installed function counts by its own text too
                new = digest(new + inspect.getsource(function))
        return replace(self, digest=new, digest_v1=old)

    def load(self) -> Callable[..., Any]:
        if self.function is not None:
            return self.function
        place = self.reference.rsplit(":", 1)[0]
        if self.source is None:
            return getattr(importlib.import_module(place), self.name)
        return getattr(_execute(self.source, place), self.name)


def describe(error: BaseException) -> str:
    return f"{type(error).__name__}: {' '.join(str(error).split())}"[:500]


@contextmanager
def isolated(seed: int) -> Iterator[None]:
    """Seed the global generators for one call, then put them back as they were.

    A function that draws from them is then reproducible, and one that seeds them harms nothing.
    """
    with _GLOBAL_GENERATORS, np.errstate():
        numpy_state, python_state = np.random.get_state(), random.getstate()
        np.random.seed([seed >> shift & 0xFFFFFFFF for shift in (0, 32, 64)])
        random.seed(seed)
        try:
            yield
        finally:
            np.random.set_state(numpy_state)
            random.setstate(python_state)


@cache
def _execute(source: str, path: str) -> ModuleType:
    module = ModuleType(f"_hurst_mc_user_{digest(path + source)}")
    module.__file__ = path
    sys.modules[module.__name__] = module  # dataclasses look their module up here
    folder = str(Path(path).parent)
    sys.path.insert(0, folder)  # so that the file can import its neighbours
    try:
        with isolated(0):
            exec(compile(source, path, "exec"), module.__dict__)
    finally:
        sys.path.remove(folder)
    return module
