"""The memory that this process may use."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

import psutil

from hurst_mc.core.errors import InputError

_UNITS = ("KiB", "MiB", "GiB", "TiB")


@cache
def memory_limit() -> int:
    """Return the machine's memory in bytes, or a container's or a job's limit if lower."""
    return min([psutil.virtual_memory().total, *_control_group_limits()])


def _control_group_limits() -> Iterator[int]:
    """Yield Linux's limits on this process's control groups and their parents."""
    try:
        lines = Path("/proc/self/cgroup").read_text().splitlines()
    except OSError:
        return
    for line in lines:  # such as 0::/slurm/job_7
        group = Path(line.split(":", 2)[2].lstrip("/"))
        for folder in (group, *group.parents):
            for name in (f"{folder}/memory.max", f"memory/{folder}/memory.limit_in_bytes"):
                with suppress(OSError, ValueError):  # no such file, or "max"
                    yield int(Path("/sys/fs/cgroup", name).read_text())


def show_bytes(size: float) -> str:
    """Write a size in the largest unit of which it is at least one."""
    power = 1
    while power < len(_UNITS) and size >= 1024 ** (power + 1):
        power += 1
    return f"{size / 1024**power:,.1f} {_UNITS[power - 1]}"


def require_memory(size: float, what: str, way_out: str, limit: float | None = None) -> None:
    """Refuse `what`, if its `size` in bytes is over the `limit`: by default, this process's."""
    limit = limit or memory_limit()
    if size > limit:
        raise InputError(
            f"{what} needs about {show_bytes(size)} of memory, and there is {show_bytes(limit)}; "
            f"{way_out}"
        )
