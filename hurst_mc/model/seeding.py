"""The states of `np.random.SFC64(seed)`, for many seeds at once.

NumPy takes longer to seed one generator than to draw a thousand normals from it. Its steps, which
it keeps fixed across releases, are compiled here. A test compares the states with NumPy's.
"""

from typing import Any

import numpy as np

from hurst_mc.core.arrays import Array, compiled

_WORD = 0xFFFFFFFF
_POOL = 4  # 32-bit words
# The constants of NumPy's `SeedSequence`. Each of its two hashes has a first key and a multiplier.
_INTO_POOL = (0x43B0D7E5, 0x931E8875)
_OUT_OF_POOL = (0x8B51F9DD, 0x58F38DED)
_MIXING = (0xCA01F9DD, 0x4973F715)
WARM_UP_DRAWS = 12  # that SFC64 discards after it is seeded


@compiled(inline="always")
def _folded(value: int) -> int:
    value &= _WORD
    return value ^ (value >> 16)


@compiled(inline="always")
def _hashed(value: int, key: int, multiplier: int) -> Any:
    """Return the hash of a word, and the key for the next."""
    next_key = (key * multiplier) & _WORD
    return _folded((value ^ key) * next_key), next_key


@compiled()
def _seed_words(seeds: Array, out: Array) -> None:
    """Fill each row of `out` as `SeedSequence.generate_state` would, from that row of `seeds`."""
    pool = np.empty(_POOL, np.int64)
    for row in range(len(seeds)):
        key, multiplier = _INTO_POOL
        for i in range(_POOL):
            pool[i], key = _hashed(np.int64(seeds[row, i]), key, multiplier)
        for source in range(_POOL):
            for target in range(_POOL):
                if source != target:
                    word, key = _hashed(pool[source], key, multiplier)
                    pool[target] = _folded(_MIXING[0] * pool[target] - _MIXING[1] * word)
        key, multiplier = _OUT_OF_POOL
        for i in range(out.shape[1]):
            out[row, i], key = _hashed(pool[i % _POOL], key, multiplier)


def first_states(seeds: bytes) -> Array:
    """Return four words for each seed of 16 little-endian bytes, before `WARM_UP_DRAWS`."""
    words = np.frombuffer(seeds, "<u4").astype(np.uint32).reshape(-1, _POOL)
    halves = np.empty((len(words), 6), np.uint64)
    _seed_words(words, halves)
    states = np.ones((len(words), 4), np.uint64)  # the last word is a counter
    states[:, :3] = halves[:, ::2] | halves[:, 1::2] << np.uint64(32)
    return states
