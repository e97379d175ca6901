"""hurst-mc run: from its words to its runs.

The numerical libraries are imported only after that, so that a mistake in the words shows at once.
"""

import os
import re
import shlex
from argparse import Namespace
from pathlib import Path

import yaml
from omegaconf import DictConfig

from hurst_mc.config.compose import is_file
from hurst_mc.config.runs import Run, single_run, sweep
from hurst_mc.core import shell
from hurst_mc.core.errors import RunError
from hurst_mc.core.paths import user_path

_DELETION = re.compile(r"~\w[\w./@]*(?<!\.yaml)(?<!\.yml)")  # ~seed, and not ~/mine.yaml


def run(args: Namespace) -> None:
    words, file = _words_and_file(args)
    runs, launcher = (sweep if args.multirun else single_run)(words, file)
    command = shlex.join(["hurst-mc", *args.words])
    if args.cfg:
        _print_configs(runs)
        return
    if launcher is not None and not args.dry_run:
        _launch(runs, launcher, command)
        return
    from hurst_mc.cli import run_printing

    if args.dry_run:
        run_printing.dry_run_all(runs)
    else:
        run_printing.carry_out_all(runs, command)


def _words_and_file(args: Namespace) -> tuple[list[str], Path | None]:
    """Return the key=value words, and the YAML file that Hydra's flags name, if they do.

    Without those flags, a first word that is not key=value is the study.
    """
    words = list(args.settings)
    if args.config_name or args.config_dir:
        name = args.config_name or "config"
        if not name.lower().endswith((".yaml", ".yml")):
            name += ".yaml"
        return words, user_path(Path(args.config_dir or "", name))
    if not words or not _names_the_study(words[0]):
        return words, None
    first, *others = words
    if is_file(first) and any(word.lstrip("+~").partition("=")[0] == "study" for word in others):
        return others, user_path(first)
    return [f"study={first}", *others], None


def _names_the_study(word: str) -> bool:
    is_override = "=" in word or _DELETION.fullmatch(word) is not None
    # Path.is_file would raise on a word that is too long for a file's name.
    return not is_override or os.path.isfile(word)  # noqa: PTH113


def _print_configs(runs: list[Run]) -> None:
    for resolved, _ in runs:
        if len(runs) > 1:
            print("---")
        print(yaml.safe_dump(resolved.config, sort_keys=False), end="")


def _launch(runs: list[Run], config: DictConfig, command: str) -> None:
    from hurst_mc.runner import launcher

    for warning in dict.fromkeys(text for each in runs for text in launcher.check(each)):
        print(f"warning: {warning}")
    name = config.hydra.runtime.choices["hydra/launcher"]
    print(f"Launching {len(runs)} run(s) with {name}, and waiting for them:")
    print("\n".join(f"  {folder}" for _, folder in runs), flush=True)
    problems = launcher.launch(runs, config, command)
    for (_, folder), problem in zip(runs, problems, strict=True):
        if problem is not None:
            print(f"Failed: {folder}: {problem}")
        elif (folder / "results.nc").exists():
            print(f"Results: {folder / 'results.nc'}")
        else:  # a shard, or a study that the job has passed on to Slurm
            print(f"Not complete yet; see: hurst-mc status {shell.quoted(folder)}")
    failed = len(problems) - problems.count(None)
    if failed:
        raise RunError(f"{failed} of {len(runs)} run(s) failed; what they finished is saved")
