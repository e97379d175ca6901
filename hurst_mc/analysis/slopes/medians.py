"""The median errors at some sizes, and the bootstrap of any linear function of their logarithms."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from hurst_mc.analysis.performance import quantile, sorted_errors
from hurst_mc.core.arrays import Array

_RESAMPLES = 4000
_ROUNDING = 1e-13  # a smaller slope is that of a constant error
_TAIL_95 = 0.025  # what a 95% interval leaves out on each side
# These two fix the bootstrap's random numbers, and so every published interval.
_SEEDS_PER_OCTAVE = 8
_FIRST_SPARE_SEED = 1000  # above 8·log₂ n for any n


class Interval(NamedTuple):
    """An estimate, with the ends of its confidence interval."""

    value: float
    low: float
    high: float


UNKNOWN = Interval(np.nan, np.nan, np.nan)


def slope_weights(sizes: Array) -> Array:
    """Return the weights w for which w·y is the least-squares slope of y on log₂ n."""
    x = np.log2(sizes) - np.log2(sizes).mean()
    return x / (x @ x)


@np.errstate(invalid="ignore", divide="ignore")
def slope_of(sizes: Array, values: Array) -> float:
    """Return the slope of log `values` on log n.

    It is NaN unless there are two values or more, all finite and positive.
    """
    logs = np.log2(values)
    if logs.size < 2 or not np.isfinite(logs).all():
        return np.nan
    return float(slope_weights(sizes) @ logs)


def _seeds(sizes: Array) -> list[int]:
    """Return a different seed for each of these rising sizes.

    The seed is 8·log₂ n, rounded; or 1000 + n, if the size before has the same. So only a size that
    close to another can be resampled differently in another selection of the results.
    """
    usual = np.round(_SEEDS_PER_OCTAVE * np.log2(sizes))
    is_free = np.diff(usual, prepend=-1) > 0
    return np.where(is_free, usual, _FIRST_SPARE_SEED + sizes).astype(int).tolist()


@lru_cache(maxsize=1024)
def _median_ranks(count: int, seed: int) -> Array:
    """Return the rank, among `count` sorted errors, of each bootstrap resample's median.

    A resample's median is the sample's quantile at the median of `count` uniforms. The median of
    uniforms has a beta law (for an even count, nearly), so that is drawn in place of a resample.
    """
    shape = (count + 1) / 2
    middle = np.random.default_rng([count, seed]).beta(shape, shape, _RESAMPLES)
    return (middle * count).astype(int)


@dataclass(frozen=True)
class Medians:
    """One row's median absolute error at each of some sizes. Indexing it selects sizes."""

    sizes: Array
    errors: Array  # Ĥ − H, over (size, replicate); NaN where it is undefined or absent
    counts: Array  # of replicates
    logs: Array  # log₂ of the medians
    resampled: Array  # the same, over (size, resample); the sizes are independent

    @classmethod
    @np.errstate(divide="ignore")
    def of(cls, sizes: Array, errors: Array, exists: Array) -> "Medians":
        """Take the medians of the `errors` that `exists` marks. Each size has at least one."""
        ordered = sorted_errors(errors, exists)
        counts = (~np.isnan(ordered)).sum(axis=1)
        resampled = np.empty((sizes.size, _RESAMPLES), ordered.dtype)
        for i, seed in enumerate(_seeds(sizes)):
            resampled[i] = ordered[i, _median_ranks(int(counts[i]), seed)]
        medians = quantile(ordered, 0.5).value
        return cls(sizes, errors, counts, np.log2(medians), np.log2(resampled))

    def __getitem__(self, which: Array | slice) -> "Medians":
        return Medians(
            self.sizes[which],
            self.errors[which],
            self.counts[which],
            self.logs[which],
            self.resampled[which],
        )

    def slope(self, tail: float = _TAIL_95) -> Interval:
        """Return the slope on log n. Its interval leaves `tail` out on each side."""
        if self.sizes.size < 2 or not np.isfinite(self.logs).all():
            return UNKNOWN
        slope = self._weighted_sum(slope_weights(self.sizes), tail)
        return Interval(*(0.0 if abs(x) < _ROUNDING else x for x in slope))

    def ratio_to(self, curve: Array, tail: float = _TAIL_95) -> Interval:
        """Return the geometric mean of median / `curve`, which has a value for each size."""
        if not curve.size:
            return UNKNOWN
        mean_log = self._weighted_sum(np.full(curve.size, 1 / curve.size), tail)
        ratios = 2 ** (np.array(mean_log) - np.log2(curve).mean())
        return Interval(*ratios.tolist())

    @np.errstate(invalid="ignore")
    def _weighted_sum(self, weights: Array, tail: float) -> Interval:
        """Return `weights`·`logs`, with its percentile interval."""
        sums = weights @ self.resampled
        # A resample with an infinite median counts against both ends.
        finite = np.isfinite(sums)
        low = np.quantile(np.where(finite, sums, -np.inf), tail, method="lower")
        high = np.quantile(np.where(finite, sums, np.inf), 1 - tail, method="higher")
        return Interval(float(weights @ self.logs), float(low), float(high))
