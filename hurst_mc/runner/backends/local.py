"""Chunks on this machine, in joblib's worker processes."""

import warnings
from collections.abc import Generator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hurst_mc.core.errors import Failure, describe
from hurst_mc.core.memory import memory_limit
from hurst_mc.runner import resources
from hurst_mc.runner.backends import Room
from hurst_mc.runner.backends.backlog import Backlog
from hurst_mc.runner.chunk import Chunk, Computed, Finished, compute
from hurst_mc.workers.pool import Pool

AsFinished = Generator[Finished, None, None]
_START_SECONDS = 2  # less work than this is done before workers could have started


@dataclass(frozen=True)
class Local:
    @classmethod
    def read(cls, options: Mapping[str, Any]) -> "Local":
        return cls()

    def room(self, jobs: int) -> Room:
        return Room(jobs, memory_limit())

    def check(self, folder: Path) -> None:
        """Refuse nothing, since this machine can always serve."""

    def execute(self, chunks: Sequence[Chunk], jobs: int, pool: Pool) -> AsFinished:
        # A user's code always runs in a worker, since it may crash its process.
        if any(chunk.has_user_code for chunk in chunks):
            return in_workers(chunks, jobs, pool)
        if jobs == 1 or sum(map(resources.seconds, chunks)) < _START_SECONDS:
            return _in_this_process(chunks)
        return in_workers(chunks, jobs, pool)


def _in_this_process(chunks: Sequence[Chunk]) -> AsFinished:
    backlog = Backlog(chunks)
    while backlog:
        chunk = backlog.take()
        yield from backlog.computed(chunk, compute(chunk))


def in_workers(chunks: Sequence[Chunk], jobs: int, pool: Pool) -> AsFinished:
    """Compute the chunks in up to `jobs` of the pool's processes."""
    allowed = pool.room_for(jobs)
    if allowed < min(jobs, len(chunks)):
        why = "the limit on open files allows no more; raise it with ulimit -n"
        warnings.warn(f"{allowed} of {jobs} workers run, as {why}", stacklevel=1)
    backlog = Backlog(chunks)
    running: dict[Future[Computed], Chunk] = {}

    def feed() -> None:
        while backlog and len(running) < allowed:
            chunk = backlog.take()
            running[pool.submit(compute, chunk)] = chunk

    feed()
    while running:
        for future in wait(running, return_when=FIRST_COMPLETED).done:
            chunk = running.pop(future)
            error = future.exception()
            if error is None:
                finished = backlog.computed(chunk, future.result())
            elif isinstance(error, BrokenExecutor):
                finished = backlog.killed(chunk)
            else:
                finished = [Finished(chunk, Failure(describe(error)))]
            feed()  # before the caller saves, so that no worker waits for the disk
            yield from finished
