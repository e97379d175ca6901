"""What theory says of an estimator's error at one n, with no fitted parameter.

Nothing here draws a sample or a wavelet coefficient. The noise is taken to meet Assumption A.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache

import numpy as np
from scipy.special import erf, ndtri

from hurst_mc.core.arrays import Array
from hurst_mc.model.covariance import step_scale
from hurst_mc.model.signals.fractional_brownian import Fbm
from hurst_mc.theory import bands
from hurst_mc.theory.constants import detail_variance
from hurst_mc.wavelets.basis import Wavelet, dyadic, noise_gain

NORMAL_MEDIAN = 0.6744897501960817  # of |Z|
_POINTS = 2**14  # of a quasi-random sequence: a median is then good to about 0.5%
_MIXTURE = 7  # noise levels that stand for all paths
_SCREENED = 512  # of those points tell which levels matter; each path's noise level is among them
# A level passes (9) surely, or never, if its mean is so many standard deviations over or under the
# threshold. The gamma law's upper tail is the longer one.
_SURELY, _NEVER = 5, 7
_LARGEST_SPREAD = 2  # the relative variance of one squared normal, which no mean of them exceeds


@dataclass(frozen=True)
class Powers:
    """The means of a² and a⁴ along each of some paths; one path, if a is constant."""

    half: tuple[tuple[float, float], ...]  # on [0, ½], which the paper's levels cover
    whole: tuple[tuple[float, float], ...]  # on [0, 1]

    @classmethod
    def constant(cls, a: float) -> "Powers":
        one_path = ((a**2, a**4),)
        return cls(half=one_path, whole=one_path)

    @cached_property
    def level(self) -> float:
        """The noise level: the root of the mean of a² over all the paths."""
        a2, _ = np.mean(self.whole, axis=0)
        return math.sqrt(a2)


@dataclass(frozen=True)
class Scenario:
    """What a prediction needs to know of a cell."""

    H: float
    n: int
    variance: float  # of X₁
    wavelet: Wavelet
    powers: Powers
    scale: float = 1.0  # a factor on a(·)

    @property
    def step(self) -> float:
        """The variance of one step of the signal."""
        return self.variance * step_scale(self.H, self.n, power=2)


@cache
def _normals(column: int) -> Array:
    """Return quasi-random standard normals, from one column of Richtmyer's sequence.

    That column holds the fractional parts of the multiples of the root of a prime.
    """
    primes = [p for p in range(2, 400) if all(p % q for q in range(2, p))]
    multiples = np.arange(1, _POINTS + 1) * math.sqrt(primes[column])
    return ndtri(multiples % 1)


@lru_cache(maxsize=4096)
def _level_sums(wavelet: Wavelet, H: float, n: int) -> Array:
    """Return Σρ², Σρτ and Στ² of `bands` by pair of levels, times the coarser one's count."""
    levels = wavelet.levels(n).tolist()
    N = n.bit_length() - 1  # n = 2^N
    sums = np.zeros((3, len(levels), len(levels)))
    for i, level in enumerate(levels):
        for gap in range(min(bands.CORRELATED_LEVELS, i + 1)):
            pair = bands.correlation_sums(wavelet, N - level, gap, H, halves=False)
            coarser_count = 2.0 ** (level - gap - 1)
            sums[:, i, i - gap] = sums[:, i - gap, i] = coarser_count * pair
    return sums


class EnergyLaw:
    """The joint law of Q̂_j over the levels, from its first two moments, with gamma margins.

    A "draw" is one point of a fixed quasi-random sequence, so a prediction is the same every time.
    The draws take the scenario's paths in turn.
    """

    def __init__(self, scenario: Scenario, estimated_noise: bool = True) -> None:
        H = scenario.H
        wavelet = scenario.wavelet
        n = self.n = dyadic(scenario.n)
        self.levels = wavelet.levels(n)
        depths = (n.bit_length() - 1 - self.levels).tolist()
        counts = 2.0 ** (self.levels - 1)

        # One coefficient has the variance signal + a²·gain.
        unit_signal = np.array([detail_variance(wavelet, depth, True, H) for depth in depths])
        signal = unit_signal * scenario.step / n
        gains = np.array([noise_gain(wavelet, depth) for depth in depths]) / n
        self._signal = counts * signal
        self._gains = counts * gains

        paths = np.transpose(scenario.powers.half)
        a2, a4 = np.tile(paths, math.ceil(_POINTS / paths.shape[1]))[:, :_POINTS]
        self._a2 = a2 * scenario.scale**2
        self._powers = np.array([np.ones(_POINTS), self._a2, a4 * scenario.scale**4])

        # For K coefficients with the signal variance s and the noise variance e,
        # Var Σd² = 2K(s²Σρ² + 2se + e²), and likewise between levels. `_terms` holds the three
        # terms as matrices over the levels. They go with the three rows of `_powers`: 1, a², a⁴.
        signal_pairs = np.sqrt(np.outer(signal, signal))
        gain_pairs = np.sqrt(np.outer(gains, gains))
        products = [signal_pairs**2, 2 * signal_pairs * gain_pairs, gain_pairs**2]
        self._terms = 2 * _level_sums(wavelet, H, n) * products

        self.local_variance = self._a2  # in each draw, the mean of â², or of a² if that is known
        if estimated_noise:
            self.local_variance = self._estimated_variance(scenario, windows=int(counts[-1]))

    def _estimated_variance(self, scenario: Scenario, windows: int) -> Array:
        """Return each draw's mean of â²: nearly a², plus what the signal moves in a window."""
        width = math.isqrt(self.n)
        relative_variance = min(_LARGEST_SPREAD, bands.share_spread(scenario.H, windows))
        spread = bands.gamma_margins(_normals(0), relative_variance)
        share = scenario.step * bands.window_variance(Fbm(scenario.H, self.n)) * spread
        return self._a2 * (1 - 1 / width) + share

    def candidates(self, threshold: Array) -> slice:
        """Return the levels that (9) can pick, with the one above. `threshold` is (draw, level)."""
        few = slice(_SCREENED)
        bias = (self._a2 - self.local_variance)[few, None] * self._gains
        margin = self._signal + bias - threshold[few]
        sd = np.sqrt(self._powers[:, few].T @ self._terms.diagonal(axis1=1, axis2=2))
        # The last level, J_n + 1, is never picked.
        surely_passes = (margin > _SURELY * sd).all(axis=0)[:-1]
        may_pass = (margin > -_NEVER * sd).any(axis=0)[:-1]
        first = max(np.flatnonzero(surely_passes), default=0)
        last = max(np.flatnonzero(may_pass), default=0)
        return slice(int(first), int(last) + 2)

    def draws(self, levels: slice) -> Array:
        """Return Q̂_j at these levels, as (draw, level)."""
        terms = self._terms[:, levels, levels]
        # All draws share the correlations of the mean noise level; each has its own variances.
        typical = np.tensordot(self._powers.mean(axis=1), terms, 1)
        sd = np.sqrt(np.diag(typical))
        root = np.linalg.cholesky(typical / np.outer(sd, sd))
        normals = root @ [_normals(column + 1) for column in range(len(root))]  # column 0 is â²'s
        gains = self._gains[levels, None]
        mean = self._signal[levels, None] + gains * self._a2
        variance = terms.diagonal(axis1=1, axis2=2).T @ self._powers
        squares = mean * bands.gamma_margins(normals, variance / mean**2)
        return (squares - gains * self.local_variance).T


def median_error(estimates: Array, H: float) -> float:
    """Return the median of |Ĥ − H|, where an undefined estimate counts as infinitely wrong."""
    return float(np.median(np.where(np.isnan(estimates), np.inf, np.abs(estimates - H))))


def normal_median(scenario: Scenario, sd: Callable[[float, float], float]) -> float:
    """Return the median error of an estimator that is unbiased and normal on each path.

    `sd(a2, unevenness)` is its standard deviation on a path where a² has the mean `a2`, and a⁴
    has the mean unevenness·a2².
    """
    paths = sorted(scenario.powers.whole)
    count = min(_MIXTURE, len(paths))
    # The middle path of each of `count` equal groups, by noise level.
    chosen = [paths[(2 * i + 1) * len(paths) // (2 * count)] for i in range(count)]
    sds = np.array([sd(a2 * scenario.scale**2, a4 / a2**2 if a2 else 1.0) for a2, a4 in chosen])
    # The mixture's median lies between the smallest and the largest of its members' medians.
    errors = NORMAL_MEDIAN * np.linspace(sds.min(), sds.max(), 50)
    chance_below = erf(errors[:, None] / sds / math.sqrt(2)).mean(axis=1)
    return float(np.interp(0.5, chance_below, errors))
