"""The statements that a name in a source file depends on, as a text to digest.

That text does not change with comments, layout, unrelated statements or the version of Python.
"""

import ast
import hashlib
import site
import sysconfig
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from hurst_mc.core.encodings import decode

_NO_MEANING = ("ctx", "kind", "type_comment")  # fields of a syntax tree that change no result
Seen = set[tuple[Path, str]]  # each file and name that has been followed, so that cycles end


def digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:16]


@cache
def is_users_file(file: str) -> bool:
    """Is this the user's file, and not one of Python, of an installed package or of hurst-mc?"""
    if file.startswith("<frozen"):
        return False
    libraries = [
        *map(sysconfig.get_path, ("stdlib", "purelib", "platlib")),
        *site.getsitepackages(),
        site.getusersitepackages(),
        str(Path(__file__).parents[1]),
    ]
    path = Path(file).resolve()
    return not any(path.is_relative_to(Path(library).resolve()) for library in libraries)


def canonical(node: Any) -> str:
    """As `ast.dump`, without the empty fields and pieces that new versions of Python add."""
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
    """The names that a node defines, imports or assigns to."""
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        return {node.name}
    if isinstance(node, ast.alias):
        return {node.asname or node.name.split(".")[0]}
    if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
        return {node.id}
    return {name for child in ast.iter_child_nodes(node) for name in binds(child)}


def _alters(statement: ast.stmt) -> set[str]:
    """The names that a statement binds, or changes in place: `table[0] = 1`, `table.sort()`."""
    if isinstance(statement, ast.FunctionDef | ast.ClassDef):
        return {statement.name}
    if isinstance(statement, ast.If) and "'__main__'" in canonical(statement.test):
        return set()  # it does not run when the file is loaded for its function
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


def needed_statements(
    source: str, names: Iterable[str], defines: Callable[[ast.stmt], set[str]]
) -> list[ast.stmt]:
    """The top-level statements that define `names`, or any name that those use, in their order."""
    statements = ast.parse(source).body
    defined = [defines(statement) for statement in statements]
    wanted = set(names)
    needed: set[int] = set()
    while True:
        new = {i for i in range(len(statements)) if defined[i] & wanted} - needed
        if not new:
            return [statements[i] for i in sorted(needed)]
        needed |= new
        for i in new:
            wanted |= {node.id for node in ast.walk(statements[i]) if isinstance(node, ast.Name)}


def dependencies(source: str, path: Path, names: Iterable[str], seen: Seen) -> Iterator[str]:
    """The statements that `names` depend on, here and in the user's modules that they import."""
    wanted = {*names, "*"}  # `from module import *` may define any of them
    statements = needed_statements(source, wanted, _alters)
    yield from map(canonical, statements)

    nodes = [node for statement in statements for node in ast.walk(statement)]
    # `helper.f` needs `f` from `helper`, so an attribute may name something in an imported module.
    from_imports = wanted | {node.id for node in nodes if isinstance(node, ast.Name)}
    from_imports |= {node.attr for node in nodes if isinstance(node, ast.Attribute)}
    for node in nodes:
        if isinstance(node, ast.Import):
            for alias in node.names:
                yield from imported(alias.name, path.parent, from_imports, seen)
        elif isinstance(node, ast.ImportFrom):
            taken = {alias.name for alias in node.names}
            # With no dot or one, the module is beside this file. Each further dot goes up a folder.
            folder = path.parents[max(node.level - 1, 0)]
            module = node.module or ""
            submodules = [f"{module}.{name}" for name in sorted(taken)]  # each name may be one
            for candidate in (module, *submodules):
                yield from imported(candidate, folder, from_imports | taken, seen)


def imported(module: str, folder: Path, names: set[str], seen: Seen) -> Iterator[str]:
    """The `dependencies` of `names` in a module, if it is a file of the user's in `folder`."""
    stem = folder.joinpath(*module.split("."))
    for path in (stem.parent / f"{stem.name}.py", stem / "__init__.py"):
        unseen = {name for name in names if (path, name) not in seen}
        with suppress(OSError, SyntaxError, ValueError):  # no such file, or not Python
            if unseen and is_users_file(str(path)):
                source = decode(path.read_bytes(), str(path))
                seen.update((path, name) for name in unseen)
                yield from dependencies(source, path, unseen, seen)
