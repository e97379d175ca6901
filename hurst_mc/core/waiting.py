"""A sign of life during a search whose length is not known beforehand."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_FIRST_SECONDS = 2  # a shorter wait shows nothing
_SECONDS_ON_TERMINAL, _SECONDS_IN_LOG = 0.2, 10  # between two reports


class _Wait:
    """One line on standard error. A terminal's is rewritten, and a log gets one now and then."""

    def __init__(self, subject: str) -> None:
        self._subject = subject
        self._count = 0
        self._began = time.monotonic()
        self._due: float = _FIRST_SECONDS
        self._width = 0  # of the line that stands on the terminal

    def advance(self) -> None:
        self._count += 1
        gone = time.monotonic() - self._began
        if gone < self._due or sys.stderr is None:
            return
        line = f"{self._subject}: evaluation {self._count}, after {gone:.0f} s"
        if sys.stderr.isatty():
            print(f"\r{line}", end="", file=sys.stderr, flush=True)
            self._width = len(line)
            self._due = gone + _SECONDS_ON_TERMINAL
        else:
            print(line, file=sys.stderr, flush=True)
            self._due = gone + _SECONDS_IN_LOG

    def clear(self) -> None:
        if self._width:
            print("\r" + " " * self._width + "\r", end="", file=sys.stderr, flush=True)


_current: ContextVar[_Wait | None] = ContextVar("wait", default=None)


@contextmanager
def waiting(subject: str) -> Iterator[None]:
    """Have `note_work` report on the `subject` once it has taken a few seconds."""
    wait = _Wait(subject)
    token = _current.set(wait)
    try:
        yield
    finally:
        _current.reset(token)
        wait.clear()


def note_work() -> None:
    """Count one evaluation. Outside `waiting`, this does nothing."""
    if wait := _current.get():
        wait.advance()
