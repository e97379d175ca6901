"""How a worker process comes to be.

Under the command, on Linux, one server imports the libraries and each worker is a copy of it. The
server never runs a user's code. Anywhere else a worker is a new Python, which joblib starts: a
server is a setting of the whole process, and its workers would run a user's script again.
"""

import atexit
import multiprocessing
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from multiprocessing import resource_tracker
from typing import Any

# A worker never sees Ctrl-C or a scheduler's warning, and its parent decides what to do.
PARENTS_SIGNALS = ("SIGINT", "SIGTERM", "SIGUSR2")


class _Server:
    def __init__(self) -> None:
        self._allowed = False
        self._processes: set[Any] = set()  # the server alone, once it is started

    @property
    def is_started(self) -> bool:
        return bool(self._processes)

    def allow(self, module: str) -> None:
        """From now on, workers are copies of a process that has imported `module`."""
        if sys.platform == "linux":
            multiprocessing.set_forkserver_preload([module])
            self._allowed = True
            atexit.register(self.stop)

    def start(self) -> None:
        """Start it, if it is allowed. It does its imports while this process goes on."""
        if not self._allowed or self.is_started:
            return
        from multiprocessing import forkserver

        import psutil

        try:
            with _same_module_path(), signals_held(*PARENTS_SIGNALS):
                others = set(psutil.Process().children())
                forkserver.ensure_running()
                self._processes = set(psutil.Process().children()) - others
        except OSError:  # the temporary folder's path is too long for a socket, or it takes none
            self._allowed = False

    def stop(self) -> None:
        """End it, after its workers. Only then does `time` count their CPU time."""
        while self._processes:
            process = self._processes.pop()
            with suppress(Exception):  # it has ended already
                process.kill()
                os.waitpid(process.pid, 0)

    def context(self) -> Any:
        """The context for a new worker; None for joblib's own."""
        self.start()
        return multiprocessing.get_context("forkserver") if self.is_started else None


SERVER = _Server()


@contextmanager
def _same_module_path() -> Iterator[None]:
    """A Python that starts meanwhile imports what this one does, and not the folder's own files."""
    settings = {"PYTHONSAFEPATH": "1", "PYTHONPATH": os.pathsep.join(sys.path)}
    before = {name: os.environ[name] for name in settings if name in os.environ}
    os.environ.update(settings)
    try:
        yield
    finally:
        for name in settings:
            del os.environ[name]
        os.environ.update(before)


@contextmanager
def signals_held(*names: str) -> Iterator[None]:
    """Block some signals for a moment. A process that starts meanwhile keeps them blocked."""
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
