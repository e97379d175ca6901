"""A part that is written in Hydra's way, with `_target_`.

A function that a study can call as it is means the same as `name: module:function`. A class, or a
function that makes the part, is called first, by Hydra's `instantiate`.
"""

import inspect
import json
import pkgutil
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from hurst_mc.core.errors import InputError, describe
from hurst_mc.plugins.isolation import USER_ERRORS
from hurst_mc.plugins.parts import BATCH_KEY, DECLARATIONS, FORMS
from hurst_mc.plugins.signatures import takes
from hurst_mc.plugins.user_code import UserFunction

_HYDRAS_KEYS = ("_target_", "_partial_", "_convert_", "_recursive_", "_args_")
_OUR_KEYS = ("label", *DECLARATIONS, *FORMS)


def is_target(entry: Any) -> bool:
    return isinstance(entry, Mapping) and "_target_" in entry


def named(key: str, entry: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """Return the entry with a `name` in place of its `_target_`. A user's file is in `folder`."""
    user = _find(key, entry["_target_"], folder)
    given = {name: value for name, value in entry.items() if name not in _HYDRAS_KEYS}
    ours = {name: value for name, value in given.items() if _is_ours(name, user)}
    arguments = {name: value for name, value in given.items() if name not in ours}
    is_maker = not entry.get("_partial_") and _makes_a_part(user.load(), entry, arguments)
    if not is_maker and not _needs_hydra(entry, arguments):
        return {"name": user, **given}

    recipe = {name: entry[name] for name in ("_args_", "_recursive_") if name in entry}
    recipe |= {**arguments, "_partial_": not is_maker}
    try:
        made = replace(user, recipe=json.dumps(recipe))
        if not callable(made.load()):
            raise TypeError("what it returns cannot be called; add _partial_: true")
    except USER_ERRORS as error:
        cause = describe(error.__cause__ or error)
        raise InputError(f"{key}: _target_ {entry['_target_']} gives no part ({cause})") from None
    for_maker = {name: value for name, value in entry.items() if name not in ours}
    return {"name": made, "label": _label(user.name, for_maker), **ours}


def _is_ours(key: str, target: UserFunction) -> bool:
    """Tell whether this key is about the part, and not for its maker."""
    if key == BATCH_KEY:
        return not takes(target.load(), key)
    return key in _OUR_KEYS


def _find(key: str, target: Any, folder: Path) -> UserFunction:
    """Find the target. `mine.f` is in mine.py beside the config, if there is that file."""
    if callable(target) or ":" in str(target):
        return UserFunction.find(key, target, folder)
    module, _, name = str(target).rpartition(".")
    if not module:
        raise InputError(f"{key}: _target_ {target} names no module; write MODULE.{target}")
    if (folder / f"{module}.py").is_file():
        return UserFunction.find(key, f"{module}.py:{name}", folder)
    with suppress(*USER_ERRORS):  # `find` gives the message
        found = pkgutil.resolve_name(target)
        # A worker cannot import the running script, and a method is no member of a module.
        if module == "__main__" or not inspect.ismodule(pkgutil.resolve_name(module)):
            return UserFunction.of(found)
    return UserFunction.find(key, f"{module}:{name}", folder)


def _makes_a_part(target: Any, entry: Mapping[str, Any], arguments: Mapping[str, Any]) -> bool:
    # A part needs the study's own arguments too, so the config's alone do not suffice for it.
    if inspect.isclass(target):
        return True
    try:
        signature = inspect.signature(target)
        signature.bind(*entry.get("_args_", ()), **arguments)
    except (TypeError, ValueError):
        return False
    kinds = [parameter.kind for parameter in signature.parameters.values()]
    return "_args_" in entry or inspect.Parameter.VAR_POSITIONAL not in kinds


def _needs_hydra(entry: Mapping[str, Any], arguments: Mapping[str, Any]) -> bool:
    """Tell whether there is more to pass than plain keywords."""
    return "_args_" in entry or "name" in arguments or "'_target_'" in repr(arguments)


def _label(name: str, entry: Mapping[str, Any]) -> str:
    """Return a label such as Ratio(lag=3)."""
    items = [_shown(value) for value in entry.get("_args_", ())]
    keywords = sorted(set(entry) - {*_HYDRAS_KEYS, *_OUR_KEYS})
    items += [f"{keyword}={_shown(entry[keyword])}" for keyword in keywords]
    return f"{name}({', '.join(items)})" if items else name


def _shown(value: Any) -> str:
    if is_target(value):
        return _label(str(value["_target_"]).rpartition(".")[2], value)
    return str(value)
