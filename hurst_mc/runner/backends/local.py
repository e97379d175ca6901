"""Chunks on this machine, in joblib's worker processes.

Each worker has an executor to itself. `joblib.Parallel` would lose every running chunk when one
worker dies, and could not say which chunk killed it.
"""

import os
import signal
import threading
import time
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import contextmanager
from multiprocessing import resource_tracker
from typing import Any

from joblib.externals.loky import ProcessPoolExecutor

from hurst_mc.core.errors import describe
from hurst_mc.runner import resources
from hurst_mc.runner.chunk import Chunk, Computed, compute, divide
from hurst_mc.store.extent import Outcome

Finished = Generator[tuple[Chunk, Outcome | str], None, None]
KILLED = "it killed its worker each time (out of memory, or a crash in compiled code)"
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_START_SECONDS = 2  # less work than this is done before workers could have started


def execute(chunks: Sequence[Chunk], jobs: int) -> Finished:
    """Each chunk with its outcome, or with the reason why it has none, as they finish."""
    little = jobs == 1 or sum(map(resources.seconds, chunks)) < _START_SECONDS
    if little and not any(chunk.has_user_code for chunk in chunks):
        return _here(chunks)
    return in_workers(chunks, jobs)


def _here(chunks: Sequence[Chunk]) -> Finished:
    waiting = deque(chunks)
    while waiting:
        done, rest = divide(waiting[0], compute(waiting.popleft()))
        waiting.extendleft(reversed(rest))
        yield from done


def in_workers(chunks: Sequence[Chunk], jobs: int) -> Finished:
    waiting = deque((chunk, False) for chunk in chunks)  # with: has it killed a worker before?
    workers: list[Any] = [None] * jobs
    running: dict[Future[Computed], tuple[int, Chunk, bool]] = {}
    earlier = set(threading.enumerate())

    def feed(slot: int) -> None:
        if not waiting:
            return
        if workers[slot] is None:
            with signals_held("SIGUSR2"):  # or a time limit kills loky's tracker, which starts here
                workers[slot] = ProcessPoolExecutor(
                    1, initializer=_follow_parent, initargs=(os.getpid(),), env=ONE_THREAD
                )
        try:
            with signals_held("SIGINT", "SIGTERM", "SIGUSR2"):
                future = workers[slot].submit(compute, waiting[0][0])
                running[future] = (slot, *waiting.popleft())
        except BrokenExecutor:  # it was killed between two chunks
            workers[slot] = None
            feed(slot)

    def feed_idle() -> None:
        for slot in sorted(set(range(jobs)) - {slot for slot, *_ in running.values()}):
            feed(slot)

    try:
        feed_idle()
        while running:
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                slot, chunk, suspect = running.pop(future)
                error = future.exception()
                if died := isinstance(error, BrokenExecutor):
                    workers[slot].shutdown(kill_workers=True)
                    workers[slot] = None
                    if not suspect:
                        waiting.appendleft((chunk, True))
                done, rest = ([], []) if error else divide(chunk, future.result())
                waiting.extendleft((piece, False) for piece in reversed(rest))
                feed_idle()  # before saving, so that no worker waits for the disk
                yield from done
                if error and (suspect or not died):
                    yield chunk, KILLED if died else describe(error)
    finally:
        for worker in filter(None, workers):
            worker.shutdown(kill_workers=bool(running))
        # These release the queues' semaphores. Python's exit would cut them short, with a warning.
        for thread in set(threading.enumerate()) - earlier:
            if thread.name == "QueueFeederThread":
                thread.join(1)


@contextmanager
def signals_held(*names: str) -> Iterator[None]:
    """A worker started here never sees these, Ctrl-C or a scheduler's: its parent decides."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    signals = {signal.Signals[name] for name in names}
    held = signal.pthread_sigmask(signal.SIG_BLOCK, signals)
    try:
        resource_tracker.ensure_running()
        signal.pthread_sigmask(signal.SIG_BLOCK, signals)  # its start releases some
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, held)


def _follow_parent(parent: int) -> None:
    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
