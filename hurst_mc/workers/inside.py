"""What a worker process does for itself: at its start, and between one run and the next."""

import gc
import importlib
import io
import linecache
import os
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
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
_at_start: set[str] = set()  # modules


def start(parent: int, environment: dict[str, str]) -> None:
    threading.Thread(target=_follow, args=(parent,), daemon=True).start()
    for name in os.environ.keys() - environment.keys():
        del os.environ[name]
    os.environ.update(environment)
    keep_freed_memory()
    process_executor._MAX_MEMORY_LEAK_SIZE = _LEAK_BYTES
    # Python trusts its bytecode if a file's size and the second of its last change are the same.
    sys.dont_write_bytecode = True
    _at_start.update(sys.modules)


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
    forget_files()
    modules = _users_modules()
    any_compiled = any(place_of(name).endswith(_COMPILED) for name in modules)  # it stays loaded
    for name in modules:
        del sys.modules[name]
    gc.collect()
    gc.freeze()  # what is left is the libraries', and searching it again would slow each run
    return not any_compiled and psutil.Process().memory_info().rss < _MOST_KEPT_BYTES


def _users_modules() -> list[str]:
    names = list(sys.modules)
    places = {name: place_of(name) for name in names if "." not in name and name not in _at_start}
    own = {name for name, place in places.items() if place and is_users_file(place)}
    return [name for name in names if name.partition(".")[0] in own]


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
