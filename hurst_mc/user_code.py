"""A user's function: found once, carried to any worker, called in isolation."""

import ast
import hashlib
import importlib
import inspect
import random
import sys
import textwrap
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from hurst_mc.errors import InputError
from hurst_mc.text import decode

# A call to sys.exit in a user's function is its failure, not an order to stop the study.
FAILURES = (Exception, SystemExit)
_GLOBAL_GENERATORS = threading.RLock()


@dataclass(frozen=True)
class UserFunction:
    name: str
    reference: str  # "file.py:function", "module:function", or "<python>:function" for an object
    digest: str = ""  # changes when the code does
    source: str | None = field(default=None, repr=False)  # travels, so no shared disk is needed
    function: Callable[..., Any] | None = None

    @classmethod
    def find(cls, key: str, spec: Any, folder: Path) -> "UserFunction":
        if callable(spec):
            name = getattr(spec, "__name__", type(spec).__name__)
            return cls(name, f"<python>:{name}", _object_digest(spec), function=spec)
        place, name = spec.rsplit(":", 1)
        try:
            if place.endswith(".py"):
                path = (folder / Path(place).expanduser()).resolve()
                source = decode(path.read_bytes(), str(path))
                found = cls(name, f"{path}:{name}", _source_digest(source, name), source)
            else:
                found = cls(name, spec, _object_digest(cls(name, spec).load()))
            if not callable(found.load()):
                raise TypeError(f"{name} is not a function")
        except FAILURES as error:
            raise InputError(
                f"{key}={spec} cannot be loaded ({describe(error)}); name a function as "
                "file.py:function, beside the YAML file, or as module:function"
            ) from None
        return found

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
    module = ModuleType(f"_hurst_mc_user_{_digest(path + source)}")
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


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def _source_digest(source: str, name: str) -> str:
    """A digest of the top-level statements that `name` depends on.

    Comments and other functions can thus change without making finished work stale.
    """
    statements = ast.parse(source).body
    wanted, used = {name}, set[int]()
    while new := [i for i, s in enumerate(statements) if i not in used and _binds(s) & wanted]:
        used.update(new)
        for i in new:
            wanted |= {node.id for node in ast.walk(statements[i]) if isinstance(node, ast.Name)}
    return _digest("\n".join(ast.unparse(statements[i]) for i in sorted(used)))


def _binds(node: ast.AST) -> set[str]:
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        return {node.name}
    if isinstance(node, ast.alias):
        return {node.asname or node.name.split(".")[0]}
    if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
        return {node.id}
    return set[str]().union(*map(_binds, ast.iter_child_nodes(node)))


def _object_digest(function: Callable[..., Any]) -> str:
    """As `_source_digest`, from what can be seen of an object: its text and its constants."""
    if hasattr(function, "func") and hasattr(function, "keywords"):  # functools.partial
        bound = repr((getattr(function, "args", ()), function.keywords))
        return _digest(_object_digest(function.func) + bound)
    text = ""
    with suppress(OSError, TypeError):
        text = textwrap.dedent(inspect.getsource(function))
    if inspect.isfunction(function):
        seen = inspect.getclosurevars(function)
        values = [*function.__code__.co_consts, *seen.nonlocals.values(), *seen.globals.values()]
        text += repr([v for v in values if isinstance(v, int | float | str)])
    return _digest(text)
