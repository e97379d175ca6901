"""Setting and deleting values in a config whose interpolations are not resolved yet."""

from collections.abc import Mapping
from typing import Any

from omegaconf import DictConfig, ListConfig, OmegaConf, flag_override
from omegaconf.errors import ConfigAttributeError, ConfigKeyError

from hurst_mc.config.choices import Override
from hurst_mc.config.files import config_keys, names, shipped
from hurst_mc.config.loader import part_name
from hurst_mc.core import checks
from hurst_mc.core.errors import InputError

_LONG_LIST = 100  # OmegaConf is slow over a longer list of numbers, which holds nothing to resolve
_ABSENT = object()


class _Object:
    """Carries a value from Python through OmegaConf, which would refuse it or convert it."""

    def __init__(self, value: Any) -> None:
        self.value = value

    def __deepcopy__(self, memo: Any) -> "_Object":
        return self

    def __str__(self) -> str:
        return str(self.value)


def new_config(values: Mapping[str, Any]) -> DictConfig:
    return OmegaConf.create(dict(values), flags={"allow_objects": True})


def wrapped(value: Any) -> Any:
    """Any value, as OmegaConf can hold it."""
    if isinstance(value, DictConfig | ListConfig):
        value = OmegaConf.to_container(value, resolve=True, throw_on_missing=True)
    if isinstance(value, Mapping) and all(type(key) is str for key in value):
        return {key: wrapped(item) for key, item in value.items()}
    if type(value) is list and not _is_long_list_of_numbers(value):
        return [wrapped(item) for item in value]
    if value is None or type(value) in (bool, int, float, str, _Object):
        return value
    return _Object(value)


def _is_long_list_of_numbers(values: list[Any]) -> bool:
    return len(values) > _LONG_LIST and all(isinstance(value, int | float) for value in values)


def resolved(config: DictConfig, key: str) -> Any:
    """The plain value of one key."""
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


def names_a_part(value: Any) -> bool:
    """Does the value stand alone? A mapping with no `name` only changes the one before it."""
    return not isinstance(value, Mapping) or part_name(value) is not None


def assign(config: DictConfig, override: Override) -> None:
    """Set a key or a dotted key. Unknown keys of the top level are left for the caller to judge."""
    key = override.key
    value = wrapped(override.value)
    top = key.partition(".")[0].partition("[")[0]
    if key == top and (names_a_part(value) or not _has_parameters(config, top)):
        config[key] = None  # or OmegaConf would keep the old value's kind of container
        config[key] = value
        return
    if _is_bare_name(config, top):
        config[top] = {"name": config[top]}
    adds = override.prefix == "+" or top in config_keys()  # whose parameters are checked later
    try:
        with flag_override(config, "struct", True):
            OmegaConf.update(config, key, value, merge=not names_a_part(value), force_add=adds)
    except (ConfigAttributeError, ConfigKeyError):
        raise _unknown(config, key) from None


def _has_parameters(config: DictConfig, key: str) -> bool:
    return _is_bare_name(config, key) or isinstance(_selected(config, key), DictConfig)


def _is_bare_name(config: DictConfig, key: str) -> bool:
    """Such as `noise: student_t`, which `noise.df=7` turns into a mapping."""
    return key in config_keys() and isinstance(_selected(config, key), str)


def _selected(config: DictConfig, key: str) -> Any:
    return OmegaConf.select(config, key, default=_ABSENT, throw_on_resolution_failure=False)


def _unknown(config: DictConfig, key: str) -> InputError:
    """The error for a dotted key, with the names at the last level that exists."""
    parts = key.split(".")
    node: Any = config
    while len(parts) > 1 and isinstance(_selected(node, parts[0]), DictConfig):
        node = node[parts.pop(0)]
    return InputError(f"unknown key '{key}'; {checks.suggestion(parts[0], map(str, node))}")


def delete(config: DictConfig, override: Override, defaults: Mapping[str, Any]) -> None:
    """`~key`. A key that every study needs goes back to its value in `defaults`."""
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
    """An override of `backend`. The files' options stay, but for those of another backend."""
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
    """As a mapping, although it may be written as a name."""
    value = config.backend
    if isinstance(value, DictConfig):
        return OmegaConf.to_container(value)  # type: ignore[return-value]
    return {"name": value}
