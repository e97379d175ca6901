"""How much data is read."""

from hurst_mc.core.errors import InputError

MAX_VALUES = 50_000_000
MAX_BYTES = 2 * 1024**3


def refuse_size(count: int, what: str) -> None:
    if count > MAX_VALUES:
        raise InputError(f"{what} has over {MAX_VALUES:,} values, the limit; use a part of it")
