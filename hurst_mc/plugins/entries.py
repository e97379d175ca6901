"""From an entry of a config to the parts that it stands for.

A built-in part is a name; a user's is `file.py:function`, `module:function` or a callable.
Either may come in a mapping, under `name`, with a `label` and its parameters.
`targets.py` reads Hydra's `_target_` in place of the name.
"""

import inspect
import json
import math
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hurst_mc.axes import value_label
from hurst_mc.core import checks
from hurst_mc.core.errors import InputError
from hurst_mc.core.grids import as_list, is_list, rounded
from hurst_mc.core.labels import number_label
from hurst_mc.core.shell import for_file_or_shell
from hurst_mc.plugins import targets
from hurst_mc.plugins.digests import object_digest
from hurst_mc.plugins.parts import (
    BATCH_KEY,
    DECLARATIONS,
    FORMS,
    GIVEN_KEY,
    STEP_KEY,
    Part,
    are_names,
)
from hurst_mc.plugins.signatures import accepts, lacks, leaves_open, takes
from hurst_mc.plugins.user_code import UserFunction, names_user_code

_LARGEST_GRID = 10_000
_DOTTED_NAME = re.compile(r"[A-Za-z_][\w.]*\.[A-Za-z_]\w*")
# Each built-in's parameters with their defaults. A parameter whose default is None, or a switch
# whose default is False, is left out unless it is set. So adding one changes no `Part.key`.
Builtins = Mapping[str, Mapping[str, Any]]


class Calling(NamedTuple):
    """How a user's function on one axis is called."""

    arguments: int = 1  # positional ones
    form_key: str | None = None  # of `FORMS`
    supplied: str | None = None  # a parameter that the study fills in, if the function has it
    is_estimator: bool = False  # a config may ask for batches, and for true values to be `given`


def read_grid(key: str, entry: Any, read: Callable[[Any, Path], Part], folder: Path) -> list[Part]:
    """Return the parts that one entry stands for: one for each point of its parameters' grid.

    `read` checks an entry that has no grid.
    """
    if targets.is_target(entry):
        entry = targets.named(key, _plain(dict(entry)), folder)
    if not isinstance(entry, Mapping) or "name" not in entry:
        return [read(entry, folder)]
    fixed, grid = _split_grid(key, _plain(dict(entry)), folder)
    count = math.prod(map(len, grid.values()))
    if count > _LARGEST_GRID:
        raise InputError(f"{key}: a grid of {count:,} entries is over the limit, {_LARGEST_GRID:,}")
    parts = []
    for point in product(*grid.values()):
        chosen = dict(zip(grid, map(rounded, point), strict=True))
        single = fixed | chosen
        if "label" in fixed and count > 1:
            single["label"] = _label(fixed["label"], chosen)
        part = read(single, folder)
        varied = {name: part.params.get(name, value) for name, value in chosen.items()}
        parts.append(replace(part, varied=varied))
    return parts


def _plain(value: Any) -> Any:
    """Return `value`, with Python's own number, bool or text for each NumPy scalar."""
    if isinstance(value, np.floating):  # `item` would leave a long double as it is
        return float(value)
    if isinstance(value, np.integer | np.bool_ | np.str_):
        return value.item()
    if type(value) in (list, tuple):
        return type(value)(map(_plain, value))
    if type(value) is dict:
        return {_plain(key): _plain(item) for key, item in value.items()}
    return value


def _split_grid(
    key: str, entry: Mapping[str, Any], folder: Path
) -> tuple[dict[str, Any], dict[str, list[Any]]]:
    """Return an entry's fixed items, and the values of each parameter that varies.

    Those stand under `grid`. For a built-in, a plain list is a grid too; a user's function may
    want the list itself.
    """
    fixed = dict(entry)
    users = names_user_code(entry["name"])
    lists = {}
    if not users:
        names = [name for name, value in entry.items() if name != "name" and is_list(value)]
        lists = {name: fixed.pop(name) for name in names}
    if "grid" in lists or "label" in lists:
        advice = for_file_or_shell("{name: NAME, grid: {df: [5, 8]}}")
        raise InputError(f"{key}: {entry} cannot be read; write {advice}")
    if isinstance(fixed.get("grid"), Mapping):
        takes_grid = users and takes(UserFunction.find(key, entry["name"], folder).load(), "grid")
        if not takes_grid:
            lists |= fixed.pop("grid")
    grid = {name: as_list(values) for name, values in lists.items()}
    for name, values in grid.items():
        if not values or name in fixed:
            raise InputError(f"{key}: {name} needs one list of values, in its grid alone")
    return fixed, grid


def read_part(key: str, entry: Any, builtins: Builtins, folder: Path, calling: Calling) -> Part:
    """Check one entry, with no grid, of the config key `key`. A user's file is in `folder`."""
    params = _plain(dict(entry)) if isinstance(entry, Mapping) else {"name": entry}
    if "name" not in params:
        advice = for_file_or_shell("{name: NAME, PARAMETER: VALUE}")
        raise InputError(f"{key}={entry} has no name; write {advice}")
    name = params.pop("name")
    label = params.pop("label", None)
    if label is not None and not (str(label).strip() and str(label).isprintable()):
        raise InputError(f"{key}: label={label!r} is blank or not printable; use plain text")
    if names_user_code(name):
        part = _users_part(key, UserFunction.find(key, name, folder), params, calling)
    else:
        part = _built_in_part(key, name, params, builtins)
    return replace(part, label=str(label)) if label else part


def _built_in_part(key: str, name: Any, given: dict[str, Any], builtins: Builtins) -> Part:
    """Return the part, whose label names the parameters that differ from their defaults."""
    if isinstance(name, str) and _DOTTED_NAME.fullmatch(name):
        meant = f"{name}:FUNCTION" if name.endswith(".py") else ":".join(name.rsplit(".", 1))
        raise InputError(f"{key}={name} is unknown; did you mean {meant}?")
    defaults = builtins[checks.choice(key, name, builtins)]
    checks.known_keys(f"{name} parameter", given, defaults)
    params = dict(defaults)
    for parameter, value in given.items():
        default = defaults[parameter]
        if default is False:
            value = checks.switch(f"{name}'s {parameter}", value)
        elif isinstance(default, float) or (default is None and value is not None):
            value = checks.number(f"{name}'s {parameter}", value)
        params[parameter] = value
    for parameter, default in defaults.items():
        if (default is None or default is False) and params[parameter] is default:
            del params[parameter]
    changed = {key: value_label(key, x) for key, x in params.items() if x != defaults[key]}
    return Part(name, _label(name, changed), params)


def _users_part(key: str, user: UserFunction, given: dict[str, Any], calling: Calling) -> Part:
    """Return the part, whose label names every parameter."""
    function = user.load()
    params = dict(given)
    declared: dict[str, Any] = {flag: params.pop(flag, False) is True for flag in DECLARATIONS}
    form = _pop_form(user, params, calling.form_key)
    batched = False
    if calling.is_estimator and BATCH_KEY in params and not accepts(function, BATCH_KEY):
        batched = checks.switch(f"{user.name}'s {BATCH_KEY}", params.pop(BATCH_KEY))
    told = _pop_given(user, params) if calling.is_estimator else ()
    supplied = dict.fromkeys(told, 1.0)
    if calling.is_estimator and lacks(function, STEP_KEY, params):
        supplied[STEP_KEY] = 1.0
    if calling.supplied and leaves_open(function, calling.supplied):
        if calling.supplied in params:
            raise InputError(
                f"{key}={user.name} gets its {calling.supplied} from the study; move "
                f"{calling.supplied} out of its mapping"
            )
        supplied = {calling.supplied: 1.0}
    _check_call(key, user.name, function, calling.arguments, params | supplied)

    shown = params | ({GIVEN_KEY: "+".join(told)} if told else {})
    if isinstance(function, partial):  # named for the function inside it
        name = getattr(function.func, "__name__", user.name)
        label = _label(name, _fixed_arguments(function) | shown)
    else:
        label = _label(user.name, shown)
    part = Part(user.reference, label, params, user, form=form, **declared)
    return replace(part, batched=batched, given=told)


def _pop_given(user: UserFunction, params: dict[str, Any]) -> tuple[str, ...]:
    """Take the names under `given` out of `params`, unless the function accepts that keyword."""
    if GIVEN_KEY not in params or accepts(user.load(), GIVEN_KEY):
        return ()
    names = as_list(params.pop(GIVEN_KEY))
    if names and not are_names(names):
        raise InputError(f"{user.name}'s given={names} is no list of names; write given: [H]")
    for name in names:
        if not takes(user.load(), name):
            raise InputError(f"{user.name} is given {name}, and has no parameter of that name")
        if name in params:
            raise InputError(f"{user.name} is given the true {name}; take its own {name} away")
    return tuple(sorted(set(names)))


def _pop_form(user: UserFunction, params: dict[str, Any], key: str | None) -> dict[str, str]:
    """Take `key` out of `params`, unless the function has a parameter of that name.

    It is returned, with its value, if it asks for anything but a path.
    """
    if key is None or key not in params or takes(user.load(), key):
        return {}
    form = checks.choice(f"{user.name}'s {key}", params.pop(key), ("path", *FORMS[key]))
    return {} if form == "path" else {key: form}


def _fixed_arguments(function: "partial[Any]") -> dict[str, Any]:
    """Return them for a label: each as a plain value, a name, or else a short digest."""
    arguments = {f"arg{i}": value for i, value in enumerate(function.args, 1)} | function.keywords
    shown = {}
    for name, value in arguments.items():
        if isinstance(value, int | float | str | None):
            shown[name] = value
        elif getattr(value, "__name__", None):
            shown[name] = value.__name__
        else:
            shown[name] = f"#{object_digest.mark_of(value)}"
    return shown


def _label(name: str, params: Mapping[str, Any]) -> str:
    """Return a label such as student_t(df=9)."""
    items = [
        f"{parameter}={number_label(value) if isinstance(value, float) else value}"
        for parameter, value in params.items()
    ]
    return f"{name}({', '.join(sorted(items))})" if items else name


def _check_call(
    key: str, name: str, function: Callable[..., Any], arguments: int, params: dict[str, Any]
) -> None:
    """Check that the parameters suit the function's signature, and JSON, which stores them."""
    placeholders = [None] * arguments
    try:
        json.dumps(params)
        inspect.signature(function).bind(*placeholders, **params)
    except TypeError as error:
        raise InputError(
            f"{key}={name} cannot be called with {arguments} positional argument(s) and the "
            f"parameters {params}: {error}"
        ) from None
    except ValueError:
        pass  # a compiled function, which shows no signature
