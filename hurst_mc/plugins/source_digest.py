"""What a name in a source file depends on, in a form that no version of Python changes.

Comments, layout and unrelated statements leave it as it is.
"""

import ast
import hashlib
import site
import sysconfig
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from hurst_mc.core.encodings import decode

_NO_MEANING = ("ctx", "kind", "type_comment")


def digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:16]


@cache
def is_users_file(file: str) -> bool:
    """Is this the user's file, and not one of Python, of an installed package or of hurst-mc?"""
    places: list[Any] = [
        *map(sysconfig.get_path, ("stdlib", "purelib", "platlib")),
        Path(__file__).parents[1],
    ]
    places += [*site.getsitepackages(), site.getusersitepackages()]
    path = Path(file).resolve()
    return not file.startswith("<frozen") and not any(
        path.is_relative_to(Path(place).resolve()) for place in places
    )


def canonical(node: Any) -> str:
    """As `ast.dump`, without the empty fields and pieces that new versions of Python add."""
    if isinstance(node, ast.Constant):
        return ascii(node.value)
    if isinstance(node, ast.JoinedStr):
        return f"f{canonical([x for x in node.values if getattr(x, 'value', None) != ''])}"
    if isinstance(node, ast.AST):
        fields = [(k, v) for k, v in ast.iter_fields(node) if k not in _NO_MEANING]
        inner = ",".join(f"{k}={canonical(v)}" for k, v in fields if v not in (None, []))
        return f"{type(node).__name__}({inner})"
    return f"[{','.join(map(canonical, node))}]" if isinstance(node, list) else ascii(node)


def binds(node: ast.AST) -> set[str]:
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        return {node.name}
    if isinstance(node, ast.alias):
        return {node.asname or node.name.split(".")[0]}
    if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
        return {node.id}
    return set[str]().union(*map(binds, ast.iter_child_nodes(node)))


def _alters(statement: ast.stmt) -> set[str]:
    """The names that a statement binds, or changes in place: `table[0] = 1`, `table.sort()`."""
    if isinstance(statement, ast.FunctionDef | ast.ClassDef):
        return {statement.name}
    if isinstance(statement, ast.If) and "'__main__'" in canonical(statement.test):
        return set()
    names = binds(statement)
    for node in ast.walk(statement):
        target: Any = None
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Call):
            target = getattr(node.value.func, "value", None)
        elif isinstance(getattr(node, "ctx", None), ast.Store):
            target = node
        while isinstance(target, ast.Attribute | ast.Subscript):
            target = target.value
        names |= {target.id} if isinstance(target, ast.Name) else set()
    return names


def dependencies(source: str, path: Path, names: Iterable[str], seen: set[Any]) -> Iterator[str]:
    """The statements that `names` depend on, here and in the user's modules that they import."""
    statements, wanted, used = ast.parse(source).body, {*names, "*"}, set[int]()
    altered = list(map(_alters, statements))
    while new := [i for i, bound in enumerate(altered) if i not in used and bound & wanted]:
        used.update(new)
        wanted |= {x.id for i in new for x in ast.walk(statements[i]) if isinstance(x, ast.Name)}
    nodes = [node for i in sorted(used) for node in ast.walk(statements[i])]
    wanted |= {node.attr for node in nodes if isinstance(node, ast.Attribute)}
    yield from (canonical(statements[i]) for i in sorted(used))
    for node in nodes:
        if isinstance(node, ast.Import):
            for alias in node.names:
                yield from imported(alias.name, path.parent, wanted, seen)
        elif isinstance(node, ast.ImportFrom):
            taken, folder = (
                {alias.name for alias in node.names},
                path.parents[max(node.level - 1, 0)],
            )
            for module in (node.module or "", *(f"{node.module or ''}.{x}" for x in sorted(taken))):
                yield from imported(module, folder, wanted | taken, seen)


def imported(module: str, folder: Path, names: set[str], seen: set[Any]) -> Iterator[str]:
    """`dependencies` in a module, if it is a file in `folder`."""
    stem = folder.joinpath(*module.split("."))
    for path in (stem.parent / f"{stem.name}.py", stem / "__init__.py"):
        with suppress(OSError, SyntaxError, ValueError):
            if is_users_file(str(path)) and (unseen := {x for x in names if (path, x) not in seen}):
                source = decode(path.read_bytes(), str(path))
                seen.update((path, name) for name in unseen)
                yield from dependencies(source, path, unseen, seen)
