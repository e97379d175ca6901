"""Chunks on this machine, in joblib's worker processes.

Each worker has an executor to itself. `joblib.Parallel` would lose every running chunk when one
worker dies, and could not say which chunk killed it.
"""

import os
import signal
import threading
import time
from collections import deque
from collections.abc import Generator, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import contextmanager
from dataclasses import dataclass
from multiprocessing import resource_tracker
from pathlib import Path
from typing import Any, NamedTuple

from joblib.externals.loky import ProcessPoolExecutor

from hurst_mc.core.errors import Failure, describe
from hurst_mc.core.memory import memory_limit
from hurst_mc.core.threads import ONE_THREAD_ENV
from hurst_mc.runner import resources
from hurst_mc.runner.backends import Room
from hurst_mc.runner.chunk import Chunk, Computed, Finished, compute, divide

AsFinished = Generator[Finished, None, None]  # closing it stops the work
KILLED = Failure("it killed its worker each time (out of memory, or a crash in compiled code)")
_START_SECONDS = 2  # less work than this is done before workers could have started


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
        if any(chunk.has_user_code for chunk in chunks):
            return in_workers(chunks, jobs)
        if jobs == 1 or sum(map(resources.seconds, chunks)) < _START_SECONDS:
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
    """Workers in numbered slots, with the chunks that wait for them."""

    def __init__(self, chunks: Sequence[Chunk], jobs: int) -> None:
        self.running: dict[Future[Computed], tuple[int, _Attempt]] = {}  # with its slot
        self._waiting = deque(map(_Attempt, chunks))
        self._jobs = jobs
        self._workers: dict[int, Any] = {}  # by slot; each is started when it is first needed
        self._earlier_threads = set(threading.enumerate())

    def feed(self) -> None:
        """Give each idle worker a chunk, while any wait."""
        busy = {slot for slot, _ in self.running.values()}
        for slot in range(self._jobs):
            if self._waiting and slot not in busy:
                self._submit(slot, self._waiting.popleft())

    def _submit(self, slot: int, attempt: _Attempt) -> None:
        if slot not in self._workers:
            with signals_held("SIGUSR2"):  # or a time limit kills loky's tracker, which starts here
                self._workers[slot] = ProcessPoolExecutor(
                    1, initializer=_follow_parent, initargs=(os.getpid(),), env=ONE_THREAD_ENV
                )
        try:
            with signals_held("SIGINT", "SIGTERM", "SIGUSR2"):
                future = self._workers[slot].submit(compute, attempt.chunk)
                self.running[future] = slot, attempt
        except BrokenExecutor:  # it was killed between two chunks
            del self._workers[slot]
            self._submit(slot, attempt)

    def take(self, future: Future[Computed]) -> list[Finished]:
        """What an ended future has finished. What it left undone goes first in the queue."""
        slot, attempt = self.running.pop(future)
        error = future.exception()
        if error is None:
            done, rest = divide(attempt.chunk, future.result())
            self._waiting.extendleft(map(_Attempt, reversed(rest)))
            return done
        if not isinstance(error, BrokenExecutor):
            return [Finished(attempt.chunk, Failure(describe(error)))]
        self._workers.pop(slot).shutdown(kill_workers=True)
        if attempt.has_killed:
            return [Finished(attempt.chunk, KILLED)]
        self._waiting.appendleft(_Attempt(attempt.chunk, has_killed=True))
        return []

    def close(self) -> None:
        for worker in self._workers.values():
            worker.shutdown(kill_workers=bool(self.running))
        # These release the queues' semaphores. Python's exit would cut them short, with a warning.
        for thread in set(threading.enumerate()) - self._earlier_threads:
            if thread.name == "QueueFeederThread":
                thread.join(1)


@contextmanager
def signals_held(*names: str) -> Iterator[None]:
    """Block some signals for a moment. A process that starts meanwhile keeps them blocked.

    A worker thus never sees Ctrl-C or a scheduler's warning, and its parent decides what to do.
    """
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    signals = {signal.Signals[name] for name in names}
    held = signal.pthread_sigmask(signal.SIG_BLOCK, signals)
    try:
        resource_tracker.ensure_running()
        signal.pthread_sigmask(signal.SIG_BLOCK, signals)  # starting the tracker unblocks some
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, held)


def _follow_parent(parent: int) -> None:
    """In a worker: end this process when its parent is gone, even if that was killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
