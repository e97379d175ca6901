"""The Gaussian likelihood of every level's energy, with the coefficients taken as independent."""

import math
from functools import lru_cache, partial

import numpy as np

from hurst_mc.core.arrays import Array
from hurst_mc.estimators.likelihood import Data, GroupedFit, sandwich
from hurst_mc.estimators.protocol import H_MAX, H_MIN, Batch, Fit
from hurst_mc.estimators.variance_table import VarianceTable
from hurst_mc.theory.bands import Band, band_covariance, band_weights, plain_bands
from hurst_mc.theory.constants import detail_variance
from hurst_mc.theory.prediction import Scenario, normal_median
from hurst_mc.wavelets.basis import Wavelet, noise_gain
from hurst_mc.wavelets.transform import mean_squares

_H_GRID = np.linspace(H_MIN, H_MAX, 11)  # the correlations are interpolated between these
_NO_BLOCKS = np.empty((0, 0))


def _covariance(grid: Array, H: float, signal: Array, noise: float, uneven: float = 1) -> Array:
    hats = np.maximum(0, 1 - np.abs(H - _H_GRID) / (_H_GRID[1] - _H_GRID[0]))
    weights = (hats @ grid.reshape(hats.size, -1)).reshape(grid.shape[1:])
    return band_covariance(weights, signal, np.full(signal.size, noise), uneven)


@lru_cache(maxsize=64)
def _model(wavelet: Wavelet, bands: tuple[Band, ...]) -> tuple[VarianceTable, Array, Array]:
    """The table, each band's variance under unit noise, and `band_weights` over H."""
    gains = np.array(
        [noise_gain(wavelet, depth) if integrated else 1 for depth, integrated, _ in bands]
    )
    depths, _, terms = np.array(bands, dtype=float).T

    def variances(H: float) -> tuple[Array, Array]:
        values = [detail_variance(wavelet, depth, integrated, H) for depth, integrated, _ in bands]
        return np.array(values) / gains, np.empty((0, 0, 0))

    grid = np.array([band_weights(wavelet, bands, H) for H in _H_GRID.tolist()])
    return VarianceTable.of(variances, terms / 2, 2**depths), gains, grid


def wavelet_ml(batch: Batch) -> Fit:
    if batch.samples is None:
        assert batch.bands is not None
        bands, squares = batch.bands()
    else:
        bands = plain_bands(batch.wavelet, batch.samples.shape[1])
        squares, _ = mean_squares(batch.samples, batch.wavelet)
    table, gains, grid = _model(batch.wavelet, bands)
    data = [Data.of(table, row, _NO_BLOCKS) for row in squares / gains]
    covariance = partial(_covariance, grid)
    maxima = [
        GroupedFit(table, x, batch.noise_of(r), covariance) if x else None
        for r, x in enumerate(data)
    ]
    return Fit.at(maxima, batch.steps)


def predict_wavelet_ml(scenario: Scenario, noise_sd: str) -> float:
    """The median error of a normal estimator with the sandwich variance."""
    table, _, grid = _model(scenario.wavelet, plain_bands(scenario.wavelet, scenario.n + 1))

    def sd(a2: float, unevenness: float) -> float:
        point = np.array(
            [
                min(max(scenario.H, H_MIN), H_MAX),
                math.log(scenario.step / (a2 or scenario.step)),
                a2 > 0,
            ]
        )
        fitted = np.array([True, True, a2 > 0 and noise_sd != "known"])
        covariance = partial(_covariance, grid, uneven=unevenness)
        return math.sqrt(abs(sandwich(table, point, fitted, covariance)[0, 0]))

    return normal_median(scenario, sd)
