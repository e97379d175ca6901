"""Standard normals from SFC64 by Marsaglia and Tsang's ziggurat, compiled.

Drawing normals is the largest cost of a study. Here the generator's state stays in registers and
the sign takes no branch. The bits are spent as NumPy spends them, so the values are those of
`Generator(SFC64).standard_normal` to rounding, which a test checks. Unlike NumPy's, this stream
is fixed across releases.
"""

import math
from typing import Any

import numpy as np

from hurst_mc.core.arrays import Array, compiled
from hurst_mc.core.errors import InputError

_TAIL = 3.6541528853610088  # where the tail starts if 256 layers of equal area are to close
_U = np.uint64


def _layers() -> tuple[Array, Array, Array]:
    """Return each layer's step width, its steps wholly under the density, and its height."""
    height = math.exp(-(_TAIL**2) / 2)
    area = _TAIL * height + math.sqrt(math.pi / 2) * math.erfc(_TAIL / math.sqrt(2))
    edge = np.zeros(256)
    edge[255] = _TAIL
    for i in range(254, 0, -1):
        edge[i] = math.sqrt(-2 * math.log(area / edge[i + 1] + math.exp(-(edge[i + 1] ** 2) / 2)))
    width = np.r_[area / height, edge[1:]]  # layer 0 is the base, widened to stand for the tail
    inside = (np.roll(edge, 1) / width * 2.0**52).astype(np.int64)
    return np.r_[width, -width] / 2.0**52, inside, np.exp(-(edge**2) / 2)


_STEP, _INSIDE, _HEIGHT = _layers()


@compiled(inline="always")
def _advance(state: Any) -> Any:
    a, b, c, counter = state
    bits = a + b + counter
    rotated = (c << _U(24)) | (c >> _U(40))
    return bits, (b ^ (b >> _U(11)), c + (c << _U(3)), rotated + bits, counter + _U(1))


@compiled(inline="always")
def _uniform(state: Any) -> Any:
    bits, state = _advance(state)
    return np.int64(bits >> _U(11)) * 2.0**-53, state


@compiled()
def fill_normal(words: Array, out: Array) -> None:
    """Fill the 1-D array `out`, advancing the SFC64 state `words` in place."""
    state = (words[0], words[1], words[2], words[3])
    for i in range(out.size):
        while True:
            bits, state = _advance(state)
            layer = bits & _U(255)
            steps = np.int64((bits >> _U(9)) & _U(2**52 - 1))
            x = steps * _STEP[bits & _U(511)]  # the ninth bit is the sign
            if steps < _INSIDE[layer]:
                break
            if layer == 0:
                while True:
                    u, state = _uniform(state)
                    v, state = _uniform(state)
                    excess = -math.log1p(-u) / _TAIL
                    if -2 * math.log1p(-v) > excess * excess:
                        break
                x = -(_TAIL + excess) if steps & 256 else _TAIL + excess
                break
            u, state = _uniform(state)
            floor = _HEIGHT[layer]
            if floor + u * (_HEIGHT[layer - _U(1)] - floor) < math.exp(-0.5 * x * x):
                break
        out[i] = x
    words[0], words[1], words[2], words[3] = state


@compiled()
def fill_complex_normal(words: Array, scale: Array, out: Array) -> None:
    """Give out[a, b] independent real and imaginary parts of standard deviation scale[a, b]."""
    row = np.empty(2 * scale.shape[1])
    for a in range(scale.shape[0]):
        fill_normal(words, row)
        for b in range(scale.shape[1]):
            out[a, b] = complex(scale[a, b] * row[2 * b], scale[a, b] * row[2 * b + 1])


def generator(rng: Any) -> np.random.Generator:
    """Return the generator for a user's argument `rng`."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise InputError(f"rng={rng!r} is not a seed; use an integer ≥ 0 or a Generator") from None


def fork(rng: np.random.Generator) -> Array:
    """Return a new SFC64 state, drawn from any NumPy generator.

    It takes raw bits, since NumPy keeps those fixed across its releases.
    """
    if isinstance(rng.bit_generator, np.random.MT19937):  # 32 bits a draw, the high half first
        halves = rng.bit_generator.random_raw(8)
        return halves[::2] << _U(32) | halves[1::2]
    return rng.bit_generator.random_raw(4)


def standard_normal(rng: np.random.Generator, size: int) -> Array:
    out = np.empty(size)
    fill_normal(fork(rng), out)
    return out
