"""Chunks as a Slurm job array, through submitit. Nothing stays alive on the login node.

Progress is read from the checkpoints and liveness from `squeue`: a killed task reports nothing.
"""

import json
import math
import os
import re
import shutil
import subprocess
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hurst_mc import checks
from hurst_mc.errors import InputError, RunError
from hurst_mc.files import write_atomically, writing
from hurst_mc.runner import cost
from hurst_mc.runner.backends import extra, local
from hurst_mc.runner.chunk import Chunk
from hurst_mc.runner.plan import Coverage, shards
from hurst_mc.store.extent import Extent
from hurst_mc.store.folder import Store

_REQUEUES = 1000  # at the time limit; submitit's default of 3 would end a long study
_WORD = re.compile(r"[\w.,:+@/=&|*\[\]-]+", re.ASCII)


def memory_bytes(options: Mapping[str, Any]) -> int:
    found = re.fullmatch(r"(\d+(?:\.\d+)?) ?([MGT])I?B?", str(options["memory"]).upper())
    if not found or float(found[1]) <= 0:
        raise InputError(f"backend.memory={options['memory']} is not a size; write 4G or 500M")
    return int(float(found[1]) * 1024 ** (2 + "MGT".index(found[2])))


def _minutes(limit: Any) -> int:
    found = re.fullmatch(r"(\d+)|(?:(\d+)-)?(\d+):(\d\d):(\d\d)", str(limit))
    minutes, d, h, m, s = (int(x or 0) for x in found.groups()) if found else [0] * 5
    if total := minutes + 1440 * d + 60 * h + m + math.ceil(s / 60):
        return total
    raise InputError(f"backend.time={limit} is not a time; write minutes, H:MM:SS or D-HH:MM:SS")


def parameters(options: Mapping[str, Any]) -> dict[str, Any]:
    """submitit's parameters. Whatever enters the job script is a plain word."""
    if not isinstance(options["options"], Mapping):
        raise InputError(f"backend.options={options['options']} is no mapping; write {{qos:long}}")
    named = {key: options[key] for key in ("partition", "account") if options[key] is not None}
    more = {**options["options"], **named}
    for key, value in more.items():
        if not re.fullmatch(r"[a-z][a-z_-]*", str(key)) or not _WORD.fullmatch(str(value)):
            raise InputError(
                f"backend: {key}={value!r} is not a plain word, so Slurm cannot take it"
            )
    minutes = _minutes(options["time"])
    return {
        "job_name": "hurst-mc",
        "time": minutes,
        "mem": f"{math.ceil(memory_bytes(options) / 2**20)}M",
        "cpus_per_task": checks.integer("backend.cpus", options["cpus"], 1),
        "array_parallelism": checks.integer("backend.array_width", options["array_width"], 1),
        "signal_delay_s": min(90, 20 * minutes),
        "stderr_to_stdout": True,
        "additional_parameters": {
            "requeue": True,
            **{key: value if value is True else str(value) for key, value in more.items()},
        },
    }


def check(options: Mapping[str, Any], folder: Path) -> None:
    extra("submitit", "slurm")
    if re.search(r"[%\\'\"\x00-\x1f]", str(folder.resolve())):
        raise InputError(f"out={folder} has %, \\ or a quote, which Slurm would misread; rename it")
    if not (shutil.which("sbatch") and shutil.which("squeue")):
        raise InputError("backend=slurm needs sbatch and squeue; run it on a cluster's login node")


@dataclass
class Task:
    store: Store
    chunks: list[Chunk]
    jobs: int
    submission: list[str]  # the names of all the array's chunks
    finish: Callable[[Path], object]

    def __call__(self) -> None:
        store = self.store
        todo = [chunk for chunk in self.chunks if not store.load(store.path_of(chunk.extent))]
        for chunk, outcome in local.in_workers(todo, self.jobs):
            store.save(chunk.extent, outcome)
            print(chunk.extent, outcome if isinstance(outcome, str) else "done", flush=True)
        if {path.stem for path in (store.folder / "chunks").iterdir()} >= set(self.submission):
            self.finish(store.folder)

    def checkpoint(self) -> Any:
        """Called at the time limit and on pre-emption. Finished chunks are saved already."""
        return extra("submitit", "slurm").helpers.DelayedSubmission(self)


def job_states(folder: Path) -> dict[str, tuple[str, list[Extent]]]:
    """Each task submitted from this folder: its state in the queue or "ended", and its chunks."""
    ledger: dict[str, list[dict[str, Any]]] = {}
    for path in sorted((folder / "slurm").glob("submitted-*.json")):
        ledger |= json.loads(path.read_bytes())
    if not ledger:
        return {}
    command = [
        "squeue",
        "--noheader",
        "--array",
        "--all",
        f"--user={os.getuid()}",
        "-o",
        "%i %T %j",
    ]
    try:
        lines = subprocess.run(command, capture_output=True, text=True, check=True, timeout=120)
    except (OSError, subprocess.SubprocessError) as error:
        reason = (getattr(error, "stderr", None) or str(error)).strip()
        raise RunError(f"squeue failed, so the jobs' state is unknown: {reason}") from None
    rows = [line.split() for line in lines.stdout.splitlines()]
    states = {row[0]: row[1].lower() for row in rows if row[2:] == ["hurst-mc"]}
    return {
        job: (states.get(job, "ended"), list(map(Extent.from_record, records)))
        for job, records in ledger.items()
    }


def submit(
    store: Store,
    chunks: Sequence[Chunk],
    options: Mapping[str, Any],
    jobs: int,
    finish: Callable[[Path], object],
) -> tuple[list[str], int]:
    """Submit what is neither done nor queued: the new tasks, and how many were there before.

    The array's last task to end calls `finish`.
    """
    submitit, settings = extra("submitit", "slurm"), parameters(options)
    store = Store(store.folder.resolve(), store.manifest)
    with store.lock("slurm"):
        # The queue first: a task that ends in between has then left its checkpoints.
        live = [extents for state, extents in job_states(store.folder).values() if state != "ended"]
        taken = [*store.scan().done.values(), *(extent for task in live for extent in task)]
        todo = Coverage(taken).remaining(chunks)
        if not todo:
            return [], len(live)
        names = [chunk.extent.name for chunk in todo]
        groups = shards(todo, min(settings["array_parallelism"], math.ceil(len(todo) / jobs)))
        groups.sort(key=lambda group: -sum(map(cost.seconds, group)))
        with writing(store.folder / "slurm"):
            for chunk in todo:  # or the last task would take it for settled
                for suffix in (".failed", ".npz"):
                    store.path_of(chunk.extent).with_suffix(suffix).unlink(missing_ok=True)
            executor = submitit.SlurmExecutor(store.folder / "slurm", max_num_timeout=_REQUEUES)
            executor.update_parameters(**settings)
            try:
                tasks = executor.submit_array([Task(store, g, jobs, names, finish) for g in groups])
            except submitit.core.utils.FailedJobError as error:
                raise RunError(f"Slurm refused the job: {' '.join(str(error).split())}") from None
        ledger = {
            task.job_id: [vars(chunk.extent) for chunk in group]
            for task, group in zip(tasks, groups, strict=True)
        }
        path = store.folder / "slurm" / f"submitted-{tasks[0].job_id}.json"
        write_atomically(path, json.dumps(ledger).encode())
    return list(ledger), len(live)
