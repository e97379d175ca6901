"""The restricted likelihood of long tracks, in a time that is linear in their length.

fBm's variogram is a mixture of exponentials:

    t^2H = c ∫ (1 − e^(−xt)) x^(−1−2H) dx,  with c = 2H/Γ(1 − 2H).

For H > ½ this holds once xt is taken off the bracket. The trapezoidal rule in log x, at the spacing
h, has a relative error of about e^(−π²/h). So about twenty terms serve every lag. Each term makes
the covariance of two steps a product of a factor for each step and a decay between them, and the
Cholesky factor of such a matrix takes one pass. A gap only makes a step longer.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.special import exprel

from hurst_mc.core.arrays import Array, compiled
from hurst_mc.estimators.likelihood.gapped import Tracks, starts_of
from hurst_mc.estimators.likelihood.toeplitz import Terms, regression_terms
from hurst_mc.model.steps import step_autocovariance

STATES = 24  # the exponentials, and one each for a random slope and for white noise
_SLOWEST = 1e-2  # of the rates x, times the length of the longest track
_FASTEST = 9.0  # after one step, this leaves 1e-4
_FAST_SUMS = {"fastmath": {"reassoc", "contract"}, "error_model": "numpy"}


class _Variogram(NamedTuple):
    """V(t) = Σ weight·(1 − e^(−rate·t)) + nugget + linear·t + quadratic·t², for whole t ≥ 1."""

    rates: Array
    weights: Array
    nugget: float
    linear: float
    quadratic: float

    def __call__(self, t: Array) -> Array:
        terms = -np.expm1(-np.outer(t, self.rates)) @ self.weights
        return terms + self.nugget + self.linear * t + self.quadratic * t**2


def _variogram(H: float, averaged: bool, rates: Array) -> _Variogram:
    """Return the variogram of unit fBm, or of its unit means, at geometric `rates`."""
    h = math.log(rates[1] / rates[0])
    power = 2 * H
    scale = power / math.gamma(2 - power)  # c/(1 − 2H), which has no zero at H = ½
    weights = h * scale * (1 - power) * rates**-power
    if averaged:
        weights *= (2 * np.sinh(rates / 2) / rates) ** 2

    # For the rule's slower rates, 1 − e^(−xt) is xt − (xt)²/2, and both sums are geometric. For
    # H > ½ the first diverges, and its closed form is then what is left once xt is taken off.
    linear = scale * rates[0] ** (1 - power) / exprel(h * (1 - power))
    quadratic = -scale * (1 - power) * rates[0] ** (2 - power) / exprel(h * (2 - power))
    quadratic /= 2 * (2 - power)

    # The faster rates die out within a step. The nugget and the last weight stand for them, and
    # are set so that the first two lags are exact.
    weights[-1] = 0
    gamma = step_autocovariance(H, 2, averaged)
    so_far = _Variogram(rates, weights, 0.0, linear, quadratic)(np.array([1.0, 2.0]))
    short_at_1 = gamma[0] - so_far[0]
    short_at_2 = 2 * (gamma[0] + gamma[1]) - so_far[1]
    decay = math.exp(-rates[-1])
    weights[-1] = (short_at_2 - short_at_1) / (decay - decay**2)
    return _Variogram(rates, weights, short_at_1 - weights[-1] * (1 - decay), linear, quadratic)


class Exponentials:
    """A `Recursion` over the steps that are seen: from each value of a path to the next one.

    Steps are of one *kind* if they have the same stride, which is the time from their own start
    to the next step's. A stride is a path's step, or an increment with the gap that follows it.
    """

    def __init__(self, tracks: Tracks) -> None:
        self._rates = np.geomspace(_SLOWEST / tracks.longest, _FASTEST, STATES - 2)

        seen = [_seen_steps(y, tracks) for y in tracks.series]
        self._starts = starts_of(np.array([strides.size for strides, _ in seen]))
        self._columns = np.concatenate([columns for _, columns in seen])
        all_strides = np.concatenate([strides for strides, _ in seen])
        strides, self._kinds = np.unique(all_strides, return_inverse=True)

        # These tables are over (kind, state). The last two states are a random slope, which never
        # decays, and white noise, which does so at once.
        ones = np.ones(strides.size)
        self._lengths = ones if tracks.increments else strides.astype(float)
        rises = -np.expm1(-np.outer(self._lengths, self._rates))
        self._loads = np.c_[rises, self._lengths, ones]
        self._traces = self._loads * self._decays_over(strides - self._lengths)
        self._decays = self._decays_over(strides)

    def _decays_over(self, times: Array) -> Array:
        return np.c_[np.exp(-np.outer(times, self._rates)), np.ones(times.size), times == 0]

    def under(self, H: float, averaged: bool) -> Callable[[float], Terms]:
        variogram = _variogram(H, averaged, self._rates)
        return lambda noise: self._terms(variogram._replace(nugget=variogram.nugget + 2 * noise))

    def white(self) -> Terms:
        return self._terms(_Variogram(self._rates, 0 * self._rates, 2.0, 0.0, 0.0))

    def _terms(self, variogram: _Variogram) -> Terms:
        covariances = np.r_[-variogram.weights / 2, variogram.quadratic, -variogram.nugget / 2]
        tables = (variogram(self._lengths), self._loads * covariances, self._traces, self._decays)
        return _deviance(self._columns, self._kinds, self._starts, tables)


def _seen_steps(y: Array, tracks: Tracks) -> tuple[Array, Array]:
    """Return a track's strides; and a row for each step: its drift's terms, then its value."""
    times = np.flatnonzero(~np.isnan(y))
    if tracks.increments:
        strides = np.diff(times, append=times[-1] + 1)
        drifts = [np.ones(times.size), times]
        steps = y[times]
    else:
        strides = np.diff(times)
        drifts = [strides]
        steps = np.diff(y[times])
    if tracks.drifts:  # a steep drift would cost digits
        steps = steps - drifts[0] * (steps.sum() / drifts[0].sum())
    return strides, np.column_stack([*drifts[: tracks.drifts], steps])


@compiled(**_FAST_SUMS)
def _deviance(columns: Array, kinds: Array, starts: Array, tables: Any) -> Terms:
    """Whiten each track's columns, then regress its steps on its drift."""
    log_det = 0.0
    quadratic = 0.0
    for t in range(starts.size - 1):
        own = slice(starts[t], starts[t + 1])
        of_covariance, products = _whiten(columns[own], kinds[own], tables)
        if of_covariance == math.inf:
            return math.inf, math.inf
        of_drift, residual = regression_terms(products)
        log_det += of_covariance + of_drift
        quadratic += residual
    return log_det, quadratic


@compiled(**_FAST_SUMS)
def _whiten(columns: Array, kinds: Array, tables: Any) -> tuple[float, Array]:
    """Return one track's log determinant, and the lower triangle of its whitened columns' products.

    A step and an earlier one have the covariance Σ load·(decays between them)·trace, summed over
    the states, with the later one's load and the earlier one's trace.
    """
    variances, loads, traces, decays = tables
    width = columns.shape[1]
    predicted = np.zeros((width, STATES))  # the states, as each column's past predicts them
    explained = np.zeros((STATES, STATES))  # the covariance of such a prediction
    shared = np.zeros(STATES)  # its covariance with the coming step: `explained` times the load
    # The innermost loop is twice as fast on copies, which the compiler knows to be apart.
    gain = np.empty(STATES)
    decay = np.empty(STATES)
    next_load = np.empty(STATES)
    errors = np.empty(width)
    products = np.zeros((width, width))
    log_det = 0.0
    for k in range(kinds.size):
        kind = kinds[k]
        next_kind = kinds[min(k + 1, kinds.size - 1)]
        variance = variances[kind]  # of the step, given those before it
        for i in range(STATES):
            variance -= shared[i] * loads[kind, i]
        if not variance > 0:
            return math.inf, products
        log_det += math.log(variance)
        scale = 1 / math.sqrt(variance)
        for i in range(STATES):
            decay[i] = decays[kind, i]
            next_load[i] = loads[next_kind, i]
            gain[i] = (traces[kind, i] - decay[i] * shared[i]) * scale

        for c in range(width):
            error = columns[k, c]
            for i in range(STATES):
                error -= loads[kind, i] * predicted[c, i]
            error *= scale
            for i in range(STATES):
                predicted[c, i] = decay[i] * predicted[c, i] + gain[i] * error
            errors[c] = error
            for other in range(c + 1):
                products[c, other] += error * errors[other]

        for i in range(STATES):
            total = 0.0
            for j in range(STATES):
                entry = decay[i] * decay[j] * explained[i, j] + gain[i] * gain[j]
                explained[i, j] = entry
                total += entry * next_load[j]
            shared[i] = total
    return log_det, products
