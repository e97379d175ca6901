"""The life cycle of a run, from a job to results.nc and the report.

The command and `run_study` both go through `carry_out`. They differ in their `Listener`, which
tells the user what happens.
"""

import shutil
import sys
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from hurst_mc.core import shell
from hurst_mc.core.errors import Failure, InputError, RunError
from hurst_mc.core.memory import show_bytes
from hurst_mc.report.own_files import PAGE
from hurst_mc.runner import resources
from hurst_mc.runner.backends.dask import Dask
from hurst_mc.runner.backends.local import Local
from hurst_mc.runner.backends.slurm import Slurm, Submission
from hurst_mc.runner.chunk import Chunk
from hurst_mc.runner.job import Job
from hurst_mc.runner.presenting import collect_if_new, present_if_new
from hurst_mc.runner.progress import progress
from hurst_mc.runner.replicate_sets import ReplicateSets
from hurst_mc.runner.user_parts.hopeless import hopeless_error, stop_if_hopeless
from hurst_mc.runner.user_parts.known_code import users_functions
from hurst_mc.runner.user_parts.vetting import vetted
from hurst_mc.store import commands
from hurst_mc.store.collect import Collected, finished_in
from hurst_mc.store.folder import Store
from hurst_mc.store.inventory import FailedChunk
from hurst_mc.store.manifest import Manifest
from hurst_mc.workers.pool import Pool


class Listener:
    """Is told of each stage of a run. This one says nothing, as suits a task on a cluster."""

    def starting(self, job: Job, folder: Path) -> None:
        """Hear that the folder takes the job. Nothing has been written yet."""

    def collected(self, counts: Collected) -> None:
        """Hear that results.nc is up to date."""

    def present(self, folder: Path, report: bool, jobs: int) -> None:
        """Show the results to the user, and write the `report` if it is wanted."""
        if report:
            present_if_new(folder, None, report, jobs)

    def chunks_failed(self, message: str) -> None:
        """Hear that some chunks gave nothing. All else is saved, and has been presented."""


@dataclass
class Tally:
    """What one run did."""

    job: Job  # as it ran
    waiting: bool = False  # for Slurm's tasks or for other shards, so results.nc is not written
    submission: Submission | None = None
    failed: list[FailedChunk] = field(default_factory=list)
    errors: int = 0  # of a user's functions, on single replicates
    hopeless: list[RunError] = field(default_factory=list)  # for each part that never worked


def carry_out(job: Job, folder: Path, command: str, listener: Listener) -> Tally:
    """Compute what `folder` lacks of the job, or submit that to Slurm; then finish the run.

    `command` is kept with the results, as the way to reproduce them.
    """
    job = job.for_folder(folder)
    backend = job.execution.backend
    last_step = partial(finish, report=job.execution.report, jobs=job.execution.jobs)
    if job.execution.shard:
        command = commands.of_shard(command)
    with Pool() as pool:
        # A refusal comes before anything is announced.
        manifest = vetted(job, folder, Manifest.of(job.study, command), pool)
        listener.starting(job, folder)
        backend.check(folder)
        store = Store.claim(folder, manifest)
        _forget_hopeless(job, store)
        if isinstance(backend, Slurm):
            in_silence = partial(last_step, listener=Listener())
            submission = backend.submit(store, job.own_chunks, job.execution.jobs, in_silence)
            tally = Tally(job, waiting=submission.live_tasks > 0, submission=submission)
        else:
            tally = _compute(job, store, backend, pool)

    if not tally.waiting:
        last_step(folder, listener=listener)
    if tally.failed:
        listener.chunks_failed(_failure_message(tally.failed))
    if tally.hopeless:
        raise tally.hopeless[0]
    return tally


def finish(folder: Path, report: bool, jobs: int, listener: Listener) -> None:
    """Take a run's last step. Under Slurm, the last task to end takes it."""
    before = finished_in(folder / "results.nc")
    collected = collect_if_new(folder)
    listener.collected(collected)
    listener.present(folder, report, jobs)
    if not report and collected.finished != before and (folder / PAGE).exists():
        print(
            f"note: {folder / PAGE}, with its figures and tables, is older than these results; to "
            f"renew it: hurst-mc report {shell.quoted(folder)}",
            file=sys.stderr,
        )


def _forget_hopeless(job: Job, store: Store) -> None:
    """Have a part that has only failed run again, even if its code is the same.

    The cure may lie elsewhere, as in a package that was missing. A shard leaves such failures,
    since it would not compute those of the other shards again.
    """
    asked = users_functions(job.study)
    if asked and not job.execution.shard:
        with store.lock("study"):
            store.discard(store.scan().attempts.may_be_hopeless() & set(asked))


def _compute(job: Job, store: Store, backend: Local | Dask, pool: Pool) -> Tally:
    """Compute the job's missing chunks, and save each as it finishes."""
    execution = job.execution
    inventory = store.scan()
    attempts = inventory.attempts
    todo = ReplicateSets(inventory.done).remaining(job.own_chunks)
    _require_disk(job, todo, store.folder)

    tally = Tally(job)
    total_work = sum(map(resources.work, todo))
    with (
        closing(backend.execute(todo, execution.jobs, pool)) as finished,
        progress(total_work, shown=execution.progress and bool(todo)) as advance,
    ):
        for chunk, outcome in finished:
            store.save(chunk.extent, outcome)
            if isinstance(outcome, Failure):
                tally.failed.append(FailedChunk(chunk.extent, outcome))
            else:
                tally.errors += len(outcome.messages)
                attempts.add(chunk.extent, outcome)
                stop_if_hopeless(attempts, todo)
            advance(resources.work(chunk))

    asked = users_functions(job.study)
    tally.hopeless = [hopeless_error(attempts, x) for x in attempts.hopeless() if x in asked]
    if execution.shard:
        tally.waiting = bool(ReplicateSets(store.scan().done).remaining(job.chunks))
    return tally


def _require_disk(job: Job, todo: list[Chunk], folder: Path) -> None:
    need = sum(map(resources.checkpoint_bytes, todo))
    if not job.execution.shard:
        need += resources.results_bytes(job.study)
    free = shutil.disk_usage(folder).free
    if need > free:
        raise InputError(
            f"the study needs about {show_bytes(need)} of disk space, and {folder} has "
            f"{show_bytes(free)} free; make room, or use another out="
        )


def _failure_message(failed: list[FailedChunk]) -> str:
    first = failed[0]
    return (
        f"{len(failed)} chunk(s) failed, the first at {first.extent}: {first.failure.message}. "
        "The rest is saved, and the same command tries them again"
    )
