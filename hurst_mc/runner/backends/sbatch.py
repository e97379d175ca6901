"""What is handed to sbatch: its options and its environment."""

import math
import os
import re
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from hurst_mc.core import checks
from hurst_mc.core.errors import InputError
from hurst_mc.runner.backends import extra

_WORD = re.compile(r"[\w.,:+@/=&|*\[\]-]+", re.ASCII)
_MEMORY = ("mem", "mem_per_cpu", "mem_per_gpu")  # Slurm refuses any two of them
_SITE = ("SBATCH_", "SLURM_CONF", "SLURM_CLUSTERS", "SLURM_JWT")  # of the site, not of a job
_ENVIRONMENT = threading.Lock()


def _bytes(key: str, size: Any, unit: str = "") -> int:
    found = re.fullmatch(r"(\d+(?:\.\d+)?) ?(?:([KMGT])I?B?)?", str(size).upper())
    if not found or not (found[2] or unit) or (float(found[1]) <= 0 and not unit):
        raise InputError(f"backend.{key}={size} is not a size; write 4G or 500M, or null for none")
    return int(float(found[1]) * 1024 ** (1 + "KMGT".index(found[2] or unit)))


def _others(options: Mapping[str, Any]) -> dict[str, Any]:
    if not isinstance(options["options"], Mapping):
        raise InputError(f"backend.options={options['options']} is no mapping; write {{qos:long}}")
    named = {key: options[key] for key in ("partition", "account")}
    more = {str(key).replace("-", "_"): value for key, value in options["options"].items()}
    more = {key: value for key, value in [*more.items(), *named.items()] if value is not None}
    for key, value in more.items():
        if not re.fullmatch(r"[a-z][a-z_]*", key) or not _WORD.fullmatch(str(value)):
            raise InputError(
                f"backend: {key}={value!r} is not a plain word, so Slurm cannot take it"
            )
    if len(given := [key for key in _MEMORY if key in more]) > 1:
        raise InputError(f"backend.options has {' and '.join(given)}; Slurm takes only one of them")
    return more


def memory_bytes(options: Mapping[str, Any]) -> float:
    """A task's; infinite if the site decides."""
    more = _others(options)
    for key, times in (("mem", 1), ("mem_per_cpu", options["cpus"])):
        if key in more:
            return _bytes(f"options.{key}", more[key], "M") * times or math.inf
    return math.inf if options["memory"] is None else _bytes("memory", options["memory"])


def _minutes(limit: Any) -> int:
    found = re.fullmatch(r"(\d+)|(?:(\d+)-)?(\d+):(\d\d):(\d\d)", str(limit))
    minutes, d, h, m, s = (int(x or 0) for x in found.groups()) if found else [0] * 5
    if total := minutes + 1440 * d + 60 * h + m + math.ceil(s / 60):
        return total
    raise InputError(f"backend.time={limit} is not a time; write minutes, H:MM:SS or D-HH:MM:SS")


def parameters(options: Mapping[str, Any]) -> dict[str, Any]:
    """submitit's parameters. Whatever enters the job script is a plain word."""
    more, minutes = _others(options), _minutes(options["time"])
    cpus = checks.integer("backend.cpus", options["cpus"], 1)
    left_out = memory_bytes(options) == math.inf or any(key in more for key in _MEMORY)
    return {
        "job_name": "hurst-mc",
        "time": minutes,
        "mem": None if left_out else f"{math.ceil(memory_bytes(options) / 2**20)}M",
        "cpus_per_task": cpus,
        "array_parallelism": checks.integer("backend.array_width", options["array_width"], 1),
        "signal_delay_s": min(90, 20 * minutes),
        "stderr_to_stdout": True,
        "additional_parameters": {
            "requeue": True,
            **{key: value if value is True else str(value) for key, value in more.items()},
        },
    }


def cluster_of(options: Mapping[str, Any]) -> str | None:
    more = _others(options)
    found = [*map(os.environ.get, ("SBATCH_CLUSTERS", "SLURM_CLUSTERS")), more.get("clusters")]
    return next((str(name) for name in (*found, more.get("cluster")) if name), None)


@contextmanager
def outside_any_job() -> Iterator[None]:
    """A job submitted from inside another would inherit its CPU binding and its memory."""
    with _ENVIRONMENT:
        site = {name: value for name, value in os.environ.items() if name.startswith(_SITE)}
        with extra("submitit", "slurm").helpers.clean_env():
            os.environ.update(site)
            yield
