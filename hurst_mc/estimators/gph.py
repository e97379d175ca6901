"""Geweke and Porter-Hudak's log-periodogram regression (1983).

The log of the steps' first m ordinates is regressed on log 4 sin²(λ/2), and the slope is ½ − H.
The standard error takes the residuals to have their limiting variance, π²/6. Noise is ignored.
"""

import math

import numpy as np

from hurst_mc.estimators.calling.protocol import Batch, Fit, Status
from hurst_mc.estimators.statistics.periodogram import Bandwidth, first_ordinates
from hurst_mc.estimators.statistics.regression import log_slope

USUAL_GPH = Bandwidth(power=0.5, low=-math.inf, high=math.inf)


def gph(batch: Batch, band: Bandwidth) -> Fit:
    assert batch.samples is not None
    periodogram = first_ordinates(batch, band)
    m = periodogram.shape[1]
    n = batch.samples.shape[1] - 1
    gains = 4 * np.sin(np.pi * np.arange(1, m + 1) / n) ** 2

    H = 0.5 - log_slope(gains, periodogram)
    se = math.pi / math.sqrt(6 * m * np.log(gains).var())
    fit = Fit.of(np.clip(H, band.low, band.high), se)
    fit.status[(band.low > H) | (band.high < H)] = Status.AT_EDGE
    return fit
