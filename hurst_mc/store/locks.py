"""One writer at a time in a folder, also on a filesystem that has no `flock`."""

import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import BaseFileLock, FileLock, SoftFileLease, Timeout

from hurst_mc.core.atomic import writing
from hurst_mc.core.errors import RunError

_RENEWAL_SECONDS = 1.0
_LEASE_SECONDS = 40.0  # NFS may hide a renewal for half a minute
_QUIET_SECONDS = 2.0  # a longer wait is announced
_LONGEST_WAIT = 1800.0


@contextmanager
def locked(folder: Path, purpose: str) -> Iterator[None]:
    """Hold the folder's lock for `purpose`, after waiting for any run that has it."""
    with writing(folder):
        lock = _lock_for(folder, purpose)
        _acquire(lock)
    try:
        yield
    finally:
        with suppress(OSError):
            lock.release()


def _lock_for(folder: Path, purpose: str) -> BaseFileLock:
    """Return the system's own lock, which ends when its holder is killed; or else a lease.

    A lease is a file that its holder keeps touching. A waiter takes it over once it has seen no
    touch for a while, so no two clocks need agree.
    """
    if _has_flock(folder):
        return FileLock(folder / f".{purpose}.lock")
    return SoftFileLease(
        folder / f".{purpose}.lease",
        lease_duration=_LEASE_SECONDS,
        heartbeat_interval=_RENEWAL_SECONDS,
    )


def _has_flock(folder: Path) -> bool:
    if sys.platform == "win32":  # filelock has its own way there
        return True
    import fcntl

    with tempfile.TemporaryFile(dir=folder) as file:
        try:
            fcntl.flock(file.fileno(), fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:  # the file is ours alone, so any error means that there are no locks
            return False
    return True


def _acquire(lock: BaseFileLock) -> None:
    with suppress(Timeout):
        lock.acquire(timeout=_QUIET_SECONDS)
        return
    print(f"Waiting for another run, which holds {lock.lock_file}", file=sys.stderr, flush=True)
    try:
        lock.acquire(timeout=_LONGEST_WAIT)
    except Timeout:
        raise RunError(
            f"{lock.lock_file} is still held after {_LONGEST_WAIT:.0f} s; let the other run in "
            "that folder end, or stop it, and run the same command again"
        ) from None
