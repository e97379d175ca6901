"""The variogram: the mean of (Y[t + h] − Y[t])² grows as h^2H, for h = 1 … `lags`.

Noise is ignored.
"""

import numpy as np

from hurst_mc.estimators.calling.protocol import Batch, Fit
from hurst_mc.estimators.statistics.regression import log_slope


def variogram(batch: Batch, lags: float) -> Fit:
    assert batch.samples is not None
    y = batch.samples
    distances = np.arange(1, int(lags) + 1)
    squares = [np.mean((y[:, h:] - y[:, :-h]) ** 2, axis=1) for h in distances]
    return Fit.of(log_slope(distances, np.stack(squares, axis=1)) / 2)
