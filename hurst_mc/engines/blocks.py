"""Cutting replicates into blocks by the time that they turn out to take.

A large block spreads Python's overhead, and a small one lets a chunk stop in time to be saved.
No number depends on the cuts.
"""

import time
from collections.abc import Iterator

BLOCK_SECONDS = 0.5
_BLOCK_POINTS = 2**17  # a block of so many values stays in the cache
_GROWTH = 8  # from one block to the next, at most: a few replicates may be quick by chance


def largest_block(points: int) -> int:
    """The most items in a block, if each has so many points."""
    return max(1, _BLOCK_POINTS // points)


def timed_blocks(items: range, first: int, most: int) -> Iterator[range]:
    """`items` in blocks of up to `most`, of which the first has up to `first`.

    A block's time is all that passes until the next is asked for, so the estimators' counts too.
    """
    size = first
    while items:
        size = max(1, min(size, most))
        block = items[:size]
        items = items[size:]
        began = time.perf_counter()
        yield block
        seconds = time.perf_counter() - began
        size = int(size * BLOCK_SECONDS / max(seconds, BLOCK_SECONDS / _GROWTH))
