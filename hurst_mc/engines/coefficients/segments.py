"""The segments into which the coefficient engine cuts the n samples, and their covariances."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from hurst_mc.core.arrays import Array
from hurst_mc.model.circulant import Embedding
from hurst_mc.model.covariance import Smoothing
from hurst_mc.model.signals.interface import ContinuousSignal
from hurst_mc.wavelets import basis


@dataclass(frozen=True)
class Segments:
    """One for each scaling coefficient of level J_n + 2."""

    n: int

    @property
    def count(self) -> int:
        return 2 ** (basis.finest_level(self.n) + 2)

    @property
    def size(self) -> int:
        """m, the samples in one segment."""
        return self.n // self.count

    @property
    def depth(self) -> int:
        """log₂ m."""
        return self.size.bit_length() - 1

    @property
    def width(self) -> int:
        """The samples in a window of â². One starts at every second segment of the first half."""
        return math.isqrt(self.n)

    @property
    def cover(self) -> Array:
        """The share that a window takes of each segment that it meets. They sum to 4, or 2.83."""
        length = self.width / self.size
        return np.minimum(length - np.arange(math.ceil(length)), 1)


def _autocovariance(
    signal: ContinuousSignal, wavelet: basis.Wavelet, count: int, depth: int
) -> Callable[[int], Array]:
    """Return that of the increments of the signal's `count` scaling coefficients, by the lags'
    count. A coefficient is a weighted mean of samples, with 2^depth samples to a segment."""
    depth = min(depth, basis.MAX_DEPTH)
    half = basis.autocorrelation(basis.scaling_weights(wavelet, depth)) / 2**depth
    smoothing = Smoothing(np.r_[half[:0:-1], half], spacing=2.0**-depth)
    return partial(signal.smoothed_autocovariance, count=count, smoothing=smoothing)


@lru_cache(maxsize=1)  # 64 MiB at n = 2^40
def embedding(
    signal: ContinuousSignal, wavelet: basis.Wavelet, count: int, depth: int
) -> Embedding:
    """Return the embedding that draws `count` scaling coefficients of the signal."""
    return Embedding.of(_autocovariance(signal, wavelet, count, depth), count)


@lru_cache(maxsize=64)
def mean_scatter(signal: ContinuousSignal, wavelet: basis.Wavelet, points: int) -> float:
    """Return the expected sample variance of `points` adjacent scaling coefficients of the signal.

    The unit is the variance of unit fBm's step across a segment. A sample variance is the sum of
    the squared differences of all pairs, over points².
    """
    segments = Segments(signal.n)
    gamma = _autocovariance(signal, wavelet, segments.count, segments.depth)(points)
    distances = np.arange(1, points)
    difference_variances = [_toeplitz(gamma[:k]).sum() for k in distances]
    pairs = points - distances
    return float(pairs @ difference_variances) / points**2


@lru_cache(maxsize=64)
def moving_average(wavelet: basis.Wavelet, depth: int, phi: float = 0.0) -> tuple[float, ...]:
    """Return taps that give white noise the covariance of the noise's coefficients.

    The rows of that covariance's Cholesky factor converge to the taps, so a late row is taken.
    """
    support = wavelet.support
    size = 20 * support + 100
    by_lag = basis.noise_autocovariance(wavelet, depth, phi=phi)[support - 1 :]
    covariance = _toeplitz(np.r_[by_lag, np.zeros(size)][:size])
    return tuple(np.linalg.cholesky(covariance)[-1, -support:])


def _toeplitz(by_lag: Array) -> Array:
    """Return a stationary covariance matrix. SciPy's would slow every command's start."""
    index = np.arange(by_lag.size)
    return by_lag[np.abs(index[:, None] - index)]
