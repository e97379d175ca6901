"""The median errors at some sizes, and the bootstrap of any linear function of their logarithms."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from hurst_mc.analysis.performance import quantile
from hurst_mc.core.arrays import Array

_RESAMPLES = 4000


class Interval(NamedTuple):
    value: float
    low: float
    high: float


@lru_cache(maxsize=1024)
def _median_ranks(count: int, column: int) -> Array:
    """Ranks of resampled medians. The median of a resample is the sample's quantile at the median
    of `count` uniforms, which has a beta law; so no resample need be drawn."""
    shape = (count + 1) / 2
    middle = np.random.default_rng([count, column]).beta(shape, shape, _RESAMPLES)
    return (middle * count).astype(int)


def slope_weights(sizes: Array) -> Array:
    """Those of least squares on log₂ n."""
    x = np.log2(sizes) - np.log2(sizes).mean()
    return x / (x @ x)


@np.errstate(invalid="ignore", divide="ignore")
def slope_of(sizes: Array, values: Array) -> float:
    """Of log `values` on log n; NaN unless there are two or more, all finite and positive."""
    logs = np.log2(values)
    return (
        float(slope_weights(sizes) @ logs) if logs.size > 1 and np.isfinite(logs).all() else np.nan
    )


@dataclass(frozen=True)
class Medians:
    sizes: Array
    counts: Array  # of replicates
    logs: Array  # to base 2
    resampled: Array  # (size, resample); the sizes are independent

    @classmethod
    @np.errstate(divide="ignore")
    def of(cls, sizes: Array, ordered: Array) -> "Medians":
        """Row i of `ordered` holds the `sorted_errors` at sizes[i], of which there are some."""
        counts, columns = (~np.isnan(ordered)).sum(axis=1), np.round(8 * np.log2(sizes))
        # Sizes too close to differ there would be resampled alike.
        columns = np.where(np.diff(columns, prepend=-1) > 0, columns, 1000 + sizes).astype(int)
        ranks = map(_median_ranks, counts.tolist(), columns.tolist())
        resampled = np.reshape(
            [row[i] for row, i in zip(ordered, ranks, strict=True)], (-1, _RESAMPLES)
        )
        return cls(sizes, counts, np.log2(quantile(ordered, 0.5)[0]), np.log2(resampled))

    def __getitem__(self, which: Array | slice) -> "Medians":
        return Medians(
            self.sizes[which], self.counts[which], self.logs[which], self.resampled[which]
        )

    @np.errstate(invalid="ignore")
    def _combine(self, weights: Array, tail: float) -> Interval:
        values = weights @ self.resampled
        # A resample with an infinite median counts against both ends.
        low = np.quantile(np.where(np.isfinite(values), values, -np.inf), tail, method="lower")
        high = np.quantile(np.where(np.isfinite(values), values, np.inf), 1 - tail, method="higher")
        return Interval(float(weights @ self.logs), float(low), float(high))

    def slope(self, tail: float = 0.025) -> Interval:
        """With an interval that leaves `tail` out on each side."""
        if self.sizes.size < 2 or not np.isfinite(self.logs).all():
            return Interval(np.nan, np.nan, np.nan)
        return self._combine(slope_weights(self.sizes), tail)

    def over(self, curve: Array, tail: float = 0.025) -> Interval:
        """The geometric mean of the medians over `curve`."""
        if not curve.size:
            return Interval(np.nan, np.nan, np.nan)
        logs = self._combine(np.full(curve.size, 1 / curve.size), tail)
        return Interval(*(2 ** (np.array(logs) - np.log2(curve).mean())).tolist())
