"""A digest of a function with all that it refers to: helpers, arrays, objects, a user's modules.

Installed libraries count by name only. One walk gives two kinds: version 3, and with `v2` the one
that older folders hold. That one misses some changes, and sees some where there are none.
"""

import ast
import dis
import inspect
import linecache
import math
import random
import sys
import warnings
from collections import ChainMap, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from hurst_mc.plugins.digests import object_state
from hurst_mc.plugins.digests.source_digest import (
    PARSED_FILES,
    Budget,
    Read,
    SourceWalk,
    Statement,
    TooMuchCode,
    digest,
)

UNSURE = "?"  # starts a digest that covers only some of the code
_PLAIN = (type(None), bool, int, complex, str, bytes, range, type(...))
_DEEPEST_V2 = 60  # objects within objects
_DEEPEST = 300
_MOST_CODE = 3_000_000  # characters: some 30,000 lines, which take a few seconds


def digest_v3(function: Any, name: str, sources: Mapping[str, str], read: Read) -> str:
    """Digest a function. If a file defines it as `name`, `sources` holds that file's text."""
    walk = _Walk(sources, v2=False, budget=Budget(_MOST_CODE), read=read)
    texts = []
    try:
        for text in walk.texts_of_part(function, name):
            texts.append(text)
    except (TooMuchCode, RecursionError):
        return UNSURE + digest("\n".join(texts))
    return digest("\n".join(texts))


def digest_v2(function: Any, sources: Mapping[str, str], most_code: float) -> str:
    """Return a function's older digest; "" if that takes over `most_code` characters."""
    walk = _Walk(sources, v2=True, budget=Budget(most_code))
    try:
        found = walk.digest(function)
    except (TooMuchCode, RecursionError):
        return ""
    text = walk.installed_text(function)
    return digest(found + text) if text else found


def mark_of(value: Any) -> str:
    """Return a short digest of any object, for a label.

    Folders know parts by their labels, so it is of version 2 wherever that can be repeated.
    """
    walk = _Walk({}, v2=False, budget=Budget(_MOST_CODE))
    with suppress(TooMuchCode, RecursionError):
        found = walk.digest(value)
        if any(map(_upsets_v2, walk.objects)):
            return found[:6]
    return _Walk({}, v2=True, budget=Budget(math.inf)).digest(value)[:6]


def _upsets_v2(value: Any) -> bool:
    """Tell whether it gives version 2 another digest in each process."""
    if isinstance(value, np.ndarray):
        return object_state.has_padding(value.dtype)
    if isinstance(value, np.random.RandomState | random.Random):
        return object_state.library_name(value) is not None
    return False


def codes_in(code: CodeType) -> Iterator[CodeType]:
    """Yield a code object, then those of the functions and comprehensions nested in it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from codes_in(constant)


def _outline(code: CodeType) -> list[Any]:
    """Return its name, constants and names used: enough to tell if a source is its own."""
    constants: list[Any] = []
    for inner in codes_in(code):
        for constant in inner.co_consts:
            if isinstance(constant, frozenset):  # its order differs from process to process
                constants.append(sorted(map(repr, constant)))
            elif not isinstance(constant, CodeType):
                constants.append(constant)
    return [code.co_name, constants, [inner.co_names for inner in codes_in(code)]]


@lru_cache(PARSED_FILES)
def _definitions(source: str) -> dict[tuple[int, str], list[Statement]]:
    """Return the functions in a source, by their first line and their name."""
    found = defaultdict(list)
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.FunctionDef | ast.Lambda):
            first_line = min(item.lineno for item in (node, *getattr(node, "decorator_list", ())))
            found[first_line, getattr(node, "name", "<lambda>")].append(Statement(node))
    return dict(found)


@lru_cache(PARSED_FILES)
def _compiled(source: str) -> list[CodeType]:
    return list(codes_in(compile(source, "", "exec", dont_inherit=True)))


def _syntax_of(code: CodeType, source: str) -> Statement | None:
    """Return a function's own syntax, unless `source` is not what it was compiled from."""
    with suppress(SyntaxError, ValueError), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Python gave them when it first read this source
        found = _definitions(source).get((code.co_firstlineno, code.co_name), [])
        on_its_line = [x for x in _compiled(source) if x.co_firstlineno == code.co_firstlineno]
        if len(found) == 1 and _outline(code) in map(_outline, on_its_line):
            return found[0]
    return None


def _bytecode_text(code: CodeType) -> str:
    return ascii([_outline(code), [inner.co_code for inner in codes_in(code)]])


def _operands(code: CodeType, *operations: str) -> list[str]:
    """Return the names to which the code applies any of these bytecode operations, sorted."""
    steps = [step for inner in codes_in(code) for step in dis.get_instructions(inner)]
    return sorted({step.argval for step in steps if step.opname in operations})


class _Walk:
    """A walk through an object and all that it holds, which visits each object once."""

    def __init__(
        self, sources: Mapping[str, str], v2: bool, budget: Budget, read: Read = Path.read_bytes
    ) -> None:
        self._sources = sources  # the text of each file that was run from memory
        self._v2 = v2
        self._budget = budget
        self._read = read
        self._files = SourceWalk(v2, budget, read)
        self._later_files = self._files if v2 else SourceWalk(v2, budget, read, not_loaded=True)
        self.objects: list[Any] = []  # holds each object, so that no other takes its id
        self._visited: ChainMap[int, str] = ChainMap()  # by id, the text for meeting it again

    def digest(self, value: Any) -> str:
        return digest("\n".join(self._texts(value, depth=0)))

    def texts_of_part(self, function: Any, name: str) -> Iterator[str]:
        """Yield the statements that define it, however it is wrapped; then all that it holds."""
        for path, source in self._sources.items():
            yield from self._files.dependencies(source, Path(path), [name])
        yield self.installed_text(function)
        yield from self._texts(function, depth=0)

    def installed_text(self, function: Any) -> str:
        """Return a library's function's own text, which counts if the function is itself a part."""
        if inspect.isfunction(function) and not self._is_users_function(function):
            with suppress(OSError, TypeError):
                return inspect.getsource(function)
        return ""

    def _texts(self, value: Any, depth: int) -> Iterator[str]:
        """Yield a text for each plain value that is met."""
        if self._is_plain(value):
            yield ascii(value)
        elif isinstance(value, float):
            yield f"{value:.12g}"  # a computed value's last digits depend on the processor
        elif id(value) in self._visited:
            yield self._visited[id(value)]
        elif self._v2 and depth > _DEEPEST_V2:
            yield "again"
        elif depth > _DEEPEST:
            raise TooMuchCode
        else:
            self._visited[id(value)] = "again" if self._v2 else f"again {self._place()}"
            self.objects.append(value)
            for item in self._contents(value):
                yield from self._texts(item, depth + 1)
            if isinstance(value, tuple):  # Python may or may not share equal ones
                del self._visited[id(value)]

    def _place(self) -> str:
        """Tell apart the objects that are met twice, so that [a, b, a] is not [a, b, b]."""
        return f"{len(self._visited.maps)}.{len(self.objects)}"

    def _is_plain(self, value: Any) -> bool:
        # A subclass may have methods of its own, or print its address.
        return isinstance(value, _PLAIN) if self._v2 else type(value) in _PLAIN

    def _is_users_function(self, value: Any) -> bool:
        if not isinstance(value, FunctionType):
            return False
        return self._files.is_users_file(value.__code__.co_filename)

    def _is_users(self, thing: ModuleType | type) -> bool:
        """Tell whether this module or class is from the user's files, script or notebook."""
        module = thing if isinstance(thing, ModuleType) else sys.modules.get(thing.__module__)
        if module is None or module.__name__ == "__main__":
            return True
        file = getattr(module, "__file__", None)
        return bool(file) and self._files.is_users_file(str(file))

    def _contents(self, value: Any) -> Iterable[Any]:
        """Return the objects that stand for `value` in the digest."""
        if isinstance(value, np.ndarray):
            return object_state.array_values(value) if self._v2 else object_state.array_state(value)
        if isinstance(value, dict | list | tuple | set | frozenset):
            items = self._items(value)
            if not self._v2:
                items += object_state.attributes(value, dict, list, tuple, set, frozenset)
            return items
        if self._is_users_function(value):
            return list(self._function_contents(value))
        if isinstance(value, ModuleType):
            return [value.__name__]
        if isinstance(value, type):
            return self._class_contents(value)
        if inspect.ismethod(value):
            return [value.__func__, value.__self__]
        if isinstance(value, property):
            return [value.fget]
        try:
            return self._object_contents(value)
        except Exception:  # an object's own methods may raise anything
            if self._v2 or not self._is_users(type(value)):
                return [type(value)]
            return object_state.attributes(value)

    def _items(self, container: Any) -> list[Any]:
        if isinstance(container, dict):
            return ["dict", *(item for pair in container.items() for item in pair)]
        if isinstance(container, list | tuple):
            return [len(container), *container]
        return sorted(self._branch().digest(item) for item in container)

    def _branch(self) -> "_Walk":
        """Return a walk for one item of a set, whose order differs from process to process."""
        branch = _Walk(self._sources, self._v2, self._budget, self._read)
        if not self._v2:  # the item may refer back to its set
            branch._visited = self._visited.new_child()
        return branch

    def _class_contents(self, cls: type) -> list[Any]:
        """Return a library's class as its name; a user's with attributes, methods and bases."""
        if not self._is_users(cls):
            return [cls.__qualname__]
        is_method = inspect.isfunction if self._v2 else callable
        members = [
            (name, member)
            for name, member in vars(cls).items()
            if not name.startswith("__") or is_method(member)
        ]
        return [cls.__qualname__, *members, *cls.__bases__]

    def _object_contents(self, value: Any) -> list[Any]:
        if self._v2:
            inner = object_state.wrapped_by(value)
            return [inner] if inner else object_state.pickled_state(value)
        is_generator = isinstance(value, np.random.BitGenerator)
        if is_generator and self._sources and object_state.is_unseeded(value):
            return [type(value)]  # if it has a seed after all, that is in the file's text
        return object_state.object_state(value)

    def _function_contents(self, function: FunctionType) -> Iterator[Any]:
        """Yield a user's function's text, its defaults, and what it uses in memory and on disk."""
        code = function.__code__
        file = Path(code.co_filename)
        linecache.checkcache(code.co_filename)
        source = self._sources.get(code.co_filename)
        source = source or "".join(linecache.getlines(code.co_filename))
        self._budget.spend_once(source)
        names = {name for inner in codes_in(code) for name in inner.co_names}
        syntax = _syntax_of(code, source)
        text = syntax.text if syntax else _bytecode_text(code)
        self._budget.spend(text)
        yield text
        yield from (function.__defaults__, function.__kwdefaults__, vars(function))
        yield from self._values_used(function, names)

        # A worker runs a module's file too, which may differ from what is in memory.
        in_module = function.__globals__.get("__name__") != "__main__" and file.is_file()
        if in_module and function.__globals__.get(code.co_name) is function:
            with suppress(SyntaxError, ValueError):
                yield from self._files.dependencies(source, file, [code.co_name])

        # The modules that it imports when it is called.
        folder = file.parent if file.is_file() else Path.cwd()
        if syntax and not self._v2:
            yield from self._later_files.imports_of([syntax], folder / file.name, names)
        else:
            for module in _operands(code, "IMPORT_NAME"):
                yield from self._later_files.imported(module, folder, names)

    def _values_used(self, function: FunctionType, names: set[str]) -> list[Any]:
        """Return the globals that it reads and the values that it encloses.

        Of a user's module among those, the members that have one of its `names` count too.
        """
        space = function.__globals__
        read = _operands(function.__code__, "LOAD_GLOBAL", "LOAD_NAME")
        values = [space[name] for name in read if name in space]
        for slot in function.__closure__ or ():
            with suppress(ValueError):  # not bound yet
                values.append(slot.cell_contents)
        for value in values:  # the list grows during this loop, so that submodules are searched too
            if isinstance(value, ModuleType) and self._is_users(value):
                members = [vars(value)[name] for name in sorted(names & vars(value).keys())]
                values += [x for x in members if not any(x is known for known in values)]
        return values
