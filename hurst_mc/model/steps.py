"""The autocovariance of fBm's steps, for values read at points or averaged over each interval."""

import numpy as np

from hurst_mc.core.arrays import Array, compiled

_SERIES_FROM = 8  # nearer lags lose under four digits to cancellation
_TERMS = 14  # of a series in (2/lag)² ≤ 1/16


@compiled()
def step_autocovariance(H: float, size: int, averaged: bool) -> Array:
    """Return lags 0 … size − 1, for unit fBm at unit spacing. It is compiled for a search over H.

    At points this is half the second difference of |k|^2H. For means, it is half the fourth
    difference of |k|^p/(p(p − 1)), with p = 2H + 2. Both cancel at long lags, where their binomial
    series does not.
    """
    if averaged:
        p = 2 * H + 2
        taps = (1.0, -4.0, 6.0, -4.0, 1.0)
        factor = 0.5 / (p * (p - 1))
    else:
        p = 2.0 * H
        taps = (0.0, 1.0, -2.0, 1.0, 0.0)
        factor = 0.5
    terms = np.empty(_TERMS)
    binomial = 1.0
    for m in range(1, _TERMS + 1):
        binomial *= (p - 2 * m + 2) * (p - 2 * m + 1) / (2 * m * (2 * m - 1))
        terms[m - 1] = binomial * 2 * (taps[0] * 4.0**m + taps[1])
    out = np.empty(size)
    for k in range(size):
        total = 0.0
        if k < _SERIES_FROM:
            for i in range(5):
                total += taps[i] * abs(k + i - 2.0) ** p
        else:
            count = _TERMS if k < 256 else 5  # further out, five terms reach rounding error
            for m in range(count - 1, -1, -1):
                total = (total + terms[m]) / (k * k)
            total *= k**p
        out[k] = factor * total
    return out
