"""Fisher scoring for (H, log s, a²) on a `VarianceTable`.

It is compiled, since Python's overhead would otherwise be most of a short series' fit.
"""

import math
from typing import Any

import numpy as np

from hurst_mc.core.arrays import Array, compiled
from hurst_mc.estimators.protocol import H_MAX, H_MIN

_ITERATIONS = 80
_LOG_RANGE = 150.0  # of s, which has no maximum when there is no signal; keeps its squares finite
LONGEST_STEP = (0.3, 12.0, math.inf)
LOWER, UPPER = (H_MIN, -_LOG_RANGE, 0.0), (H_MAX, _LOG_RANGE, math.inf)
_SUMS = {"fastmath": {"reassoc", "contract"}, "error_model": "numpy"}


@compiled(**_SUMS)
def variances(table: Any, H: float) -> Array:
    """Row 1 holds V, then the blocks' entries; row 0, their derivatives in H."""
    coefficients, log_scales, _ = table
    rows, angle = np.zeros((2, coefficients.shape[1])), math.acos(2 * H - 1)
    slopes, values = rows[0], rows[1]
    for order in range(len(coefficients)):
        slope = order * math.sin(order * angle) * 2 / math.sin(angle)
        value, terms = math.cos(order * angle), coefficients[order]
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


@compiled(**_SUMS)
def _inverse_root(matrix: Array, noise: float, out: Array) -> float:
    """Write the inverse Cholesky factor of `matrix` + noise·I, and return the log determinant."""
    size, log_det = len(matrix), 0.0
    root = np.empty((size, size))
    for i in range(size):
        for j in range(i + 1):
            total = matrix[i, j]
            for k in range(j):
                total -= root[i, k] * root[j, k]
            root[i, j] = total * out[j, j] if j < i else total + noise
        if not root[i, i] > 0:
            return math.inf
        log_det += math.log(root[i, i])
        row, inverse = out[i], 1 / math.sqrt(root[i, i])
        for j in range(size):
            row[j] = 0
        for k in range(i):
            weight, earlier = root[i, k] * inverse, out[k]
            for j in range(size):
                row[j] -= weight * earlier[j]
        row[i] = inverse
    return log_det


@compiled(**_SUMS)
def _add_block(entries: Array, s: float, noise: float, x: Array, sums: Array) -> float:
    """Add a dense block's terms to the score and information, and return its deviance."""
    size, at = x.size, 0
    matrices, root = np.empty((2 * size, size)), np.empty((size, size))
    for i in range(size):
        for j in range(i + 1):
            matrices[i, j] = matrices[j, i] = s * entries[0, at]
            matrices[size + i, j] = matrices[size + j, i] = s * entries[1, at]
            at += 1
    deviance = _inverse_root(matrices[size:], noise, root)
    if deviance == math.inf:
        return deviance
    precision = np.dot(root.T, root)
    products = np.dot(matrices, precision)  # each derivative of the covariance, times its inverse
    u = np.dot(precision, x)
    pulled = np.dot(matrices, u)
    aa = ab = bb = ac = bc = cc = 0.0
    for i in range(size):
        deviance += u[i] * x[i]
        sums[0, 0] += u[i] * pulled[i] - products[i, i]
        sums[0, 1] += u[i] * pulled[size + i] - products[size + i, i]
        sums[0, 2] += u[i] * u[i] - precision[i, i]
        for j in range(size):
            a, b, c = products[i, j], products[size + i, j], precision[i, j]
            aa += a * products[j, i]
            ab += b * products[j, i]
            bb += b * products[size + j, i]
            ac, bc, cc = ac + a * c, bc + b * c, cc + c * c
    for k, term in enumerate((aa, ab, ac, ab, bb, bc, ac, bc, cc)):
        sums[1 + k // 3, k % 3] += term
    return deviance


@compiled(**_SUMS)
def _evaluate(rows: Array, counts: Array, squares: Array, dense: Array, point: Array) -> Any:
    """The log-likelihood; then its gradient in row 0, above the Fisher information."""
    s, noise, deviance, sums = math.exp(point[1]), point[2], 0.0, np.zeros((4, 3))
    for g in range(counts.size):
        precision = 1 / (s * rows[1, g] + noise)
        slopes = s * rows[0, g] * precision, s * rows[1, g] * precision, precision
        deviance += counts[g] * (squares[g] * precision - math.log(precision))
        for i in range(3):
            sums[0, i] += counts[g] * slopes[i] * (squares[g] * precision - 1)
            for j in range(3):
                sums[1 + i, j] += counts[g] * slopes[i] * slopes[j]
    triangle = dense.shape[1] * (dense.shape[1] + 1) // 2
    for block in range(len(dense)):
        entries = rows[:, counts.size + block * triangle :]
        deviance += _add_block(entries, s, noise, dense[block], sums)
    for k in range(12):
        sums[k // 3, k % 3] /= 2
    return -deviance / 2, sums


@compiled(error_model="numpy")
def solve(information: Array, right: Array, free: Array) -> Array:
    """information⁻¹·right over the free parameters. The ridge keeps a flat direction finite."""
    size, system, out = np.empty(3), np.empty((3, 4)), np.empty(3)
    for i in range(3):
        size[i] = free[i] / math.sqrt(abs(information[i, i]) + 1e-300)
    for i in range(3):
        for j in range(3):
            system[i, j] = 1 + 1e-12 if i == j else information[i, j] * size[i] * size[j]
        system[i, 3] = size[i] * right[i]
    for pivot in range(3):
        for i in range(3):
            weight = system[i, pivot] / system[pivot, pivot] * (i != pivot)
            for j in range(4):
                system[i, j] -= weight * system[pivot, j]
    for i in range(3):
        out[i] = size[i] * system[i, 3] / system[i, i]
    return out


@compiled()
def _step(point: Array, sums: Array, fitted: Array) -> Array:
    """The scoring step, with each parameter held that it would push through its bound."""
    free, direction, solved = fitted.copy(), sums[0], False
    while True:
        for i in range(3):
            low, high = point[i] <= LOWER[i], point[i] >= UPPER[i]
            if free[i] and ((low and direction[i] < 0) or (high and direction[i] > 0)):
                free[i] = solved = False
        if solved:
            return direction
        direction, solved = solve(sums[1:], sums[0], free), True


@compiled()
def moved(point: Array, step: Array, length: float) -> Array:
    out = np.empty(3)
    for i in range(3):
        out[i] = min(max(point[i] + length * step[i], LOWER[i]), UPPER[i])
    return out


@compiled(error_model="numpy")
def climb(
    table: Any, squares: Array, dense: Array, here: Array, fitted: Array, tolerance: float
) -> Any:
    """The highest point over the `fitted` parameters; the log-likelihood and the information
    there; and whether the search converged."""
    counts, rows = table[2], variances(table, here[0])
    rounding = 4e-13 * counts.sum()  # in a sum of n terms, this can hide a true gain
    value, sums = _evaluate(rows, counts, squares, dense, here)
    for _ in range(_ITERATIONS):
        step = _step(here, sums, fitted)
        gain = step[0] * sums[0, 0] + step[1] * sums[0, 1] + step[2] * sums[0, 2]
        if gain < tolerance:  # the last step is too short to need checking
            return moved(here, step, 1.0), value + gain / 2, sums[1:], True
        # Scoring is trusted only so far; and it stops at a bound, to turn there on the next step.
        length = 1.0
        for i in range(3):
            room = UPPER[i] - here[i] if step[i] > 0 else here[i] - LOWER[i]
            if step[i] != 0:
                length = min(length, min(room, LONGEST_STEP[i]) / abs(step[i]) * (1 + 1e-9))
        for _ in range(30):
            trial = moved(here, step, length)
            if not dense.size:  # V falls as 1 − H, so the likelihood's ridge bends: follow it
                change = (here[0] - trial[0]) / (1 - here[0])
                trial[1] = min(trial[1] + change - math.log1p(change), _LOG_RANGE)
            if fitted[0]:
                rows = variances(table, trial[0])
            found, found_sums = _evaluate(rows, counts, squares, dense, trial)
            if found >= value + 0.1 * length * gain - rounding:
                break
            length /= 2
        else:
            break
        here, value, sums = trial, found, found_sums
    return here, value, sums[1:], False
