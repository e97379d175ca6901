"""The second-order quadratic variation (Section 2.4.5): Ĥ = ½ log₂(V₂/V₁).

V_h is the mean square of the second differences at lag h. Noise is ignored unless its level is
known, in which case its share, 6a², is taken from both.
"""

import math

import numpy as np

from hurst_mc.estimators.protocol import H_MAX, H_MIN, Batch, Fit, Status

_FILTERS = ([0, 1, -2, 1, 0], [1, 0, -2, 0, 1])
_LAGS = np.abs(np.arange(-100.0, 101))  # the squared correlations fall faster than lag⁻⁴


def _standard_error(H: float, noise_share: float, count: int) -> float:
    """By the delta method for Gaussian data; `noise_share` is a² over the signal's V₁."""
    H = min(max(H, H_MIN), H_MAX)
    kernel = -(_LAGS ** (2 * H)) / (2 * (4 - 4**H)) + noise_share * (_LAGS == 0)
    total = 0.0
    for i, j, weight in ((0, 0, 1), (1, 1, 1), (0, 1, -2)):
        covariance = np.convolve(kernel, np.convolve(_FILTERS[i], _FILTERS[j]), "valid")
        total += weight * np.sum(covariance**2) / 4 ** (H * (i + j))
    return math.sqrt(2 * total / count) / math.log(4)


def variations(batch: Batch) -> Fit:
    assert batch.samples is not None
    fit = Fit.empty(len(batch.samples), Status.NONPOSITIVE_ENERGY)
    for r, y in enumerate(batch.samples):
        fit.noise_sd[r] = batch.noise_of(r) or 0
        noise, near = fit.noise_sd[r] ** 2, np.diff(y, 2)
        far = near[2:] + 2 * near[1:-1] + near[:-2]
        first, second = (d @ d / d.size - 6 * noise for d in (near, far))
        if first > 0 and second > 0:
            H = fit.H[r] = math.log2(second / first) / 2
            fit.se[r], fit.status[r] = _standard_error(H, noise / first, far.size), Status.OK
            if 0 < H < 1:
                fit.sigma[r] = math.sqrt(first / (4 - 4**H)) * (y.size - 1) ** H
    return fit
