"""Detrended fluctuation analysis (Peng and others, 1994), with the default windows of nolds 0.6.

F(w) is the root mean square of the path about a polynomial, in windows of w values that overlap
by half. It grows as w^H. Noise is ignored.
"""

import math
from functools import lru_cache

import numpy as np

from hurst_mc.core.arrays import Array, compiled
from hurst_mc.estimators.calling.protocol import Batch, Fit
from hurst_mc.estimators.statistics.regression import log_slope

_GROWTH = 1.2  # from one window to the next
_SHORT = 70  # steps: too few for a range of windows up to a tenth of them
_SHORT_WINDOWS = 6  # so that many consecutive widths serve


def _widths(steps: int, smallest: int, largest: float | None) -> Array:
    """Return the windows' widths, which by default go up to a tenth of the series."""
    if largest is None and steps <= _SHORT:
        return smallest + np.arange(_SHORT_WINDOWS)
    largest = max(largest or steps / 10, smallest)
    count = int(math.log(largest / smallest) / math.log(_GROWTH)) + 1
    widths = np.unique((smallest * _GROWTH ** np.arange(count)).astype(int))
    return widths[widths < steps]


@lru_cache(maxsize=256)
def _polynomials(width: int, order: int) -> Array:
    """Return an orthonormal basis of the polynomials up to this order, one in each row."""
    powers = np.vander(np.linspace(-1, 1, width), order + 1)
    return np.linalg.qr(powers).Q.T.copy()


@compiled(fastmath={"reassoc", "contract"})
def _mean_squares(paths: Array, basis: Array, out: Array) -> None:
    """Write each path's F² to `out`: the mean square of what `basis` leaves of its windows."""
    width = basis.shape[1]
    rest = np.empty(width)
    for r in range(len(paths)):
        total = 0.0
        starts = range(0, paths.shape[1] - width, width // 2)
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
    paths = np.ascontiguousarray(batch.samples[:, 1:])  # nolds sums the steps, so it has no Y₀
    widths = _widths(paths.shape[1], int(smallest), largest)
    squares = np.empty((widths.size, len(paths)))
    for width, out in zip(widths.tolist(), squares, strict=True):
        _mean_squares(paths, _polynomials(width, int(order)), out)
    return Fit.of(log_slope(widths, squares.T.copy()) / 2)
