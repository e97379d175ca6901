"""Quadratic variations of moving means, whose length is chosen from the data.

Section 2.4.5 leaves open whether quadratic variations can reach the rate. Szymanski (2024) shows
that they do if the data are averaged first. This is a short estimator of that kind, and not his.

V_k is the mean square of the second differences, at lag k, of the moving means over k values. Its
mean is s·φ_k(H) + 6a²/k, where s is the variance of one step. So U_k = V_k − V₁/k has no noise in
its mean, whatever a(·) is, and U_2k/U_k tells H. If it is told that there is no noise, it averages
nothing, and is `variations`.
"""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np
from numpy.polynomial import Chebyshev

from hurst_mc.core.arrays import Array, compiled
from hurst_mc.estimators.calling.protocol import H_MAX, H_MIN, Batch, Fit, Status
from hurst_mc.estimators.variations import variations
from hurst_mc.wavelets.basis import autocorrelation

_SHORTEST_IN_LENGTHS = 24  # of a series: the filter at 2k then spans a quarter of it, at most
FEWEST = 2 * _SHORTEST_IN_LENGTHS  # values, since k starts at 2
_NOISE_GAIN = 6
_TABLE_H = np.linspace(H_MIN, H_MAX, 1000)  # between two of these, a line is good to 1e-6


@lru_cache(maxsize=64)
def _signal_gains(k: int) -> Array:
    """Return φ_k(H) − φ₁(H)/k at each of `_TABLE_H`: the mean of U_k, for unit steps."""
    products = autocorrelation(np.repeat([1.0, -2.0, 1.0], k) / k)[1:]
    log_lags = np.log(np.arange(1, 3 * k))

    def without_growth(nodes: Array) -> Array:
        phi = np.array([-products @ np.exp(2 * H * log_lags) for H in nodes])
        return (phi - (4 - 4**nodes) / k) / float(k) ** (2 * nodes)

    smooth = Chebyshev.interpolate(without_growth, deg=47, domain=[0, 1])
    return smooth(_TABLE_H) * float(k) ** (2 * _TABLE_H)


@compiled(fastmath={"reassoc"})
def _variation(means: Array, k: int) -> float:
    """Return the mean square of the second differences at lag k."""
    first, middle, last = means[: -2 * k], means[k:-k], means[2 * k :]
    total = 0.0
    for i in range(first.size):
        total += (first[i] - 2 * middle[i] + last[i]) ** 2
    return total / first.size


def _doubled(means: Array, k: int) -> Array:
    """Return the moving means over 2k values, from those over k."""
    return 0.5 * (means[:-k] + means[k:])


def _at_chosen_length(y: Array) -> tuple[int, float, float, float]:
    """Return the first k of 2, 4, 8, … with U_k ≥ V₁/k, or else the last; with V₁, U_k and U_2k."""
    V1 = _variation(y, 1)
    k = 2
    means = _doubled(y, 1)
    U = _variation(means, k) - V1 / k
    while V1 / k > U and 2 * k * _SHORTEST_IN_LENGTHS <= y.size:
        means = _doubled(means, k)
        k *= 2
        U = _variation(means, k) - V1 / k
    return k, V1, U, _variation(_doubled(means, k), 2 * k) - V1 / (2 * k)


def preaveraged(batch: Batch) -> Fit:
    assert batch.samples is not None
    fit = Fit.empty(len(batch.samples), Status.NONPOSITIVE_ENERGY)
    for r, y in enumerate(batch.samples):
        if batch.noise_of(r) == 0:
            clean = variations(replace(batch, samples=y[None], noise_sd=None))
            fit["H_hat"][r], fit["sigma_hat"][r] = clean["H_hat"][0], clean["sigma_hat"][0]
            fit.status[r], fit.noise_sd[r] = clean.status[0], 0
            continue
        k, V1, U, next_U = _at_chosen_length(y)
        if not (U > 0 and next_U > 0):
            continue
        gains = _signal_gains(k)
        H = np.interp(next_U / U, _signal_gains(2 * k) / gains, _TABLE_H)
        fit["H_hat"][r] = H
        if not H_MIN < H < H_MAX:  # there the gain is near 0, and says nothing of s
            fit.status[r] = Status.AT_EDGE
            continue
        step = U / np.interp(H, _TABLE_H, gains)
        fit["sigma_hat"][r] = math.sqrt(step) * (y.size - 1) ** H
        fit.noise_sd[r] = math.sqrt(max(0, V1 - step * (4 - 4**H)) / _NOISE_GAIN)
        fit.status[r] = Status.EMPTY_SET if V1 / k > U else Status.OK
    return fit
