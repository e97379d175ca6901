"""The most data that is taken in, from a file or from Python, so that memory does not run out."""

from hurst_mc.core.errors import InputError

MAX_VALUES = 50_000_000
MAX_BYTES = 2 * 1024**3


def refuse_size(count: int, what: str) -> None:
    """Raise an error if `count` values are too many. `what` is the subject of its message."""
    if count > MAX_VALUES:
        raise InputError(f"{what} has over {MAX_VALUES:,} values, the limit; use a part of it")


def refuse_bytes(count: int, what: str) -> None:
    """Raise an error if `count` bytes are too many. `what` starts its message: "y.csv is"."""
    if count > MAX_BYTES:
        raise InputError(f"{what} larger than 2 GiB, the limit; use a part of it")


class Allowance:
    """The count of the values in one file. A reader adds to it before it takes the memory."""

    def __init__(self, name: str) -> None:
        self.name = name  # the file, as messages call it
        self._count = 0

    def take(self, count: int) -> None:
        """Count these values too, and raise an error if the file then has too many."""
        self._count += count
        refuse_size(self._count, self.name)
