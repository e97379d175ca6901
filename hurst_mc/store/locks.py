"""One writer at a time in a folder, also on a filesystem that has no `flock`.

A holder keeps touching its lock. A waiter watches for that, so no two clocks need agree.
"""

import errno
import os
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from hurst_mc.core.atomic import writing
from hurst_mc.core.errors import RunError

_BEAT_SECONDS = 1.0
_DEAD_SECONDS = 40.0  # with no touch; NFS may hide one for half a minute
_LONGEST_WAIT = 1800.0
_QUIET_SECONDS = 2.0
_NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.EINVAL)


def _has_flock(folder: Path) -> bool:
    if sys.platform == "win32":  # filelock has its own way there
        return True
    import fcntl

    with tempfile.TemporaryFile(dir=folder) as file:
        try:
            fcntl.flock(file.fileno(), fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            return error.errno not in _NO_LOCKS
    return True


@contextmanager
def locked(folder: Path, purpose: str) -> Iterator[None]:
    """The system releases a real lock if its holder is killed. In its place stands a directory,
    which the next in line removes once it is no longer touched."""
    with writing(folder):
        real = _has_flock(folder)
        path = folder / f".{purpose}.{'lock' if real else 'held'}"
        lock = FileLock(path, blocking=False)
        _wait(path, lock.acquire if real else path.mkdir, None if real else path.rmdir)
    done = threading.Event()

    def beat() -> None:
        while not done.wait(_BEAT_SECONDS):
            with suppress(OSError):
                os.utime(path)

    threading.Thread(target=beat, daemon=True).start()
    try:
        yield
    finally:
        done.set()
        with suppress(OSError):
            lock.release() if real else path.rmdir()


def _wait(path: Path, take: Callable[[], object], clear: Callable[[], object] | None) -> None:
    began = changed = time.monotonic()
    stamp, said = None, False
    while True:
        with suppress(Timeout, FileExistsError):
            take()
            return
        now = time.monotonic()
        with suppress(OSError):
            if stamp != (stamp := path.stat().st_mtime_ns):
                changed = now
        if now - began > _QUIET_SECONDS and not said:
            print(f"Waiting for another run, which holds {path}", file=sys.stderr, flush=True)
            said = True
        if clear and now - changed > _DEAD_SECONDS:
            with suppress(OSError):
                clear()
            changed = now
        elif now - changed > _DEAD_SECONDS or now - began > _LONGEST_WAIT:
            raise RunError(
                f"{path} is still held after {now - began:.0f} s; let the other run in that folder "
                "end, or stop it, and run the same command again"
            )
        time.sleep(0.05)
