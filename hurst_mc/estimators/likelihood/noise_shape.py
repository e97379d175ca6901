"""How the noise differs from Gaussian noise of one variance.

It is measured on each value's distance from the mean of its neighbours, which is mostly noise
wherever the noise matters. The signal's part of it is Gaussian and has one variance, so it adds
nothing to the higher cumulants.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from hurst_mc.core.arrays import Array, compiled
from hurst_mc.estimators.likelihood.gapped import Tracks

_BLOCK = 10  # spacings. Its second differences share no value with another block's.
_LAGS = 4  # a block's variance is compared with those of so many after it
_FURTHEST = 8  # neighbour on each side. Their mean then has a 16th of the noise's variance.
# n times the variance of the kurtosis of Gaussian second differences: 24 Σρ⁴.
_KURTOSIS_VARIANCE = 24 * (1 + 2 * (2 / 3) ** 4 + 2 * (1 / 6) ** 4)
# Standard errors from which a departure is evident. Both statistics are skewed, so Gaussian noise
# of one variance gets this far in up to 1 series in 1,000.
_EVIDENT = 4.5


class Shape(Protocol):
    """Cumulants of the noise a·ξ along one series, in units of a power of `variance`."""

    @property
    def variance(self) -> float: ...

    @property
    def count(self) -> int:
        """How many values the noise has."""

    @property
    def unevenness(self) -> float:
        """The variance of a² over time."""

    @property
    def tails(self) -> float:
        """The mean of a⁴, times ξ's fourth cumulant."""


@dataclass(frozen=True)
class TrueShape:
    """The `Shape` by the model, for an engine that draws no samples to measure it on."""

    variance: float
    count: int
    unevenness: float
    tails: float

    @classmethod
    def of(cls, a: Array, fourth_cumulant: float, count: int) -> "TrueShape":
        """Take it from a(X) along the path, or from one constant a."""
        squares = a * a
        variance = float(squares.mean())
        if not variance:
            return cls(0.0, count, 0.0, 0.0)
        unevenness = float(np.var(squares / variance))
        return cls(variance, count, unevenness, fourth_cumulant * (1 + unevenness))


class _Tails(NamedTuple):
    cumulant: float
    z: float  # the same, in standard errors under Gaussian noise
    largest_square: float


class MeasuredShape:
    """The `Shape` that a path shows, with NaN for a gap. What is not evident counts as 0.

    `quiet_steps` is the number of steps over which the signal moves by less than the noise. Tails
    are measured against the neighbours within that distance.
    """

    def __init__(self, path: Array, quiet_steps: float) -> None:
        self._path = np.ascontiguousarray(path)
        spacing, self._sums, self._counts = _closest_block_sums(self._path)
        self._radius = int(min(max(quiet_steps, spacing), _FURTHEST))
        terms = self._counts.sum()
        variance = float(self._sums.sum() / terms) if terms else 0.0
        self.variance = variance if variance < math.inf else 0.0

    @cached_property
    def count(self) -> int:
        return int(np.count_nonzero(~np.isnan(self._path)))

    @cached_property
    def unevenness(self) -> float:
        """From the covariance of nearby blocks' variances, to which heavy tails add nothing."""
        if not self.variance:
            return 0.0
        excess = self._sums / self.variance - self._counts
        products, pairs, blocks = _lagged_products(excess, self._counts)
        by_chance = (excess @ excess / blocks) * math.sqrt(_LAGS * blocks)
        return products / pairs if products > _EVIDENT * by_chance else 0.0

    @cached_property
    def _tails(self) -> _Tails:
        if not self.variance:
            return _Tails(0.0, 0.0, 0.0)
        terms, second, fourth, gain, largest = _residuals(self._path, self._radius, self.variance)
        excess = fourth - 3 * second**2 - 3 * self.unevenness
        z = excess / second**2 * math.sqrt(terms / _KURTOSIS_VARIANCE) if second else 0.0
        return _Tails(excess / gain, z, largest)

    @property
    def any_tails(self) -> float:
        """`tails` as measured, evident or not."""
        return self._tails.cumulant

    @property
    def tails(self) -> float:
        return self._tails.cumulant if abs(self._tails.z) > _EVIDENT else 0.0

    @property
    def largest_square(self) -> float:
        return self._tails.largest_square


def joined_path(tracks: Tracks) -> Array:
    """Join the tracks into one path, with gaps that no value's neighbours reach across.

    A gap in increments hides the path's level, so a new track starts there.
    """
    pieces = [piece for y in tracks.series for piece in ([math.nan], y)]
    values = np.concatenate(pieces)
    if tracks.increments:
        breaks = np.flatnonzero(np.isnan(values))
        values = np.nancumsum(values)
    else:
        breaks = np.cumsum([0, *(y.size + 1 for y in tracks.series[:-1])])
    return np.insert(values, np.repeat(breaks, _FURTHEST), math.nan)


def _closest_block_sums(path: Array) -> tuple[int, Array, Array]:
    """Return the least spacing at which gaps leave enough second differences; and its sums.

    It is 1, unless the gaps have a pattern, such as every third value.
    """
    sums, counts = _block_sums(path, 1)
    if counts.sum() >= path.size / 2:
        return 1, sums, counts
    totals = np.array([_block_sums(path, spacing)[1].sum() for spacing in range(1, _FURTHEST + 1)])
    spacing = 1 + int(np.argmax(totals >= totals.max() / 3))
    sums, counts = _block_sums(path, spacing)
    return spacing, sums, counts


@compiled(inline="always")
def _bend(path: Array, i: int, distance: int) -> float:
    """Return the second difference about i. An unsigned index spares a test of its sign."""
    return path[np.uint64(i - distance)] + path[np.uint64(i + distance)] - 2 * path[np.uint64(i)]


@compiled()
def _block_sums(path: Array, spacing: int) -> tuple[Array, Array]:
    """Return each block's sum of squared second differences that meet no gap, and their number.

    They are scaled so that white noise keeps its variance.
    """
    length = _BLOCK * spacing
    sums = np.empty(path.size // length)
    counts = np.empty(sums.size)
    for block in range(sums.size):
        total = 0.0
        count = 0
        for offset in range(spacing, length - spacing):
            bend = _bend(path, block * length + offset, spacing)
            if not math.isnan(bend):
                total += bend * bend
                count += 1
        sums[block] = total / 6
        counts[block] = count
    return sums, counts


@compiled(fastmath={"reassoc"})
def _lagged_products(excess: Array, counts: Array) -> tuple[float, float, int]:
    """Return Σ excess·excess and Σ count·count over nearby blocks; and how many have a term."""
    products = 0.0
    pairs = 0.0
    for lag in range(1, _LAGS + 1):
        for block in range(excess.size - lag):
            later = np.uint64(block + lag)
            products += excess[block] * excess[later]
            pairs += counts[block] * counts[later]
    return products, pairs, int(np.count_nonzero(counts))


@compiled(error_model="numpy")
def _residuals(path: Array, radius: int, unit: float) -> tuple[int, float, float, float, float]:
    """Return statistics of each value less its neighbours' mean, scaled as in `_block_sums`.

    Neighbours count in pairs, so that a slope drops out. Returns the number of residuals, their
    second and fourth moments, the share of the noise's fourth cumulant that they keep, and the
    largest square. Squares are over `unit`.
    """
    terms = 0
    second = fourth = gain = largest = 0.0
    for i in range(1, path.size - 1):
        total = 0.0
        neighbours = 0
        for distance in range(1, min(radius, i, path.size - 1 - i) + 1):
            bend = _bend(path, i, distance)
            if not math.isnan(bend):
                total += bend
                neighbours += 2
        if not neighbours:
            continue
        other = 1 / (neighbours * (neighbours + 1))  # a neighbour's squared weight
        own = neighbours**2 * other
        square = total * total * other / unit
        terms += 1
        second += square
        fourth += square * square
        gain += own * own + neighbours * other * other
        largest = max(largest, square)
    return terms, second / terms, fourth / terms, gain / terms, largest
