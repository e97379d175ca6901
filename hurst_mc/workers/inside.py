"""What a worker process does for itself: at its start, and around each task."""

import gc
import multiprocessing
import os
import select
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any

import psutil

from hurst_mc.core.process import collect_rarely, discard_output, keep_freed_memory

# Ctrl-C and a scheduler's warning reach a whole group of processes. The parent decides what to do.
PARENTS_SIGNALS = [x for x in signal.Signals if x.name in ("SIGINT", "SIGUSR2")]
_EXIT_SECONDS = 10


def start(parent: int, path: list[str], safe_path: str | None) -> None:
    """Set a worker up. `path` and `safe_path` are the parent's `sys.path` and PYTHONSAFEPATH."""
    # An ignored or blocked signal would stay so in each program that a user's function starts.
    for number in PARENTS_SIGNALS:
        signal.signal(number, lambda *_: None)
    if hasattr(signal, "pthread_sigmask"):
        signal.pthread_sigmask(signal.SIG_UNBLOCK, PARENTS_SIGNALS)
    threading.Thread(target=_follow, args=(parent,), daemon=True).start()

    sys.path[:] = path  # joblib has taken "" for the folder in which the program began
    del os.environ["PYTHONSAFEPATH"]
    if safe_path is not None:
        os.environ["PYTHONSAFEPATH"] = safe_path
    if sys.platform == "linux":  # a user's `Pool` then has the code as this process has it
        multiprocessing.set_start_method("fork", force=True)
    collect_rarely()
    keep_freed_memory()


def _follow(parent: int) -> None:
    """End this process when the one that it works for is gone, even if that was killed."""
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.2)
    _end_now()


def expect_exit() -> None:
    # A thread or a pool that a user's function has left could hold the exit up for ever.
    timer = threading.Timer(_EXIT_SECONDS, _end_now)
    timer.daemon = True
    timer.start()


def _end_now() -> None:
    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            child.kill()
    os._exit(1)


def perform(function: Callable[..., Any], *arguments: Any) -> Any:
    """Return the call, with what it has printed shown at once.

    Once the reader has gone, as `head` does, whatever prints fails. That is no fault of a user's
    function, so the call is made again with its output thrown away.
    """
    _freeze_libraries()
    try:
        result = function(*arguments)
    except Exception:
        if not _discard_lost_output():
            raise
    else:
        if not _discard_lost_output():
            return result
    return perform(function, *arguments)


@cache
def _freeze_libraries() -> None:
    # The first task has imported them. A search of them for cycles would slow the exit.
    gc.freeze()


def _discard_lost_output() -> bool:
    """Send each standard stream that takes no more text to the null device; tell if any."""
    lost = [x for x in (sys.__stdout__, sys.__stderr__) if x and _is_lost(x)]
    for stream in lost:
        discard_output(stream)
    return bool(lost)


def _is_lost(stream: Any) -> bool:
    if stream.closed:
        return False
    try:
        stream.flush()
    except OSError:
        return True
    if not hasattr(select, "poll"):
        return False
    poll = select.poll()  # a program that the function started may have met the closed pipe
    poll.register(stream, select.POLLOUT)
    return any(events & (select.POLLERR | select.POLLHUP) for _, events in poll.poll(0))
