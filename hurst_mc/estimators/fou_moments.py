"""The four parameters of a fractional Ornstein–Uhlenbeck process, by Wang, Xiao and Yu (2023).

For N values Δ apart, with S_k for the sum of their squared second differences at lag k:

    Ĥ = ½ log₂(S₂/S₁),    σ̂² = S₁ / (N·(4 − 4^Ĥ)·Δ^(2Ĥ)).

The rate is the one at which the stationary variance, σ²·H·Γ(2H)/rate^(2H), is the sample's. The
mean is the sample's. Noise is ignored.
"""

import numpy as np
from scipy.special import gamma

from hurst_mc.estimators.calling.protocol import Batch, Fit
from hurst_mc.estimators.variations import second_differences, standard_error


@np.errstate(divide="ignore", invalid="ignore", over="ignore")
def fou_moments(batch: Batch) -> Fit:
    assert batch.samples is not None
    y = batch.samples
    count = y.shape[1]
    S1, S2 = np.array([[x @ x for x in second_differences(row)] for row in y]).T
    fit = Fit.of(np.log2(S2 / S1) / 2)
    for r in np.flatnonzero(np.isfinite(fit["H_hat"])):
        fit["H_se"][r] = standard_error(fit["H_hat"][r], noise_share=0, count=count - 4)

    H = np.where((fit["H_hat"] > 0) & (fit["H_hat"] < 1), fit["H_hat"], np.nan)
    variance = S1 / (count * (4 - 4**H) * batch.delta ** (2 * H))
    rate = (y.var(axis=1) / (variance * H * gamma(2 * H))) ** (-1 / (2 * H))
    fit["sigma_hat"] = np.sqrt(variance)
    fit["rate_hat"] = np.where(np.isfinite(rate), rate, np.nan)  # it may overflow if Ĥ is near 0
    fit["mean_hat"] = y.mean(axis=1)
    return fit
