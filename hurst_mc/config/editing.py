"""Setting and deleting values in a config whose interpolations are not resolved yet."""

import re
from collections.abc import Mapping
from typing import Any

from omegaconf import DictConfig, ListConfig, OmegaConf, flag_override
from omegaconf.errors import ConfigAttributeError, ConfigKeyError

from hurst_mc.config.choices import Override
from hurst_mc.config.files import checked_hydra, config_keys, names, shipped
from hurst_mc.config.part_values import PART_KEYS, names_a_part, open_for_parameters, part_name
from hurst_mc.core import checks
from hurst_mc.core.errors import InputError

_LONG_LIST = 100  # OmegaConf is slow over a longer list of numbers, which holds nothing to resolve
_ABSENT = object()
_SWEPT = "hydra.sweeper.params"
_STEP = re.compile(r"[^.\[\]]+")  # of a key such as estimators[0].low


class _Object:
    """Carries a value from Python through OmegaConf, which would refuse it or convert it."""

    def __init__(self, value: Any) -> None:
        self.value = value

    def __deepcopy__(self, memo: Any) -> "_Object":
        return self

    def __str__(self) -> str:
        return str(self.value)


def new_config(values: Any) -> DictConfig:
    return OmegaConf.create(values, flags={"allow_objects": True})


def wrapped(value: Any, is_parameter: bool = False) -> Any:
    """Return a value as OmegaConf can hold it. A part's parameter keeps its own type."""
    if isinstance(value, DictConfig | ListConfig):
        value = OmegaConf.to_container(value, resolve=True, throw_on_missing=True)
    is_mapping = type(value) is dict if is_parameter else isinstance(value, Mapping)
    if is_mapping and all(type(key) is str for key in value):
        are_parameters = is_parameter or part_name(value) is not None
        return {key: wrapped(item, are_parameters) for key, item in value.items()}
    if type(value) is list and not _is_long_list_of_numbers(value):
        return [wrapped(item, is_parameter) for item in value]
    if value is None or type(value) in (bool, int, float, str, _Object):
        return value
    return _Object(value)


def _is_long_list_of_numbers(values: list[Any]) -> bool:
    return len(values) > _LONG_LIST and all(isinstance(value, int | float) for value in values)


def resolved(config: DictConfig, key: str) -> Any:
    """Return the plain value of one key."""
    value = OmegaConf.select(config, key, throw_on_missing=True)
    if OmegaConf.is_config(value):
        value = OmegaConf.to_container(value, resolve=True, throw_on_missing=True)
    return _unwrapped(value)


def _unwrapped(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _unwrapped(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_unwrapped(item) for item in value]
    return value.value if isinstance(value, _Object) else value


def assign(config: DictConfig, override: Override) -> None:
    """Set a key or a dotted key. Unknown keys of the top level are left for the caller to judge."""
    key = override.key
    value = wrapped(override.value)
    top, *inner = _STEP.findall(key) or [key]
    if key == "hydra":
        value = checked_hydra(value, key)
    is_mapping = isinstance(_selected(config, top), DictConfig)
    is_name = top in PART_KEYS and isinstance(_selected(config, top), str)
    if not inner and (names_a_part(value) or not (is_mapping or is_name)):
        config[key] = None  # or OmegaConf would keep the old value's kind of container
        config[key] = value
        return
    if top in PART_KEYS:
        _open_part(config, top, inner)
    elif top in config_keys() and not OmegaConf.is_config(_selected(config, top)):
        raise InputError(f"{key} cannot be set, since {top} is a single value; write {top}=VALUE")
    adds = override.prefix == "+" or top in config_keys()  # whose parameters are checked later
    if key.startswith(_SWEPT):
        adds = True
        if _selected(config, _SWEPT) is None:
            config.hydra.sweeper.params = {}  # OmegaConf cannot add to a mapping that is null
    try:
        with flag_override(config, "struct", True):
            OmegaConf.update(config, key, value, merge=not names_a_part(value), force_add=adds)
    except (ConfigAttributeError, ConfigKeyError):
        raise _unknown(config, key) from None


def _open_part(config: DictConfig, top: str, inner: list[str]) -> None:
    """Open the part that gets a parameter from a key such as noise.df or estimators.0.low."""
    parts = _selected(config, top)
    if isinstance(parts, ListConfig) and inner and inner[0].lstrip("-").isdigit():
        if inner[1:]:
            open_for_parameters(parts, int(inner[0]), f"{top}[{inner[0]}]")
    elif inner == ["name"] and not isinstance(parts, DictConfig):
        config[top] = None
    else:
        open_for_parameters(config, top, top)


def _selected(config: DictConfig, key: str) -> Any:
    return OmegaConf.select(config, key, default=_ABSENT, throw_on_resolution_failure=False)


def _unknown(config: DictConfig, key: str) -> InputError:
    """Return the error for a dotted key, with the names at the last level that exists."""
    parts = key.split(".")
    node: Any = config
    while len(parts) > 1 and isinstance(_selected(node, parts[0]), DictConfig):
        node = node[parts.pop(0)]
    return InputError(f"unknown key '{key}'; {checks.suggestion(parts[0], map(str, node))}")


def delete(config: DictConfig, override: Override, defaults: Mapping[str, Any]) -> None:
    """Apply `~key`. A key that every study needs goes back to its value in `defaults`."""
    key = override.key
    parent_key, _, last = key.rpartition(".")
    parent = _selected(config, parent_key) if parent_key else config
    place: Any = int(last) if isinstance(parent, ListConfig) and last.isdigit() else last
    places = range(len(parent)) if isinstance(parent, ListConfig) else parent
    if not OmegaConf.is_config(parent) or place not in list(places):
        raise InputError(f"~{key} deletes nothing, since the config has no {key}; leave it out")
    if override.value is not None and override.value != resolved(config, key):
        raise InputError(f"~{key}={override.value} deletes nothing, since {key} has another value")
    del parent[place]
    if key in defaults:
        config[key] = defaults[key]


def choose_backend(config: DictConfig, chosen: Any) -> None:
    """Override `backend`. The files' options stay, but for those of another backend."""
    new = dict(chosen) if isinstance(chosen, Mapping) else {"name": chosen}
    old = _backend(config)
    name = new.get("name")
    if name in names("backend"):
        others = [shipped(f"backend/{other}") for other in names("backend") if other != name]
        old = {key: value for key, value in old.items() if not any(key in x for x in others)}
    config.backend = None
    config.backend = old | wrapped(new)


def complete_backend(config: DictConfig) -> None:
    """Give the backend each option that it lacks, and refuse those that it does not take."""
    given = _backend(config)
    config.backend = None
    config.backend = {"name": "local"} | given
    name = checks.choice("backend", resolved(config, "backend.name"), names("backend"))
    defaults = shipped(f"backend/{name}")
    checks.known_keys(f"key of backend={name}", given, defaults)
    config.backend = {**defaults, **given}


def _backend(config: DictConfig) -> dict[str, Any]:
    """Return the backend as a mapping, although it may be written as a name."""
    value = config.backend
    if isinstance(value, DictConfig):
        return OmegaConf.to_container(value)  # type: ignore[return-value]
    return {"name": value}
