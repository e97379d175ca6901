"""How large a config may be. Each limit is far above real use, and is checked before any parsing
that could take long."""

import math
import re
from typing import Any

import yaml

from hurst_mc.core.errors import InputError

MAX_CHARACTERS = 200_000  # of a file, or of one value on the command line
MAX_DEPTH = 32  # of lists and mappings
MAX_VALUES = 20_000  # of a file, with its aliases and interpolations written out
MAX_FILES = 100  # that a `defaults` list brings in
MAX_RUNS = 1_000  # of a sweep
MAX_CELLS = 1_000_000
_MAX_OPAQUE = 16  # interpolations whose size cannot be told beforehand
_INTERPOLATION_STEPS = 10  # OmegaConf takes as long over one interpolation as over so many values
_ABSOLUTE_PATH = re.compile(r"\$\{\s*(\w[\w.\[\]]*)\s*\}")  # such as ${noise[0].df}
_SHORT_CALL = re.compile(r"\$\{(?:oc\.env|now):")  # resolvers that refer to no other value


def require(size: float, limit: int, what: str, unit: str) -> None:
    if size > limit:
        raise InputError(f"{what} has over {limit:,} {unit}, the limit; use fewer")


def check_word(key: str, text: str) -> None:
    """Bound the length and the nesting of one value on the command line."""
    what = f"the value of {key[:40]}"
    require(len(text), MAX_CHARACTERS, what, "characters")
    depth = 0
    for bracket in re.findall(r"[][(){}]", text):
        depth += 1 if bracket in "[({" else -1
        require(depth, MAX_DEPTH, what, "nested brackets")


def check_yaml(text: str, name: str) -> None:
    """Bound a YAML text's length, its nesting, and its size once every alias is written out.

    This counts the parser's events, which come with no recursion and no alias written out.
    """
    require(len(text), MAX_CHARACTERS, name, "characters")
    total = 0.0
    anchor_sizes: dict[Any, float] = {}
    open_collections: list[tuple[Any, float]] = []  # each one's anchor, and the total before it
    for event in yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)):
        size = 1.0
        if isinstance(event, yaml.CollectionStartEvent):
            open_collections.append((event.anchor, total))
            anchor_sizes[event.anchor] = math.inf  # an alias inside its own anchor never ends
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before = open_collections.pop()
            anchor_sizes[anchor] = total - before + 1
        elif isinstance(event, yaml.AliasEvent):
            size = anchor_sizes.get(event.anchor, 1)
        total += size
        require(len(open_collections), MAX_DEPTH, name, "nested levels")
        require(total, MAX_VALUES, name, "values once its aliases are written out")


def check_interpolations(config: dict[str, Any], name: str) -> None:
    """Bound the work of resolving each ${…}, by following them as OmegaConf will."""
    steps = 0
    opaque = 0
    following: list[str] = []  # the paths of the interpolations that led to the value in hand

    def visit(value: Any, depth: int) -> None:
        nonlocal steps, opaque
        steps += 1
        require(steps, 2 * MAX_VALUES, name, "values once its interpolations are written out")
        require(depth, 2 * MAX_DEPTH, name, "nested interpolations")
        if isinstance(value, dict | list):
            for inner in value.values() if isinstance(value, dict) else value:
                visit(inner, depth + 1)
        elif isinstance(value, str):
            paths = _ABSOLUTE_PATH.findall(value)
            steps += _INTERPOLATION_STEPS * len(paths)
            opaque += value.count("${") - len(paths) - len(_SHORT_CALL.findall(value))
            require(opaque, _MAX_OPAQUE, name, "relative or computed interpolations")
            for path in paths:
                if path in following:
                    raise InputError(f"in {name}, ${{{path}}} depends on itself; give it a value")
                following.append(path)
                visit(_target(config, path), depth + 1)
                following.pop()

    visit(config, 0)


def _target(config: dict[str, Any], path: str) -> Any:
    """Return the value at a path such as noise[0].df, or the one at which it stops short."""
    target: Any = config
    for key in re.findall(r"\w+", path):
        if isinstance(target, list):
            target = {str(i): item for i, item in enumerate(target)}
        if isinstance(target, dict):
            target = target.get(key)
    return target
