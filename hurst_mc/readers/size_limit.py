"""The most data that is taken in, from a file or from Python, so that memory does not run out."""

from hurst_mc.core.errors import InputError

MAX_VALUES = 50_000_000
MAX_BYTES = 2 * 1024**3


def refuse_size(count: int, what: str) -> None:
    """Raise an error if `count` values are too many. `what` is the subject of its message."""
    if count > MAX_VALUES:
        raise InputError(f"{what} has over {MAX_VALUES:,} values, the limit; use a part of it")
