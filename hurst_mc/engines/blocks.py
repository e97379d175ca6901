"""Cutting replicates into blocks by the time that they turn out to take.

A large block spreads Python's overhead, and a small one lets a chunk stop in time to be saved.
No number depends on the cuts.
"""

import math
import time
from collections.abc import Iterator
from typing import NamedTuple

BLOCK_SECONDS = 0.5
# A call to a neural network may take long however few its rows. So a block may also take this many
# times as long as the quickest one, up to `_LONGEST_SECONDS`.
_OVER_QUICKEST = 4
_LONGEST_SECONDS = 4.0
_BLOCK_POINTS = 2**17  # a block of so many values stays in the cache
_GROWTH = 8  # from one block to the next, at most: a few replicates may be quick by chance


class BlockSizes(NamedTuple):
    """How many replicates the first block has, and any block at most."""

    first: int
    most: int = _BLOCK_POINTS

    def for_length(self, points: int) -> "BlockSizes":
        """Return the sizes for paths of so many points."""
        return self._replace(most=min(self.most, _BLOCK_POINTS // points))

    def in_pairs(self) -> "BlockSizes":
        return BlockSizes(max(1, self.first // 2), max(1, self.most // 2))


def timed_blocks(items: range, sizes: BlockSizes) -> Iterator[range]:
    """Yield `items` in blocks, none of them empty.

    A block's time is all that passes until the next is asked for, so the estimators' counts too.
    """
    size = sizes.first
    quickest = math.inf
    while items:
        size = max(1, min(size, sizes.most))
        block = items[:size]
        items = items[size:]
        began = time.perf_counter()
        yield block
        seconds = time.perf_counter() - began
        quickest = min(quickest, seconds)
        allowed = max(BLOCK_SECONDS, min(_OVER_QUICKEST * quickest, _LONGEST_SECONDS))
        size = int(size * allowed / max(seconds, allowed / _GROWTH))
