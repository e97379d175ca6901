"""How large a config may be. Each limit is far above real use, and is checked before any parsing
that could take long."""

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


def require(size: float, limit: int, what: str, unit: str) -> None:
    if size > limit:
        raise InputError(f"{what} has over {limit:,} {unit}, the limit; use fewer")


def check_word(key: str, text: str) -> None:
    require(len(text), MAX_CHARACTERS, f"the value of {key[:40]}", "characters")
    depth = 0
    for bracket in re.findall(r"[][(){}]", text):
        depth += 1 if bracket in "[({" else -1
        require(depth, MAX_DEPTH, f"the value of {key[:40]}", "nested brackets")


def check_yaml(text: str, name: str) -> None:
    """From the parser's events, which come with no recursion and no alias written out."""
    require(len(text), MAX_CHARACTERS, name, "characters")
    total, sizes, open_nodes = 0, dict[Any, float](), list[tuple[Any, float]]()
    for event in yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)):
        if isinstance(event, yaml.CollectionStartEvent):
            open_nodes.append((event.anchor, total))
            sizes[event.anchor] = float("inf")  # an alias inside its own anchor never ends
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before = open_nodes.pop()
            sizes[anchor] = total - before + 1
        total += sizes.get(event.anchor, 1) if isinstance(event, yaml.AliasEvent) else 1  # type: ignore[assignment]
        require(len(open_nodes), MAX_DEPTH, name, "nested levels")
        require(total, MAX_VALUES, name, "values once its aliases are written out")


def check_interpolations(config: dict[str, Any], name: str) -> None:
    steps = opaque = 0

    def visit(value: Any, depth: int) -> None:
        nonlocal steps, opaque
        steps += 1
        require(steps, 2 * MAX_VALUES, name, "values once its interpolations are written out")
        require(depth, 2 * MAX_DEPTH, name, "nested interpolations")
        if isinstance(value, dict | list):
            for inner in value.values() if isinstance(value, dict) else value:
                visit(inner, depth + 1)
        elif isinstance(value, str) and "${" in value:
            paths = re.findall(r"\$\{\s*(\w[\w.\[\]]*)\s*\}", value)
            steps += 10 * len(paths)  # OmegaConf takes that much longer over one
            opaque += value.count("${") - len(paths) - value.count("${oc.env:")
            require(opaque, _MAX_OPAQUE, name, "relative or computed interpolations")
            for path in paths:
                target: Any = config
                for part in re.findall(r"\w+", path):
                    if isinstance(target, list):
                        target = {str(i): x for i, x in enumerate(target)}
                    target = target.get(part) if isinstance(target, dict) else target
                visit(target, depth + 1)

    visit(config, 0)
