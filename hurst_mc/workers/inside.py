"""What a worker process does for itself: at its start, and between one run and the next."""

import atexit
import gc
import importlib
import io
import linecache
import multiprocessing
import os
import sys
import threading
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from multiprocessing import util
from typing import Any

import psutil
from joblib.externals.loky import process_executor

from hurst_mc.core.process import keep_freed_memory
from hurst_mc.plugins.libraries import is_users_file
from hurst_mc.plugins.neighbours import place_of
from hurst_mc.plugins.user_code import forget_files

_STARTED = time.time()
_COMPILED = (".so", ".pyd")
_WRITERS = (io.TextIOWrapper, io.BufferedWriter, io.BufferedRandom)
_MOST_KEPT_BYTES = 2**30  # a larger process is not worth the memory that it would hold
# joblib restarts a worker that has grown since its first task, with a warning. Its own limit,
# 300 MB, is less than a kept worker grows from a small n to a large one.
_LEAK_BYTES = 1.5 * 2**30


@dataclass
class _State:
    """What the process was like before it ran any of a user's code."""

    modules: set[str] = field(default_factory=set)
    path: list[str] = field(default_factory=list)
    environment: dict[str, str] = field(default_factory=dict)
    fatal_warnings: list[object] = field(default_factory=list)


_at_start = _State()


def start(parent: int, environment: dict[str, str]) -> None:
    threading.Thread(target=_follow, args=(parent,), daemon=True).start()
    _set_environment(environment)
    keep_freed_memory()
    process_executor._MAX_MEMORY_LEAK_SIZE = _LEAK_BYTES
    # Python trusts its bytecode if a file's size and the second of its last change are the same.
    sys.dont_write_bytecode = True
    # A copy of the server would otherwise end without the clean-up that a user's code asks for.
    util.Finalize(None, atexit._run_exitfuncs, exitpriority=0)
    _at_start.modules = set(sys.modules)
    _at_start.path = list(sys.path)
    _at_start.environment = environment
    _at_start.fatal_warnings = _fatal_warnings()


def _set_environment(environment: dict[str, str]) -> None:
    for name in os.environ.keys() - environment.keys():
        del os.environ[name]
    os.environ.update(environment)


def _fatal_warnings() -> list[object]:
    return [rule for rule in warnings.filters if rule[0] == "error"]


def _follow(parent: int) -> None:
    """End this process when the one that it works for is gone, even if that was killed."""
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.2)
    os._exit(1)


def perform(function: Callable[..., Any], *arguments: Any) -> Any:
    """The call, with what it has printed shown at once."""
    try:
        return function(*arguments)
    finally:
        for stream in (sys.stdout, sys.stderr):
            with suppress(Exception):
                stream.flush()


def end_run() -> bool:
    """Forget the user's code, as if the process had ended. False if it had better end."""
    for item in gc.get_objects():
        if type(item) in _WRITERS:  # such as a log that a user's file keeps open
            with suppress(Exception):
                item.flush()
    modules = _users_modules()
    if _is_changed_for_good(modules):
        return False
    forget_files()
    for name in modules:
        del sys.modules[name]
    _forget_compiled_functions()
    _set_environment(_at_start.environment)
    gc.collect()
    gc.freeze()  # what is left is the libraries', and searching it again would slow each run
    return bool(psutil.Process().memory_info().rss < _MOST_KEPT_BYTES)


def _is_changed_for_good(users_modules: list[str]) -> bool:
    """Has the user's code left something that a later run might meet?"""
    return (
        any(place_of(name).endswith(_COMPILED) for name in users_modules)  # it stays loaded
        or bool(multiprocessing.active_children())  # they have the code as it is now
        or sys.path != _at_start.path
        or _fatal_warnings() != _at_start.fatal_warnings
    )


def _users_modules() -> list[str]:
    names = list(sys.modules)
    new = [name for name in names if "." not in name and name not in _at_start.modules]
    own = {name for name in new if place_of(name) and is_users_file(place_of(name))}
    return [name for name in names if name.partition(".")[0] in own]


def _forget_compiled_functions() -> None:
    """numba reuses a function that it is sent again, with the old values of its globals."""
    if dispatcher := sys.modules.get("numba.core.dispatcher"):
        dispatcher.Dispatcher._memo.clear()
        dispatcher.Dispatcher._recent.clear()


def begin_run(folder: str) -> bool:
    """Get ready for a run in `folder`. False if a library has changed since it was imported."""
    os.chdir(folder)
    importlib.invalidate_caches()
    linecache.clearcache()
    return not any(map(_has_changed, filter(None, map(place_of, list(sys.modules)))))


def _has_changed(file: str) -> bool:
    try:
        status = os.stat(file)  # noqa: PTH116 (a Path for each of 2,000 files would be slow)
    except OSError:  # it is in an archive, or it never was a file
        return False
    return file.endswith((".py", *_COMPILED)) and status.st_ctime > _STARTED
