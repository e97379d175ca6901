"""The paper's constants, and the levels and rates that follow from them."""

import math
from functools import cache, lru_cache

import numpy as np
from numpy.polynomial import Chebyshev

from hurst_mc.core.arrays import Array
from hurst_mc.wavelets.basis import MAX_DEPTH, Wavelet, autocorrelation, detail_weights


def rate_exponent(H: float) -> float:
    """Return the slope of log error on log n in Theorem 1."""
    return -1 / (4 * H + 2)


@lru_cache(maxsize=64)
def _lags(wavelet: Wavelet, depth: int, integrated: bool) -> tuple[Array, Array]:
    """Return the autocorrelation of ψ's weights at the lags 1, 2, …, and those lags' logs."""
    weights = autocorrelation(detail_weights(wavelet, depth, integrated))[1:]
    return weights, np.log(np.arange(1, weights.size + 1))


@lru_cache(maxsize=4096)
def detail_variance(wavelet: Wavelet, depth: int, integrated: bool, H: float) -> float:
    """Return the variance of Σ w·X for `detail_weights` w, where fBm X has steps of variance 1."""
    if depth > MAX_DEPTH:
        growth = 2 ** ((depth - MAX_DEPTH) * (2 * H + 1))
        return detail_variance(wavelet, MAX_DEPTH, integrated, H) * growth
    weights, log_lags = _lags(wavelet, depth, integrated)
    return -float(np.sum(weights * np.exp(2 * H * log_lags)))


@cache
def _constant_table(wavelet: Wavelet) -> Chebyshev:
    """Return c(ψ, H) as a polynomial in H, quick to evaluate at every replicate's Ĥ."""

    def at(nodes: Array) -> Array:
        variances = [detail_variance(wavelet, MAX_DEPTH, True, float(H)) for H in nodes]
        return np.array(variances) / 2 ** (MAX_DEPTH * (2 * nodes + 1))

    return Chebyshev.interpolate(at, deg=23, domain=[0, 1])


def wavelet_constant(wavelet: Wavelet, H: float | Array) -> Array:
    """Return c(ψ, H) = −½ ∬ ψ(s) ψ(t) |t − s|^2H of Section 4.1."""
    return np.asarray(_constant_table(wavelet)(H))


def mean_energy(wavelet: Wavelet, H: float | Array, variance: float, level: Array) -> Array:
    """Return E Q_j of Proposition 3, where `variance` is Var X₁."""
    return 2.0 ** (-2 * level * H) * variance * wavelet_constant(wavelet, H) / 2


@lru_cache(maxsize=2**14)
def predicted_level(wavelet: Wavelet, H: float, variance: float, n: float) -> float:
    """Return the level, not rounded, at which E Q_j meets the threshold 2^j/n of equation (9)."""
    return math.log2(n * variance * float(wavelet_constant(wavelet, H)) / 2) / (2 * H + 1)
