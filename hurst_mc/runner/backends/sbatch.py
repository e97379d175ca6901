"""What is handed to sbatch: its options and its environment."""

import math
import os
import re
import sys
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from hurst_mc.core import checks
from hurst_mc.core.errors import InputError, RunError
from hurst_mc.core.shell import for_file_or_shell
from hurst_mc.runner.backends import import_extra

_WORD = re.compile(r"[\w.,:+@/=&|*\[\]-]+", re.ASCII)
_MEMORY = ("mem", "mem_per_cpu", "mem_per_gpu")  # Slurm refuses any two of them
_SITE = ("SBATCH_", "SLURM_CONF", "SLURM_CLUSTERS", "SLURM_JWT")  # of the site, not of a job
_ENVIRONMENT = threading.Lock()
_SIZE = re.compile(r"(?P<number>\d+(?:\.\d+)?) ?(?:(?P<unit>[KMGT])I?B?)?")
_UNITS = {"K": 2**10, "M": 2**20, "G": 2**30, "T": 2**40}
_TIME = re.compile(r"(?:(\d+)-)?(\d+):(\d\d):(\d\d)")  # D-HH:MM:SS, or H:MM:SS
# In Slurm 22.05 to 23.02, srun does not inherit the job's --cpus-per-task.
SRUN_SETUP = 'export SRUN_CPUS_PER_TASK="$SLURM_CPUS_PER_TASK"'
# The variables that would override an option in a job script, if they are not SBATCH_<OPTION>.
_VARIABLES = {
    "time": ("SBATCH_TIMELIMIT",),
    "array": ("SBATCH_ARRAY_INX",),
    "requeue": ("SBATCH_NO_REQUEUE",),
    **dict.fromkeys(("cluster", "clusters"), ("SBATCH_CLUSTERS", "SLURM_CLUSTERS")),
    **dict.fromkeys(_MEMORY, ("SBATCH_MEM_PER_NODE", "SBATCH_MEM_PER_CPU", "SBATCH_MEM_PER_GPU")),
}
_SUBMITITS_OPTIONS = ("array", "output", "error", "open_mode", "signal")
_WARNING_SECONDS = 90  # before its time limit, a task is told to requeue itself


@dataclass(frozen=True)
class Sbatch:
    """The checked options of `backend=slurm`. Whatever enters the job script is a plain word."""

    minutes: int  # a task's time limit
    cpus: int  # for each task
    memory: float  # bytes for each task; infinite if the site decides
    array_width: int
    others: dict[str, Any]  # the partition, the account, and the user's own sbatch options

    @classmethod
    def read(cls, options: Mapping[str, Any]) -> "Sbatch":
        others = _other_options(options)
        minutes = _minutes(options["time"])
        cpus = checks.integer("backend.cpus", options["cpus"], 1)
        memory = _task_memory(options["memory"], others, cpus)
        array_width = checks.integer("backend.array_width", options["array_width"], 1)
        return cls(minutes, cpus, memory, array_width, others)

    def parameters(self) -> dict[str, Any]:
        """Return them as submitit takes them."""
        mem = None
        if self.memory < math.inf and not any(key in self.others for key in _MEMORY):
            mem = f"{math.ceil(self.memory / _UNITS['M'])}M"
        # True is a flag with no value.
        others = {key: value if value is True else str(value) for key, value in self.others.items()}
        return {
            "job_name": "hurst-mc",
            "time": self.minutes,
            "mem": mem,
            "cpus_per_task": self.cpus,
            "array_parallelism": self.array_width,
            "signal_delay_s": min(_WARNING_SECONDS, 60 * self.minutes // 3),
            "stderr_to_stdout": True,
            "setup": [SRUN_SETUP],
            "additional_parameters": {"requeue": True, **others},
        }


def options_in(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """Return the options of sbatch that these parameters of submitit's set."""
    options = {**parameters, **parameters.get("additional_parameters", {})}
    return {key.replace("-", "_"): value for key, value in options.items() if value is not None}


def cluster_of(options: Mapping[str, Any]) -> str | None:
    """Return the cluster that a job with these options goes to, if it is not the default one."""
    names = (
        options.get("clusters"),
        options.get("cluster"),
        os.environ.get("SBATCH_CLUSTERS"),
        os.environ.get("SLURM_CLUSTERS"),
    )
    return next((str(name) for name in names if name), None)


def _other_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """Return `backend.options` with the partition and the account, less any that is null."""
    if not isinstance(options["options"], Mapping):
        advice = for_file_or_shell("{qos: long}")
        raise InputError(f"backend.options={options['options']} is no mapping; write {advice}")
    pairs = [(str(key).replace("-", "_"), value) for key, value in options["options"].items()]
    pairs += [(key, options[key]) for key in ("partition", "account")]
    others = {key: value for key, value in pairs if value is not None}
    for key, value in others.items():
        if not re.fullmatch(r"[a-z][a-z_]*", key) or not _WORD.fullmatch(str(value)):
            raise InputError(
                f"backend: {key}={value!r} is not a plain word, so Slurm cannot take it"
            )
    memory_keys = [key for key in _MEMORY if key in others]
    if len(memory_keys) > 1:
        both = " and ".join(memory_keys)
        raise InputError(f"backend.options has {both}; Slurm takes only one of them")
    return others


def _task_memory(memory: Any, others: Mapping[str, Any], cpus: int) -> float:
    """Return bytes. Slurm's own options come before `backend.memory`; there 0 is no limit."""
    if "mem" in others:
        return _bytes("options.mem", others["mem"], as_slurm=True) or math.inf
    if "mem_per_cpu" in others:
        each = _bytes("options.mem_per_cpu", others["mem_per_cpu"], as_slurm=True)
        return each * cpus or math.inf
    return math.inf if memory is None else _bytes("memory", memory, as_slurm=False)


def _bytes(key: str, size: Any, as_slurm: bool) -> int:
    """Return a size such as 4G. Slurm takes 0 too, and a bare number for megabytes."""
    found = _SIZE.fullmatch(str(size).upper())
    if found and (as_slurm or (found["unit"] and float(found["number"]) > 0)):
        return int(float(found["number"]) * _UNITS[found["unit"] or "M"])
    raise InputError(f"backend.{key}={size} is not a size; write 4G or 500M, or null for none")


def _minutes(limit: Any) -> int:
    """Return a time limit, rounded up to whole minutes."""
    total = 0
    if str(limit).isdecimal():
        total = int(limit)
    elif found := _TIME.fullmatch(str(limit)):
        days, hours, minutes, seconds = (int(number or 0) for number in found.groups())
        total = (24 * days + hours) * 60 + minutes + math.ceil(seconds / 60)
    if total == 0:
        raise InputError(
            f"backend.time={limit} is not a time; write minutes, H:MM:SS or D-HH:MM:SS"
        )
    return total


@contextmanager
def submitting(options: Mapping[str, Any]) -> Iterator[None]:
    """Set the environment for sbatch, and turn its refusal into a `RunError`.

    It hides the variables of a Slurm job that this process runs in, since the new job would inherit
    its CPU binding and its memory. The site's stay, unless they would override the `options`.
    """
    submitit = import_extra("submitit", "slurm")
    with _ENVIRONMENT:
        site = {name: value for name, value in os.environ.items() if name.startswith(_SITE)}
        for option in (*options, *_SUBMITITS_OPTIONS):
            for name in _VARIABLES.get(option, [f"SBATCH_{option.upper()}"]):
                if name in site:
                    ignored = f"{name}={site.pop(name)}"
                    print(f"note: {ignored} is ignored: the job sets its {option}", file=sys.stderr)
        with submitit.helpers.clean_env():
            os.environ.update(site)
            try:
                yield
            except submitit.core.utils.FailedJobError as error:
                raise RunError(f"Slurm refused the job: {' '.join(str(error).split())}") from None
