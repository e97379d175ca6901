"""A user's own values: from their files, which Hydra composes, or from a mapping."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from omegaconf import DictConfig, OmegaConf

from hurst_mc.config import editing
from hurst_mc.config.choices import Override, choices_made, possible_choices
from hurst_mc.config.layering import names_a_backend, setting_order
from hurst_mc.config.loader import Layer, Loader, Tree

Source = Path | Mapping[str, Any] | None  # a user's file, or a config that is composed already
_USES_HYDRA = re.compile(r"\$\{\s*hydra[:.]")


class UserTrees:
    """The trees of one command's runs. Those that choose the same files share one."""

    def __init__(self) -> None:
        self._known: dict[str, tuple[set[str], Tree]] = {}

    def of(self, source: Source, given: list[Override]) -> tuple[set[str], Tree]:
        """Return the keys of the overrides that chose a file, and the user's own values."""
        if isinstance(source, Mapping):
            values = _plain(source, given)
            return set(), Tree(values, None, [Layer(None, values)])
        if source is None and not any(map(_concerns_hydra, given)):
            return set(), Tree({}, None, [])
        loader = Loader(source)
        possible = possible_choices(loader, given)
        key = repr((source, possible))
        if key not in self._known:
            words = choices_made(loader, possible)
            self._known[key] = set(words), loader.tree(list(words.values()))
        return self._known[key]


def _concerns_hydra(override: Override) -> bool:
    is_text = isinstance(override.value, str)
    return override.key.startswith("hydra") or bool(is_text and _USES_HYDRA.search(override.value))


def _plain(mapping: Mapping[str, Any], given: list[Override]) -> dict[str, Any]:
    values: Any = mapping
    if isinstance(mapping, DictConfig) and _place_of(mapping)[1]:
        values = _resolved_node(mapping, given)
    elif isinstance(mapping, DictConfig):
        values = OmegaConf.to_container(mapping)
    return {key: editing.wrapped(value) for key, value in values.items() if key != "hydra"}


def _place_of(node: DictConfig) -> tuple[Any, str]:
    """Return the config that holds the node, and its key there, which is empty for a whole config.

    OmegaConf has no public way up from a node. Its version is pinned.
    """
    root = node._get_root()  # noqa: SLF001
    return root, "" if root is node else node._get_full_key(None)  # noqa: SLF001


def _resolved_node(node: DictConfig, given: list[Override]) -> Any:
    """Resolve one node of a larger config in a copy of the whole, to which it may refer.

    The overrides are set in that copy first, for its interpolations to see. `laid_over` applies
    them again, with those that are left out here.
    """
    root, key = _place_of(node)
    whole = editing.new_config(OmegaConf.to_container(root))
    OmegaConf.copy_cache(root, whole)
    copied = OmegaConf.select(whole, key)
    for override in sorted(given, key=setting_order):
        top, dot, _ = override.key.partition(".")
        needs_the_base = bool(dot) and top not in copied
        if not (override.prefix == "~" or names_a_backend(override) or needs_the_base):
            editing.assign(copied, override)
    return OmegaConf.to_container(copied, resolve=True)
