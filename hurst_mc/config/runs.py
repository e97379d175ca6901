"""The runs that one command asks for, each with its config and its folder."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from omegaconf import DictConfig

from hurst_mc.axes import IDENTITY
from hurst_mc.config.compose import Composed, Composer, Resolved, is_file
from hurst_mc.config.overrides import is_glob, parse_overrides
from hurst_mc.core.errors import InputError
from hurst_mc.core.paths import user_path

Overrides = dict[str, Any]
_LONGEST_NAME = 255  # bytes, in most filesystems
_RUN_DIR = "hydra.run.dir"
_SWEEP_DIR = "hydra.sweep.dir"


class Run(NamedTuple):
    resolved: Resolved
    folder: Path


class Runs(NamedTuple):
    runs: list[Run]
    launcher: DictConfig | None = None  # a whole config, if it names one of Hydra's launchers


def single_run(words: Sequence[str], file: Path | None) -> Runs:
    composer = Composer(file)
    (overrides,) = parse_overrides(words)
    composed = composer.compose(overrides)
    _refuse_settings_of_a_sweep(composed)
    _refuse_unused_settings(composed, launcher=None)
    _describe_job(composed, overrides, 0, f"${{{_RUN_DIR}}}")
    resolved = composed.resolve(_RUN_DIR)
    folder = _out(resolved) or _default_folder(composer, overrides, resolved.config)
    return Runs([Run(resolved, folder)])


def sweep(words: Sequence[str], file: Path | None) -> Runs:
    """Return the runs of `--multirun`: one for each combination of the swept values."""
    composer = Composer(file)
    every = _swept_overrides(composer, words)
    configs = [composer.compose(overrides) for overrides in every]
    runs = []
    for number, (overrides, composed) in enumerate(zip(every, configs, strict=True)):
        _refuse_unused_settings(composed, _launcher_of(composed))
        if _RUN_DIR in composed.overridden:
            raise InputError(f"{_RUN_DIR} is the folder of one run; in a sweep, use {_SWEEP_DIR}")
        _describe_job(composed, overrides, number, "${hydra.sweep.dir}/${hydra.sweep.subdir}")
        runs.append((composed.resolve(_SWEEP_DIR), composed.setting("hydra.sweep.subdir")))

    # One pattern, such as out=runs/${seed}, may give each run a folder of its own.
    outs = [_out(resolved) for resolved, _ in runs]
    patterns = {str(composed.written_out) for composed in configs}
    have_own = len(patterns) == 1 and None not in outs and len(set(outs)) == len(outs)
    folders = []
    for overrides, out, (resolved, subdir) in zip(every, outs, runs, strict=True):
        parent = out or Path("outputs", "multirun")
        if subdir is not None:
            folders.append(parent / subdir)
        elif have_own:
            folders.append(parent)
        elif len(every) == 1:
            folders.append(_default_folder(composer, overrides, resolved.config))
        else:
            folders.append(parent / _subfolder(overrides, every))
    _refuse_shared_folders(folders)
    placed = [Run(resolved, folder) for (resolved, _), folder in zip(runs, folders, strict=True)]
    return Runs(placed, configs[0].config if _launcher_of(configs[0]) else None)


def _swept_overrides(composer: Composer, words: Sequence[str]) -> list[Overrides]:
    """Return each run's. `hydra.sweeper.params` sweep the keys that `words` leave alone."""
    named = [word for word in words if word.startswith("study=")]
    study = parse_overrides([x for x in named if not is_glob(x.removeprefix("study="))], True)[0]

    def options(group: str) -> list[str]:
        return composer.options(study, group)

    every = parse_overrides(words, True, options)
    params = composer.compose(every[0]).setting("hydra.sweeper.params") or {}
    given = {key.lstrip("+~") for key in every[0]}
    added = [f"{key}={text}" for key, text in params.items() if key.lstrip("+~") not in given]
    return parse_overrides([*added, *words], True, options) if added else every


def _describe_job(composed: Composed, overrides: Overrides, number: int, folder: str) -> None:
    """Set what Hydra tells a job about itself, for ${hydra.job.num} and the like."""
    if "hydra" not in composed.config:
        return
    hydra = composed.config.hydra
    style = hydra.job.config.override_dirname
    items = []
    for written, value in overrides.items():
        key = written.lstrip("+~")
        is_own_file = key == "study" and is_file(value)
        if is_own_file or key.startswith(("hydra.", "hydra/")) or key in style.exclude_keys:
            continue
        text = json.dumps(value, ensure_ascii=False).replace('"', "").replace(" ", "")
        is_bare = written.startswith("~") and value is None
        items.append(written if is_bare else f"{written}{style.kv_sep}{text}")
    hydra.job.override_dirname = style.item_sep.join(sorted(items))
    hydra.job.num = number
    hydra.job.id = str(number)
    hydra.runtime.output_dir = folder


def _launcher_of(composed: Composed) -> str | None:
    name = composed.setting("hydra.runtime.choices[hydra/launcher]")
    return None if name == "basic" else name


def _refuse_unused_settings(composed: Composed, launcher: str | None) -> None:
    if launcher is None and composed.setting("hydra.job.env_set"):
        raise InputError(
            "hydra.job.env_set only reaches the jobs of a launcher; drop it, and set the "
            "variables in your shell"
        )
    sweeper = composed.setting("hydra.sweeper._target_")
    if sweeper and not sweeper.endswith(".BasicSweeper"):
        raise InputError("hydra/sweeper needs a value to minimise, which a study has not; drop it")
    for key in ("hydra.job.chdir", "hydra.callbacks"):
        if composed.setting(key):
            raise InputError(
                f"{key} is set, which hurst-mc run does not follow; drop it, or call "
                "hurst_mc.run_study from a Hydra program of your own"
            )


def _refuse_settings_of_a_sweep(composed: Composed) -> None:
    # Hydra ignores them in a single run, which would then start on a cluster's login node.
    if "hydra/launcher" in composed.overridden and _launcher_of(composed):
        raise InputError(
            "hydra/launcher only starts the runs of a sweep; add --multirun, or use backend=slurm "
            "to spread one study over a cluster"
        )
    if _SWEEP_DIR in composed.overridden:
        raise InputError(f"{_SWEEP_DIR} is the folder of a sweep; add --multirun, or use out=")
    mode = composed.setting("hydra.mode")
    if mode is not None and mode.name == "MULTIRUN":
        raise InputError("hydra.mode is MULTIRUN; add --multirun to the command")


def _out(resolved: Resolved) -> Path | None:
    out = resolved.config["out"]
    return None if out is None else user_path(str(out))


def _default_folder(composer: Composer, overrides: Overrides, config: Mapping[str, Any]) -> Path:
    """Return outputs/<study>. An override such as another seed makes another study, so it is added
    to the name: that run gets a folder of its own, and not a refusal."""
    others = {key: value for key, value in overrides.items() if key.lstrip("+~") not in IDENTITY}
    words = [config["study"]]
    if len(others) < len(overrides):
        usual = composer.compose(others)
        words += [f"{key}={config[key]}" for key in IDENTITY if config[key] != usual.setting(key)]
    return Path("outputs", "-".join(words))


def _subfolder(overrides: Overrides, every: list[Overrides]) -> str:
    """Return the folder of one run of a sweep, named for the keys that are swept: seed=2."""
    swept = [key for key in overrides if any(other[key] != overrides[key] for other in every)]
    name = ",".join(f"{key.lstrip('+')}={overrides[key]}" for key in swept).replace(" ", "")
    name = "".join(c if c.isalnum() or c in "=,.-_" else "_" for c in name)
    if len(name.encode()) > _LONGEST_NAME:
        name = f"{name[:50]}-{hashlib.sha256(name.encode()).hexdigest()[:12]}"
    return name


def _refuse_shared_folders(folders: list[Path]) -> None:
    seen = set()
    for folder in folders:
        if folder in seen:
            raise InputError(
                f"the sweep repeats a value, or gives two runs the folder {folder}; list each "
                "value once, and name every swept key in hydra.sweep.subdir"
            )
        seen.add(folder)
