"""The worker processes of one run. They end with it, so no later run meets what they have done.

Each has one of joblib's executors to itself. `joblib.Parallel` would lose every running task when
one worker dies, and could not say which task killed it.
"""

import multiprocessing
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from multiprocessing import resource_tracker
from typing import Any

import psutil
from joblib.externals.loky import ProcessPoolExecutor

from hurst_mc.core.process import ONE_THREAD_ENV
from hurst_mc.workers import inside

_FILES_PER_WORKER = 8  # descriptors that its executor holds in this process
_SPARE_FILES = 16  # for checkpoints, locks and the start of a process
_SUBMITTING = threading.Lock()  # starting a worker changes settings of the whole process


class Pool:
    """A context. A task goes to an idle worker, or else to a new one, with one BLAS thread."""

    def __init__(self) -> None:
        self._latest: dict[ProcessPoolExecutor, Future[Any]] = {}  # each worker's latest task
        self._handles_sigterm = False
        self._is_terminated = False

    def __enter__(self) -> "Pool":
        return self

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        """Submit a call. If the worker dies, the future holds a `BrokenExecutor`."""
        self._handle_sigterm()
        with _SUBMITTING:
            return self._submit(function, *arguments)

    def _submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        for worker in [worker for worker, task in self._latest.items() if task.done()]:
            try:
                self._latest[worker] = worker.submit(inside.perform, function, *arguments)
                return self._latest[worker]
            except BrokenExecutor:
                del self._latest[worker]
                worker.shutdown(kill_workers=True)
        settings = os.getpid(), list(sys.path), os.environ.get("PYTHONSAFEPATH")
        with _starting() as environment:
            worker = ProcessPoolExecutor(
                1, initializer=inside.start, initargs=settings, env=environment
            )
            self._latest[worker] = worker.submit(inside.perform, function, *arguments)
        return self._latest[worker]

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        return self.submit(function, *arguments).result()

    def room_for(self, jobs: int) -> int:
        """Raise the limit on open files, and return how many of `jobs` workers it allows."""
        if sys.platform == "win32":
            return jobs
        import resource

        other_files = psutil.Process().num_fds() - _FILES_PER_WORKER * len(self._latest)
        needed = other_files + _SPARE_FILES + _FILES_PER_WORKER * jobs
        limit, most = resource.getrlimit(resource.RLIMIT_NOFILE)
        if 0 <= limit < needed:
            with suppress(OSError, ValueError):
                raised = needed if most == resource.RLIM_INFINITY else min(needed, most)
                resource.setrlimit(resource.RLIMIT_NOFILE, (raised, most))
                limit = raised
            return max(1, (limit - other_files - _SPARE_FILES) // _FILES_PER_WORKER)
        return jobs

    def _handle_sigterm(self) -> None:
        # A worker that is stuck in compiled code cannot notice that its parent has gone.
        is_main = threading.current_thread() is threading.main_thread()
        if is_main and signal.getsignal(signal.SIGTERM) == signal.SIG_DFL:
            self._handles_sigterm = True
            signal.signal(signal.SIGTERM, self._on_sigterm)

    def _on_sigterm(self, *_: object) -> None:
        self._is_terminated = True
        raise KeyboardInterrupt  # it leads to `__exit__`, past any `except Exception`

    def close(self) -> None:
        """Kill a busy worker. An idle one exits in order, so that a user's code can clean up."""
        latest, self._latest = self._latest, {}
        with ThreadPoolExecutor(max(1, len(latest))) as threads:
            for worker, task in latest.items():
                is_idle = task.done()
                if is_idle:
                    with suppress(BrokenExecutor):
                        worker.submit(inside.expect_exit)
                threads.submit(worker.shutdown, kill_workers=not is_idle)
        if latest and multiprocessing.parent_process():
            _release_semaphores()

    def __exit__(self, *_: object) -> None:
        try:
            self.close()
        finally:
            if self._handles_sigterm:
                signal.signal(signal.SIGTERM, signal.SIG_DFL)
            if self._is_terminated:
                signal.raise_signal(signal.SIGTERM)


def _release_semaphores() -> None:
    # A child process may be killed at once, and Python would then warn that they have leaked.
    for thread in threading.enumerate():
        if thread.name == "QueueFeederThread":  # it frees them as it ends
            thread.join(0.2)


@contextmanager
def _starting() -> Iterator[dict[str, str]]:
    """Yield the settings under which a worker, and joblib's helper processes, start."""
    # joblib replaces a worker that has grown by 300 MB, as one does from a small n to a large one.
    warnings.filterwarnings("ignore", "A worker stopped while some jobs", UserWarning, "joblib")
    process = multiprocessing.current_process()
    was_daemon = process.daemon
    safe_path = os.environ.get("PYTHONSAFEPATH")
    # A crash is reported once, by the run, and not by a traceback for each try.
    tracebacks = {"PYTHONFAULTHANDLER": os.environ.get("PYTHONFAULTHANDLER", "")}
    try:
        process.daemon = False  # a daemon may have no children, but ours end when it does
        os.environ["PYTHONSAFEPATH"] = "1"  # or the folder's signal.py would hide Python's
        with signals_held():
            yield ONE_THREAD_ENV | tracebacks | {"PYTHONSAFEPATH": "1"}
    finally:
        process.daemon = was_daemon
        del os.environ["PYTHONSAFEPATH"]
        if safe_path is not None:
            os.environ["PYTHONSAFEPATH"] = safe_path


@contextmanager
def signals_held() -> Iterator[None]:
    """Block the parent's signals for a moment. A process that starts meanwhile inherits that."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    held = signal.pthread_sigmask(signal.SIG_BLOCK, inside.PARENTS_SIGNALS)
    try:
        resource_tracker.ensure_running()
        signal.pthread_sigmask(signal.SIG_BLOCK, inside.PARENTS_SIGNALS)  # that has unblocked some
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, held)
