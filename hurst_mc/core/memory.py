"""The memory that this process may use."""

from contextlib import suppress
from functools import cache
from pathlib import Path

import psutil

from hurst_mc.core.errors import InputError


@cache
def memory_limit() -> int:
    """The machine's memory in bytes, or the limit of a container or batch job if that is lower."""
    limits = [psutil.virtual_memory().total]
    with suppress(OSError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            group = Path(line.split(":", 2)[2].lstrip("/"))
            for folder in (group, *group.parents):
                for name in (f"{folder}/memory.max", f"memory/{folder}/memory.limit_in_bytes"):
                    with suppress(OSError, ValueError):  # no such file, or "max"
                        limits.append(int(Path("/sys/fs/cgroup", name).read_text()))
    return min(limits)


def show_bytes(size: float) -> str:
    power = min(4, max(1, (int(size).bit_length() - 1) // 10))
    return f"{size / 1024**power:,.1f} {' KMGT'[power]}iB"


def require_memory(size: float, what: str, way_out: str, limit: float | None = None) -> None:
    limit = limit or memory_limit()
    if size > limit:
        raise InputError(
            f"{what} needs about {show_bytes(size)} of memory, and there is {show_bytes(limit)}; "
            f"{way_out}"
        )
