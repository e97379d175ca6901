"""Chunks as a Slurm job array, through submitit. Nothing stays alive on the login node.

Progress is read from the checkpoints and liveness from `squeue`: a killed task reports nothing.
"""

import math
import re
import shutil
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from hurst_mc.core.atomic import writing
from hurst_mc.core.errors import InputError, RunError
from hurst_mc.runner import resources
from hurst_mc.runner.backends import extra, local, sbatch, squeue
from hurst_mc.runner.chunk import Chunk
from hurst_mc.runner.plan import shards
from hurst_mc.runner.replicate_sets import ReplicateSets
from hurst_mc.store.extent import Extent
from hurst_mc.store.folder import Store

_REQUEUES = 1000  # at the time limit; submitit's default of 3 would end a long study
_IDLE_RUNS = 2  # in a row, after which a task that saves nothing stops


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
    submission: list[Extent]  # all the array's chunks
    finish: Callable[[Path], object]
    idle_runs: int = 0  # in a row, the present one included until it saves

    def __call__(self) -> None:
        store, self.idle_runs = self.store, self.idle_runs + 1
        saved = store.scan({chunk.extent.prefix for chunk in self.chunks}).done.values()
        for chunk, outcome in local.in_workers(
            ReplicateSets(saved).remaining(self.chunks), self.jobs
        ):
            store.save(chunk.extent, outcome)
            self.idle_runs = 0
            print(chunk.extent, outcome if isinstance(outcome, str) else "done", flush=True)
        found = store.scan({extent.prefix for extent in self.submission})
        settled = ReplicateSets([*found.done.values(), *(extent for extent, _ in found.failed)])
        if all(map(settled.holds, self.submission)):
            self.finish(store.folder)

    def checkpoint(self) -> Any:
        """Called at the time limit. What is finished is saved already."""
        if self.idle_runs < _IDLE_RUNS:
            return extra("submitit", "slurm").helpers.DelayedSubmission(self)
        print(
            f"hurst-mc: this task saved nothing in {_IDLE_RUNS} runs, so it stops. One replicate, "
            "or the last step, takes longer than the time limit; raise backend.time",
            flush=True,
        )
        return None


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
    submitit, settings = extra("submitit", "slurm"), sbatch.parameters(options)
    store = Store(store.folder.resolve(), store.manifest)
    with store.lock("slurm"):
        # The queue first: a task that ends in between has then left its checkpoints.
        live = [task for task in squeue.submitted(store.folder) if task.state != "ended"]
        inventory = store.scan()
        taken = [*inventory.done.values(), *(x for task in live for x in task.extents)]
        patience = 2.0 * settings["time"]  # a thirtieth of the limit
        todo = ReplicateSets(taken).remaining(chunks)
        todo = [replace(chunk, patience=min(chunk.patience, patience)) for chunk in todo]
        if not todo:
            return [], len(live)
        groups = shards(todo, min(settings["array_parallelism"], math.ceil(len(todo) / jobs)))
        groups.sort(key=lambda group: -sum(map(resources.seconds, group)))
        extents = [chunk.extent for chunk in todo]
        work = [Task(store, group, jobs, extents, finish) for group in groups]
        with writing(store.folder / "slurm"), sbatch.outside_any_job():
            again = ReplicateSets(extents)
            for extent, _ in inventory.failed:  # or the last task would take it for settled
                if again.holds(extent):
                    store.path_of(extent).with_suffix(".failed").unlink(missing_ok=True)
            executor = submitit.SlurmExecutor(store.folder / "slurm", max_num_timeout=_REQUEUES)
            executor.update_parameters(**settings)
            try:
                tasks = executor.submit_array(work)
            except submitit.core.utils.FailedJobError as error:
                raise RunError(f"Slurm refused the job: {' '.join(str(error).split())}") from None
        ledger = {
            task.job_id: [chunk.extent for chunk in group]
            for task, group in zip(tasks, groups, strict=True)
        }
        squeue.record(store.folder, ledger, sbatch.cluster_of(options))
    return list(ledger), len(live)
