"""Fisher scoring for (H, log s, a²) on a `VarianceTable`.

It is compiled, since Python's overhead would otherwise be most of a short series' fit. So a point
is an array here, in the order of `protocol.Point`, and a `table` is a `VarianceTable.arrays`.
"""

import math
from typing import Any

import numpy as np

from hurst_mc.core.arrays import Array, compiled
from hurst_mc.estimators.calling.protocol import H_MAX, H_MIN

HURST, LOG_STEP, NOISE = 0, 1, 2  # the places in a point
_SLOPES, _VALUES = 0, 1  # the rows of what `variances` gives
# The rows of `sums`, a 4 × 3 array: the score, and from the next row on the Fisher information.
_SCORE, _INFORMATION = 0, 1

_ITERATIONS = 80
_HALVINGS = 30  # of one step
_ENOUGH_GAIN = 0.1  # the share of its promised gain that a step must make good (Armijo's rule)
_LOG_RANGE = 150.0  # of s, which has no maximum when there is no signal; keeps its squares finite
LONGEST_STEP = (0.3, 12.0, math.inf)
_LOWER = (H_MIN, -_LOG_RANGE, 0.0)
_UPPER = (H_MAX, _LOG_RANGE, math.inf)
_RIDGE = 1e-12  # added to the information's unit diagonal, so that a flat direction stays finite
_FAST_SUMS = {"fastmath": {"reassoc", "contract"}, "error_model": "numpy"}


@compiled(**_FAST_SUMS)
def variances(table: Any, H: float) -> Array:
    """Return the table's entries at H, as two rows: their derivatives in H, then their values."""
    polynomials, log_scales, _ = table
    rows = np.zeros((2, polynomials.shape[1]))
    angle = math.acos(2 * H - 1)  # Chebyshev's polynomial of each order is cos(order·angle)
    slopes = rows[_SLOPES]
    values = rows[_VALUES]
    for order in range(len(polynomials)):
        slope = order * math.sin(order * angle) * 2 / math.sin(angle)
        value = math.cos(order * angle)
        terms = polynomials[order]
        for i in range(terms.size):
            slopes[i] += slope * terms[i]
            values[i] += value * terms[i]
    log_scale = factor = 0.0
    for i in range(values.size):
        if i < log_scales.size:  # the last one serves all the blocks' entries
            log_scale = log_scales[i]
            factor = math.exp(2 * H * log_scale)
        slopes[i] = (slopes[i] + 2 * log_scale * values[i]) * factor
        values[i] *= factor
    return rows


@compiled(**_FAST_SUMS)
def _inverse_root(matrix: Array, noise: float, out: Array) -> float:
    """Write the inverse Cholesky factor of `matrix` + noise·I to `out`.

    Returns the log determinant, or infinity if the sum is not positive definite.
    """
    size = len(matrix)
    log_det = 0.0
    root = np.empty((size, size))  # Cholesky's factor, but with its diagonal squared
    for i in range(size):
        for j in range(i + 1):
            total = matrix[i, j]
            for k in range(j):
                total -= root[i, k] * root[j, k]
            root[i, j] = total * out[j, j] if j < i else total + noise
        if not root[i, i] > 0:
            return math.inf
        log_det += math.log(root[i, i])
        row = out[i]
        inverse = 1 / math.sqrt(root[i, i])
        for j in range(size):
            row[j] = 0
        for k in range(i):
            weight = root[i, k] * inverse
            earlier = out[k]
            for j in range(size):
                row[j] -= weight * earlier[j]
        row[i] = inverse
    return log_det


@compiled(**_FAST_SUMS)
def _add_block(entries: Array, s: float, noise: float, x: Array, sums: Array) -> float:
    """Add twice a dense block's score and information to `sums`, and return its deviance.

    The block's coefficients are `x`, and its lower triangle is at the start of `entries`. With the
    covariance Σ, its derivatives Σᵢ and u = Σ⁻¹x, twice the score is u'Σᵢu − tr(ΣᵢΣ⁻¹), and twice
    the information is tr(ΣᵢΣ⁻¹ΣⱼΣ⁻¹).
    """
    size = x.size
    at = 0
    # Σ's derivative in H stands above that in log s, which is s·B. The one in a² is the identity.
    derivatives = np.empty((2 * size, size))
    root = np.empty((size, size))
    for i in range(size):
        for j in range(i + 1):
            derivatives[i, j] = derivatives[j, i] = s * entries[_SLOPES, at]
            derivatives[size + i, j] = derivatives[size + j, i] = s * entries[_VALUES, at]
            at += 1
    deviance = _inverse_root(derivatives[size:], noise, root)
    if deviance == math.inf:
        return deviance
    precision = np.dot(root.T, root)
    products = np.dot(derivatives, precision)
    u = np.dot(precision, x)
    pulled = np.dot(derivatives, u)
    hh = hs = ss = ha = sa = aa = 0.0  # the information's entries, for H, log s and a²
    for i in range(size):
        deviance += u[i] * x[i]
        sums[_SCORE, HURST] += u[i] * pulled[i] - products[i, i]
        sums[_SCORE, LOG_STEP] += u[i] * pulled[size + i] - products[size + i, i]
        sums[_SCORE, NOISE] += u[i] * u[i] - precision[i, i]
        for j in range(size):
            of_h = products[i, j]
            of_s = products[size + i, j]
            of_a = precision[i, j]
            hh += of_h * products[j, i]
            hs += of_s * products[j, i]
            ss += of_s * products[size + j, i]
            ha += of_h * of_a
            sa += of_s * of_a
            aa += of_a * of_a
    for k, term in enumerate((hh, hs, ha, hs, ss, sa, ha, sa, aa)):  # row by row
        sums[_INFORMATION + k // 3, k % 3] += term
    return deviance


@compiled(**_FAST_SUMS)
def _evaluate(rows: Array, counts: Array, squares: Array, dense: Array, point: Array) -> Any:
    """Return the log-likelihood at `point`, and `sums`. `rows` are `variances` at its H."""
    s = math.exp(point[LOG_STEP])
    noise = point[NOISE]
    deviance = 0.0
    sums = np.zeros((4, 3))
    for g in range(counts.size):
        precision = 1 / (s * rows[_VALUES, g] + noise)
        # The derivatives of the group's log variance in the three parameters.
        slopes = s * rows[_SLOPES, g] * precision, s * rows[_VALUES, g] * precision, precision
        deviance += counts[g] * (squares[g] * precision - math.log(precision))
        for i in range(3):
            sums[_SCORE, i] += counts[g] * slopes[i] * (squares[g] * precision - 1)
            for j in range(3):
                sums[_INFORMATION + i, j] += counts[g] * slopes[i] * slopes[j]
    triangle = dense.shape[1] * (dense.shape[1] + 1) // 2
    for block in range(len(dense)):
        entries = rows[:, counts.size + block * triangle :]
        deviance += _add_block(entries, s, noise, dense[block], sums)
    for i in range(4):
        for j in range(3):
            sums[i, j] /= 2
    return -deviance / 2, sums


@compiled(error_model="numpy")
def solve(information: Array, right: Array, free: Array) -> Array:
    """Solve information·x = right over the `free` parameters, with x = 0 for the others.

    The system is scaled to a unit diagonal, and solved by Gauss and Jordan's elimination.
    """
    scale = np.empty(3)
    system = np.empty((3, 4))  # the last column is the right side
    out = np.empty(3)
    for i in range(3):
        scale[i] = (1.0 if free[i] else 0.0) / math.sqrt(abs(information[i, i]) + 1e-300)
    for i in range(3):
        for j in range(3):
            system[i, j] = 1 + _RIDGE if i == j else information[i, j] * scale[i] * scale[j]
        system[i, 3] = scale[i] * right[i]
    for pivot in range(3):
        for i in range(3):  # the pivot's own row has the weight 0, unless the system is singular
            weight = system[i, pivot] / system[pivot, pivot] * (0.0 if i == pivot else 1.0)
            for j in range(4):
                system[i, j] -= weight * system[pivot, j]
    for i in range(3):
        out[i] = scale[i] * system[i, 3] / system[i, i]
    return out


@compiled()
def _hold_at_bounds(point: Array, direction: Array, free: Array) -> bool:
    """Take from `free` each parameter that `direction` pushes past its bound; tell if any."""
    held = False
    for i in range(3):
        too_low = point[i] <= _LOWER[i] and direction[i] < 0
        too_high = point[i] >= _UPPER[i] and direction[i] > 0
        if free[i] and (too_low or too_high):
            free[i] = False
            held = True
    return held


@compiled()
def _step(point: Array, sums: Array, fitted: Array) -> Array:
    """Return the scoring step, with each parameter held that it would push through its bound."""
    free = fitted.copy()
    _hold_at_bounds(point, sums[_SCORE], free)
    while True:
        step = solve(sums[_INFORMATION:], sums[_SCORE], free)
        if not _hold_at_bounds(point, step, free):
            return step


@compiled()
def moved(point: Array, step: Array, length: float) -> Array:
    """Return the point + length·step, with each parameter kept within its bounds."""
    out = np.empty(3)
    for i in range(3):
        out[i] = min(max(point[i] + length * step[i], _LOWER[i]), _UPPER[i])
    return out


@compiled(error_model="numpy")
def _first_length(point: Array, step: Array) -> float:
    """Return the share of `step` to try first.

    Scoring is trusted only so far; and it stops at a bound, to turn there on the next step.
    """
    length = 1.0
    for i in range(3):
        room = _UPPER[i] - point[i] if step[i] > 0 else point[i] - _LOWER[i]
        if step[i] != 0:  # a hair further, so that rounding does not leave it short of the bound
            length = min(length, min(room, LONGEST_STEP[i]) / abs(step[i]) * (1 + 1e-9))
    return length


@compiled(error_model="numpy")
def climb(
    table: Any, squares: Array, dense: Array, here: Array, fitted: Array, tolerance: float
) -> Any:
    """Maximise the likelihood over the `fitted` parameters, starting from `here`.

    Returns the highest point, the log-likelihood and the information there, and whether the search
    converged. It has converged once the squared step, in standard errors, is under `tolerance`.
    """
    _, _, counts = table
    rows = variances(table, here[HURST])
    rounding = 4e-13 * counts.sum()  # in a sum of n terms, this can hide a true gain
    value, sums = _evaluate(rows, counts, squares, dense, here)
    for _iteration in range(_ITERATIONS):
        step = _step(here, sums, fitted)
        score = sums[_SCORE]
        gain = step[0] * score[0] + step[1] * score[1] + step[2] * score[2]
        if gain < tolerance:  # the last step is too short to need checking
            return moved(here, step, 1.0), value + gain / 2, sums[_INFORMATION:], True
        length = _first_length(here, step)
        for _halving in range(_HALVINGS):
            trial = moved(here, step, length)
            if not dense.size:  # V falls as 1 − H, so the likelihood's ridge bends: follow it
                change = (here[HURST] - trial[HURST]) / (1 - here[HURST])
                trial[LOG_STEP] = min(trial[LOG_STEP] + change - math.log1p(change), _LOG_RANGE)
            if fitted[HURST]:
                rows = variances(table, trial[HURST])
            trial_value, trial_sums = _evaluate(rows, counts, squares, dense, trial)
            if trial_value >= value + _ENOUGH_GAIN * length * gain - rounding:
                break
            length /= 2
        else:  # no length gains anything
            break
        here, value, sums = trial, trial_value, trial_sums
    return here, value, sums[_INFORMATION:], False
