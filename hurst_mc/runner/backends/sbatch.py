"""What is handed to sbatch: its options and its environment."""

import math
import os
import re
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from hurst_mc.core import checks
from hurst_mc.core.errors import InputError
from hurst_mc.runner.backends import import_extra

_WORD = re.compile(r"[\w.,:+@/=&|*\[\]-]+", re.ASCII)
_MEMORY = ("mem", "mem_per_cpu", "mem_per_gpu")  # Slurm refuses any two of them
_SITE = ("SBATCH_", "SLURM_CONF", "SLURM_CLUSTERS", "SLURM_JWT")  # of the site, not of a job
_ENVIRONMENT = threading.Lock()
_SIZE = re.compile(r"(?P<number>\d+(?:\.\d+)?) ?(?:(?P<unit>[KMGT])I?B?)?")
_UNITS = {"K": 2**10, "M": 2**20, "G": 2**30, "T": 2**40}
_TIME = re.compile(r"(?:(\d+)-)?(\d+):(\d\d):(\d\d)")  # D-HH:MM:SS, or H:MM:SS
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
        """As submitit takes them."""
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
            "additional_parameters": {"requeue": True, **others},
        }

    @property
    def cluster(self) -> str | None:
        """The cluster that the tasks go to, if it is not the default one."""
        names = (
            os.environ.get("SBATCH_CLUSTERS"),
            os.environ.get("SLURM_CLUSTERS"),
            self.others.get("clusters"),
            self.others.get("cluster"),
        )
        return next((str(name) for name in names if name), None)


def _other_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """Those under `backend.options`, with the partition and the account, less any that is null."""
    if not isinstance(options["options"], Mapping):
        raise InputError(f"backend.options={options['options']} is no mapping; write {{qos:long}}")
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
    """In bytes. Slurm's own options come before `backend.memory`, and in them 0 is no limit."""
    if "mem" in others:
        return _bytes("options.mem", others["mem"], as_slurm=True) or math.inf
    if "mem_per_cpu" in others:
        each = _bytes("options.mem_per_cpu", others["mem_per_cpu"], as_slurm=True)
        return each * cpus or math.inf
    return math.inf if memory is None else _bytes("memory", memory, as_slurm=False)


def _bytes(key: str, size: Any, as_slurm: bool) -> int:
    """A size such as 4G. Slurm takes 0 too, and a bare number for megabytes."""
    found = _SIZE.fullmatch(str(size).upper())
    if found and (as_slurm or (found["unit"] and float(found["number"]) > 0)):
        return int(float(found["number"]) * _UNITS[found["unit"] or "M"])
    raise InputError(f"backend.{key}={size} is not a size; write 4G or 500M, or null for none")


def _minutes(limit: Any) -> int:
    """A time limit, rounded up to whole minutes."""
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
def outside_any_job() -> Iterator[None]:
    """Hide the variables of a Slurm job that this process runs in, but keep the site's.

    A job submitted from inside another would inherit its CPU binding and its memory.
    """
    with _ENVIRONMENT:
        site = {name: value for name, value in os.environ.items() if name.startswith(_SITE)}
        with import_extra("submitit", "slurm").helpers.clean_env():
            os.environ.update(site)
            yield
