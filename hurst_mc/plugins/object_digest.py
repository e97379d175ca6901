"""A digest of a function with all that it refers to: helpers, arrays, objects, a user's modules.

Installed libraries count by name only.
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

from hurst_mc.plugins.source_digest import canonical, dependencies, digest, imported, is_users_file

_PLAIN = (type(None), bool, int, complex, str, bytes, range, type(...))
_DEEPEST = 60  # objects within objects


def digest_of(function: Any, sources: Mapping[str, str]) -> str:
    """`sources` holds the text of any file that was run from memory."""
    return digest("\n".join(_Walk(sources).of(function, 0)))


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)


def _outline(code: CodeType) -> list[Any]:
    constants = [x for part in _codes(code) for x in part.co_consts if not isinstance(x, CodeType)]
    shown = [sorted(map(repr, x)) if isinstance(x, frozenset) else x for x in constants]
    return [code.co_name, shown, [part.co_names for part in _codes(code)]]


def _text_of(code: CodeType, source: str) -> str:
    """A function's own syntax; or its bytecode, if `source` is not what it was compiled from."""
    with suppress(SyntaxError, ValueError), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Python gave them when it first read this source
        tree, line = ast.parse(source), code.co_firstlineno
        nodes = [
            node
            for node in ast.walk(tree)
            if isinstance(node, ast.FunctionDef | ast.Lambda)
            and min(x.lineno for x in (node, *getattr(node, "decorator_list", ()))) == line
            and getattr(node, "name", "<lambda>") == code.co_name
        ]
        again = _codes(compile(tree, "", "exec", dont_inherit=True))
        if len(nodes) == 1 and _outline(code) in [
            _outline(x) for x in again if x.co_firstlineno == line
        ]:
            return canonical(nodes[0])
    return ascii([_outline(code), [part.co_code for part in _codes(code)]])


def _owned(thing: Any) -> bool:
    module = thing if isinstance(thing, ModuleType) else sys.modules.get(thing.__module__)
    if module is None or module.__name__ == "__main__":
        return True
    return bool(file := getattr(module, "__file__", None)) and is_users_file(str(file))


class _Walk:
    def __init__(self, sources: Mapping[str, str]) -> None:
        self.sources, self.files = sources, set[Any]()
        self.seen: dict[int, Any] = {}  # holds each object, so that no other takes its id

    def of(self, value: Any, depth: int) -> Iterator[str]:
        if isinstance(value, _PLAIN):
            yield ascii(value)
        elif isinstance(value, float):
            yield f"{value:.12g}"  # a computed value's last digits depend on the processor
        elif id(value) in self.seen or depth > _DEEPEST:
            yield "again"
        else:
            self.seen[id(value)] = value
            for part in self._parts(value):
                yield from self.of(part, depth + 1)
            if isinstance(value, tuple):  # Python may or may not share equal ones
                del self.seen[id(value)]

    def _parts(self, value: Any) -> Iterable[Any]:
        if isinstance(value, np.ndarray):
            return self._array(value)
        if isinstance(value, dict):
            return ["dict", *(x for pair in value.items() for x in pair)]
        if isinstance(value, list | tuple):
            return [len(value), *value]
        if isinstance(value, set | frozenset):
            return sorted(digest_of(x, self.sources) for x in value)
        if isinstance(value, FunctionType) and is_users_file(value.__code__.co_filename):
            return list(self._function(value))
        if isinstance(value, ModuleType):
            return [value.__name__]
        if isinstance(value, type):
            own = vars(value).items() if _owned(value) else ()
            members = [(k, v) for k, v in own if k[:2] != "__" or inspect.isfunction(v)]
            return [value.__qualname__, *members, *(value.__bases__ if own else ())]
        if inspect.ismethod(value):
            return [value.__func__, value.__self__]
        if isinstance(value, property):
            return [value.fget]
        with suppress(Exception):  # an object's own methods may raise anything
            if inner := getattr(value, "py_func", None) or getattr(value, "__wrapped__", None):
                return [inner]  # compiled by numba, or decorated
            if isinstance(value, FunctionType):  # a library's, which may enclose the user's values
                return [value.__qualname__, *(c.cell_contents for c in value.__closure__ or ())]
            if isinstance(value, Path):
                return [str(value)]
            state = value.__reduce_ex__(4)
            if isinstance(state, str):
                return [state]
            return [type(value), *state[1:3], *(list(x or ()) for x in state[3:5])]
        return [type(value)]

    def _array(self, array: np.ndarray) -> list[Any]:
        if array.dtype.kind == "O":
            return [array.shape, array.ravel().tolist()]
        pieces = [np.asarray(array)]
        if array.dtype.kind == "f":  # as for a float, the last digits are left out
            fraction, exponent = np.frexp(pieces[0])
            pieces = [fraction.astype("<f4"), exponent.astype("<i4")]
        return [array.shape, *(hashlib.sha256(x.tobytes()).hexdigest() for x in pieces)]

    def _function(self, function: FunctionType) -> Iterator[Any]:
        code, space = function.__code__, function.__globals__
        file = code.co_filename
        linecache.checkcache(file)
        source = self.sources.get(file) or "".join(linecache.getlines(file))
        yield _text_of(code, source)
        yield from (function.__defaults__, function.__kwdefaults__, vars(function))
        steps = [step for part in _codes(code) for step in dis.get_instructions(part)]
        names = {name for part in _codes(code) for name in part.co_names}
        read = sorted({x.argval for x in steps if x.opname in ("LOAD_GLOBAL", "LOAD_NAME")})
        values = [space[name] for name in read if name in space]
        for cell in function.__closure__ or ():
            with suppress(ValueError):  # not bound yet
                values.append(cell.cell_contents)
        for value in values:  # this grows, by what is taken from each of the user's modules
            yield value
            if isinstance(value, ModuleType) and _owned(value):
                members = [vars(value)[name] for name in sorted(names & vars(value).keys())]
                values += [x for x in members if not any(x is known for known in values)]

        # A worker imports a module from the disk, where it may differ from the one in memory.
        on_disk = space.get("__name__") != "__main__" and Path(file).is_file()
        if on_disk and space.get(code.co_name) is function:
            with suppress(SyntaxError, ValueError):
                yield from dependencies(source, Path(file), [code.co_name], self.files)
        for module in sorted({x.argval for x in steps if x.opname == "IMPORT_NAME"}):
            folder = Path(file).parent if Path(file).is_file() else Path.cwd()
            yield from imported(module, folder, names, self.files)
