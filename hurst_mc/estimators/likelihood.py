"""Gaussian maximum likelihood for (H, log s, a²) on a `Table`, by Fisher scoring."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hurst_mc.arrays import Array
from hurst_mc.estimators.protocol import Fit, Status
from hurst_mc.estimators.table import Table

H_MIN, H_MAX = 0.001, 0.999
_TOLERANCE = 1e-4  # on the squared step in standard errors: the last step is under 1% of one
_ITERATIONS = 80
_LOG_RANGE = 150  # of s, which has no maximum when there is no signal; keeps its squares finite
_LOWER, _UPPER = np.array([H_MIN, -_LOG_RANGE, 0]), np.array([H_MAX, _LOG_RANGE, np.inf])


@dataclass(frozen=True)
class Maximum:
    H: float
    se: float
    step_variance: float
    noise_variance: float
    status: Status
    evidence: float  # twice the log-likelihood's gain over white noise
    ratios: Array  # each group's mean square over its fitted variance, then each dense value's


def maximise(
    table: Table,
    squares: Array,
    dense: Array,
    noise_sd: float | None,
    covariance: Callable[[float, Array, float], Array] | None = None,
) -> Maximum | None:
    """Fit the groups' mean `squares` and the blocks' coefficients `dense`; None if all are 0.

    Where the groups' members are not independent, as the likelihood takes them to be,
    `covariance(H, s·V, a²)` gives that of the mean squares, for a sandwich standard error.
    """
    everything = np.concatenate([squares, dense.ravel() ** 2])
    unit = float(np.sqrt(everything.max()) * np.sqrt(everything.mean()))
    if not 0 < unit < math.inf:
        return None
    squares, dense = squares / unit, dense / math.sqrt(unit)
    point = table.start(everything / unit, noisy=noise_sd != 0)
    if noise_sd is not None:
        point[2] = noise_sd**2 / unit
    fitted = np.array([True, True, noise_sd is None])

    status = Status.NOT_CONVERGED
    rounding = 4e-13 * table.counts.sum()  # in a sum of n terms, this can hide a true gain
    value, score, information = _evaluate(table, squares, dense, point)
    for _ in range(_ITERATIONS):
        step = _step(point, score, information, fitted)
        gain = step @ score
        if gain < _TOLERANCE:
            point, status = np.clip(point + step, _LOWER, _UPPER), Status.OK
            break
        # Scoring is trusted only so far; and it stops at a bound, to turn there on the next step.
        room = np.where(step > 0, _UPPER - point, point - _LOWER)
        limits = np.minimum(room, [0.3, 12, np.inf])[step != 0] / np.abs(step[step != 0])
        length = min(1.0, limits.min() * (1 + 1e-9))
        for _ in range(30):
            trial = np.clip(point + length * step, _LOWER, _UPPER)
            if not dense.size:  # V falls as 1 − H, so the likelihood's ridge bends: follow it
                change = (point[0] - trial[0]) / (1 - point[0])
                trial[1] = min(trial[1] + change - math.log1p(change), _LOG_RANGE)
            found = _evaluate(table, squares, dense, trial)
            if found[0] >= value + 0.1 * length * gain - rounding:
                break
            length /= 2
        else:
            break
        point, (value, score, information) = trial, found

    if status == Status.OK and not H_MIN < point[0] < H_MAX:
        status = Status.AT_EDGE
    influence = _solve(information, np.array([1.0, 0, 0]), fitted)
    variance = influence[0]
    slope, signal = table.at(point[0], point[1])
    if covariance is not None:
        loads = influence[0] * slope + influence[1] * signal + influence[2]
        loads *= table.counts / (2 * (signal + point[2]) ** 2)
        variance = loads @ covariance(point[0], signal, point[2]) @ loads
    se = math.sqrt(variance) if variance > 0 else math.nan
    count = table.counts.sum() + dense.size
    white = -count * (math.log((table.counts @ squares + np.sum(dense**2)) / count) + 1)
    return Maximum(
        H=float(point[0]),
        se=se,
        step_variance=math.exp(point[1]) * unit,
        noise_variance=float(point[2] * unit),
        status=status,
        evidence=2 * value - white,
        ratios=everything / unit / (signal[table.diagonal] + point[2]),
    )


def _step(point: Array, score: Array, information: Array, fitted: Array) -> Array:
    """The scoring step, with each parameter held that it would push through its bound."""
    low, high = point <= _LOWER, point >= _UPPER
    free = fitted & ~(low & (score < 0) | high & (score > 0))
    while True:
        step = _solve(information, score, free)
        blocked = low & (step < 0) | high & (step > 0)
        if not blocked.any():
            return step
        free = free & ~blocked


def _solve(information: Array, right: Array, free: Array) -> Array:
    """information⁻¹·right over the free parameters. The ridge keeps a flat direction finite."""
    size = free / np.sqrt(information.diagonal() + 1e-300)
    system = information * size * size[:, None]
    system.flat[::4] = 1 + 1e-12
    return size * np.linalg.solve(system, size * right)


def _evaluate(
    table: Table, squares: Array, dense: Array, point: Array
) -> tuple[float, Array, Array]:
    """The log-likelihood, its gradient and the Fisher information."""
    rows, groups = table.at(point[0], point[1]), squares.size
    slopes = np.ones((3, groups))
    slopes[:2] = rows[:, :groups]
    variance = slopes[1] + point[2]
    slopes /= variance
    ratio, weighted = squares / variance, slopes * table.counts
    value = -(table.counts @ (np.log(variance) + ratio))
    score, information = weighted @ (ratio - 1), weighted @ slopes.T

    if dense.size:
        blocks = rows[:, groups:].reshape(2, *table.block_shape)
        covariance = blocks[1] + point[2] * np.eye(dense.shape[1])
        precision = np.linalg.inv(covariance)
        products = np.empty((3, *table.block_shape))
        np.matmul(precision, blocks, out=products[:2])
        products[2] = precision
        solved = precision @ dense[..., None]
        value -= np.linalg.slogdet(covariance)[1].sum() + solved.ravel() @ dense.ravel()
        score += (products @ solved).reshape(3, -1) @ dense.ravel()
        score -= np.einsum("ibkk->i", products)
        information += products.reshape(3, -1) @ products.swapaxes(2, 3).reshape(3, -1).T
    return value / 2, score / 2, information / 2


def as_fit(maxima: list[Maximum | None], steps: int) -> Fit:
    """The fits of series that have `steps` steps on [0, 1]."""
    fit = Fit.empty(len(maxima), Status.NONPOSITIVE_ENERGY)
    for r, found in enumerate(maxima):
        if found is not None:
            fit.H[r], fit.se[r], fit.status[r] = found.H, found.se, found.status
            fit.sigma[r] = math.sqrt(found.step_variance) * steps**found.H
            fit.noise_sd[r] = math.sqrt(found.noise_variance)
    return fit
