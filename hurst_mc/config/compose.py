"""From a study's name, a user's YAML file and overrides to one plain mapping."""

import copy
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from hurst_mc.config.files import NO_LAUNCHER, UserConfig, load
from hurst_mc.core import checks
from hurst_mc.core.errors import InputError

_PACKAGE = Path(__file__).resolve().parents[1]
CONF = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent / "conf"


def names(group: str) -> list[str]:
    return sorted(path.stem for path in (CONF / group).glob("*.yaml"))


@cache
def _shipped(study: str, backend: str) -> dict[str, Any]:
    base, own, options = (
        load(CONF / f"{name}.yaml")[0]
        for name in ("config", f"study/{study}", f"backend/{backend}")
    )
    del base["defaults"]
    return base | own | {"backend": options}


def resolve(
    overrides: Mapping[str, Any], file: Path | None = None
) -> tuple[dict[str, Any], dict[str, Path]]:
    """The config, and for each key that a YAML file set, the folder of that file.

    `study` is a shipped study's name, or a YAML file, which is laid over the study that it names.
    """
    overrides, study = dict(overrides), str(overrides.get("study") or "rates")
    name, own, folders = study, {}, {}
    if file is None and (Path(study).suffix.lower() in (".yaml", ".yml") or "/" in study):
        file = Path(overrides.pop("study")).expanduser()
    if file is not None:
        found = UserConfig(file, overrides)
        own, name = found.values, file.stem
        folders = {key: folder for key, folder in found.folders.items() if key not in overrides}
        study = own.pop("study", None) or "rates"
    study = checks.choice("study", str(overrides.pop("study", None) or study), names("study"))

    layers = [_split_backend(own), _split_backend(overrides)]
    backend = "local"
    for _, options in layers:
        backend = checks.choice("backend", options.get("name", backend), names("backend"))
    config = copy.deepcopy(_shipped(study, backend))
    for values, options in layers:
        for key in map(str, values):
            if key == "hydra" or key.startswith(("hydra/", "hydra.")):
                raise InputError(f"{key} is set, but {NO_LAUNCHER}")
        checks.known_keys("key", values, [*config, "study"])
        config.update(values)
        if options.get("name", backend) == backend:
            checks.known_keys(f"key of backend={backend}", options, config["backend"])
            config["backend"].update(options)
    return {"study": name, **config}, folders


def _split_backend(layer: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """A layer's other keys, then the backend's, however they were written."""
    values = dict(layer)
    given = values.pop("backend", {})
    options = dict(given) if isinstance(given, Mapping) else {"name": given}
    for key in [key for key in values if str(key).startswith("backend.")]:
        option, _, inner = key.removeprefix("backend.").partition(".")
        value = values.pop(key)
        options[option] = {**options.get(option, {}), inner: value} if inner else value
    return values, options
