"""The digests by which a folder of format version 1 knows a user's code. They must not change.

They are taken when a function is loaded, as they were then: a call could change its state.
"""

import ast
import inspect
import textwrap
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from hurst_mc.plugins.digests.source_digest import binds, digest, needed_statements


def of_source(source: str, name: str) -> str:
    """Digest the top-level statements that `name` depends on."""
    statements = needed_statements(source, [name], binds)
    return digest("\n".join(ast.unparse(statement.node) for statement in statements))


def of_object(function: Callable[..., Any]) -> str:
    """Digest the function's text, and the numbers and strings that it refers to."""
    if hasattr(function, "func") and hasattr(function, "keywords"):  # functools.partial
        bound = repr((getattr(function, "args", ()), function.keywords))
        return digest(of_object(function.func) + bound)
    text = ""
    with suppress(OSError, TypeError):
        text = textwrap.dedent(inspect.getsource(function))
    if inspect.isfunction(function):
        seen = inspect.getclosurevars(function)
        values = [*function.__code__.co_consts, *seen.nonlocals.values(), *seen.globals.values()]
        text += repr([value for value in values if isinstance(value, int | float | str)])
    return digest(text)
