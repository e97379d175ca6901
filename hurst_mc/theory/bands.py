"""The second moments of sums of squared wavelet coefficients."""

import math
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from hurst_mc.core.arrays import Array
from hurst_mc.theory.constants import detail_variance
from hurst_mc.wavelets.basis import Wavelet, detail_weights, noise_gain
from hurst_mc.wavelets.transform import term_counts

_DEPTHS, GAPS = 5, 4  # correlations have settled by this depth, and faded over this many levels


class Band(NamedTuple):
    """One level of `mean_squares`."""

    depth: int
    integrated: bool  # are its weights cell integrals?
    terms: int


@lru_cache(maxsize=256)
def plain_bands(wavelet: Wavelet, values: int) -> tuple[Band, ...]:
    """Those of a series of so many samples."""
    return tuple(Band(d, False, terms) for d, terms in enumerate(term_counts(wavelet, values), 1))


@lru_cache(maxsize=32)
def _geometry(wavelet: Wavelet, depth: int, gap: int, step: int) -> tuple[Array, Array, Array]:
    fine, coarse = (detail_weights(wavelet, d, integrated=False) for d in (depth, depth + gap))
    products = np.correlate(coarse, fine, "full")
    offsets = np.arange(products.size) - (fine.size - 1)
    shifts = step * np.arange(-2 * wavelet.support - 12, (2 * wavelet.support << gap) + 13)
    return products, offsets, shifts


@lru_cache(maxsize=2**14)
def correlation_sums(
    wavelet: Wavelet, depth: int, gap: int, H: float, halves: bool = True, phi: float = 0.0
) -> Array:
    """Σρ², Σρτ and Στ² between one coefficient and all those `gap` levels finer, at `depth`.

    ρ is their correlation under the signal, and τ under the noise, which is white or AR(1).
    With `halves`, the finer level has a coefficient at every half step.
    """
    if depth > _DEPTHS:  # the same picture on a coarser grid, where the noise forgets sooner
        phi = max(phi, 0.0) ** 2 ** (depth - _DEPTHS)
        return correlation_sums(wavelet, _DEPTHS, gap, H, halves, phi if phi > 1e-6 else 0.0)
    products, offsets, shifts = _geometry(wavelet, depth, gap, 2 ** (depth - halves))
    lags = np.abs(np.arange(offsets[0] - shifts[-1], offsets[-1] - shifts[0] + 1.0))
    signal, noise = (
        np.lib.stride_tricks.sliding_window_view(kernel, products.size)[:: shifts[1] - shifts[0]]
        @ products
        for kernel in (-(lags ** (2 * H)) / 2, phi**lags)
    )
    pair = depth, depth + gap
    signal /= math.sqrt(math.prod(detail_variance(wavelet, d, False, H) for d in pair))
    noise /= math.sqrt(math.prod(noise_gain(wavelet, d, phi, False) for d in pair))
    return np.array([signal @ signal, signal @ noise, noise @ noise])


@lru_cache(maxsize=1024)
def band_weights(wavelet: Wavelet, bands: tuple[Band, ...], H: float, phi: float = 0.0) -> Array:
    """The three matrices that `band_covariance` combines."""
    weights = np.zeros((3, len(bands), len(bands)))
    for (i, fine), (j, coarse) in product(enumerate(bands), repeat=2):
        if 0 <= (gap := coarse.depth - fine.depth) < GAPS:
            sums = correlation_sums(wavelet, fine.depth, gap, H, True, phi)
            weights[:, i, j] = weights[:, j, i] = 2 * sums / fine.terms
    return weights


def band_covariance(weights: Array, signal: Array, noise: Array, unevenness: float = 1.0) -> Array:
    """The covariance of Gaussian mean squares, from each band's signal and noise variance.

    `unevenness` is the mean of a⁴ over the squared mean of a².
    """
    both, neither = np.sqrt(np.outer(signal, signal)), np.sqrt(np.outer(noise, noise))
    return (
        weights[0] * both**2
        + 2 * weights[1] * both * neither
        + weights[2] * neither**2 * unevenness
    )


@lru_cache(maxsize=64)
def kurtosis_weights(wavelet: Wavelet, depths: tuple[int, ...]) -> Array:
    """What the noise's fourth cumulant adds to that covariance, in units of κ₄·a⁴/n.

    A band's mean square weighs the squared samples in a pattern that repeats, with mean 1.
    """
    patterns = []
    for depth in np.minimum(depths, _DEPTHS).tolist():
        squares, period = detail_weights(wavelet, depth, integrated=False) ** 2, 2 ** (depth - 1)
        folded = np.bincount(np.arange(squares.size) % period, squares) * period
        patterns.append(np.resize(folded, 2 ** (_DEPTHS - 1)))
    return np.inner(patterns, patterns) / 2 ** (_DEPTHS - 1)


def gamma_margins(normals: Array, relative_variance: Array | float) -> Array:
    """Gamma variables of mean 1, from standard normals (Wilson and Hilferty)."""
    ninth = relative_variance / 9
    root = np.maximum(1 - ninth + np.sqrt(ninth) * normals, 0)
    return root * root * root


@lru_cache(maxsize=256)
def window_variance(H: float, width: int) -> float:
    """The mean of â² for fBm alone, with steps of variance 1: the signal's share of it."""
    lags = np.arange(1.0, width)
    return float(np.sum((width - lags) * lags ** (2 * H))) / width**2


@lru_cache(maxsize=1024)
def share_spread(H: float, windows: int) -> float:
    """About the relative variance of that share's mean over windows that overlap by half.

    What windows have in common is mostly their slope, and slopes are correlated as fGn is.
    """
    power, points = 2 * H, np.arange(32.0)
    centring = np.eye(points.size) - 1 / points.size
    within = centring @ -(np.abs(points[:, None] - points) ** power) @ centring
    alone = 2 * np.sum(within**2) / np.trace(within) ** 2
    lags = np.unique(np.geomspace(1, windows, 200).round())
    rho = ((lags / 2 + 1) ** power - 2 * (lags / 2) ** power + abs(lags / 2 - 1) ** power) / 2
    return float(alone * (1 + 2 * np.gradient(lags) @ ((1 - lags / windows) * rho**2)) / windows)
