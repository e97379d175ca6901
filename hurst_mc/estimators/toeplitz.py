"""The restricted likelihood of stationary steps, by Durbin and Levinson's recursion.

A missing value is one more unknown to project out, like a trend. The steps then stay evenly
spaced, and one recursion serves every track.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from hurst_mc.core.arrays import Array, compiled


def trimmed(values: Array) -> Array:
    """Without the gaps at its ends."""
    if values.size and not math.isnan(values[0] + values[-1]):
        return values
    there = np.flatnonzero(~np.isnan(values))
    return values[there[0] : there[-1] + 1] if there.size else values[:0]


def bridged(values: Array) -> Array:
    """With a straight line over each gap. The likelihood does not depend on what stands there."""
    there = np.flatnonzero(~np.isnan(values))
    return (
        values if there.size == values.size else np.interp(range(values.size), there, values[there])
    )


class Tracks:
    """Independent series, with NaN for a gap. With `trend`, each has a drift of its own.

    If they are `increments`, a gap hides a step, and not a value between two steps.
    """

    def __init__(self, series: Sequence[Array], trend: bool, increments: bool = False) -> None:
        fewest = 2 + trend - increments
        usable = [y for y in map(trimmed, series) if np.count_nonzero(y == y) >= fewest]
        usable.sort(key=len, reverse=True)
        steps = [bridged(y) if increments else np.diff(bridged(y)) for y in usable]
        gaps = [np.flatnonzero(np.isnan(y)) for y in usable]
        sizes, holes = (np.array([x.size for x in xs], dtype=np.int64) for xs in (steps, gaps))
        self.longest = int(sizes.max(initial=0))
        self.freedom = int(np.sum(sizes - holes - trend))
        self.steps = np.concatenate([np.empty(0), *(x - trend * x.mean() for x in steps)])
        places = np.concatenate([np.empty(0, np.int64), *gaps])
        starts = [np.append(0, x).cumsum() for x in (sizes, holes, sizes * (holes + trend + 1))]
        self._layout = (*starts, places, int(trend), float(not increments))
        self._work = np.empty(starts[2][-1])

    def deviance(self, autocovariance: Array, noise: float) -> tuple[float, float]:
        """The log determinant and the quadratic form, with white noise of this variance added."""
        return _deviance(autocovariance, noise, self.steps, self._layout, self._work)


@compiled(fastmath={"reassoc", "contract"}, inline="always")
def _dot(left: Array, right: Array) -> float:
    total = 0.0
    for i in range(left.size):
        total += left[i] * right[i]
    return total


@compiled(fastmath={"reassoc", "contract"}, error_model="numpy")
def _deviance(
    signal: Array, noise: float, steps: Array, layout: Any, work: Array
) -> tuple[float, float]:
    starts, gap_starts, work_starts, gaps, trend, paired = layout
    longest, tracks, gamma = starts[1], starts.size - 1, np.append(signal, 0.0)
    gamma[0] += 2 * noise
    gamma[1] -= noise
    # The predictor of step k from those before it: nearest first, and in the order of time.
    nearest, in_order = np.zeros(longest), np.zeros(longest + 1)
    variance, of_ones, log_det, quadratic = gamma[0], 1.0, 0.0, 0.0
    for k in range(longest):
        if not variance > 0:
            return math.inf, math.inf
        weights, scale = in_order[longest - k : longest], 1 / math.sqrt(variance)
        in_order[longest] = -1  # so that step k's own weight follows the others
        own, log_variance = in_order[longest - k :], math.log(variance)
        for t in range(tracks):  # row k of each track's whitened columns: gaps, trend, data
            if starts[t + 1] - starts[t] <= k:
                break
            places = gaps[gap_starts[t] : gap_starts[t + 1]]
            row = work[work_starts[t] + k * (places.size + trend + 1) :]
            for g in range(places.size):
                i = places[g]
                before = own[i - 1] if i <= k + 1 else 0
                row[g] = ((own[i] if i <= k else 0) - paired * before) * scale
            row[places.size] = of_ones * scale
            row[places.size + trend] = -_dot(own, steps[starts[t] :]) * scale
            log_det += log_variance
        partial = (gamma[k + 1] - _dot(weights, gamma[1:])) / variance
        for j in range(k):
            near, far = nearest[j], weights[j]
            nearest[j], weights[j] = near - partial * far, far - partial * near
        nearest[k] = in_order[longest - k - 1] = partial
        variance, of_ones = variance * (1 - partial * partial), of_ones * (1 - partial)

    for t in range(tracks):
        columns = work[work_starts[t] : work_starts[t + 1]].reshape(starts[t + 1] - starts[t], -1)
        root = np.dot(columns.T, columns)
        for i in range(len(root)):  # Cholesky's factor, whose last pivot is the residual
            for j in range(i):
                root[i, j] = (root[i, j] - _dot(root[j, :j], root[i])) / root[j, j]
            pivot = root[i, i] - _dot(root[i, :i], root[i])
            if i == len(root) - 1:
                quadratic += pivot
            elif pivot > 0:
                root[i, i], log_det = math.sqrt(pivot), log_det + math.log(pivot)
            else:
                return math.inf, math.inf
    return log_det, quadratic
