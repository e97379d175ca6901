"""The second moments of sums of squared wavelet coefficients.

Two coefficients have the correlation ρ under the signal alone, and τ under the noise alone. The
covariance of their squares is then a combination of ρ², ρτ and τ².
"""

import math
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hurst_mc.core.arrays import Array
from hurst_mc.model.signals.interface import ContinuousSignal
from hurst_mc.theory.constants import detail_variance
from hurst_mc.wavelets.basis import Wavelet, detail_weights, noise_gain
from hurst_mc.wavelets.transform import term_counts

CORRELATED_LEVELS = 4  # levels this far apart, or further, count as uncorrelated
SETTLED_DEPTH = 5  # correlations hardly change beyond this depth
_NEGLIGIBLE_PHI = 1e-6  # AR(1) noise with a smaller parameter counts as white
_EXTRA_SHIFTS = 12  # the signal correlates coefficients that do not overlap, but not for long
_WINDOW_POINTS = 32  # stand for a window of any width, since fBm is self-similar
_SUMMED_LAGS = 200  # on a logarithmic grid, which stands for all lags


class Band(NamedTuple):
    """One level of `mean_squares`."""

    depth: int  # levels above the samples
    integrated: bool  # are its weights interval integrals?
    terms: int  # how many squared coefficients its mean has


@lru_cache(maxsize=256)
def plain_bands(wavelet: Wavelet, values: int) -> tuple[Band, ...]:
    """Return the bands of the plain wavelet transform of so many values, finest first."""
    counts = term_counts(wavelet, values)
    return tuple(Band(depth, False, terms) for depth, terms in enumerate(counts, 1))


@lru_cache(maxsize=32)
def _geometry(wavelet: Wavelet, depth: int, gap: int, step: int) -> tuple[Array, Array]:
    """Return what the covariance of a fine and a coarse coefficient needs, apart from the process.

    Returns the cross-correlation of their weights, and the distances between samples that it
    meets as the fine coefficient is shifted past the coarse one, `step` samples at a time.
    """
    fine = detail_weights(wavelet, depth, integrated=False)
    coarse = detail_weights(wavelet, depth + gap, integrated=False)
    products = np.correlate(coarse, fine, "full")
    first_shift = -step * (2 * wavelet.support + _EXTRA_SHIFTS)
    last_shift = step * (2 * wavelet.support * 2**gap + _EXTRA_SHIFTS)
    lags = np.arange(1 - fine.size - last_shift, coarse.size - first_shift, dtype=float)
    return products, np.abs(lags)


@lru_cache(maxsize=2**14)
def correlation_sums(
    wavelet: Wavelet, depth: int, gap: int, H: float, halves: bool = True, phi: float = 0.0
) -> Array:
    """Return Σρ², Σρτ and Στ² between all coefficients at `depth` and one `gap` levels up.

    The noise is AR(1) with the parameter `phi`. With `halves`, the finer level has a coefficient
    at every half step, as in `mean_squares`.
    """
    if depth > SETTLED_DEPTH:  # the same picture on a coarser grid, where the noise forgets sooner
        phi = max(phi, 0.0) ** (2 ** (depth - SETTLED_DEPTH))
        phi = phi if phi > _NEGLIGIBLE_PHI else 0.0
        return correlation_sums(wavelet, SETTLED_DEPTH, gap, H, halves, phi)
    step = 2 ** (depth - 1) if halves else 2**depth
    products, lags = _geometry(wavelet, depth, gap, step)

    def covariances(kernel: Array) -> Array:
        """Return the coefficients' covariance at each shift, from the samples' at `lags`."""
        return sliding_window_view(kernel, products.size)[::step] @ products

    pair = (depth, depth + gap)
    rho = covariances(-(lags ** (2 * H)) / 2)
    rho /= math.sqrt(math.prod(detail_variance(wavelet, d, False, H) for d in pair))
    tau = covariances(phi**lags)
    tau /= math.sqrt(math.prod(noise_gain(wavelet, d, phi, False) for d in pair))
    return np.array([rho @ rho, rho @ tau, tau @ tau])


@lru_cache(maxsize=1024)
def band_weights(wavelet: Wavelet, bands: tuple[Band, ...], H: float, phi: float = 0.0) -> Array:
    """Return the matrices over the bands that `band_covariance` combines: of ρ², ρτ and τ²."""
    weights = np.zeros((3, len(bands), len(bands)))
    for (i, fine), (j, coarse) in product(enumerate(bands), repeat=2):
        gap = coarse.depth - fine.depth
        if 0 <= gap < CORRELATED_LEVELS:
            sums = correlation_sums(wavelet, fine.depth, gap, H, True, phi)
            weights[:, i, j] = weights[:, j, i] = 2 * sums / fine.terms
    return weights


def band_covariance(weights: Array, signal: Array, noise: Array, unevenness: float = 1.0) -> Array:
    """Return the covariance of Gaussian mean squares, from each band's signal and noise variance.

    `unevenness` is the mean of a⁴ over the squared mean of a².
    """
    signal_weights, cross_weights, noise_weights = weights
    signal_pairs = np.sqrt(np.outer(signal, signal))
    noise_pairs = np.sqrt(np.outer(noise, noise))
    return (
        signal_weights * signal_pairs**2
        + 2 * cross_weights * signal_pairs * noise_pairs
        + noise_weights * noise_pairs**2 * unevenness
    )


@lru_cache(maxsize=64)
def kurtosis_weights(wavelet: Wavelet, depths: tuple[int, ...]) -> Array:
    """Return what the noise's fourth cumulant adds to `band_covariance`, in units of κ₄·a⁴/n.

    A band's mean square weighs the squared samples in a pattern that repeats, with mean 1.
    """
    longest_period = 2 ** (SETTLED_DEPTH - 1)
    patterns = []
    for depth in np.minimum(depths, SETTLED_DEPTH).tolist():
        squares = detail_weights(wavelet, depth, integrated=False) ** 2
        period = 2 ** (depth - 1)
        folded = np.bincount(np.arange(squares.size) % period, squares) * period
        patterns.append(np.resize(folded, longest_period))
    return np.inner(patterns, patterns) / longest_period


def gamma_margins(normals: Array, relative_variance: Array | float) -> Array:
    """Turn standard normals into gamma variables of mean 1 (Wilson and Hilferty)."""
    ninth = relative_variance / 9
    root = np.maximum(1 - ninth + np.sqrt(ninth) * normals, 0)
    return root * root * root


@lru_cache(maxsize=256)
def window_variance(signal: ContinuousSignal) -> float:
    """Return the signal's share of â², whose windows hold ⌊√n⌋ samples: its mean, in step units."""
    width = math.isqrt(signal.n)
    lags = np.arange(1.0, width)
    return float(np.sum((width - lags) * signal.variogram(lags))) / width**2


@lru_cache(maxsize=1024)
def share_spread(H: float, windows: int) -> float:
    """Return about the relative variance of the signal's share of â², over so many windows.

    The windows overlap by half. What they have in common is mostly their slope, and slopes are
    correlated as fGn is.
    """
    power = 2 * H
    points = np.arange(float(_WINDOW_POINTS))
    centring = np.eye(points.size) - 1 / points.size
    within = centring @ -(np.abs(points[:, None] - points) ** power) @ centring
    of_one_window = 2 * np.sum(within**2) / np.trace(within) ** 2
    lags = np.unique(np.geomspace(1, windows, _SUMMED_LAGS).round())
    rho = ((lags / 2 + 1) ** power - 2 * (lags / 2) ** power + abs(lags / 2 - 1) ** power) / 2
    inflation = 1 + 2 * np.gradient(lags) @ ((1 - lags / windows) * rho**2)
    return float(of_one_window * inflation / windows)
