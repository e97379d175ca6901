"""Gaussian maximum likelihood for (H, log s, a²) on a `Table`, by Fisher scoring."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np
from scipy.linalg import lapack

from hurst_mc.arrays import Array
from hurst_mc.estimators.protocol import Fit, Status
from hurst_mc.estimators.table import Table

H_MIN, H_MAX = 0.001, 0.999
_TOLERANCE = 1e-4  # on the squared step in standard errors: the last step is under 1% of one
_PROFILE_TOLERANCE = 0.1  # beside a drop of about 2, of which this leaves a small part in doubt
_QUADRATIC_BELOW = 0.01  # over so short a range of H, the profile is a parabola
_ITERATIONS = 80
_LONGEST_STEP = np.array([0.3, 12, np.inf])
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


@dataclass(frozen=True)
class _Point:
    """(H, log s, a²), with the log-likelihood, its gradient and the Fisher information there."""

    at: Array
    value: float
    score: Array
    information: Array


def maximise(
    table: Table,
    squares: Array,
    dense: Array,
    noise_sd: float | None,
    covariance: Callable[[float, Array, float], Array] | None = None,
) -> Maximum | None:
    """Fit the groups' mean `squares` and the blocks' coefficients `dense`; None if all are 0.

    The standard error comes from the profile likelihood. But where the groups' members are not
    independent, as the likelihood takes them to be, `covariance(H, s·V, a²)` gives that of the
    mean squares, for a sandwich.
    """
    everything = np.concatenate([squares, dense.ravel() ** 2])
    unit = float(np.sqrt(everything.max()) * np.sqrt(everything.mean()))
    if not 0 < unit < math.inf:
        return None
    squares, dense = squares / unit, dense / math.sqrt(unit)
    start = table.start(everything / unit, noisy=noise_sd != 0)
    if noise_sd is not None:
        start[2] = noise_sd**2 / unit
    fitted, climb = np.array([True, True, noise_sd is None]), partial(_climb, table, squares, dense)
    top, converged = climb(start, fitted, _TOLERANCE)
    H, log_s, noise = top.at.tolist()

    influence = _solve(top.information, np.array([1.0, 0, 0]), fitted)
    slope, signal = table.at(H, log_s)
    if covariance is None:
        se = _profile_error(climb, top, influence, fitted)
    else:
        loads = influence[0] * slope + influence[1] * signal + influence[2]
        loads *= table.counts / (2 * (signal + noise) ** 2)
        variance = loads @ covariance(H, signal, noise) @ loads
        se = math.sqrt(variance) if variance > 0 else math.nan
    count = table.counts.sum() + dense.size
    white = -count * (math.log((table.counts @ squares + np.sum(dense**2)) / count) + 1)
    status = Status.OK if H_MIN < H < H_MAX else Status.AT_EDGE
    return Maximum(
        H=H,
        se=se,
        step_variance=math.exp(log_s) * unit,
        noise_variance=noise * unit,
        status=status if converged else Status.NOT_CONVERGED,
        evidence=2 * top.value - white,
        ratios=everything / unit / (signal[table.diagonal] + noise),
    )


def _profile_error(
    climb: Callable[..., tuple[_Point, bool]], top: _Point, influence: Array, fitted: Array
) -> float:
    """The standard error that the flatter side of the profile likelihood gives, two errors out.

    With few coefficients above the noise the likelihood is skewed, and an interval from its
    curvature at the top covers too rarely.
    """
    if not influence[0] > 0:
        return math.nan
    H, curvature_error, errors = top.at[0], math.sqrt(influence[0]), []
    if curvature_error < _QUADRATIC_BELOW and 10 * curvature_error < min(H, 1 - H):
        return curvature_error
    for side in np.clip([H - 2 * curvature_error, H + 2 * curvature_error], H_MIN, H_MAX):
        if abs(side - H) >= curvature_error:  # or the edge is too near to learn from
            shift = influence / influence[0] * (side - H)
            shift[1] = np.clip(shift[1], -_LONGEST_STEP[1], _LONGEST_STEP[1])
            start = np.clip(top.at + shift, _LOWER, _UPPER)
            drop = (
                top.value - climb(start, fitted & [False, True, True], _PROFILE_TOLERANCE)[0].value
            )
            errors.append(abs(side - H) / math.sqrt(max(2 * drop, 1e-4)))
    return max(errors, default=curvature_error)


def _climb(
    table: Table, squares: Array, dense: Array, start: Array, fitted: Array, tolerance: float
) -> tuple[_Point, bool]:
    """The highest point over the `fitted` parameters, and whether the search converged."""
    rounding = 4e-13 * table.counts.sum()  # in a sum of n terms, this can hide a true gain
    here = _evaluate(table, squares, dense, start)
    for _ in range(_ITERATIONS):
        step = _step(here.at, here.score, here.information, fitted)
        gain = step @ here.score
        if gain < tolerance:  # the last step is too short to need checking
            last = np.clip(here.at + step, _LOWER, _UPPER)
            return replace(here, at=last, value=here.value + gain / 2), True
        # Scoring is trusted only so far; and it stops at a bound, to turn there on the next step.
        room = np.where(step > 0, _UPPER - here.at, here.at - _LOWER)
        limits = np.minimum(room, _LONGEST_STEP)[step != 0] / np.abs(step[step != 0])
        length = min(1.0, limits.min() * (1 + 1e-9))
        for _ in range(30):
            trial = np.clip(here.at + length * step, _LOWER, _UPPER)
            if not dense.size:  # V falls as 1 − H, so the likelihood's ridge bends: follow it
                change = (here.at[0] - trial[0]) / (1 - here.at[0])
                trial[1] = min(trial[1] + change - math.log1p(change), _LOG_RANGE)
            found = _evaluate(table, squares, dense, trial)
            if found.value >= here.value + 0.1 * length * gain - rounding:
                break
            length /= 2
        else:
            break
        here = found
    return here, False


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
    return size * lapack.dgesv(system, size * right)[2]


def _evaluate(table: Table, squares: Array, dense: Array, point: Array) -> _Point:
    rows, groups = table.at(point[0], point[1]), squares.size
    slopes = np.ones((3, groups))
    slopes[:2] = rows[:, :groups]
    variance = slopes[1] + point[2]
    slopes /= variance
    ratio, weighted = squares / variance, slopes * table.counts
    value = -(table.counts @ (np.log(variance) + ratio))
    score, information = weighted @ (ratio - 1), weighted @ slopes.T

    if dense.size:
        # The covariance's three derivatives, whitened by each block's Cholesky factor. LAPACK is
        # called directly: on matrices this small, NumPy's wrappers take longer than the work.
        blocks, size = rows[:, groups:].reshape(2, *table.block_shape), dense.shape[1]
        inverse_roots, noise = np.empty(table.block_shape), point[2] * _identity(size)
        for i, block in enumerate(blocks[1]):
            root, failed = lapack.dpotrf(block + noise, lower=True)
            if failed:
                return _Point(point, -math.inf, score, information)
            inverse_roots[i] = lapack.dtrtri(root, lower=True, overwrite_c=True)[0]
        whitened, transposed = (
            np.empty((3, *table.block_shape)),
            inverse_roots.swapaxes(1, 2).copy(),
        )
        np.matmul(inverse_roots @ blocks, transposed, out=whitened[:2])
        np.matmul(inverse_roots, transposed, out=whitened[2])
        residual = inverse_roots @ dense[..., None]
        value += 2 * np.log(inverse_roots.diagonal(0, 1, 2)).sum() - np.vdot(residual, residual)
        flat = whitened.reshape(3, -1)
        score += flat @ (residual * residual.swapaxes(1, 2) - _identity(size)).ravel()
        information += flat @ flat.T
    return _Point(point, value / 2, score / 2, information / 2)


_identity = cache(np.eye)


def as_fit(maxima: list[Maximum | None], steps: int) -> Fit:
    """The fits of series that have `steps` steps on [0, 1]."""
    fit = Fit.empty(len(maxima), Status.NONPOSITIVE_ENERGY)
    for r, found in enumerate(maxima):
        if found is not None:
            fit.H[r], fit.se[r], fit.status[r] = found.H, found.se, found.status
            fit.sigma[r] = math.sqrt(found.step_variance) * steps**found.H
            fit.noise_sd[r] = math.sqrt(found.noise_variance)
    return fit
