"""A part's value in a config is a bare name, or a mapping of its name and its parameters.

A mapping with no name adds parameters to the part that is there already.
"""

import pkgutil
from collections.abc import Mapping
from typing import Any

from omegaconf import DictConfig, ListConfig, OmegaConf
from omegaconf.errors import InterpolationResolutionError

from hurst_mc.axes import PART_AXES
from hurst_mc.core.errors import InputError

PART_KEYS = (*(axis.key for axis in PART_AXES), "backend")


def part_name(mapping: Mapping[str, Any]) -> Any:
    return mapping.get("name", mapping.get("_target_"))


def names_a_part(value: Any) -> bool:
    """Tell whether a value stands alone. A mapping with no `name` changes the one before."""
    return not isinstance(value, Mapping) or part_name(value) is not None


def lost_parameters(key: str, new: Any, old: Any) -> str:
    """Name those of the `old` part that the `new` one lacks, and could have had."""
    if not (isinstance(new, Mapping) and isinstance(old, Mapping)):
        return ""
    lacking = [name for name in old if name not in new and name not in ("name", "_target_")]
    return ", ".join(f"{x}: {old[x]}" for x in lacking if _may_take(key, new, x, old[x]))


def _may_take(key: str, part: Mapping[str, Any], parameter: str, value: Any) -> bool:
    # Only a built-in can be asked: a user's code is not loaded yet.
    readers = {axis.key: axis.reader for axis in PART_AXES}
    is_built_in = key in readers and str(part.get("name", "")).isidentifier()
    if not is_built_in or "${" in str(value):
        return key != "backend"
    try:
        first = value[0] if isinstance(value, list) and value else value  # of a grid
        pkgutil.resolve_name(readers[key])({**part, parameter: first})
    except InputError:
        return False
    return True


def open_for_parameters(parent: DictConfig | ListConfig, place: Any, key: str) -> None:
    """Make the part at `place` a mapping of its own: `student_t` becomes {name: student_t}.

    `key` is that of the part in the whole config.
    """
    if OmegaConf.is_missing(parent, place):  # it raises for an index that is out of range
        return
    items: Any = OmegaConf.to_container(parent)
    written = items[place] if isinstance(items, list) else items.get(place)
    if written is None:
        return
    try:
        value = parent[place]
    except InterpolationResolutionError:  # it has no value yet
        value = None
    if isinstance(value, ListConfig):
        raise InputError(
            f"{key} is a list, which takes no parameters; give them to one item, as "
            f"{key}.0.NAME=VALUE, or give a whole part with its name"
        )
    if isinstance(value, DictConfig):
        parent[place] = OmegaConf.to_container(value)  # a copy, if it was ${law}
    elif isinstance(value, int | float):
        raise InputError(
            f'{key} is {value}, which takes no parameters; give a whole part, as "{{name:NAME,…}}"'
        )
    else:
        parent[place] = {"name": written}
