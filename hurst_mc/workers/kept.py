"""Worker processes, which are kept from one run to the next.

Each has one of joblib's executors to itself. `joblib.Parallel` would lose every running task when
one worker dies, and could not say which task killed it.
"""

import atexit
import multiprocessing
import os
import sys
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor, Future
from pathlib import Path
from typing import Any, NamedTuple

from joblib.externals.loky import ProcessPoolExecutor

from hurst_mc.core.process import ONE_THREAD_ENV
from hurst_mc.workers import inside
from hurst_mc.workers.starting import PARENTS_SIGNALS, SERVER, signals_held

_IDLE_SECONDS = 300  # after which a worker's process ends, and frees its memory
_ANSWER_SECONDS = 5  # a worker that takes longer to tidy up is replaced


class _Inheritance(NamedTuple):
    """What a process takes from its parent when it starts, and cannot be given later."""

    path: list[str]
    environment: dict[str, str]

    @classmethod
    def now(cls) -> "_Inheritance":
        return cls(list(sys.path), dict(os.environ))


class Worker:
    """One process, with one BLAS thread. It starts with its first task."""

    def __init__(self) -> None:
        self.inheritance = _Inheritance.now()
        self.is_reused = False  # it has served an earlier run
        with signals_held("SIGUSR2"):  # or a time limit kills loky's tracker, which starts here
            self._executor = ProcessPoolExecutor(
                1,
                context=SERVER.context(),
                timeout=_IDLE_SECONDS,
                initializer=inside.start,
                initargs=(os.getpid(), self.inheritance.environment | ONE_THREAD_ENV),
                env=ONE_THREAD_ENV,
            )

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        """If the process has died, the future holds a `BrokenExecutor`."""
        try:
            with signals_held(*PARENTS_SIGNALS):
                return self._executor.submit(inside.perform, function, *arguments)
        except BrokenExecutor as error:
            failed: Future[Any] = Future()
            failed.set_exception(error)
            return failed

    def hide(self) -> None:
        """Leave `multiprocessing.active_children`, for which the program may wait."""
        for process in list(self._executor._processes.values()):
            multiprocessing.process._children.discard(process)  # type: ignore[attr-defined]

    def close(self) -> None:
        """End the idle process in order, so that a user's code can clean up."""
        self._executor.shutdown()

    def kill(self) -> None:
        self._executor.shutdown(kill_workers=True)


_idle: list[Worker] = []
_lock = threading.Lock()


def _agrees(worker: Worker, answer: Future[bool]) -> bool:
    """The worker's answer. One that says no, or says nothing, is ended."""
    try:
        if answer.result(_ANSWER_SECONDS):
            return True
        worker.close()
    except Exception:
        worker.kill()
    return False


def borrow() -> Worker:
    """A kept worker, if there is one that is as good as new; or else a new one."""
    while True:
        with _lock:
            if not _idle:
                return Worker()
            worker = _idle.pop()
        if worker.inheritance != _Inheritance.now():
            worker.close()
        elif _agrees(worker, worker.submit(inside.begin_run, str(Path.cwd()))):
            worker.is_reused = True
            return worker


def give_back(workers: Sequence[Worker]) -> None:
    """Keep these idle workers for a later run, once they have forgotten this one."""
    # A process that `multiprocessing` started ends in a way of its own, and would leave them.
    if workers and multiprocessing.current_process().name != "MainProcess":
        for worker in workers:
            worker.close()
        _release_queues()
        return
    answers = [worker.submit(inside.end_run) for worker in workers]
    for worker, answer in zip(workers, answers, strict=True):
        if _agrees(worker, answer):
            worker.hide()
            with _lock:
                _idle.append(worker)


def keep_at_most(count: int) -> None:
    with _lock:
        while len(_idle) > count:
            _idle.pop().close()


def start_quickly() -> bool:
    """Would a worker be ready at once?"""
    return bool(_idle) or SERVER.is_started


def _release_queues() -> None:
    """Wait for the threads that free the semaphores of ended workers, or Python warns of leaks."""
    for thread in threading.enumerate():
        if thread.name == "QueueFeederThread":
            thread.join(0.2)


@atexit.register
def _end_all() -> None:
    keep_at_most(0)
    _release_queues()


def _disown() -> None:
    """In a copy of this process: the workers belong to the original."""
    global _lock
    _lock = threading.Lock()
    _idle.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown)
