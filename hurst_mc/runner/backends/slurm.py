"""Chunks as a Slurm job array, through submitit. Nothing stays alive on the login node.

Progress is read from the checkpoints and liveness from `squeue`: a killed task reports nothing.
"""

import math
import re
import shutil
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from hurst_mc.core.atomic import writing
from hurst_mc.core.errors import Failure, InputError
from hurst_mc.runner import resources
from hurst_mc.runner.backends import UNKNOWN_MEMORY, Room, import_extra, local, squeue
from hurst_mc.runner.backends.sbatch import Sbatch, cluster_of, options_in, submitting
from hurst_mc.runner.chunk import Chunk
from hurst_mc.runner.plan import shards
from hurst_mc.runner.replicate_sets import ReplicateSets
from hurst_mc.store.extent import Extent
from hurst_mc.store.folder import Store
from hurst_mc.store.inventory import Inventory
from hurst_mc.workers.pool import Pool

_REQUEUES = 1000  # at the time limit; submitit's default of 3 would end a long study
_IDLE_RUNS = 2  # in a row, after which a task that saves nothing stops
_SAVES_PER_LIMIT = 30  # a task saves its work at least so often within its time limit


class Submission(NamedTuple):
    new_tasks: list[str]  # their job ids, such as 123_0
    queued: int  # tasks of earlier submissions that have not ended

    @property
    def live_tasks(self) -> int:
        return len(self.new_tasks) + self.queued


@dataclass
class Task:
    """One task of the array. submitit pickles it, and calls it on a compute node."""

    store: Store
    chunks: list[Chunk]
    jobs: int
    submission: list[Extent]  # all the array's chunks
    finish: Callable[[Path], object]
    idle_runs: int = 0  # in a row, the present one included until it saves

    def __call__(self) -> None:
        """Compute what is left of its chunks. If the whole array is then settled, `finish`."""
        self.idle_runs += 1
        saved = self.store.scan({chunk.extent.prefix for chunk in self.chunks}).done
        todo = ReplicateSets(saved).remaining(self.chunks)
        with Pool() as pool:
            for chunk, outcome in local.in_workers(todo, self.jobs, pool):
                self.store.save(chunk.extent, outcome)
                self.idle_runs = 0
                result = outcome.message if isinstance(outcome, Failure) else "done"
                print(chunk.extent, result, flush=True)
        inventory = self.store.scan({extent.prefix for extent in self.submission})
        if all(map(ReplicateSets(inventory.settled).holds, self.submission)):
            self.finish(self.store.folder)

    def checkpoint(self) -> Any:
        """Return what submitit requeues. It calls this at the time limit."""
        if self.idle_runs < _IDLE_RUNS:
            return import_extra("submitit", "slurm").helpers.DelayedSubmission(self)
        print(
            f"{squeue.OWN_LINE} this task saved nothing in {_IDLE_RUNS} runs, so it stops. One "
            "replicate, or the last step, takes longer than the time limit; raise backend.time",
            flush=True,
        )
        return None


@dataclass(frozen=True)
class Slurm:
    sbatch: Sbatch

    @classmethod
    def read(cls, options: Mapping[str, Any]) -> "Slurm":
        return cls(Sbatch.read(options))

    def room(self, jobs: int) -> Room:
        """Return that of one task, whatever `jobs` is."""
        return Room(self.sbatch.cpus, min(self.sbatch.memory, UNKNOWN_MEMORY), "backend.memory")

    def check(self, folder: Path) -> None:
        import_extra("submitit", "slurm")
        if re.search(r"[%\\'\"\x00-\x1f]", str(folder.resolve())):
            raise InputError(
                f"out={folder} has %, \\ or a quote, which Slurm would misread; rename it"
            )
        if not (shutil.which("sbatch") and shutil.which("squeue")):
            raise InputError(
                "backend=slurm needs sbatch and squeue; run it on a cluster's login node"
            )

    def submit(
        self, store: Store, chunks: Sequence[Chunk], jobs: int, finish: Callable[[Path], object]
    ) -> Submission:
        """Submit what is neither done nor queued, as tasks of `jobs` workers each.

        The array's last task to end calls `finish` with the folder.
        """
        store = Store(store.folder.resolve(), store.manifest)  # a task may start in another folder
        with store.lock("slurm"):
            # The queue first: a task that ends in between has then left its checkpoints.
            live = [task for task in squeue.submitted(store.folder) if not task.ended]
            inventory = store.scan()
            taken = inventory.done + [extent for task in live for extent in task.extents]
            todo = ReplicateSets(taken).remaining(chunks)
            if not todo:
                return Submission([], queued=len(live))
            tasks = self._tasks(store, todo, jobs, finish)
            with writing(store.folder / "slurm"):
                _forget_failures(store, inventory, todo)
                job_ids = self._submit_array(store.folder, tasks)
            extents = [[chunk.extent for chunk in task.chunks] for task in tasks]
            ledger = dict(zip(job_ids, extents, strict=True))
            squeue.record(store.folder, ledger, cluster_of(self.sbatch.others))
        return Submission(job_ids, queued=len(live))

    def _tasks(
        self, store: Store, todo: list[Chunk], jobs: int, finish: Callable[[Path], object]
    ) -> list[Task]:
        """Return the chunks shared out over an array, the longest task first."""
        patience = 60 * self.sbatch.minutes / _SAVES_PER_LIMIT
        todo = [replace(chunk, patience=min(chunk.patience, patience)) for chunk in todo]
        groups = shards(todo, min(self.sbatch.array_width, math.ceil(len(todo) / jobs)))
        groups.sort(key=lambda group: -sum(map(resources.seconds, group)))
        extents = [chunk.extent for chunk in todo]
        return [Task(store, group, jobs, extents, finish) for group in groups]

    def _submit_array(self, folder: Path, tasks: list[Task]) -> list[str]:
        """Hand the tasks to sbatch, and return their job ids."""
        submitit = import_extra("submitit", "slurm")
        parameters = self.sbatch.parameters()
        with submitting(options_in(parameters)):
            executor = submitit.SlurmExecutor(folder / "slurm", max_num_timeout=_REQUEUES)
            executor.update_parameters(**parameters)
            return [job.job_id for job in executor.submit_array(tasks)]


def _forget_failures(store: Store, inventory: Inventory, todo: list[Chunk]) -> None:
    """Forget those of the chunks to be tried again, or a task would take them for settled."""
    again = ReplicateSets(chunk.extent for chunk in todo)
    for failed in inventory.failed:
        if again.holds(failed.extent):
            store.forget_failure(failed.extent)
