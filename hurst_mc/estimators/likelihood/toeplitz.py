"""The restricted likelihood of stationary steps, by Durbin and Levinson's recursion.

A missing value is one more unknown to project out, like a trend. The steps then stay evenly
spaced, and one recursion serves every track.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from hurst_mc.core.arrays import Array, compiled
from hurst_mc.estimators.likelihood.gapped import Tracks, starts_of
from hurst_mc.model.steps import step_autocovariance

# The two terms of a deviance: the log determinant, and the quadratic form. Both are infinite if
# the covariance is not positive definite.
Terms = tuple[float, float]


def levinson_work(tracks: Tracks) -> float:
    """Return about how many multiplications one value of the likelihood takes."""
    steps = tracks.step_counts.astype(float)
    recursion = float(tracks.longest) ** 2
    whitening = steps @ steps / 2
    projecting_gaps = steps @ tracks.gap_counts.astype(float) ** 2
    return float(recursion + whitening + projecting_gaps)


class Levinson:
    """A `Recursion` that is exact, and whose work grows as the square of a track's length."""

    def __init__(self, tracks: Tracks) -> None:
        self._tracks = tracks
        gaps = [np.flatnonzero(np.isnan(y)) for y in tracks.series]
        # Each track needs a matrix with a row for each step, and a column for each gap, for each
        # term of its drift and for its data.
        work_starts = starts_of(tracks.step_counts * (tracks.gap_counts + tracks.drifts + 1))
        self._work = np.empty(work_starts[-1])
        self._layout = (
            starts_of(tracks.step_counts),
            starts_of(tracks.gap_counts),
            work_starts,
            np.concatenate([np.empty(0, np.int64), *gaps]),
            tracks.drifts,
            0.0 if tracks.increments else 1.0,
        )

    def under(self, H: float, averaged: bool) -> Callable[[float], Terms]:
        gamma = step_autocovariance(H, self._tracks.longest, averaged)
        return lambda noise: self._terms(gamma, noise)

    def white(self) -> Terms:
        return self._terms(np.zeros(self._tracks.longest), 1.0)

    def _terms(self, autocovariance: Array, noise: float) -> Terms:
        return _deviance(autocovariance, noise, self._tracks.steps, self._layout, self._work)


@compiled(fastmath={"reassoc", "contract"}, inline="always")
def _dot(left: Array, right: Array) -> float:
    """Return the product of `left` with as much of `right`, which may be longer."""
    total = 0.0
    for i in range(left.size):
        total += left[i] * right[i]
    return total


@compiled(fastmath={"reassoc", "contract"}, error_model="numpy")
def regression_terms(products: Array) -> Terms:
    """Return the terms of regressing the last of some whitened columns on the others.

    The lower triangle of their cross `products` is overwritten by Cholesky's factor. Its last pivot
    is the residual sum of squares, and the others make the restricted likelihood's determinant.
    """
    root = products
    log_det = 0.0
    pivot = 0.0
    for i in range(len(root)):
        for j in range(i):
            root[i, j] = (root[i, j] - _dot(root[j, :j], root[i])) / root[j, j]
        pivot = root[i, i] - _dot(root[i, :i], root[i])
        if i == len(root) - 1:
            break
        if not pivot > 0:
            return math.inf, math.inf
        root[i, i] = math.sqrt(pivot)
        log_det += math.log(pivot)
    return log_det, pivot


@compiled(fastmath={"reassoc", "contract"}, error_model="numpy")
def _deviance(signal: Array, noise: float, steps: Array, layout: Any, work: Array) -> Terms:
    """Whiten each track's columns, then regress its data on the others.

    A gap's column is 1 at the step that it hides. A gap in a path is `paired`: it adds as much to
    one step as it takes from the next. A drift's columns are all ones, and the time.
    """
    starts, gap_starts, work_starts, gaps, drifts, paired = layout
    longest = starts[1]  # the longest track is the first
    tracks = starts.size - 1
    gamma = np.append(signal, 0.0)
    gamma[0] += 2 * noise
    gamma[1] -= noise

    # The weights that predict step k from those before it are kept in both orders, so that every
    # inner loop runs forwards: nearest step first, and in the order of time.
    nearest = np.zeros(longest)
    in_order = np.zeros(longest + 1)
    times = np.arange(float(longest))
    variance = gamma[0]  # of that prediction's error
    of_ones = 1.0  # its error on a column of ones
    log_det = 0.0
    quadratic = 0.0
    for k in range(longest):
        if not variance > 0:
            return math.inf, math.inf
        weights = in_order[longest - k : longest]
        scale = 1 / math.sqrt(variance)
        in_order[longest] = -1
        minus_error = in_order[longest - k :]  # on steps 0 … k, this gives prediction − step k
        log_variance = math.log(variance)
        of_times = -_dot(minus_error, times) if drifts == 2 else 0.0
        for t in range(tracks):  # row k of each track's whitened columns: gaps, drift, data
            if starts[t + 1] - starts[t] <= k:
                break
            places = gaps[gap_starts[t] : gap_starts[t + 1]]
            row = work[work_starts[t] + k * (places.size + drifts + 1) :]
            for g in range(places.size):
                i = places[g]
                before = minus_error[i - 1] if i <= k + 1 else 0
                after = minus_error[i] if i <= k else 0
                row[g] = (after - paired * before) * scale
            row[places.size] = of_ones * scale  # with no drift, the data overwrite this
            if drifts == 2:
                row[places.size + 1] = of_times * scale
            row[places.size + drifts] = -_dot(minus_error, steps[starts[t] :]) * scale
            log_det += log_variance

        # Durbin and Levinson's step, by the partial autocorrelation at lag k + 1.
        partial = (gamma[k + 1] - _dot(weights, gamma[1:])) / variance
        for j in range(k):
            near = nearest[j]
            far = weights[j]
            nearest[j] = near - partial * far
            weights[j] = far - partial * near
        nearest[k] = in_order[longest - k - 1] = partial
        variance = variance * (1 - partial * partial)
        of_ones = of_ones * (1 - partial)

    for t in range(tracks):
        columns = work[work_starts[t] : work_starts[t + 1]].reshape(starts[t + 1] - starts[t], -1)
        own_log_det, own_quadratic = regression_terms(np.dot(columns.T, columns))
        log_det += own_log_det
        quadratic += own_quadratic
    return log_det, quadratic
