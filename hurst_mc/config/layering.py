"""Laying a user's values over a shipped study's, and the overrides over both."""

import copy
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from omegaconf import DictConfig

from hurst_mc.config import editing, limits
from hurst_mc.config.choices import Override
from hurst_mc.config.files import CONF, names, shipped
from hurst_mc.config.loader import Tree, values_of
from hurst_mc.config.part_values import names_a_part
from hurst_mc.core import checks
from hurst_mc.core.errors import InputError

_DEFAULT_STUDY = "rates"


def base_of(tree: Tree, given: list[Override], chosen: set[str]) -> dict[str, Any]:
    """Return the shipped values that lie under the user's, with the name of their study."""
    if isinstance(tree.values.get("study"), dict):
        raise InputError(
            "a file of the group study has its values under the key 'study'; "
            "make '# @package _global_' its first line"
        )
    study = checks.choice("study", str(_study_of(tree, given, chosen)), names("study"))
    return {**shipped("config"), **shipped(f"study/{study}"), "backend": "local", "study": study}


def _study_of(tree: Tree, given: list[Override], chosen: set[str]) -> Any:
    """Return the override `study`, unless it chose a user's file; else what the files say."""
    files = [x.file for x in tree.layers if x.file and x.file.parent.name == "study"]
    included = [file.stem for file in files if file.parent == CONF / "study"]
    shadowed = {file.stem for file in files} - set(included)
    for override in given:
        if override.key == "study" and override.prefix != "~" and override.value is not None:
            is_shipped = override.value in names("study") and override.value not in shadowed
            if is_shipped or "study" not in chosen:
                return override.value
    written = editing.resolved(editing.new_config(tree.values), "study")
    return written or (included[-1] if included else _DEFAULT_STUDY)


def laid_over(
    base: dict[str, Any], tree: Tree, values: list[Override], given: list[Override]
) -> DictConfig:
    """Return the base, then the user's files, then the overrides that are `values`."""
    config = editing.new_config(base)
    if tree.hydra is not None:
        config.hydra = copy.deepcopy(tree.hydra)
    from_files = [Override("+", str(key), value) for key, value in tree.values.items()]
    for override in sorted(from_files, key=setting_order):
        editing.assign(config, override)

    for override in filter(names_a_backend, given):
        if override in values or override.value in names("backend"):
            editing.choose_backend(config, override.value)
    for override in sorted(values, key=setting_order):
        if override.prefix == "~":
            defaults = base if override.key in tree.values else shipped("config")
            editing.delete(config, override, {"backend": "local", **defaults})
        elif not names_a_backend(override):
            editing.assign(config, override)
    config.study = base["study"]
    limits.check_interpolations(values_of(config), "the config")
    editing.complete_backend(config)
    return config


def names_a_backend(override: Override) -> bool:
    is_set = override.key in ("backend", "backend.name") and override.prefix != "~"
    return is_set and names_a_part(override.value)


def setting_order(override: Override) -> tuple[bool, bool]:
    """Sort `noise.df=7` after `noise=…` and `noise.name=…`, wherever it was written."""
    return "." in override.key, not override.key.endswith(".name")


def code_folders(base: Mapping[str, Any], tree: Tree, values: list[Override]) -> dict[str, Path]:
    """Return, by key, the folder of the file that names its code; the working one has none."""
    places: dict[str, Path | None] = dict.fromkeys(base, CONF / "study")
    for layer in tree.layers:
        for key, value in layer.values.items():
            if names_a_part(value):
                places[key] = layer.file and layer.file.parent
    for override in values:
        if override.prefix == "~" and override.key in base:
            places[override.key] = CONF / "study"
        elif names_a_part(override.value):
            places[override.key.removesuffix(".name")] = None
    return {key: place for key, place in places.items() if place is not None}
