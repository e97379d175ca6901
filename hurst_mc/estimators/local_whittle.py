"""Robinson's local Whittle estimator: near 0, the steps' spectrum is G·λ^(1 − 2H).

It uses the first m = ⌊n^power⌋ ordinates of their periodogram. Its standard error is the
asymptotic one, 1/(2√m). Noise is ignored.
"""

import numpy as np
import scipy.fft

from hurst_mc.estimators.protocol import Batch, Fit, Status

_LOWEST, _HIGHEST = -1.0, 2.2  # of d = H − ½, as in pyelw
_HALVINGS = 36  # of that range, which leave under 1e-10


def local_whittle(batch: Batch, power: float) -> Fit:
    assert batch.samples is not None
    steps = np.diff(batch.samples)
    n = steps.shape[1]
    m = min(max(2, int(n**power)), n // 2)
    periodogram = np.abs(scipy.fft.rfft(steps)[:, 1 : m + 1]) ** 2
    logs = np.log(np.arange(1, m + 1))
    logs -= logs.mean()
    # The objective is convex in d, so the sign of its derivative says where the minimum lies.
    low = np.full(len(steps), _LOWEST)
    high = np.full(len(steps), _HIGHEST)
    for _ in range(_HALVINGS):
        d = (low + high) / 2
        rising = np.sum(periodogram * np.exp(2 * d[:, None] * logs) * logs, axis=1) > 0
        low = np.where(rising, low, d)
        high = np.where(rising, d, high)
    fit = Fit.of(np.where(periodogram.any(axis=1), d + 0.5, np.nan), se=0.5 / m**0.5)
    at_edge = (low == _LOWEST) | (high == _HIGHEST)
    fit.status[np.isfinite(fit.H) & at_edge] = Status.AT_EDGE
    return fit
