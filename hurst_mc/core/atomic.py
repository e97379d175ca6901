"""Writing a file so that a reader sees all of it or none."""

import os
import sys
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from hurst_mc.core.errors import RunError


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn a failure to write `path` into a `RunError` that says what to do."""
    try:
        yield
    except OSError as error:
        way_out = "make room or allow writing there"
        target = Path(error.filename2 or error.filename or path)
        if sys.platform == "win32" and isinstance(error, PermissionError) and target.is_file():
            way_out = f"close {target} in the program that has it open, such as xarray or Excel"
        raise RunError(
            f"cannot write {path}: {error.strerror or error}. Nothing saved is harmed; {way_out}, "
            "and run the same command again"
        ) from None


def write_atomically(path: Path, data: bytes) -> None:
    temporary = path.with_name(f".{uuid.uuid4().hex}.tmp")
    with writing(path):
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with temporary.open("wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            temporary.replace(path)
        finally:
            with suppress(OSError):
                temporary.unlink()


def write_if_changed(path: Path, data: bytes) -> None:
    """Write a file, unless it has this content: it then keeps its time, for `make`."""
    with suppress(OSError):
        if path.read_bytes() == data:
            return
    write_atomically(path, data)
