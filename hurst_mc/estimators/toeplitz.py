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
    """The values without the gaps at their ends."""
    if values.size and not math.isnan(values[0] + values[-1]):
        return values
    present = np.flatnonzero(~np.isnan(values))
    return values[present[0] : present[-1] + 1] if present.size else values[:0]


def bridged(values: Array) -> Array:
    """The values with a straight line over each gap.

    The likelihood does not depend on what stands in a gap, as long as it is a number.
    """
    present = np.flatnonzero(~np.isnan(values))
    if present.size == values.size:
        return values
    return np.interp(range(values.size), present, values[present])


def _starts(sizes: Array) -> Array:
    """Where each piece of these sizes starts once they are joined; and where the last one ends."""
    return np.append(0, sizes).cumsum()


class Tracks:
    """Independent series, with NaN for a gap. With `trend`, each has a drift of its own.

    If they are `increments`, a gap hides a step, and not a value between two steps.

    Attributes
    ----------
    steps
        The steps of all the tracks, joined, longest track first.
    longest
        How many steps that track has.
    freedom
        The number of steps, less one for each gap and each drift.
    """

    def __init__(self, series: Sequence[Array], trend: bool, increments: bool = False) -> None:
        drifts = 1 if trend else 0  # of each track
        fewest = (1 if increments else 2) + drifts  # values that leave one step to fit
        usable = [y for y in map(trimmed, series) if np.count_nonzero(~np.isnan(y)) >= fewest]
        usable.sort(key=len, reverse=True)
        steps = [bridged(y) if increments else np.diff(bridged(y)) for y in usable]
        if trend:
            steps = [track - track.mean() for track in steps]
        gaps = [np.flatnonzero(np.isnan(y)) for y in usable]
        step_counts = np.array([track.size for track in steps], dtype=np.int64)
        gap_counts = np.array([places.size for places in gaps], dtype=np.int64)

        self.steps = np.concatenate([np.empty(0), *steps])
        self.longest = int(step_counts.max(initial=0))
        self.freedom = int(np.sum(step_counts - gap_counts - drifts))

        # Each track needs a matrix with a row for each step, and a column for each gap, for its
        # drift and for its data.
        work_starts = _starts(step_counts * (gap_counts + drifts + 1))
        self._work = np.empty(work_starts[-1])
        self._layout = (
            _starts(step_counts),
            _starts(gap_counts),
            work_starts,
            np.concatenate([np.empty(0, np.int64), *gaps]),
            drifts,
            0.0 if increments else 1.0,
        )

    def deviance(self, autocovariance: Array, noise: float) -> tuple[float, float]:
        """The two terms of the deviance: the log determinant, and the quadratic form.

        The signal's steps have this `autocovariance`, and the path has white noise of the variance
        `noise`. Both terms are infinite if the covariance is not positive definite.
        """
        return _deviance(autocovariance, noise, self.steps, self._layout, self._work)


@compiled(fastmath={"reassoc", "contract"}, inline="always")
def _dot(left: Array, right: Array) -> float:
    """The product of `left` with as much of `right`, which may be longer."""
    total = 0.0
    for i in range(left.size):
        total += left[i] * right[i]
    return total


@compiled(fastmath={"reassoc", "contract"}, error_model="numpy")
def _deviance(
    signal: Array, noise: float, steps: Array, layout: Any, work: Array
) -> tuple[float, float]:
    """`Tracks.deviance`: whiten each track's columns, then regress its data on the others.

    A gap's column is 1 at the step that it hides. A gap in a path is `paired`: it adds as much to
    one step as it takes from the next. A drift's column is all ones.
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

    # Cholesky's factor of each track's cross products. Its last pivot is the residual sum of
    # squares, and the others make the restricted likelihood's second determinant.
    for t in range(tracks):
        columns = work[work_starts[t] : work_starts[t + 1]].reshape(starts[t + 1] - starts[t], -1)
        root = np.dot(columns.T, columns)
        for i in range(len(root)):
            for j in range(i):
                root[i, j] = (root[i, j] - _dot(root[j, :j], root[i])) / root[j, j]
            pivot = root[i, i] - _dot(root[i, :i], root[i])
            if i == len(root) - 1:
                quadratic += pivot
            elif pivot > 0:
                root[i, i] = math.sqrt(pivot)
                log_det = log_det + math.log(pivot)
            else:
                return math.inf, math.inf
    return log_det, quadratic
