"""The covariance of a sampled fBm's orthonormal DCT-II coefficients.

This transform leaves white noise white and nearly decorrelates the path. Coefficient k of m
samples is, by summation by parts, a sine transform of the increments at θ = πk/m, which gives
closed forms. Coefficients of unlike parity are uncorrelated. The first few of each parity are kept
as a dense block; the rest are treated as independent, and averaged in logarithmic bins.
Coefficient 0, the mean, is left out. Steps have variance 1 throughout.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy.fft
from scipy.special import zeta

from hurst_mc.core.arrays import Array
from hurst_mc.model.covariance import increment_autocovariance, sine_diagonal
from hurst_mc.model.steps import step_autocovariance

_BINS = 300
# Longer series take the spectral density, times the ratio of exact variance to density found at
# this length. That ratio depends on k alone, up to O(1/length), and tends to 1 + c/k.
_EXACT_LENGTH = 4097
_SMALL_K = np.arange(1.0, _EXACT_LENGTH // 8)  # small beside that length


class Covariance(NamedTuple):
    bins: Array  # the mean variance in each bin
    blocks: list[Array]  # the covariance matrices of the first odd and the first even coefficients


class FittedModel(NamedTuple):
    """What a likelihood allows for."""

    averaged: bool  # each sample is the path's mean over its interval
    without_slope: bool  # the bins are those of the path less the line through its ends


def bin_edges(m: int, dense: int) -> Array:
    """Return the bins above the first `dense` coefficients: i has edges[i] ≤ k < edges[i + 1]."""
    return np.unique(np.geomspace(dense + 1, m, _BINS + 1).round().astype(np.int64))


def parities(dense: int) -> tuple[Array, Array]:
    """Return the odd and the even k among the first `dense` coefficients."""
    return np.arange(1, dense + 1, 2), np.arange(2, dense + 1, 2)


def covariance(H: float, m: int, dense: int, model: FittedModel | None = None) -> Covariance:
    """Return the covariance of the coefficients of m samples, with the first `dense` in blocks.

    With no `model`, the samples are those of plain fBm.
    """
    edges = bin_edges(m, dense)
    counts = np.diff(edges)
    if m <= _EXACT_LENGTH:
        variances, blocks = _exact(H, m, dense, model)
        return Covariance(np.add.reduceat(variances, edges[:-1] - 1) / counts, blocks)

    variances, blocks, excess = _at_exact_length(H, dense, model)
    averaged = model is not None and model.averaged

    def variance(k: Array) -> Array:
        return density(H, np.pi * k / m, averaged) * (1 + np.interp(k, _SMALL_K, excess) / k)

    # The two-point Gauss rule for a mean over consecutive integers.
    centre = edges[:-1] + (counts - 1) / 2
    spread = np.sqrt((counts.astype(float) ** 2 - 1) / 12)
    bins = (variance(centre - spread) + variance(centre + spread)) / 2

    # The blocks keep their correlations, and take the longer series' variances.
    rescaled = []
    for k, block in zip(parities(dense), blocks, strict=True):
        growth = np.sqrt(variance(k) / variances[k - 1])
        rescaled.append(block * np.outer(growth, growth))
    return Covariance(bins, rescaled)


@lru_cache(maxsize=16)  # a bound takes three values of H at each of many lengths
def _at_exact_length(
    H: float, dense: int, model: FittedModel | None
) -> tuple[Array, list[Array], Array]:
    """Return what `_exact` gives at that length, and the c of 1 + c/k at each of `_SMALL_K`."""
    variances, blocks = _exact(H, _EXACT_LENGTH, dense, model)
    averaged = model is not None and model.averaged
    ratios = variances[: _SMALL_K.size] / density(H, np.pi * _SMALL_K / _EXACT_LENGTH, averaged)
    return variances, blocks, _SMALL_K * (ratios - 1)


def density(H: float, theta: Array, averaged: bool) -> Array:
    """Return the spectral density of sampled fBm, with aliases. That of white noise is 1."""
    power = 2 * H + 1
    if averaged:  # a mean over an interval multiplies the density by (2 sin(θ/2) / θ)²
        power += 2
    turn = theta / (2 * np.pi)
    aliases = (zeta(power, turn) + zeta(power, 1 - turn)) / (2 * np.pi) ** power
    total = math.sin(math.pi * H) * math.gamma(2 * H + 1) * aliases
    return total * (2 * np.sin(theta / 2)) ** 2 if averaged else total


def _less_slope(H: float, variances: Array, averaged: bool) -> Array:
    """Return the exact `variances`, once the steps' mean is taken off them."""
    steps = variances.size
    gamma = step_autocovariance(H, steps, averaged)
    sums = np.cumsum(gamma)
    with_mean = (sums + sums[::-1] - gamma[0]) / steps  # each step's covariance with their mean

    def transform(increments: Array) -> Array:
        return scipy.fft.dct(np.r_[0, np.cumsum(increments)], norm="ortho")[1:]

    line = transform(np.ones(steps))
    return variances - 2 * line * transform(with_mean) + line**2 * with_mean.mean()


def _exact(H: float, m: int, dense: int, model: FittedModel | None) -> tuple[Array, list[Array]]:
    """Return the variances of k = 1 … m − 1, and the dense blocks, by their closed forms."""
    if model is None:  # the same to rounding, and an analysis then need not start numba
        gamma = increment_autocovariance(H, m - 1)
    else:
        gamma = step_autocovariance(H, m - 1, model.averaged)
    theta = np.pi * np.arange(1, m) / m
    of_steps, sines = sine_diagonal(gamma)
    gain = 2 * np.sin(theta / 2)  # of taking steps
    variances = of_steps / gain**2

    blocks = []
    for k in parities(dense):
        weight = gain[k - 1]
        cross = np.outer(np.sin(theta[k - 1]), sines[k - 1])
        # This is 2(cos θ_l − cos θ_k). The identity spares a division by 0 on the diagonal.
        gap = np.subtract.outer(weight**2, weight**2) + np.eye(k.size)
        block = 4 / m * (cross - cross.T) / gap / np.outer(weight, weight)
        np.fill_diagonal(block, variances[k - 1])
        blocks.append(block)
    if model is not None and model.without_slope:
        variances[dense:] = _less_slope(H, variances, model.averaged)[dense:]
    return variances, blocks
