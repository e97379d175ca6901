"""The Gaussian likelihood of every level's energy, with the coefficients taken as independent.

From samples it uses all levels of their discrete wavelet transform. The coefficient engine gives
the levels up to J_n + 1, and the finest one, which pins the noise level.
"""

import math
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
from hurst_mc.wavelets.transform import mean_squares

Band = tuple[int, bool, int]  # depth, whether its weights are cell integrals, terms in its mean
Covariance = Callable[[float, Array, float], Array]

_H_GRID = np.linspace(H_MIN, H_MAX, 11)
_DEPTHS, _GAPS = 5, 4  # correlations have settled by this depth, and faded over this many levels


@cache
def _correlation_sums(wavelet: Wavelet, depth: int, gap: int) -> Array:
    """Over `_H_GRID`: Σρ², Σρτ and Στ² between one term and all those `gap` levels finer, at
    `depth`. ρ is their correlation under the signal, and τ under the noise."""
    fine, coarse = (detail_weights(wavelet, d, cells=False) for d in (depth, depth + gap))
    products = np.correlate(coarse, fine, "full")
    offsets = np.arange(products.size) - (fine.size - 1)
    shifts = 2 ** (depth - 1) * np.arange(
        -2 * wavelet.support - 12, (2 * wavelet.support << gap) + 13
    )
    distances = np.abs(offsets - shifts[:, None])
    noise, sums = (distances == 0) @ products, []
    for H in _H_GRID.tolist():
        size = math.prod(detail_variance(wavelet, d, False, H) for d in (depth, depth + gap))
        powers = np.arange(distances.max() + 1.0) ** (2 * H)
        signal = -powers[distances] @ products / (2 * math.sqrt(size))
        sums.append([signal @ signal, signal @ noise, noise @ noise])
    return np.array(sums)


def _covariance(wavelet: Wavelet, bands: tuple[Band, ...]) -> Covariance:
    grid = np.zeros((_H_GRID.size, 3, len(bands), len(bands)))
    for (i, (fine, _, terms)), (j, (coarse, _, _)) in product(enumerate(bands), repeat=2):
        if 0 <= coarse - fine < _GAPS:
            sums = _correlation_sums(wavelet, min(fine, _DEPTHS), coarse - fine)
            grid[..., i, j] = grid[..., j, i] = 2 * sums / terms

    def at(H: float, signal: Array, noise: float) -> Array:
        hats = np.maximum(0, 1 - np.abs(H - _H_GRID) / (_H_GRID[1] - _H_GRID[0]))
        sums, both = np.tensordot(hats, grid, 1), np.sqrt(np.outer(signal, signal))
        return sums[0] * both**2 + 2 * sums[1] * both * noise + sums[2] * noise**2

    return at


@lru_cache(maxsize=8)
def _model(wavelet: Wavelet, bands: tuple[Band, ...]) -> tuple[Table, Array, Covariance]:
    """The table, each band's variance under unit noise, and the covariance of the energies."""
    gains = np.array([noise_gain(wavelet, depth) if cells else 1 for depth, cells, _ in bands])
    depths, _, terms = np.array(bands, dtype=float).T

    def variances(H: float) -> tuple[Array, Array]:
        values = [detail_variance(wavelet, depth, cells, H) for depth, cells, _ in bands]
        return np.array(values) / gains, np.empty((0, 0, 0))

    return Table.of(variances, terms / 2, 2**depths), gains, _covariance(wavelet, bands)


def _bands(batch: Batch) -> tuple[list[Band], Array, int]:
    """The bands, their mean squares, and the number of steps on [0, 1]."""
    if batch.samples is not None:
        squares, terms = mean_squares(batch.samples, batch.wavelet)
        bands = [(depth, False, count) for depth, count in enumerate(terms.tolist(), 1)]
        return bands, squares, batch.samples.shape[1] - 1
    assert batch.energies is not None and batch.coefficients is not None
    n, (scaling, finest) = batch.energies.n, batch.coefficients
    squares, terms = mean_squares(scaling, batch.wavelet)
    first = n.bit_length() - 2 - finest_level(n)
    bands = [(depth, True, count) for depth, count in enumerate(terms.tolist(), first)]
    return [(1, False, n), *bands], np.c_[finest, squares], n


def wavelet_ml(batch: Batch) -> Fit:
    bands, squares, steps = _bands(batch)
    table, gains, covariance = _model(batch.wavelet, tuple(bands))
    maxima = [
        maximise(table, row, np.empty(0), batch.noise_of(r), covariance)
        for r, row in enumerate(squares / gains)
    ]
    return as_fit(maxima, steps)
