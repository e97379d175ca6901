"""The covariance of fBm, in forms that do not cancel at long lags."""

import math
from typing import NamedTuple

import numpy as np
import scipy.fft

from hurst_mc.core import checks
from hurst_mc.core.arrays import Array

NORMALIZATIONS = ("unit", "paper")


class Smoothing(NamedTuple):
    """The autocorrelation of the weights of a local mean: symmetric, and of sum 1."""

    weights: Array
    spacing: float  # between them, in steps

    @property
    def offsets(self) -> Array:
        return (np.arange(self.weights.size) - self.weights.size // 2) * self.spacing

    @property
    def reach(self) -> float:
        """How far from its lag a step's autocovariance reads the process, in steps."""
        return self.weights.size // 2 * self.spacing + 1


AT_POINTS = Smoothing(np.ones(1), spacing=1.0)


def kappa(H: float | Array) -> Array:
    """Return κ(H) = π / (H Γ(2H) sin πH) of Section 4.1."""
    return np.pi / (H * np.vectorize(math.gamma, otypes=[float])(2 * H) * np.sin(np.pi * H))


def end_variance(H: float, sigma: float, normalization: str) -> float:
    """Return Var X₁: σ² in the `unit` normalization, σ²κ(H) in the paper's."""
    paper = checks.choice("normalization", normalization, NORMALIZATIONS) == "paper"
    return sigma * sigma * (float(kappa(H)) if paper else 1.0)


def unit_factor(H: float, normalization: str) -> float:
    """Return the factor that takes σ to the unit normalization.

    κ(H) exists only for H in (0, 1). Elsewhere the two normalizations are the same.
    """
    checks.choice("normalization", normalization, NORMALIZATIONS)
    return math.sqrt(end_variance(H, 1, normalization)) if 0 < H < 1 else 1.0


def step_scale(H: float, n: float, power: int = 1) -> float:
    """Return n^(−H), the standard deviation of one of unit fBm's n steps; or its `power`."""
    return float(n) ** (-power * H)


def increment_autocovariance(H: float, size: int, smoothing: Smoothing = AT_POINTS) -> Array:
    """Return lags 0 … size − 1 of the unit-step increments of a local mean of unit fBm.

    With no smoothing, that is fractional Gaussian noise.
    """
    weights = smoothing.weights
    offsets = smoothing.offsets
    reach = smoothing.reach
    short = min(size, max(16, math.ceil(4 * reach)))
    power = [np.sum(weights * np.abs(lag + offsets) ** (2 * H)) for lag in range(-1, short + 1)]
    out = np.empty(size)
    out[:short] = np.diff(power, 2) / 2

    # Further out, that second difference loses 2·log₁₀(lag) digits, which near H = 1 makes
    # eigenvalues negative. Its binomial series in (reach/lag)² ≤ 1/16 loses none.
    left, middle, right = (((offsets + shift) / reach) ** 2 for shift in (-1, 0, 1))
    binomial = 1.0
    terms = []
    for m in range(1, 15):
        binomial *= (2 * H - 2 * m + 2) * (2 * H - 2 * m + 1) / (2 * m * (2 * m - 1))
        terms.append(binomial * np.sum(weights * ((left**m + right**m) / 2 - middle**m)))
    far = min(size, 256 * short)  # from here on, three terms reach rounding error
    for start, stop, count in ((short, far, len(terms)), (far, size, 3)):
        lags = np.arange(start, stop, dtype=float)
        series = np.polynomial.polynomial.polyval((reach / lags) ** 2, terms[:count])
        out[start:stop] = series * reach**2 * lags ** (2 * H - 2)
    return out


def sine_diagonal(gamma: Array) -> tuple[Array, Array]:
    """Return the variances of the orthonormal sine transform (DST-I) of m − 1 steps, at θ = πk/m.

    `gamma` is their autocovariance. The second array is Σ γ(l)·sin θl, from which the covariances
    follow.
    """
    m = gamma.size + 1
    lag = np.arange(m - 1)
    theta = np.pi * np.arange(1, m) / m
    sines = -scipy.fft.rfft(gamma, 2 * m)[1:m].imag
    cosines = 2 * scipy.fft.rfft(gamma * (1 - lag / m), 2 * m)[1:m].real - gamma[0]
    return cosines + 2 / m * sines / np.tan(theta), sines
