"""The energy levels Q̂_j of equation (11)."""

import math
from dataclasses import dataclass

import numpy as np

from hurst_mc.core.arrays import Array
from hurst_mc.wavelets.basis import Wavelet, finest_level, noise_gain
from hurst_mc.wavelets.transform import (
    leading_squares,
    scaling_coefficients,
    window_moments,
)


@dataclass(frozen=True)
class Energies:
    """What the paper's estimator needs of a batch. Arrays are (replicate, level), coarse first."""

    n: int
    wavelet: Wavelet
    squares: Array  # Σ d̃² over the paper's k < 2^(j−1)
    local_variance: Array  # the mean of â² over a level's windows

    @classmethod
    def of(cls, scaling: Array, n: int, wavelet: Wavelet, local_variance: Array) -> "Energies":
        """From √n times the scaling coefficients at level J_n + 2."""
        squares = leading_squares(scaling, wavelet, 2 ** (wavelet.levels(n)[::-1] - 1))
        return cls(n, wavelet, squares[:, ::-1] / n, local_variance)

    @property
    def levels(self) -> Array:
        return self.wavelet.levels(self.n)

    def corrected(self, noise_variance: Array | float | None = None) -> Array:
        """Q̂_j = Σ (d̃² − v̄), equation (11), with â² in v̄ unless a² is given."""
        a2 = self.local_variance if noise_variance is None else noise_variance
        depths = self.n.bit_length() - 1 - self.levels
        gains = np.array([noise_gain(self.wavelet, int(depth)) for depth in depths])
        return self.squares - a2 * (gains * 2.0 ** (self.levels - 1) / self.n)


def energies_of_samples(y: Array, n: int, wavelet: Wavelet) -> tuple[Energies, Array]:
    """The energies of the first n values of each row, with the windows' means."""
    top = finest_level(n) + 1
    means, variances = window_moments(y, 2 ** (top - 1), n >> top, math.isqrt(n))
    local = level_means(variances, wavelet.levels(n))
    return Energies.of(scaling_coefficients(y, n, wavelet), n, wavelet, local), means


def level_means(windows: Array, levels: Array) -> Array:
    """Average over each level's windows, which are every other one of the next level's."""
    strides = 2 ** (levels[-1] - levels)
    return np.stack([windows[:, ::s].copy().mean(axis=1) for s in strides], axis=1)
