"""A part of a study (noise law, amplitude or estimator) as a config names it.

A built-in part is a name; a user's is `file.py:function`, `module:function` or a callable.
Either may come in a mapping, under `name`, with a `label` and its parameters.
"""

import inspect
import json
import math
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

from hurst_mc import checks
from hurst_mc.digests import objects
from hurst_mc.errors import InputError
from hurst_mc.grids import as_list, is_list, rounded
from hurst_mc.user_code import UserFunction

_DECLARATIONS = ("assumption_a", "assumption_b")
_INPUTS = ("path", "increments")
_LARGEST_GRID = 10_000
# Each built-in's parameters with their defaults. One whose default is None is left out unless it
# is given, so that a new parameter changes no key.
Builtins = Mapping[str, Mapping[str, Any]]


@dataclass(frozen=True)
class Part:
    name: str
    label: str
    params: dict[str, Any] = field(default_factory=dict)
    user: UserFunction | None = None
    assumption_a: bool = False
    assumption_b: bool = False
    increments: bool = False  # a user's estimator takes the steps, not the path
    varied: dict[str, Any] = field(default_factory=dict)  # the parameters that came from a grid

    @property
    def key(self) -> str:
        """What the part is, whatever its label and its file. Random streams hang on this."""
        name = f"user:{self.user.name}" if self.user else self.name
        return json.dumps([name, self.params, *["increments"] * self.increments], sort_keys=True)

    @property
    def identity(self) -> tuple[str, str]:
        """Unlike the key, this tells two functions of one name apart."""
        return self.key, self.user.digest if self.user else ""

    def record(self) -> dict[str, Any]:
        """The part as a mapping that a config takes."""
        record = {"name": self.name, "label": self.label}
        record |= {k: v for k, v in self.params.items() if k not in self.varied}
        more: dict[str, Any] = {k: True for k in _DECLARATIONS if self.user and getattr(self, k)}
        more |= {"input": "increments"} if self.increments else {}
        more |= {"grid": {k: [v] for k, v in self.varied.items()}} if self.varied else {}
        return record | more


def number_label(value: float) -> str:
    """The shortest text that reads back as this number: 1, 0.1, 1e-05."""
    return repr(float(value)).removesuffix(".0")


def _is_users(name: Any) -> bool:
    return callable(name) or (isinstance(name, str) and ":" in name)


def _takes(function: Callable[..., Any], parameter: str) -> bool:
    with suppress(TypeError, ValueError):  # a compiled function shows no signature
        return parameter in inspect.signature(function).parameters
    return False


def read_grid(key: str, spec: Any, read: Callable[[Any, Path], Part], folder: Path) -> list[Part]:
    """The parts that one entry stands for: one for each value of each parameter in its `grid`.

    A list for a built-in's parameter is a grid too.
    """
    if not isinstance(spec, Mapping) or "name" not in spec:
        return [read(spec, folder)]
    fixed, name, grid = dict(spec), spec["name"], {}
    if not _is_users(name):
        grid = {k: fixed.pop(k) for k, v in spec.items() if k != "name" and is_list(v)}
    if "grid" in grid or "label" in grid:
        raise InputError(
            f"{key}: {spec} cannot be read; write {{name: NAME, grid: {{df: [5, 8]}}}}"
        )
    if isinstance(fixed.get("grid"), Mapping) and not (
        _is_users(name) and _takes(UserFunction.find(key, name, folder).load(), "grid")
    ):
        grid |= fixed.pop("grid")
    axes = {parameter: as_list(values) for parameter, values in grid.items()}
    for parameter, values in axes.items():
        if not values or parameter in fixed:
            raise InputError(f"{key}: {parameter} needs one list of values, in its grid alone")
    if (count := math.prod(map(len, axes.values()))) > _LARGEST_GRID:
        raise InputError(f"{key}: a grid of {count:,} entries is over the limit, {_LARGEST_GRID:,}")
    parts = []
    for point in product(*axes.values()):
        chosen = dict(zip(axes, map(rounded, point), strict=True))
        own = {"label": _label(fixed["label"], chosen)} if "label" in fixed and count > 1 else {}
        part = read(fixed | chosen | own, folder)
        parts.append(replace(part, varied={k: part.params.get(k, v) for k, v in chosen.items()}))
    return parts


def read_part(key: str, spec: Any, builtins: Builtins, folder: Path, arguments: int = 1) -> Part:
    """Check one entry of the config key `key`.

    A user's function takes `arguments` positional arguments, and its file is in `folder`.
    """
    params = dict(spec) if isinstance(spec, Mapping) else {"name": spec}
    if "name" not in params:
        raise InputError(f"{key}={spec} has no name; write {{name: NAME, PARAMETER: VALUE}}")
    name, label = params.pop("name"), params.pop("label", None)
    if label is not None and not (str(label).strip() and str(label).isprintable()):
        raise InputError(f"{key}: label={label!r} is blank or not printable; use plain text")

    if _is_users(name):
        user = UserFunction.find(key, name, folder)
        function, given = user.load(), "path"
        a, b = (params.pop(flag, False) is True for flag in _DECLARATIONS)
        if key == "estimators" and "input" in params and not _takes(function, "input"):
            given = checks.choice(f"{user.name}'s input", params.pop("input"), _INPUTS)
        _check_call(key, user.name, function, arguments, params)
        label = label or _label(*_named(function, user.name, params))
        return Part(user.reference, str(label), params, user, a, b, given == "increments")

    if isinstance(name, str) and re.fullmatch(r"[A-Za-z_][\w.]*\.[A-Za-z_]\w*", name):
        meant = f"{name}:FUNCTION" if name.endswith(".py") else ":".join(name.rsplit(".", 1))
        raise InputError(f"{key}={name} is unknown; did you mean {meant}?")
    defaults = builtins[checks.choice(key, name, builtins)]
    checks.known_keys(f"{name} parameter", params, defaults)
    params = {k: v for k, v in params.items() if v is not None or defaults[k] is not None}
    for parameter, value in params.items():
        if isinstance(defaults[parameter], float | None):
            params[parameter] = checks.number(f"{name}'s {parameter}", value)
    changed = {k: v for k, v in params.items() if v != defaults[k]}
    usual = {k: v for k, v in defaults.items() if v is not None}
    return Part(name, str(label or _label(name, changed)), usual | params)


def _named(function: Any, name: str, params: dict[str, Any]) -> tuple[str, dict[str, Any]]:
    """A partial goes by the function inside it, and the arguments that it fixes."""
    if not isinstance(function, partial):
        return name, params
    fixed = {f"arg{i}": value for i, value in enumerate(function.args, 1)} | function.keywords
    shown = {
        k: v if isinstance(v, int | float | str | None) else getattr(v, "__name__", None) or _tag(v)
        for k, v in fixed.items()
    }
    return getattr(function.func, "__name__", name), shown | params


def _tag(value: Any) -> str:
    return f"#{objects.of_function(value, {})[:6]}"


def _label(name: str, params: Mapping[str, Any]) -> str:
    shown = [f"{k}={number_label(v) if isinstance(v, float) else v}" for k, v in params.items()]
    return f"{name}({', '.join(sorted(shown))})" if shown else name


def _check_call(
    key: str, name: str, function: Callable[..., Any], arguments: int, params: dict[str, Any]
) -> None:
    try:
        json.dumps(params)
        inspect.signature(function).bind(*[None] * arguments, **params)
    except TypeError as error:
        raise InputError(
            f"{key}={name} cannot be called with {arguments} positional argument(s) and the "
            f"parameters {params}: {error}"
        ) from None
    except ValueError:
        pass  # a compiled function, which shows no signature
