"""The Gaussian likelihood of every level's energy, with the coefficients taken as independent.

From samples it uses all levels of their discrete wavelet transform. The coefficient engine gives
the levels up to J_n + 1, and the finest one, which pins the noise level.
"""

from collections.abc import Callable
from functools import cache, lru_cache
from itertools import product

import numpy as np

from hurst_mc.arrays import Array
from hurst_mc.estimators.likelihood import H_MAX, H_MIN, as_fit, maximise
from hurst_mc.estimators.protocol import Batch, Fit
from hurst_mc.estimators.table import Table
from hurst_mc.theory.constants import detail_variance
from hurst_mc.wavelets.basis import Wavelet, detail_weights, finest_level, noise_gain
from hurst_mc.wavelets.transform import coefficient_counts, pyramid

Band = tuple[int, bool, int]  # depth, whether its weights are cell integrals, coefficients

_H_GRID = np.linspace(H_MIN, H_MAX, 11)
_DEPTHS, _GAPS = 5, 4  # correlations have settled by this depth, and faded over this many levels


@cache
def _squared_correlations(wavelet: Wavelet, depth: int, gap: int) -> Array:
    """Over `_H_GRID`: Σ ρ² between a coefficient and the others `gap` levels finer, at `depth`."""
    fine, coarse = (detail_weights(wavelet, d, cells=False) for d in (depth, depth + gap))
    products = np.correlate(coarse, fine, "full")
    offsets = np.arange(products.size) - (fine.size - 1)
    shifts = 2**depth * np.arange(-wavelet.support - 6, (wavelet.support << gap) + 7)
    distances = np.abs(offsets - shifts[:, None])
    powers = np.arange(distances.max() + 1.0) ** (2 * _H_GRID[:, None])
    sums = np.array([np.sum((power[distances] @ products / 2) ** 2) for power in powers])
    for d in (depth, depth + gap):
        sums /= [detail_variance(wavelet, d, False, float(H)) for H in _H_GRID]
    return sums - (gap == 0)


def _coupling(wavelet: Wavelet, bands: tuple[Band, ...]) -> Callable[[float], Array]:
    grid = np.zeros((_H_GRID.size, len(bands), len(bands)))
    for (i, (fine, _, _)), (j, (coarse, _, count)) in product(enumerate(bands), repeat=2):
        if 0 <= coarse - fine < _GAPS:
            sums = _squared_correlations(wavelet, min(fine, _DEPTHS), coarse - fine)
            grid[:, i, j] = grid[:, j, i] = count * sums

    def at(H: float) -> Array:
        hats = np.maximum(0, 1 - np.abs(H - _H_GRID) / (_H_GRID[1] - _H_GRID[0]))
        return np.tensordot(hats, grid, 1)

    return at


@lru_cache(maxsize=8)
def _model(
    wavelet: Wavelet, bands: tuple[Band, ...]
) -> tuple[Table, Array, Callable[[float], Array]]:
    """The table; what turns a band's Σ d² into a mean square whose noise part is a²; and the
    correlations that the likelihood leaves out."""
    gains = np.array([noise_gain(wavelet, depth) if cells else 1 for depth, cells, _ in bands])
    depths, _, counts = np.array(bands, dtype=float).T

    def variances(H: float) -> tuple[Array, Array]:
        values = [detail_variance(wavelet, depth, cells, H) for depth, cells, _ in bands]
        return np.array(values) / gains, np.empty((0, 0, 0))

    return Table.of(variances, counts, 2**depths), counts * gains, _coupling(wavelet, bands)


def _bands(batch: Batch) -> tuple[list[Band], Array, int]:
    """The bands, their sums of squares, and the number of steps on [0, 1]."""
    if batch.samples is not None:
        counts = coefficient_counts(batch.samples.shape[1], batch.wavelet)
        bands = [(depth, False, int(count)) for depth, count in enumerate(counts, 1)]
        return bands, pyramid(batch.samples, batch.wavelet, counts)[1], batch.samples.shape[1] - 1
    assert batch.energies is not None and batch.finest_square is not None
    n, S = batch.energies.n, batch.wavelet.support
    finest = n.bit_length() - 2 - finest_level(n)
    depths = range(finest, finest + batch.energies.all_squares.shape[1])
    bands = [(depth, True, (n >> depth) - S + 1) for depth in reversed(depths)]
    sums = np.c_[batch.energies.all_squares * n, batch.finest_square * (n // 2)]
    return [*bands, (1, False, n // 2)], sums, n


def wavelet_ml(batch: Batch) -> Fit:
    bands, sums, steps = _bands(batch)
    table, divisors, coupling = _model(batch.wavelet, tuple(bands))
    maxima = [
        maximise(table, row, np.empty(0), batch.noise_of(r), coupling)
        for r, row in enumerate(sums / divisors)
    ]
    return as_fit(maxima, steps)
