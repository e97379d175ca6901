"""The digests that folders of format version 1 hold. They must not change."""

import ast
import inspect
import textwrap
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from hurst_mc.plugins.source_digest import binds, digest


def of_source(source: str, name: str) -> str:
    """A digest of the top-level statements that `name` depends on.

    Comments and other functions can thus change without making finished work stale.
    """
    statements = ast.parse(source).body
    wanted, used = {name}, set[int]()
    while new := [i for i, s in enumerate(statements) if i not in used and binds(s) & wanted]:
        used.update(new)
        for i in new:
            wanted |= {node.id for node in ast.walk(statements[i]) if isinstance(node, ast.Name)}
    return digest("\n".join(ast.unparse(statements[i]) for i in sorted(used)))


def of_object(function: Callable[..., Any]) -> str:
    """As `of_source`, from what can be seen of an object: its text and its constants."""
    if hasattr(function, "func") and hasattr(function, "keywords"):  # functools.partial
        bound = repr((getattr(function, "args", ()), function.keywords))
        return digest(of_object(function.func) + bound)
    text = ""
    with suppress(OSError, TypeError):
        text = textwrap.dedent(inspect.getsource(function))
    if inspect.isfunction(function):
        seen = inspect.getclosurevars(function)
        values = [*function.__code__.co_consts, *seen.nonlocals.values(), *seen.globals.values()]
        text += repr([v for v in values if isinstance(v, int | float | str)])
    return digest(text)
