"""The Gaussian likelihood of every level's energy, with the coefficients taken as independent."""

import math
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from hurst_mc.core.arrays import Array
from hurst_mc.estimators.calling.protocol import H_MAX, H_MIN, Batch, Fit, Point
from hurst_mc.estimators.likelihood.maximum import Data, GroupedFit, sandwich
from hurst_mc.estimators.likelihood.scoring import HURST
from hurst_mc.estimators.likelihood.variance_table import VarianceTable
from hurst_mc.estimators.likelihood.widening import fit_allowing_for_noise
from hurst_mc.theory.bands import Band, band_covariance, band_weights, plain_bands
from hurst_mc.theory.constants import detail_variance
from hurst_mc.theory.prediction import Scenario, normal_median
from hurst_mc.wavelets.basis import Wavelet, noise_gain
from hurst_mc.wavelets.transform import mean_squares

_H_GRID = np.linspace(H_MIN, H_MAX, 11)  # the correlations are interpolated between these
_NO_BLOCKS = np.empty((0, 0))


class _Model(NamedTuple):
    """What the likelihood needs to know of a set of bands."""

    table: VarianceTable
    noise_gains: Array  # each band's variance under unit noise, by which its squares are divided
    weights: Array  # `band_weights` at each H of `_H_GRID`

    def squares_covariance(
        self, H: float, signal: Array, noise: float, unevenness: float = 1
    ) -> Array:
        """Return the covariance matrix of the bands' mean squares, for the sandwich."""
        spacing = _H_GRID[1] - _H_GRID[0]
        shares = np.maximum(0, 1 - np.abs(H - _H_GRID) / spacing)  # of linear interpolation
        weights = (shares @ self.weights.reshape(shares.size, -1)).reshape(self.weights.shape[1:])
        return band_covariance(weights, signal, np.full(signal.size, noise), unevenness)


@lru_cache(maxsize=64)
def _model(wavelet: Wavelet, bands: tuple[Band, ...]) -> _Model:
    gains = np.array([noise_gain(wavelet, band.depth) if band.integrated else 1 for band in bands])

    def variances(H: float) -> tuple[Array, Array]:
        values = [detail_variance(wavelet, band.depth, band.integrated, H) for band in bands]
        return np.array(values) / gains, np.empty((0, 0, 0))  # there are no dense blocks

    # A band has a term at every half step, so about half of them count as independent.
    counts = np.array([band.terms for band in bands], dtype=float) / 2
    depths = np.array([band.depth for band in bands], dtype=float)
    weights = np.array([band_weights(wavelet, bands, H) for H in _H_GRID.tolist()])
    return _Model(VarianceTable.of(variances, counts, scales=2**depths), gains, weights)


def wavelet_ml(batch: Batch) -> Fit:
    if batch.samples is None:
        assert batch.bands is not None
        bands, squares = batch.bands()
    else:
        bands = plain_bands(batch.wavelet, batch.samples.shape[1])
        squares, _ = mean_squares(batch.samples, batch.wavelet)
    model = _model(batch.wavelet, bands)

    def fit(row: Array, noise_sd: float | None) -> GroupedFit | None:
        data = Data.of(model.table, row, _NO_BLOCKS)
        return GroupedFit(model.table, data, noise_sd, model.squares_covariance) if data else None

    maxima = [fit(row, batch.noise_of(r)) for r, row in enumerate(squares / model.noise_gains)]
    return fit_allowing_for_noise(maxima, batch)


def predict_wavelet_ml(scenario: Scenario, noise_sd: str) -> float:
    """Return the median error of a normal estimator with the sandwich variance."""
    model = _model(scenario.wavelet, plain_bands(scenario.wavelet, scenario.n + 1))
    H = min(max(scenario.H, H_MIN), H_MAX)

    def sd(a2: float, unevenness: float) -> float:
        # Ĥ is free of units, so variances are taken in units of a², or else of a step's.
        unit = a2 or scenario.step
        point = Point(H, math.log(scenario.step / unit), 1.0 if a2 > 0 else 0.0)
        fitted = np.array([True, True, a2 > 0 and noise_sd != "known"])
        squares_covariance = partial(model.squares_covariance, unevenness=unevenness)
        covariance = sandwich(model.table, point, fitted, squares_covariance)
        return math.sqrt(abs(covariance[HURST, HURST]))

    return normal_median(scenario, sd)
