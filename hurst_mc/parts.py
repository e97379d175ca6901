"""A part of a study (noise law, amplitude or estimator) as a config names it.

A built-in part is a name; a user's is `file.py:function`, `module:function` or a callable.
Either may come in a mapping, under `name`, with a `label` and its parameters.
"""

import inspect
import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from hurst_mc import checks
from hurst_mc.errors import InputError
from hurst_mc.user_code import UserFunction

_DECLARATIONS = ("assumption_a", "assumption_b")


@dataclass(frozen=True)
class Part:
    name: str
    label: str
    params: dict[str, Any] = field(default_factory=dict)
    user: UserFunction | None = None
    assumption_a: bool = False
    assumption_b: bool = False

    @property
    def key(self) -> str:
        """What the part is, whatever its label and its file. Random streams hang on this."""
        name = f"user:{self.user.name}" if self.user else self.name
        return json.dumps([name, self.params], sort_keys=True)

    def record(self) -> dict[str, Any]:
        """The part as a mapping that `read_part` takes."""
        declared = {key: True for key in _DECLARATIONS if self.user and getattr(self, key)}
        return {"name": self.name, "label": self.label, **self.params, **declared}


def number_label(value: float) -> str:
    """The shortest text that reads back as this number: 1, 0.1, 1e-05."""
    return repr(float(value)).removesuffix(".0")


def read_part(
    key: str, spec: Any, builtins: Mapping[str, Mapping[str, Any]], folder: Path, arguments: int = 1
) -> Part:
    """Check one entry of the config key `key`.

    `builtins` gives each built-in's parameters with their defaults. A user's function takes
    `arguments` positional arguments, and its file is looked for in `folder`.
    """
    params = dict(spec) if isinstance(spec, Mapping) else {"name": spec}
    if "name" not in params:
        raise InputError(f"{key}={spec} has no name; write {{name: NAME, PARAMETER: VALUE}}")
    name, label = params.pop("name"), params.pop("label", None)
    if label is not None and not (str(label).strip() and str(label).isprintable()):
        raise InputError(f"{key}: label={label!r} is blank or not printable; use plain text")

    if callable(name) or (isinstance(name, str) and ":" in name):
        user = UserFunction.find(key, name, folder)
        a, b = (params.pop(flag, False) is True for flag in _DECLARATIONS)
        _check_call(key, user.name, user.load(), arguments, params)
        return Part(user.reference, str(label or _label(user.name, params)), params, user, a, b)

    defaults = builtins[checks.choice(key, name, builtins)]
    checks.known_keys(f"{name} parameter", params, defaults)
    for parameter, value in params.items():
        if isinstance(defaults[parameter], float):
            params[parameter] = checks.number(f"{name}'s {parameter}", value)
    changed = {k: v for k, v in params.items() if v != defaults[k]}
    return Part(name, str(label or _label(name, changed)), {**defaults, **params})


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
