"""From a study's name, a user's YAML file and overrides to one plain mapping.

The layers, each over the one before: conf/config.yaml, the shipped study, the user's file, and
the overrides.
"""

import copy
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from hurst_mc.config.files import NO_LAUNCHER, UserConfig, load
from hurst_mc.core import checks
from hurst_mc.core.errors import InputError

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel has the configs inside the package, and a checkout has them beside it.
CONF = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent / "conf"
_DEFAULT_STUDY = "rates"


class Resolved(NamedTuple):
    config: dict[str, Any]
    folders: dict[str, Path]  # for each key that a YAML file set, the folder of that file


class _Layer(NamedTuple):
    values: dict[str, Any]  # all but the backend's
    backend: dict[str, Any]  # its name and options, as far as this layer gives them


def names(group: str) -> list[str]:
    """The shipped studies or backends."""
    return sorted(path.stem for path in (CONF / group).glob("*.yaml"))


def resolve(overrides: Mapping[str, Any], file: Path | None = None) -> Resolved:
    """The whole config. The override `study` is a shipped study's name, or stands for `file`."""
    overrides = dict(overrides)
    if file is None and _is_file_name(str(overrides.get("study"))):
        file = Path(overrides.pop("study")).expanduser()
    from_file: dict[str, Any] = {}
    folders: dict[str, Path] = {}
    if file is not None:
        found = UserConfig(file, overrides)
        from_file = found.values
        folders = found.folders

    study_in_file = from_file.pop("study", None)
    study = overrides.pop("study", None) or study_in_file or _DEFAULT_STUDY
    study = checks.choice("study", str(study), names("study"))
    config = _laid_over(study, [_layer(from_file), _layer(overrides)])
    folders = dict.fromkeys(config, CONF / "study") | folders
    folders = {key: folder for key, folder in folders.items() if key not in overrides}
    return Resolved({"study": study if file is None else file.stem, **config}, folders)


def _is_file_name(study: str) -> bool:
    return Path(study).suffix.lower() in (".yaml", ".yml") or "/" in study


def _laid_over(study: str, layers: list[_Layer]) -> dict[str, Any]:
    """The shipped study with each layer over it. The last layer that names a backend chooses it."""
    backend = "local"
    for layer in layers:
        backend = checks.choice("backend", layer.backend.get("name", backend), names("backend"))
    config = copy.deepcopy(_shipped(study, backend))
    for layer in layers:
        for key in map(str, layer.values):
            if key == "hydra" or key.startswith(("hydra/", "hydra.")):
                raise InputError(f"{key} is set, but {NO_LAUNCHER}")
        checks.known_keys("key", layer.values, [*config, "study"])
        config.update(layer.values)
        if layer.backend.get("name", backend) == backend:  # another backend's options are dropped
            checks.known_keys(f"key of backend={backend}", layer.backend, config["backend"])
            config["backend"].update(layer.backend)
    return config


@cache
def _shipped(study: str, backend: str) -> dict[str, Any]:
    defaults, _ = load(CONF / "config.yaml")
    of_study, _ = load(CONF / "study" / f"{study}.yaml")
    of_backend, _ = load(CONF / "backend" / f"{backend}.yaml")
    del defaults["defaults"]
    return defaults | of_study | {"backend": of_backend}


def _layer(written: Mapping[str, Any]) -> _Layer:
    """A backend may be written as a name, a mapping, `backend.key` or `backend.key.inner`."""
    values = dict(written)
    given = values.pop("backend", {})
    backend = dict(given) if isinstance(given, Mapping) else {"name": given}
    dotted = [key for key in values if str(key).startswith("backend.")]
    for key in dotted:
        option, _, inner = key.removeprefix("backend.").partition(".")
        value = values.pop(key)
        backend[option] = {**backend.get(option, {}), inner: value} if inner else value
    return _Layer(values, backend)
