"""Which keywords a user's function takes."""

import inspect
from collections.abc import Callable, Collection, Mapping
from functools import partial
from typing import Any


def _parameters(function: Callable[..., Any]) -> Mapping[str, inspect.Parameter]:
    try:
        return inspect.signature(function).parameters
    except (TypeError, ValueError):  # a compiled function shows no signature
        return {}


def takes(function: Callable[..., Any], parameter: str) -> bool:
    """Tell whether the function has a parameter of this name."""
    return parameter in _parameters(function)


def accepts(function: Callable[..., Any], keyword: str) -> bool:
    """Tell whether the function has a parameter of this name, or `**keywords`."""
    kinds = [parameter.kind for parameter in _parameters(function).values()]
    return takes(function, keyword) or inspect.Parameter.VAR_KEYWORD in kinds


def lacks(function: Callable[..., Any], parameter: str, keywords: Collection[str]) -> bool:
    """Tell whether a call with one positional argument and these keywords would miss it."""
    later = list(_parameters(function))[1:]
    return parameter in later and parameter not in {*keywords, *defaults_of(function)}


def defaults_of(function: Callable[..., Any]) -> dict[str, Any]:
    """Return each parameter's default, for those that have one."""
    parameters = _parameters(function).values()
    return {x.name: x.default for x in parameters if x.default is not inspect.Parameter.empty}


def leaves_open(function: Callable[..., Any], parameter: str) -> bool:
    """Tell whether the function has this parameter, and no `functools.partial` binds it."""
    is_bound = isinstance(function, partial) and parameter in function.keywords
    return takes(function, parameter) and not is_bound
