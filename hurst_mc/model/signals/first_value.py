"""A stationary Gaussian signal: its steps, and then its first value given those.

Given the steps d, X₀ is normal. Its mean is w·d, where Γw = c, and its variance is Var X₀ − w·c.
Here Γ is the steps' covariance matrix, and c is their covariance with X₀. Unlike an embedding of
X itself, this works however slowly the signal forgets.
"""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np
import scipy.fft

from hurst_mc.core.arrays import Array
from hurst_mc.model.covariance import sine_diagonal
from hurst_mc.model.normals import fill_normal
from hurst_mc.model.signals.interface import ContinuousSignal, PairSampler

_RESIDUAL = 1e-12  # of Γw − c, relative to c
_MOST_ITERATIONS = 200  # about 30 suffice for every H and rate


class WithFirstValue:
    """Moves each path that `from_zero` draws to its own first value.

    `variance` is that of X₀, in step units. The `mean` is not scaled.
    """

    def __init__(
        self, from_zero: PairSampler, signal: ContinuousSignal, variance: float, mean: float
    ) -> None:
        self._from_zero = from_zero
        self._weights, explained = _regression_on_steps(signal)
        self._sd = math.sqrt(max(variance - explained, 0))  # it is below 0 only by rounding
        self._mean = mean
        self._normals = np.empty(2)

    def fill(self, states: Sequence[Array], factor: float, out: Array) -> None:
        for pair, state in enumerate(states):  # pair by pair, since all may share one state
            rows = out[2 * pair : 2 * pair + 2]
            self._from_zero.fill([state], factor, rows)
            fill_normal(state, self._normals)
            for row, normal in zip(rows, self._normals, strict=False):  # one may have no partner
                row += self._mean + self._weights @ np.diff(row) + factor * self._sd * normal


@lru_cache(maxsize=2)
def _regression_on_steps(signal: ContinuousSignal) -> tuple[Array, float]:
    """Return w, and the variance w·c that it explains."""
    with_first = -np.diff(signal.variogram(np.arange(signal.n + 1.0))) / 2
    weights = _solve_toeplitz(signal.autocovariance, with_first)
    return weights, float(weights @ with_first)


def _solve_toeplitz(autocovariance: Callable[[int], Array], right: Array) -> Array:
    """Solve by conjugate gradients, in O(n log n). Levinson's O(n²) is too slow for a long path.

    The sine transform nearly diagonalises the matrix, so its diagonal there is the preconditioner.
    That is taken of a slightly larger matrix, whose transform is quick.
    """
    from scipy.sparse.linalg import LinearOperator, cg  # only now: every command imports this file

    n = right.size
    size = scipy.fft.next_fast_len(2 * n, real=True)
    gamma = autocovariance(scipy.fft.next_fast_len(n + 1, real=True) - 1)
    eigenvalues = 2 * scipy.fft.rfft(gamma[:n], size).real - gamma[0]  # of a circulant around it
    diagonal, _ = sine_diagonal(gamma)

    def multiply(vector: Array) -> Array:
        return scipy.fft.irfft(eigenvalues * scipy.fft.rfft(vector, size), size)[:n]

    def precondition(vector: Array) -> Array:
        return scipy.fft.idst(scipy.fft.dst(vector, 1, gamma.size) / diagonal, 1)[:n]

    matrix, near_inverse = (
        LinearOperator((n, n), x, dtype=float) for x in (multiply, precondition)
    )
    solution, unfinished = cg(
        matrix, right, rtol=_RESIDUAL, maxiter=_MOST_ITERATIONS, M=near_inverse
    )
    if unfinished:
        raise ArithmeticError("the law of the first value was not found, so a draw is not exact")
    return solution
