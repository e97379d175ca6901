"""The cells of level J_n + 2, on which the coefficient engine works, and their covariances."""

import math
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from hurst_mc.core.arrays import Array
from hurst_mc.model.circulant import Embedding
from hurst_mc.model.covariance import increment_autocovariance
from hurst_mc.wavelets import basis


@dataclass(frozen=True)
class Segments:
    n: int

    @property
    def count(self) -> int:
        return 2 ** (basis.finest_level(self.n) + 2)

    @property
    def size(self) -> int:
        """m, the samples in one."""
        return self.n // self.count

    @property
    def depth(self) -> int:
        return self.size.bit_length() - 1

    @property
    def width(self) -> int:
        """The samples in a window of â². One starts at every second cell of the first half."""
        return math.isqrt(self.n)

    @property
    def cover(self) -> Array:
        """How much of each cell a window takes: four whole cells, or 2.83."""
        return np.minimum(self.width / self.size - np.arange(-(-self.width // self.size)), 1)


def _autocovariance(H: float, wavelet: basis.Wavelet, depth: int) -> "partial[Array]":
    depth = min(depth, basis.MAX_DEPTH)
    half = basis.autocorrelation(basis.scaling_weights(wavelet, depth)) / 2**depth
    smoothing = np.r_[half[:0:-1], half]
    return partial(increment_autocovariance, H, smoothing=smoothing, spacing=2.0**-depth)


@lru_cache(maxsize=1)  # 64 MiB at n = 2^40
def embedding(H: float, wavelet: basis.Wavelet, count: int, depth: int) -> Embedding:
    """Of the signal's scaling coefficients, whose increments are stationary."""
    return Embedding.of(_autocovariance(H, wavelet, depth), count)


@lru_cache(maxsize=64)
def mean_scatter(H: float, wavelet: basis.Wavelet, depth: int, points: int) -> float:
    """The mean sample variance of so many adjacent ones, for steps of variance 1 across a cell."""
    gamma = _autocovariance(H, wavelet, depth)(points)
    spans = [gamma[np.abs(np.subtract.outer(range(k), range(k)))].sum() for k in range(1, points)]
    return float(np.arange(points - 1, 0, -1) @ spans) / points**2


@lru_cache(maxsize=64)
def moving_average(wavelet: basis.Wavelet, depth: int, phi: float = 0.0) -> tuple[float, ...]:
    """Taps that give white noise the covariance of the noise's coefficients, white or AR(1): the
    limit of the rows of a Cholesky factor."""
    S, size = wavelet.support, 20 * wavelet.support + 100
    lags = np.r_[basis.noise_autocovariance(wavelet, depth, phi=phi)[S - 1 :], np.zeros(size)]
    index = np.arange(size)
    return tuple(np.linalg.cholesky(lags[np.abs(index[:, None] - index)])[-1, -S:])
