"""The covariance of a sampled fBm's orthonormal DCT-II coefficients.

This transform leaves white noise white and nearly decorrelates the path. Coefficient k of m
samples is, by summation by parts, a sine transform of the increments at θ = πk/m, which gives
closed forms. Coefficients of unlike parity are uncorrelated. The first few of each parity are kept
as a dense block; the rest are treated as independent, and averaged in logarithmic bins.
Coefficient 0, the mean, is left out. Steps have variance 1 throughout.
"""

import math

import numpy as np
import scipy.fft
from scipy.special import zeta

from hurst_mc.core.arrays import Array
from hurst_mc.model.steps import step_autocovariance

_BINS = 300
# Longer series take the spectral density, times the ratio of exact variance to density found at
# this length. That ratio depends on k alone, up to O(1/length), and tends to 1 + c/k.
_EXACT_LENGTH = 4097


def bin_edges(m: int, dense: int) -> Array:
    """Bin i holds the coefficients edges[i] ≤ k < edges[i + 1]."""
    return np.unique(np.geomspace(dense + 1, m, _BINS + 1).round().astype(np.int64))


def parities(dense: int) -> tuple[Array, Array]:
    """The odd and the even k of the dense block."""
    return np.arange(1, dense + 1, 2), np.arange(2, dense + 1, 2)


def covariance(H: float, m: int, dense: int, averaged: bool = False) -> tuple[Array, list[Array]]:
    """The mean variance in each bin, and the covariance matrices of `parities(dense)`.

    With `averaged`, each sample is the path's mean over its interval.
    """
    edges = bin_edges(m, dense)
    counts = np.diff(edges)
    variances, blocks = _exact(H, min(m, _EXACT_LENGTH), dense, averaged)
    if m <= _EXACT_LENGTH:
        return np.add.reduceat(variances, edges[:-1] - 1) / counts, blocks

    known = np.arange(1.0, _EXACT_LENGTH // 8)
    excess = known * (
        variances[: known.size] / _density(H, np.pi * known / _EXACT_LENGTH, averaged) - 1
    )

    def variance(k: Array) -> Array:
        return _density(H, np.pi * k / m, averaged) * (1 + np.interp(k, known, excess) / k)

    # The two-point Gauss rule for a sum over consecutive integers.
    centre, spread = edges[:-1] + (counts - 1) / 2, np.sqrt((counts.astype(float) ** 2 - 1) / 12)
    growth = [np.sqrt(variance(k) / variances[k - 1]) for k in parities(dense)]
    return (variance(centre - spread) + variance(centre + spread)) / 2, [
        block * np.outer(g, g) for block, g in zip(blocks, growth, strict=True)
    ]


def _density(H: float, theta: Array, averaged: bool) -> Array:
    """The spectral density of sampled fBm, aliases included, scaled so that white noise has 1."""
    power, turn = 2 * H + 1 + 2 * averaged, theta / (2 * np.pi)
    aliases = (zeta(power, turn) + zeta(power, 1 - turn)) / (2 * np.pi) ** power
    return (
        math.sin(math.pi * H)
        * math.gamma(2 * H + 1)
        * aliases
        * (2 * np.sin(theta / 2)) ** (2 * averaged)
    )


def _exact(H: float, m: int, dense: int, averaged: bool) -> tuple[Array, list[Array]]:
    """The variances of k = 1 … m − 1, and the dense blocks."""
    gamma, lag = step_autocovariance(H, m - 1, averaged), np.arange(m - 1)
    theta = np.pi * np.arange(1, m) / m
    sines = -scipy.fft.rfft(gamma, 2 * m)[1:m].imag
    cosines = 2 * scipy.fft.rfft(gamma * (1 - lag / m), 2 * m)[1:m].real - gamma[0]
    gain = 2 * np.sin(theta / 2)
    variances = (cosines + 2 / m * sines / np.tan(theta)) / gain**2

    blocks = []
    for k in parities(dense):
        angle, weight = theta[k - 1], gain[k - 1]
        cross = np.outer(np.sin(angle), sines[k - 1])
        gap = np.subtract.outer(weight**2, weight**2) + np.eye(k.size)  # 2(cos θ_l − cos θ_k)
        block = 4 / m * (cross - cross.T) / gap / np.outer(weight, weight)
        np.fill_diagonal(block, variances[k - 1])
        blocks.append(block)
    return variances, blocks
