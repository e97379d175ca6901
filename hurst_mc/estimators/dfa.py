"""Detrended fluctuation analysis (Peng and others, 1994), with the default windows of nolds 0.6.

F(w) is the root mean square of the path about a polynomial, in windows of w values that overlap
by half. It grows as w^H. Noise is ignored.
"""

import math
from functools import lru_cache

import numpy as np

from hurst_mc.core.arrays import Array, compiled
from hurst_mc.estimators.protocol import Batch, Fit
from hurst_mc.estimators.regression import log_slope

_GROWTH = 1.2  # from one window to the next


def _windows(steps: int, smallest: int, largest: float) -> Array:
    count = int(math.log(largest / smallest) / math.log(_GROWTH)) + 1
    sizes = np.unique((smallest * _GROWTH ** np.arange(count)).astype(int))
    return sizes[sizes < steps]


@lru_cache(maxsize=256)
def _polynomials(width: int, order: int) -> Array:
    """An orthonormal basis of them, one a row."""
    return np.linalg.qr(np.vander(np.linspace(-1, 1, width), order + 1))[0].T.copy()


@compiled(fastmath={"reassoc", "contract"})
def _mean_squares(paths: Array, basis: Array, out: Array) -> None:
    width = basis.shape[1]
    rest = np.empty(width)
    for r in range(len(paths)):
        total, starts = 0.0, range(0, paths.shape[1] - width, width // 2)
        for start in starts:
            for i in range(width):
                rest[i] = paths[r, start + i]
            for p in range(len(basis)):
                share = 0.0
                for i in range(width):
                    share += rest[i] * basis[p, i]
                for i in range(width):
                    rest[i] -= share * basis[p, i]
            for i in range(width):
                total += rest[i] * rest[i]
        out[r] = total / (width * len(starts))


def dfa(batch: Batch, order: float, smallest: float, largest: float | None = None) -> Fit:
    assert batch.samples is not None
    steps = batch.samples.shape[1] - 1
    if largest is None and steps <= 70:  # too short for windows up to a tenth of it
        windows = int(smallest) + np.arange(6)
    else:
        windows = _windows(steps, int(smallest), max(largest or steps / 10, smallest))
    paths = np.ascontiguousarray(batch.samples[:, 1:])
    squares = np.empty((windows.size, len(paths)))
    for width, out in zip(windows.tolist(), squares, strict=True):
        _mean_squares(paths, _polynomials(width, int(order)), out)
    return Fit.of(log_slope(windows, squares.T.copy()) / 2)
