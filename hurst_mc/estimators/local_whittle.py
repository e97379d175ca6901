"""Robinson's local Whittle estimator: near 0, the steps' spectrum is G·λ^(1 − 2H).

It uses the first m ordinates of their periodogram. Its standard error is 1/(2√Σν²), where ν is
log j less its mean. The usual 1/(2√m) is the limit of that, and a tenth too small at m = 50. Noise
is ignored.
"""

import numpy as np

from hurst_mc.estimators.calling.protocol import Batch, Fit, Status
from hurst_mc.estimators.statistics.periodogram import Bandwidth, first_ordinates

USUAL_LOCAL_WHITTLE = Bandwidth(power=0.65, low=-0.5, high=2.7)  # as in pyelw
_HALVINGS = 36  # of the range, which leave under 1e-10 of the usual one


def local_whittle(batch: Batch, band: Bandwidth) -> Fit:
    periodogram = first_ordinates(batch, band)
    count, m = periodogram.shape
    logs = np.log(np.arange(1, m + 1))
    logs -= logs.mean()

    # The objective is convex in d = H − ½, so the sign of its derivative says where the minimum is.
    lowest = band.low - 0.5
    highest = band.high - 0.5
    low = np.full(count, lowest)
    high = np.full(count, highest)
    for _ in range(_HALVINGS):
        d = (low + high) / 2
        rising = np.sum(periodogram * np.exp(2 * d[:, None] * logs) * logs, axis=1) > 0
        low = np.where(rising, low, d)
        high = np.where(rising, d, high)
    fit = Fit.of(np.where(periodogram.any(axis=1), d + 0.5, np.nan), se=0.5 / np.linalg.norm(logs))
    at_edge = (low == lowest) | (high == highest)
    fit.status[np.isfinite(fit["H_hat"]) & at_edge] = Status.AT_EDGE
    return fit
