"""The runs of a sweep, through one of Hydra's launchers: one job for each run.

A launcher asks a loader for each job's config, and then calls a function with it. The runs are
composed already, so the loader here only tells a job which of them is its own.
"""

import copy
import io
import os
from collections.abc import Sequence
from contextlib import redirect_stderr
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hydra.core.hydra_config import HydraConfig
from hydra.core.plugins import Plugins
from hydra.core.utils import JobReturn, setup_globals
from hydra.experimental.callback import Callback
from hydra.types import HydraContext
from omegaconf import DictConfig, OmegaConf

from hurst_mc.config.compose import Resolved, composing
from hurst_mc.config.runs import Run
from hurst_mc.config.schema import read_study
from hurst_mc.core.errors import InputError, RunError, describe
from hurst_mc.runner import slurm_launcher
from hurst_mc.runner.execution import read_execution
from hurst_mc.runner.job import job_of
from hurst_mc.runner.lifecycle import Listener, carry_out
from hurst_mc.runner.outlook import scaled_by_default


def check(run: Run) -> list[str]:
    """Check all but the memory, of which a job may get more than is here; return warnings."""
    study = read_study(*run.resolved)
    read_execution(run.resolved.config)
    return list(scaled_by_default(study))


def launch(runs: list[Run], config: DictConfig, command: str) -> list[str | None]:
    """Run them all and wait. Each gives what stopped it, or None."""
    setup_globals()
    folder = Path(os.path.commonpath([run.folder.absolute().parent for run in runs]))
    if len(runs) == 1:
        folder = runs[0].folder.absolute()
    with composing():
        config = _for_launcher(config, folder)
        workers = OmegaConf.select(config, "hydra.launcher.cpus_per_task") or 1
        task = _Task(runs, workers, command)
        context = HydraContext(task, Callback())  # type: ignore[arg-type]
    try:
        launcher = Plugins.instance().instantiate_launcher(context, task, config)
        words = [[_word(run)] for run in runs]
        returns: Sequence[JobReturn | str]
        if type(launcher).__name__ == "SlurmLauncher":
            returns = slurm_launcher.launch(launcher, [run.folder for run in runs], words)
        else:
            returns = launcher.launch(words, initial_job_idx=0)
    except RunError:
        raise
    except Exception as error:  # each launcher has its own kinds
        raise RunError(
            f"the launcher failed ({describe(error)}); any finished work is saved in {folder}, "
            "and the same command goes on from there"
        ) from None
    return [_problem(returned) for returned in returns]


def _for_launcher(config: DictConfig, folder: Path) -> DictConfig:
    # A job writes its study's folder and nothing else.
    config = copy.deepcopy(config)
    config.hydra.sweep.dir = str(folder).replace("${", "\\${")
    config.hydra.sweep.subdir = ""
    config.hydra.job.chdir = False
    config.hydra.output_subdir = None
    config.hydra.job_logging = {"root": None}
    config.hydra.hydra_logging = {"root": None}
    HydraConfig.instance().set_config(copy.deepcopy(config))  # for ${hydra:…} in its settings
    return config


def _word(run: Run) -> str:
    return f"out={run.folder}"


def _problem(returned: JobReturn | str) -> str | None:
    if isinstance(returned, str):
        return returned
    try:
        with redirect_stderr(io.StringIO()):  # Hydra prints a line of its own before it raises
            _ = returned.return_value
    except (InputError, RunError) as error:
        return str(error)
    except Exception as error:
        return describe(error)
    return None


class _Raiser(Listener):
    def chunks_failed(self, message: str) -> None:
        raise RunError(message)


@dataclass(frozen=True)
class _Task:
    """What travels to each job: its loader and its function in one."""

    runs: list[Run]
    workers: int  # of a run that does not set `jobs`; the launcher's jobs share the machine
    command: str

    def load_sweep_config(self, master: DictConfig, words: Sequence[str]) -> DictConfig:
        config = copy.deepcopy(master)
        config["run_number"] = [_word(run) for run in self.runs].index(words[0])
        return config

    def __call__(self, config: DictConfig) -> None:
        resolved, folder = self.runs[config.run_number]
        here: dict[str, Any] = {"progress": False, "jobs": resolved.config["jobs"] or self.workers}
        job = job_of(Resolved(resolved.config | here, resolved.folders))
        carry_out(job, folder, self.command, _Raiser())
