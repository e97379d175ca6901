"""The second-order quadratic variation (Section 2.4.5): Ĥ = ½ log₂(V₂/V₁).

V_h is the mean square of the second differences at lag h. Noise is ignored unless its level is
known, in which case its share, 6a², is taken from both.
"""

import math

import numpy as np

from hurst_mc.core.arrays import Array
from hurst_mc.estimators.calling.protocol import H_MAX, H_MIN, Batch, Fit, Status

_AT_LAG_1 = [0, 1, -2, 1, 0]  # the weights of a second difference
_AT_LAG_2 = [1, 0, -2, 0, 1]
_NOISE_GAIN = 6  # the sum of their squares
_LAGS = np.abs(np.arange(-100.0, 101))  # the squared correlations fall faster than lag⁻⁴


def standard_error(H: float, noise_share: float, count: int) -> float:
    """Return the standard error of Ĥ from `count` Gaussian differences, by the delta method.

    `noise_share` is a² over the signal's V₁.
    """
    H = min(max(H, H_MIN), H_MAX)
    # Filters that sum to 0 see this as the values' autocovariance, in units of the signal's V₁.
    kernel = -(_LAGS ** (2 * H)) / (2 * (4 - 4**H))
    kernel[_LAGS == 0] += noise_share

    def squared_covariances(one: list[int], other: list[int]) -> float:
        return np.sum(np.convolve(kernel, np.convolve(one, other), "valid") ** 2)

    # The variance of log V₂ − log V₁ is 2/count times this. The signal's V₂ is 4^H·V₁.
    total = (
        squared_covariances(_AT_LAG_1, _AT_LAG_1)
        + squared_covariances(_AT_LAG_2, _AT_LAG_2) / 4 ** (2 * H)
        - 2 * squared_covariances(_AT_LAG_1, _AT_LAG_2) / 4**H
    )
    return math.sqrt(2 * total / count) / math.log(4)


def second_differences(y: Array) -> tuple[Array, Array]:
    """Return those of one series, at lag 1 and at lag 2."""
    at_lag_1 = np.diff(y, 2)
    return at_lag_1, at_lag_1[2:] + 2 * at_lag_1[1:-1] + at_lag_1[:-2]


def variations(batch: Batch) -> Fit:
    assert batch.samples is not None
    fit = Fit.empty(len(batch.samples), Status.NONPOSITIVE_ENERGY)
    for r, y in enumerate(batch.samples):
        fit.noise_sd[r] = batch.noise_of(r) or 0
        noise = fit.noise_sd[r] ** 2
        at_lag_1, at_lag_2 = second_differences(y)
        V1 = at_lag_1 @ at_lag_1 / at_lag_1.size - _NOISE_GAIN * noise
        V2 = at_lag_2 @ at_lag_2 / at_lag_2.size - _NOISE_GAIN * noise
        if not (V1 > 0 and V2 > 0):
            continue
        H = math.log2(V2 / V1) / 2
        fit["H_hat"][r] = H
        fit["H_se"][r] = standard_error(H, noise / V1, at_lag_2.size)
        fit.status[r] = Status.OK
        if 0 < H < 1:
            fit["sigma_hat"][r] = math.sqrt(V1 / (4 - 4**H)) * (y.size - 1) ** H
    return fit
