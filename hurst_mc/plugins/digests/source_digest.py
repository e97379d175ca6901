"""The statements that a name in a source file depends on, as a text to digest.

That text does not change with comments, layout, unrelated statements or the version of Python.
"""

import ast
import hashlib
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

from hurst_mc.core.encodings import decode
from hurst_mc.plugins.libraries import is_outside_python, is_users_file

PARSED_FILES = 64  # kept at once. A walk comes back to a file for each of its functions.
_ANY_NAME = "*"  # what `from module import *` defines
_NO_MEANING = ("ctx", "kind", "type_comment")  # fields of a syntax tree that change no result


class TooMuchCode(Exception):
    """A digest has taken all the work that it is allowed."""


@dataclass
class Budget:
    """The work that one digest may still take, in characters of code.

    It is not a time, so that a digest stops at the same place on every machine.
    """

    left: float
    _read: set[str] = field(default_factory=set)

    def spend(self, text: str) -> None:
        self.left -= len(text)
        if self.left < 0:
            raise TooMuchCode

    def spend_once(self, source: str) -> None:
        if source not in self._read:
            self._read.add(source)
            self.spend(source)


def digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:16]


def canonical(node: Any) -> str:
    """Dump as `ast.dump`, without the empty fields and pieces that new Pythons add."""
    if isinstance(node, ast.Constant):
        return ascii(node.value)
    if isinstance(node, ast.JoinedStr):
        pieces = [piece for piece in node.values if getattr(piece, "value", None) != ""]
        return f"f{canonical(pieces)}"
    if isinstance(node, ast.AST):
        fields = [(k, v) for k, v in ast.iter_fields(node) if k not in _NO_MEANING]
        inner = ",".join(f"{k}={canonical(v)}" for k, v in fields if v not in (None, []))
        return f"{type(node).__name__}({inner})"
    if isinstance(node, list):
        return f"[{','.join(map(canonical, node))}]"
    return ascii(node)


def binds(node: ast.AST) -> set[str]:
    """Return the names that a node defines, imports or assigns to."""
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        return {node.name}
    if isinstance(node, ast.alias):
        return {node.asname or node.name.split(".")[0]}
    if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
        return {node.id}
    return {name for child in ast.iter_child_nodes(node) for name in binds(child)}


def _is_main_block(statement: ast.stmt) -> bool:
    # It does not run when the file is loaded for its function.
    return isinstance(statement, ast.If) and "'__main__'" in canonical(statement.test)


def _alters(statement: ast.stmt) -> set[str]:
    """Return the names that a statement binds, or changes in place, as `table.sort()` does."""
    if isinstance(statement, ast.FunctionDef | ast.ClassDef):
        return {statement.name}
    if _is_main_block(statement):
        return set()
    names = binds(statement)
    for node in ast.walk(statement):
        target: Any = None
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Call):
            target = getattr(node.value.func, "value", None)  # the object of a method call
        elif isinstance(getattr(node, "ctx", None), ast.Store):
            target = node
        while isinstance(target, ast.Attribute | ast.Subscript):
            target = target.value
        if isinstance(target, ast.Name):
            names.add(target.id)
    return names


def _alters_or_registers(statement: ast.stmt) -> set[str]:
    """Extend `_alters`: a definition under `@f.register` also changes `f`."""
    names = _alters(statement)
    for decorator in getattr(statement, "decorator_list", ()):
        for node in ast.walk(decorator):
            if isinstance(node, ast.Attribute) and node.attr == "register":
                names |= {x.id for x in ast.walk(node) if isinstance(x, ast.Name)}
    return names


def _alters_or_runs(statement: ast.stmt) -> set[str]:
    """Extend `_alters`: a statement that runs code, such as `setup()`, may change any name."""
    match statement:
        case ast.FunctionDef(decorator_list=[]) | ast.Expr(value=ast.Constant()):
            runs = False
        case ast.Assign(targets=[ast.Name()]):
            runs = any(isinstance(node, ast.Call) for node in ast.walk(statement))
        case _:
            runs = not _is_main_block(statement)
    return {_ANY_NAME} if runs else _alters(statement)


@dataclass
class Statement:
    """A piece of syntax, with what is asked of it again and again."""

    node: ast.AST
    defines: set[str] = field(default_factory=set)

    @cached_property
    def text(self) -> str:
        return canonical(self.node)

    @cached_property
    def names(self) -> set[str]:
        return {node.id for node in ast.walk(self.node) if isinstance(node, ast.Name)}

    @cached_property
    def attributes(self) -> set[str]:
        return {node.attr for node in ast.walk(self.node) if isinstance(node, ast.Attribute)}

    @cached_property
    def imports(self) -> list[ast.AST]:
        """Its import statements, and its calls such as `import_module("helper")`."""
        return [
            node
            for node in ast.walk(self.node)
            if isinstance(node, ast.Import | ast.ImportFrom) or _imported_by_call(node)
        ]


def _imported_by_call(node: ast.AST) -> str | None:
    match node:
        case ast.Call(
            func=ast.Name(id="import_module" | "__import__") | ast.Attribute(attr="import_module"),
            args=[ast.Constant(value=str(module)), *_],
        ):
            return module
    return None


@lru_cache(PARSED_FILES)
def _statements(source: str, defines: Callable[[ast.stmt], set[str]]) -> list[Statement]:
    return [Statement(node, defines(node)) for node in ast.parse(source).body]


def needed_statements(
    source: str, names: Iterable[str], defines: Callable[[ast.stmt], set[str]]
) -> list[Statement]:
    """Return the top-level statements that define `names`, or a name that those use."""
    statements = _statements(source, defines)
    wanted = set(names)
    needed: set[int] = set()
    while True:
        new = {i for i, statement in enumerate(statements) if statement.defines & wanted} - needed
        if not new:
            return [statements[i] for i in sorted(needed)]
        needed |= new
        for i in new:
            wanted |= statements[i].names


Read = Callable[[Path], bytes]  # gives a file's contents


class SourceWalk:
    """A walk through a user's files, along their imports. Nothing is run.

    With `v2`, it gives the texts of that kind of digest, which looks for a module only beside the
    file that imports it. With `not_loaded`, no walk through the modules' objects will show what
    their statements have done, so every statement that runs on import counts.
    """

    def __init__(self, v2: bool, budget: Budget, read: Read, not_loaded: bool = False) -> None:
        self._v2 = v2
        self._defines = _alters_or_runs if not_loaded else _alters_or_registers
        if v2:
            self._defines = _alters
        self._budget = budget
        self._seen: set[tuple[Path, str]] = set()  # each file and name, so that cycles end
        self._read = read
        self._roots: dict[tuple[str, Path], Path] = {}
        self.is_users_file = is_outside_python if v2 else is_users_file

    def dependencies(self, source: str, path: Path, names: Iterable[str]) -> Iterator[str]:
        """Yield the statements that `names` depend on, here and in the user's other modules."""
        self._budget.spend_once(source)
        wanted = {*names, _ANY_NAME}
        statements = needed_statements(source, wanted, self._defines)
        for statement in statements:
            self._budget.spend(statement.text)
            yield statement.text
        yield from self.imports_of(statements, path, wanted)

    def imports_of(self, statements: list[Statement], path: Path, names: set[str]) -> Iterator[str]:
        """Yield what these statements of the file `path` take from a user's modules."""
        # `helper.f` needs `f` from `helper`, so an attribute may name something in a module.
        names = names.union(*(statement.names | statement.attributes for statement in statements))
        for node in (node for statement in statements for node in statement.imports):
            if isinstance(node, ast.Import):
                for alias in node.names:
                    yield from self.imported(alias.name, path.parent, names)
            elif isinstance(node, ast.ImportFrom):
                yield from self._imported_from(node, path, names)
            elif not self._v2:
                yield from self.imported(str(_imported_by_call(node)), path.parent, names)

    def _imported_from(self, node: ast.ImportFrom, path: Path, names: set[str]) -> Iterator[str]:
        taken = {alias.name for alias in node.names}
        module = node.module or ""
        submodules = [f"{module}.{name}" for name in sorted(taken)]  # each name may be one
        # With one dot, the module is beside this file. Each further dot goes up a folder.
        folder = path.parents[min(max(node.level, 1), len(path.parents)) - 1]
        follow = self._in_folder if node.level else self.imported
        for candidate in (module, *submodules):
            yield from follow(candidate, folder, names | taken)

    def imported(self, module: str, folder: Path, names: set[str]) -> Iterator[str]:
        """Yield the `dependencies` of `names` in a module that a file in `folder` imports."""
        if self._v2:
            yield from self._in_folder(module, folder, names)
            return
        words = module.split(".")
        if (words[0], folder) not in self._roots:
            self._roots[words[0], folder] = _root_of(words[0], folder)
        root = self._roots[words[0], folder]
        for count in range(1, len(words) + 1):  # `import package.module` binds the package too
            yield from self._in_folder(".".join(words[:count]), root, names)

    def _in_folder(self, module: str, folder: Path, names: set[str]) -> Iterator[str]:
        stem = folder.joinpath(*module.split("."))
        for path in (stem.parent / f"{stem.name}.py", stem / "__init__.py"):
            with suppress(OSError, SyntaxError, ValueError):  # not readable, or not Python
                if not (path.is_file() and self.is_users_file(str(path))):
                    continue
                unseen = {name for name in names if (path, name) not in self._seen}
                if unseen:
                    source = decode(self._read(path), str(path))
                    self._seen.update((path, name) for name in unseen)
                    yield from self.dependencies(source, path, unseen)


def _root_of(name: str, fallback: Path) -> Path:
    """Return the folder on `sys.path` in which Python would find the top-level module `name`."""
    folders = [Path(entry).absolute() for entry in sys.path]
    # A folder with no __init__.py is a package only if no other module has its name.
    for files in ([f"{name}.py", f"{name}/__init__.py"], [name]):
        for folder in folders:
            with suppress(OSError):
                if any((folder / file).exists() for file in files):
                    return folder
    return fallback
