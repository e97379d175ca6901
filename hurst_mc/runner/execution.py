"""Where and how a study runs: the config keys that change no number."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from hurst_mc.core import checks
from hurst_mc.core.errors import InputError
from hurst_mc.core.grids import as_list
from hurst_mc.core.paths import user_path
from hurst_mc.core.threads import read_jobs
from hurst_mc.runner.backends.dask import Dask
from hurst_mc.runner.backends.local import Local
from hurst_mc.runner.backends.slurm import Slurm

Backend = Local | Dask | Slurm
_BACKENDS: dict[str, type[Backend]] = {"local": Local, "dask": Dask, "slurm": Slurm}


class Shard(NamedTuple):
    """One of `total` shares of a study's chunks."""

    number: int  # from 0
    total: int


@dataclass(frozen=True)
class Execution:
    out: Path | None
    jobs: int
    backend: Backend
    shard: Shard | None
    chunk_seconds: float
    report: bool
    progress: bool
    same_code: tuple[str, ...]  # the labels of the parts that the user vouches for


def read_execution(config: Mapping[str, Any]) -> Execution:
    for key in ("report", "progress"):
        if not isinstance(config[key], bool):
            raise InputError(f"{key}={config[key]} is not a switch; use true or false")
    return Execution(
        out=None if config["out"] is None else user_path(str(config["out"])),
        shard=None if config["shard"] is None else _read_shard(config["shard"]),
        jobs=read_jobs(config["jobs"]),
        chunk_seconds=checks.positive("chunk_seconds", config["chunk_seconds"]),
        backend=_BACKENDS[config["backend"]["name"]].read(config["backend"]),
        report=config["report"],
        progress=config["progress"],
        same_code=_read_labels(config["same_code"]),
    )


def _read_shard(written: Any) -> Shard:
    found = re.fullmatch(r"(\d{1,6})/(\d{1,6})", str(written))
    if found:
        shard = Shard(*map(int, found.groups()))
        if shard.number < shard.total:
            return shard
    raise InputError(f"shard={written} is not i/N with 0 ≤ i < N; use 0/4 … 3/4")


def _read_labels(written: Any) -> tuple[str, ...]:
    labels = [] if written is None else as_list(written)
    if any(isinstance(label, bool) or not isinstance(label, str | int | float) for label in labels):
        raise InputError(
            f"same_code={written} is not a label or a list of labels; name each part whose code "
            'is the same, as in "same_code=[mine]"'
        )
    return tuple(map(str, labels))
