"""Exact Gaussian paths with stationary increments, by circulant embedding.

One complex transform gives two independent paths. It runs as two passes of short FFTs, which
stay in the cache, with a twiddle between. The input is independent noise, so the transpose that
this scheme needs is made once, on the spectrum.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import scipy.fft

from hurst_mc.core.arrays import Array, compiled
from hurst_mc.model.normals import fill_complex_normal

_SPAN = 32  # twiddles are products of two small tables, split at this width
_PADDING = 4  # rows a power of two apart would fight for the same cache lines
_BATCH_POINTS = 2**15  # short transforms are batched up to about the size of the L2 cache
_ROUNDING = 1e-14  # of the largest eigenvalue: one that is less far below 0 counts as 0
_MOST_PADDED = 2**21  # steps, to which a shorter path may be lengthened


@dataclass(frozen=True)
class Embedding:
    """The cached part of a sampler. Its layout is part of the random streams: keep it."""

    steps: int
    scale: Array  # scale[a, b] is the root of eigenvalue a + rows·b, over the root of the size
    coarse: Array  # the twiddle of row a and column b is coarse[a, b // _SPAN]·fine[a, b % _SPAN]
    fine: Array

    @classmethod
    def of(cls, autocovariance: Callable[[int], Array], steps: int) -> "Embedding":
        """Embed paths of `steps` steps. `autocovariance(k)` gives the steps' at k lags."""
        rows, columns, eigenvalues = _positive_circulant(autocovariance, steps)
        size = rows * columns
        root = np.sqrt(np.maximum(eigenvalues, 0) / size)
        scale = np.concatenate([root, root[-2:0:-1]]).reshape(columns, rows).T.copy()
        angle = -2j * np.pi / size * np.arange(rows)[:, None]
        coarse = np.exp(angle * np.arange(0, columns, _SPAN))
        fine = np.exp(angle * np.arange(_SPAN))
        return cls(steps, scale, coarse, fine)


def _positive_circulant(
    autocovariance: Callable[[int], Array], steps: int
) -> tuple[int, int, Array]:
    """Return the rows, the columns and the eigenvalues of a circulant that holds the covariance.

    The smallest one serves for fBm. If it has a negative eigenvalue, two freedoms remain: the lag
    half-way round, which no path uses; and the length, since a longer path can be cut short.
    """
    length = steps
    while length == steps or length <= _MOST_PADDED:
        rows = max(8, 2 ** (length.bit_length() // 2))
        columns = scipy.fft.next_fast_len(math.ceil(2 * length / rows), real=True)
        lags = rows * columns // 2 + 1
        eigenvalues = scipy.fft.dct(autocovariance(lags), type=1, overwrite_x=True)
        floor = -_ROUNDING * eigenvalues.max()
        if eigenvalues.min() < floor:
            # Adding to the last lag raises the even eigenvalues, and lowers the odd ones as much.
            shift = (eigenvalues[1::2].min() - eigenvalues[::2].min()) / 2
            eigenvalues[::2] += shift
            eigenvalues[1::2] -= shift
        if eigenvalues.min() >= floor:
            return rows, columns, eigenvalues
        length *= 2
    raise ArithmeticError("no circulant embedding is positive, so a draw would not be exact")


class Sampler:
    """An embedding with its work space, which is reused: fresh pages cost as much as the FFT."""

    def __init__(self, embedding: Embedding) -> None:
        self.embedding = embedding
        rows, columns = embedding.scale.shape
        pairs = max(1, _BATCH_POINTS // (rows * columns))
        self._work = np.empty((pairs, rows, columns + _PADDING), dtype=complex)

    def fill(self, states: Sequence[Array], factor: float, out: Array) -> None:
        """Write paths from 0, times `factor`: rows 2i and 2i + 1 of `out` come from states[i]."""
        embedding = self.embedding
        columns = embedding.scale.shape[1]
        for start in range(0, len(states), len(self._work)):
            batch = states[start : start + len(self._work)]
            work = self._work[: len(batch)]
            for state, block in zip(batch, work, strict=True):
                fill_complex_normal(state, embedding.scale, block)
            _transform(work[..., :columns], axis=2)
            _twiddle(work, columns, embedding.coarse, embedding.fine)
            _transform(work[..., :columns], axis=1)
            _accumulate(work, columns, factor, out[2 * start : 2 * (start + len(batch))])


def _transform(view: Array, axis: int) -> None:
    result = scipy.fft.fft(view, axis=axis, overwrite_x=True)
    if not np.may_share_memory(result, view):  # overwrite_x permits, but does not promise
        view[...] = result


@compiled()
def _twiddle(work: Array, columns: int, coarse: Array, fine: Array) -> None:
    for pair in range(work.shape[0]):
        for a in range(work.shape[1]):
            for block in range(coarse.shape[1]):
                part = work[pair, a, block * _SPAN : min(columns, (block + 1) * _SPAN)]
                turn = coarse[a, block]
                turns = fine[a]
                for b in range(part.size):
                    part[b] *= turn * turns[b]


@compiled()
def _accumulate(work: Array, columns: int, factor: float, out: Array) -> None:
    """Sum the real parts into the even rows of `out` and the imaginary parts into the odd ones."""
    steps = out.shape[1] - 1
    for pair in range(work.shape[0]):
        # A last row with no partner is written twice, the real part last.
        even = out[2 * pair]
        odd = out[min(2 * pair + 1, out.shape[0] - 1)]
        even[0] = odd[0] = 0.0
        real = imaginary = 0.0
        for start in range(0, steps, columns):
            row = work[pair, start // columns]
            to_even = even[start + 1 :]
            to_odd = odd[start + 1 :]
            for b in range(min(columns, steps - start)):
                real += row[b].real
                imaginary += row[b].imag
                to_odd[b] = factor * imaginary
                to_even[b] = factor * real
