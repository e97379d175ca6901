"""Settings for a process that is hurst-mc's own: the command's, or a worker's.

A user's Python process never gets them.
"""

import gc
import os
from typing import TextIO

# For a process that has not loaded the linear algebra libraries yet.
ONE_THREAD_ENV = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "BLIS_NUM_THREADS": "1",
    "VECLIB_MAXIMUM_THREADS": "1",  # Apple's Accelerate, which threadpoolctl cannot limit
}
_LARGE_BLOCK = 30 * 2**20  # bytes; glibc adapts to blocks of up to 32 MiB
_ALLOCATIONS = 100_000  # of new objects between two searches for cycles; Python's default is 700


def collect_rarely() -> None:
    # Imports and figures make millions of objects, and little garbage.
    gc.set_threshold(_ALLOCATIONS)


def keep_freed_memory() -> None:
    """Have glibc reuse the memory of temporary arrays, whose fresh pages cost as much as the sums.

    It stops handing back any block that is smaller than the largest that it has seen freed.
    """
    bytes(_LARGE_BLOCK)


def discard_output(stream: TextIO) -> None:
    """Send a stream to the null device from now on, for this process and those that it starts."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
