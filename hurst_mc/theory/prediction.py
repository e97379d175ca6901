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
from hurst_mc.theory import bands
from hurst_mc.theory.constants import detail_variance
from hurst_mc.wavelets.basis import Wavelet, dyadic, noise_gain

NORMAL_MEDIAN = 0.6744897501960817  # of |Z|
_POINTS = 2**14  # of a quasi-random sequence: a median is then good to about 0.5%
_MIXTURE = 7  # noise levels that stand for all paths


@dataclass(frozen=True)
class Powers:
    """The means of a² and a⁴ along each of some paths; one path, if a is constant."""

    half: tuple[tuple[float, float], ...]  # on [0, ½], which the paper's levels cover
    whole: tuple[tuple[float, float], ...]

    @classmethod
    def constant(cls, a: float) -> "Powers":
        return cls(((a**2, a**4),), ((a**2, a**4),))

    @cached_property
    def level(self) -> float:
        return math.sqrt(np.mean(self.whole, axis=0)[0])


@dataclass(frozen=True)
class Scenario:
    H: float
    n: int
    variance: float  # of X₁
    wavelet: Wavelet
    powers: Powers
    scale: float = 1.0  # a factor on a(·)

    @property
    def step(self) -> float:
        return self.variance * float(self.n) ** (-2 * self.H)


@cache
def _normals(column: int) -> Array:
    """A column of Richtmyer's sequence, the multiples of the root of a prime."""
    primes = [p for p in range(2, 400) if all(p % q for q in range(2, p))]
    return ndtri(np.arange(1, _POINTS + 1) * math.sqrt(primes[column]) % 1)


@lru_cache(maxsize=4096)
def _level_sums(wavelet: Wavelet, H: float, n: int) -> Array:
    """Σρ², Σρτ and Στ² for each pair of levels, times the coarser one's count."""
    levels, N = wavelet.levels(n).tolist(), n.bit_length() - 1
    sums = np.zeros((3, len(levels), len(levels)))
    for i, level in enumerate(levels):
        for gap in range(min(bands.GAPS, i + 1)):
            pair = bands.correlation_sums(wavelet, N - level, gap, H, halves=False)
            sums[:, i, i - gap] = sums[:, i - gap, i] = 2.0 ** (level - gap - 1) * pair
    return sums


class EnergyLaw:
    """Q̂_j over the levels, from its first two moments, with gamma margins."""

    def __init__(self, scenario: Scenario, estimated_noise: bool = True) -> None:
        H, wavelet, n = scenario.H, scenario.wavelet, dyadic(scenario.n)
        self.n, self.levels, width = n, wavelet.levels(n), math.isqrt(n)
        depths, counts = (n.bit_length() - 1 - self.levels).tolist(), 2.0 ** (self.levels - 1)
        signal = (
            np.array([detail_variance(wavelet, d, True, H) for d in depths]) * scenario.step / n
        )
        gains = np.array([noise_gain(wavelet, depth) for depth in depths]) / n
        a2, a4 = np.resize(scenario.powers.half, (_POINTS, 2)).T * [
            [scenario.scale**2],
            [scenario.scale**4],
        ]

        # Var Σd² = 2K(s²Σρ² + 2se + e²), and likewise between levels; a term for each power of a.
        both, neither = np.sqrt(np.outer(signal, signal)), np.sqrt(np.outer(gains, gains))
        self._terms = 2 * _level_sums(wavelet, H, n) * [both**2, 2 * both * neither, neither**2]
        self._powers = np.array([np.ones(_POINTS), a2, a4])
        self._signal, self._gains = counts * signal, counts * gains

        self.local_variance = a2  # the mean of â², or of a² if that is known
        if estimated_noise:
            spread = bands.gamma_margins(
                _normals(0), min(2, bands.share_spread(H, int(counts[-1])))
            )
            share = scenario.step * bands.window_variance(H, width) * spread
            self.local_variance = a2 * (1 - 1 / width) + share

    def candidates(self, threshold: Array) -> slice:
        """The levels that (9) can pick, with the one above. `threshold` is (draw, level)."""
        few = slice(0, 512)  # each path's noise level is among these
        excess = (self._powers[1] - self.local_variance)[few, None] * self._gains
        margin = self._signal + excess - threshold[few]
        sd = np.sqrt(self._powers[:, few].T @ self._terms.diagonal(0, 1, 2))
        sure, possible = (margin > 5 * sd).all(axis=0)[:-1], (margin > -7 * sd).any(axis=0)[:-1]
        first, last = (max(np.flatnonzero(x), default=0) for x in (sure, possible))
        return slice(int(first), int(last) + 2)

    def draws(self, levels: slice) -> Array:
        """(draw, level), at fixed points, so that a prediction is the same every time."""
        terms = self._terms[:, levels, levels]
        typical = np.tensordot(self._powers.mean(axis=1), terms, 1)
        size = np.sqrt(np.diag(typical))
        root = np.linalg.cholesky(typical / np.outer(size, size))
        normals = root @ [_normals(column + 1) for column in range(len(root))]
        gains = self._gains[levels, None]
        mean = self._signal[levels, None] + gains * self._powers[1]
        variance = terms.diagonal(0, 1, 2).T @ self._powers
        squares = mean * bands.gamma_margins(normals, variance / mean**2)
        return (squares - gains * self.local_variance).T


def median_error(estimates: Array, H: float) -> float:
    return float(np.median(np.where(np.isnan(estimates), np.inf, np.abs(estimates - H))))


def normal_median(scenario: Scenario, sd: Callable[[float, float], float]) -> float:
    """The median error of an estimator that is normal on each path, with `sd(a², a⁴/(a²)²)`."""
    paths = sorted(scenario.powers.whole)
    count = min(_MIXTURE, len(paths))
    chosen = [paths[(2 * i + 1) * len(paths) // (2 * count)] for i in range(count)]
    sds = np.array([sd(a2 * scenario.scale**2, a4 / a2**2 if a2 else 1.0) for a2, a4 in chosen])
    errors = NORMAL_MEDIAN * np.linspace(sds.min(), sds.max(), 50)
    return float(np.interp(0.5, erf(errors[:, None] / sds / math.sqrt(2)).mean(axis=1), errors))
