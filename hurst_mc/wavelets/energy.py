"""The energy levels Q̂_j of equation (11)."""

import math
from dataclasses import dataclass

import numpy as np

from hurst_mc.core.arrays import Array
from hurst_mc.wavelets.basis import Wavelet, finest_level, noise_gain
from hurst_mc.wavelets.transform import leading_squares, scaling_coefficients, window_moments


@dataclass(frozen=True)
class Energies:
    """What the paper's estimator needs of a batch. Arrays are (replicate, level), coarse first."""

    n: int
    wavelet: Wavelet
    squares: Array  # Σ d̃² over the paper's k < 2^(j−1)
    local_variance: Array  # the mean of â² over a level's windows

    @classmethod
    def of(cls, scaling: Array, n: int, wavelet: Wavelet, local_variance: Array) -> "Energies":
        """Return the energies from √n times the scaling coefficients at level J_n + 2."""
        fine_first = wavelet.levels(n)[::-1]
        squares = leading_squares(scaling, wavelet, counts=2 ** (fine_first - 1))
        return cls(n, wavelet, squares[:, ::-1] / n, local_variance)

    @property
    def levels(self) -> Array:
        return self.wavelet.levels(self.n)

    def corrected(self, noise_variance: Array | float | None = None) -> Array:
        """Return Q̂_j = Σ (d̃² − v̄), equation (11), with â² in v̄ unless a² is given."""
        a2 = self.local_variance if noise_variance is None else noise_variance
        N = self.n.bit_length() - 1  # n = 2^N
        depths = N - self.levels
        gains = np.array([noise_gain(self.wavelet, int(depth)) for depth in depths])
        return self.squares - a2 * (gains * 2.0 ** (self.levels - 1) / self.n)


def energies_of_samples(y: Array, n: int, wavelet: Wavelet) -> tuple[Energies, Array]:
    """Return the energies of each row's first n values, and Y's mean in each window of â²."""
    top = finest_level(n) + 1
    window_count = 2 ** (top - 1)
    means, variances = window_moments(y, window_count, n // 2**top, math.isqrt(n))
    local_variance = level_means(variances, wavelet.levels(n))
    scaling = scaling_coefficients(y, n, wavelet)
    return Energies.of(scaling, n, wavelet, local_variance), means


def level_means(windows: Array, levels: Array) -> Array:
    """Return the mean over each level's windows, as (replicate, level).

    `windows` has a value for each window of the finest level. A level's windows are every other
    one of the next finer level's.
    """
    strides = 2 ** (levels[-1] - levels)
    return np.stack([windows[:, ::stride].copy().mean(axis=1) for stride in strides], axis=1)
