"""Chunks on this machine, in joblib's worker processes."""

from collections import deque
from collections.abc import Generator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from hurst_mc.core.errors import Failure, describe
from hurst_mc.core.memory import memory_limit
from hurst_mc.runner import resources
from hurst_mc.runner.backends import Room
from hurst_mc.runner.chunk import Chunk, Computed, Finished, compute, divide
from hurst_mc.workers import kept
from hurst_mc.workers.starting import PARENTS_SIGNALS, signals_held

AsFinished = Generator[Finished, None, None]  # closing it stops the work
KILLED = Failure("it killed its worker each time (out of memory, or a crash in compiled code)")
_START_SECONDS = 2  # less work than this is done before workers could have started
_HANDOVER_SECONDS = 0.3  # likewise, if they are ready: each must still fill its caches


@dataclass(frozen=True)
class Local:
    @classmethod
    def read(cls, options: Mapping[str, Any]) -> "Local":
        return cls()

    def room(self, jobs: int) -> Room:
        return Room(jobs, memory_limit())

    def check(self, folder: Path) -> None:
        """This machine can always serve."""

    def execute(self, chunks: Sequence[Chunk], jobs: int) -> AsFinished:
        """A user's code always runs in a worker, since it may crash its process."""
        kept.keep_at_most(jobs)  # the memory may hold no more
        if any(chunk.has_user_code for chunk in chunks):
            return in_workers(chunks, jobs)
        least_seconds = _HANDOVER_SECONDS if kept.start_quickly() else _START_SECONDS
        if jobs == 1 or sum(map(resources.seconds, chunks)) < least_seconds:
            return _in_this_process(chunks)
        return in_workers(chunks, jobs)


def _in_this_process(chunks: Sequence[Chunk]) -> AsFinished:
    waiting = deque(chunks)
    while waiting:
        chunk = waiting.popleft()
        done, rest = divide(chunk, compute(chunk))
        waiting.extendleft(reversed(rest))
        yield from done


def in_workers(chunks: Sequence[Chunk], jobs: int) -> AsFinished:
    """Compute the chunks in up to `jobs` processes. One that kills its worker gets a second try."""
    pool = _Pool(chunks, jobs)
    try:
        pool.feed()
        while pool.running:
            for future in wait(pool.running, return_when=FIRST_COMPLETED).done:
                finished = pool.take(future)
                pool.feed()  # before the caller saves, so that no worker waits for the disk
                yield from finished
    finally:
        pool.close()


class _Attempt(NamedTuple):
    chunk: Chunk
    has_killed: bool = False  # a worker, on its first try


class _Pool:
    """Up to `jobs` workers, with the chunks that wait for them."""

    def __init__(self, chunks: Sequence[Chunk], jobs: int) -> None:
        self.running: dict[Future[Computed], tuple[kept.Worker, _Attempt]] = {}
        self._waiting = deque(map(_Attempt, chunks))
        self._jobs = jobs
        self._idle: list[kept.Worker] = []

    def feed(self) -> None:
        """Give each idle worker a chunk, while any wait. A worker is borrowed when it is needed."""
        while self._waiting and len(self.running) < self._jobs:
            worker = self._idle.pop() if self._idle else kept.borrow()
            attempt = self._waiting.popleft()
            with signals_held(*PARENTS_SIGNALS):  # so that `close` knows of every busy worker
                self.running[worker.submit(compute, attempt.chunk)] = worker, attempt

    def take(self, future: Future[Computed]) -> list[Finished]:
        """What an ended future has finished. What it left undone goes first in the queue."""
        worker, attempt = self.running.pop(future)
        error = future.exception()
        if error is None:
            self._idle.append(worker)
            done, rest = divide(attempt.chunk, future.result())
            self._waiting.extendleft(map(_Attempt, reversed(rest)))
            return done
        if worker.is_reused:  # an earlier run may be to blame, so this try does not count
            worker.kill()
            self._waiting.appendleft(attempt)
            return []
        if not isinstance(error, BrokenExecutor):
            self._idle.append(worker)
            return [Finished(attempt.chunk, Failure(describe(error)))]
        worker.kill()
        if attempt.has_killed:
            return [Finished(attempt.chunk, KILLED)]
        self._waiting.appendleft(_Attempt(attempt.chunk, has_killed=True))
        return []

    def close(self) -> None:
        for worker, _ in self.running.values():
            worker.kill()
        kept.give_back(self._idle)
