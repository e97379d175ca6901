"""Where random numbers come from. Published studies depend on these numbers: they must not change.

A stream is named by the seed, the values that it serves and a replicate's number. Its state is a
hash of that name, so no stream depends on any other, or on the order in which they are used.
"""

import hashlib
import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from hurst_mc.core.arrays import Array
from hurst_mc.model.seeding import WARM_UP_DRAWS, first_states


class Streams:
    def __init__(self, *name: Any) -> None:
        self._name = json.dumps(name).encode()

    def _digest(self, index: int) -> bytes:
        return hashlib.sha256(b"%s%d" % (self._name, index)).digest()

    def state(self, index: int) -> Array:
        """Return an SFC64 state, for the compiled normals."""
        return np.frombuffer(self._digest(index), "<u8").astype(np.uint64)

    def seed(self, index: int) -> int:
        return int.from_bytes(self._digest(index)[:16], "little")

    def generator(self, index: int) -> np.random.Generator:
        return np.random.Generator(np.random.SFC64(self.seed(index)))

    def generators(self, indices: range) -> Iterator[np.random.Generator]:
        """Yield a quicker `generator` at each index. One object serves all, so use each at once."""
        bits = np.random.SFC64(0)
        generator = np.random.Generator(bits)
        unused = bits.state
        for words in first_states(b"".join(self._digest(index)[:16] for index in indices)):
            bits.state = {**unused, "state": {"state": words}}
            bits.random_raw(WARM_UP_DRAWS)
            yield generator
