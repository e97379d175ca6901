"""A digest of a function with all that it refers to: helpers, arrays, objects, a user's modules.

Installed libraries count by name only. Folders store these digests, so the texts that enter one
must not change.
"""

import ast
import dis
import hashlib
import inspect
import linecache
import sys
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from hurst_mc.plugins.source_digest import (
    Seen,
    canonical,
    dependencies,
    digest,
    imported,
    is_users_file,
)

_PLAIN = (type(None), bool, int, complex, str, bytes, range, type(...))
_DEEPEST = 60  # objects within objects


def digest_of(value: Any, sources: Mapping[str, str]) -> str:
    """The digest of any object. `sources` holds the text of each file that was run from memory."""
    return digest("\n".join(_Walk(sources).texts(value, depth=0)))


def _codes(code: CodeType) -> Iterator[CodeType]:
    """A code object, then those of the functions and comprehensions nested in it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)


def _outline(code: CodeType) -> list[Any]:
    """Its name, its constants and the names that it uses: enough to tell if a source is its own."""
    constants: list[Any] = []
    for inner in _codes(code):
        for constant in inner.co_consts:
            if isinstance(constant, frozenset):  # its order differs from process to process
                constants.append(sorted(map(repr, constant)))
            elif not isinstance(constant, CodeType):
                constants.append(constant)
    return [code.co_name, constants, [inner.co_names for inner in _codes(code)]]


def _defines(node: ast.AST, code: CodeType) -> bool:
    """Is `node` a function with the name of `code`, that starts on its line?"""
    if not isinstance(node, ast.FunctionDef | ast.Lambda):
        return False
    first_line = min(item.lineno for item in (node, *getattr(node, "decorator_list", ())))
    return first_line == code.co_firstlineno and getattr(node, "name", "<lambda>") == code.co_name


def _text_of(code: CodeType, source: str) -> str:
    """A function's own syntax; or its bytecode, if `source` is not what it was compiled from."""
    with suppress(SyntaxError, ValueError), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Python gave them when it first read this source
        tree = ast.parse(source)
        nodes = [node for node in ast.walk(tree) if _defines(node, code)]
        recompiled = _codes(compile(tree, "", "exec", dont_inherit=True))
        outlines = [_outline(x) for x in recompiled if x.co_firstlineno == code.co_firstlineno]
        if len(nodes) == 1 and _outline(code) in outlines:
            return canonical(nodes[0])
    return ascii([_outline(code), [inner.co_code for inner in _codes(code)]])


def _is_users(thing: ModuleType | type) -> bool:
    """Does this module or class come from the user's own files, script or notebook?"""
    module = thing if isinstance(thing, ModuleType) else sys.modules.get(thing.__module__)
    if module is None or module.__name__ == "__main__":
        return True
    file = getattr(module, "__file__", None)
    return bool(file) and is_users_file(str(file))


def _array_contents(array: np.ndarray) -> list[Any]:
    if array.dtype.kind == "O":
        return [array.shape, array.ravel().tolist()]
    pieces = [np.asarray(array)]
    if array.dtype.kind == "f":  # as for a float, the last digits are left out
        fraction, exponent = np.frexp(pieces[0])
        pieces = [fraction.astype("<f4"), exponent.astype("<i4")]
    return [array.shape, *(hashlib.sha256(piece.tobytes()).hexdigest() for piece in pieces)]


def _class_contents(cls: type) -> list[Any]:
    """A library's class is its name. A user's is its attributes, methods and bases too."""
    if not _is_users(cls):
        return [cls.__qualname__]
    members = [
        (name, member)
        for name, member in vars(cls).items()
        if not name.startswith("__") or inspect.isfunction(member)
    ]
    return [cls.__qualname__, *members, *cls.__bases__]


def _object_contents(value: Any) -> list[Any]:
    """Those of any other object: the function that it wraps, or else what pickle would store."""
    inner = getattr(value, "py_func", None) or getattr(value, "__wrapped__", None)
    if inner:  # compiled by numba, or decorated
        return [inner]
    if isinstance(value, FunctionType):  # a library's, which may enclose the user's values
        return [value.__qualname__, *(slot.cell_contents for slot in value.__closure__ or ())]
    if isinstance(value, Path):
        return [str(value)]
    reduced = value.__reduce_ex__(4)
    if isinstance(reduced, str):  # a global, known by its name
        return [reduced]
    arguments_and_state = reduced[1:3]
    list_and_dict_items = [list(items or ()) for items in reduced[3:5]]
    return [type(value), *arguments_and_state, *list_and_dict_items]


def _operands(code: CodeType, *operations: str) -> list[str]:
    """The names to which the code applies any of these bytecode operations, in order."""
    steps = [step for inner in _codes(code) for step in dis.get_instructions(inner)]
    return sorted({step.argval for step in steps if step.opname in operations})


def _values_used(function: FunctionType, names: set[str]) -> list[Any]:
    """The globals that it reads and the values that it encloses.

    Of a user's module among those, the members that have one of its `names` count too.
    """
    space = function.__globals__
    read = _operands(function.__code__, "LOAD_GLOBAL", "LOAD_NAME")
    values = [space[name] for name in read if name in space]
    for slot in function.__closure__ or ():
        with suppress(ValueError):  # not bound yet
            values.append(slot.cell_contents)
    for value in values:  # the list grows during this loop, so that submodules are searched too
        if isinstance(value, ModuleType) and _is_users(value):
            members = [vars(value)[name] for name in sorted(names & vars(value).keys())]
            values += [x for x in members if not any(x is known for known in values)]
    return values


class _Walk:
    """A walk through an object and all that it holds, which visits each object once."""

    def __init__(self, sources: Mapping[str, str]) -> None:
        self._sources = sources
        self._followed: Seen = set()
        self._visited: dict[int, Any] = {}  # holds each object, so that no other takes its id

    def texts(self, value: Any, depth: int) -> Iterator[str]:
        """A text for each plain value that is met."""
        if isinstance(value, _PLAIN):
            yield ascii(value)
        elif isinstance(value, float):
            yield f"{value:.12g}"  # a computed value's last digits depend on the processor
        elif id(value) in self._visited or depth > _DEEPEST:
            yield "again"
        else:
            self._visited[id(value)] = value
            for item in self._contents(value):
                yield from self.texts(item, depth + 1)
            if isinstance(value, tuple):  # Python may or may not share equal ones
                del self._visited[id(value)]

    def _contents(self, value: Any) -> Iterable[Any]:
        """The objects that stand for `value` in the digest."""
        if isinstance(value, np.ndarray):
            return _array_contents(value)
        if isinstance(value, dict):
            return ["dict", *(item for pair in value.items() for item in pair)]
        if isinstance(value, list | tuple):
            return [len(value), *value]
        if isinstance(value, set | frozenset):
            return sorted(digest_of(item, self._sources) for item in value)
        if isinstance(value, FunctionType) and is_users_file(value.__code__.co_filename):
            return list(self._function_contents(value))
        if isinstance(value, ModuleType):
            return [value.__name__]
        if isinstance(value, type):
            return _class_contents(value)
        if inspect.ismethod(value):
            return [value.__func__, value.__self__]
        if isinstance(value, property):
            return [value.fget]
        try:
            return _object_contents(value)
        except Exception:  # an object's own methods may raise anything
            return [type(value)]

    def _function_contents(self, function: FunctionType) -> Iterator[Any]:
        """A user's function: its text, its defaults, and what it uses in memory and on disk."""
        code = function.__code__
        file = Path(code.co_filename)
        linecache.checkcache(code.co_filename)
        source = self._sources.get(code.co_filename)
        source = source or "".join(linecache.getlines(code.co_filename))
        names = {name for inner in _codes(code) for name in inner.co_names}
        yield _text_of(code, source)
        yield from (function.__defaults__, function.__kwdefaults__, vars(function))
        yield from _values_used(function, names)

        # A worker imports a module from the disk, where it may differ from the one in memory.
        in_module = function.__globals__.get("__name__") != "__main__" and file.is_file()
        if in_module and function.__globals__.get(code.co_name) is function:
            with suppress(SyntaxError, ValueError):
                yield from dependencies(source, file, [code.co_name], self._followed)
        for module in _operands(code, "IMPORT_NAME"):  # those imported inside the function
            folder = file.parent if file.is_file() else Path.cwd()
            yield from imported(module, folder, names, self._followed)
