"""What a worker process does for itself: at its start, and between one run and the next."""

import gc
import importlib
import linecache
import os
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from types import ModuleType
from typing import Any

import psutil

from hurst_mc.core.process import keep_freed_memory
from hurst_mc.plugins.libraries import is_users_file
from hurst_mc.plugins.neighbours import place_of
from hurst_mc.plugins.user_code import forget_files

_STARTED = time.time()
_MAIN_MODULES = {"__main__", "__mp_main__"}


def start(parent: int) -> None:
    threading.Thread(target=_follow, args=(parent,), daemon=True).start()
    keep_freed_memory()
    # Python trusts its bytecode if a file's size and the second of its last change are the same.
    sys.dont_write_bytecode = True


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
    """Forget the user's code, as if the process had ended. False if that cannot be done."""
    forget_files()
    modules = _users_modules()
    all_python = not any(place_of(name).endswith((".so", ".pyd")) for name in modules)
    for name, module in modules.items():
        del sys.modules[name]
        if _is_users_own(module, name):
            vars(module).clear()  # this closes the files that it holds, and frees its arrays
    gc.collect()
    gc.freeze()  # what is left is the libraries', and searching it again would slow each run
    return all_python


def _is_users_own(module: object, name: str) -> bool:
    """A user's package may list a library's module, or any object, under a name of its own."""
    return type(module) is ModuleType and module.__name__ == name


def _users_modules() -> dict[str, ModuleType]:
    modules = dict(sys.modules)
    tops = {name: place_of(name) for name in modules if "." not in name}
    own = {name for name, place in tops.items() if place and is_users_file(place)} - _MAIN_MODULES
    return {name: module for name, module in modules.items() if name.partition(".")[0] in own}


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
    return file.endswith((".py", ".so", ".pyd")) and status.st_ctime > _STARTED
