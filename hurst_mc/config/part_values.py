"""A part's value in a config is a bare name, or a mapping of its name and its parameters.

A mapping with no name adds parameters to the part that is there already.
"""

from collections.abc import Mapping
from typing import Any

from omegaconf import DictConfig, ListConfig, OmegaConf

from hurst_mc.axes import PART_AXES
from hurst_mc.core.errors import InputError

PART_KEYS = (*(axis.key for axis in PART_AXES), "backend")


def part_name(mapping: Mapping[str, Any]) -> Any:
    return mapping.get("name", mapping.get("_target_"))


def names_a_part(value: Any) -> bool:
    """Does the value stand alone? A mapping with no `name` only changes the one before it."""
    return not isinstance(value, Mapping) or part_name(value) is not None


def open_for_parameters(parent: DictConfig | ListConfig, place: Any) -> None:
    """Make the part at `place` a mapping of its own: `student_t` becomes {name: student_t}."""
    node: Any = parent._get_node(place)
    if node is None or node._is_none() or node._is_missing():
        return
    value = node._maybe_dereference_node()  # None for an interpolation that has no value yet
    key = node._get_full_key(None)
    if isinstance(value, ListConfig):
        raise InputError(
            f"{key} is a list, which takes no parameters; give them to one item, as "
            f"{key}.0.NAME=VALUE, or give a whole part with its name"
        )
    if isinstance(value, DictConfig):
        parent[place] = OmegaConf.to_container(value)  # a copy, if it was ${law}
    elif value is not None and isinstance(value._value(), int | float):
        raise InputError(
            f"{key} is {value}, which takes no parameters; give a whole part, as {{name:NAME,…}}"
        )
    else:
        parent[place] = {"name": node._value()}
