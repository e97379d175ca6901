"""The signal and the estimator of bennedsen_lunde_pakkanen.yaml, which are not built in."""

from functools import cache

import numpy as np
from scipy.linalg import cholesky, toeplitz
from scipy.special import gamma, kv

_HURSTS = np.linspace(0.001, 0.999, 999)  # among which the least squares are looked for
_BANDWIDTHS = range(10, 21)


def matern(rng: np.random.Generator, H: float, n: int, decay: float) -> np.ndarray:
    """1 plus a stationary Gaussian process of variance 1, one unit of time apart."""
    return 1 + _root(H, n, decay) @ rng.standard_normal(n + 1)


@cache
def _root(H: float, n: int, decay: float) -> np.ndarray:
    x = decay * np.arange(1, n + 1)
    correlations = 2 ** (1 - H) / gamma(H) * x**H * kv(H, x)
    return cholesky(toeplitz(np.r_[1, correlations]), lower=True)


def nonlinear_variogram(y: np.ndarray) -> float:
    """The mean of the fitted H over the bandwidths."""
    lags = range(1, max(_BANDWIDTHS) + 1)
    variogram = np.array([np.mean((y[k:] - y[:-k]) ** 2) for k in lags])
    return float(np.mean([_fitted_H(variogram[:m]) for m in _BANDWIDTHS]))


def _fitted_H(variogram: np.ndarray) -> float:
    """The H of the least-squares fit of a + c·k^(2H), with a ≥ 0. At each H the fit is linear."""
    powers = np.arange(1, variogram.size + 1) ** (2 * _HURSTS[:, None])
    centred = powers - powers.mean(axis=1, keepdims=True)
    free_c = centred @ variogram / np.sum(centred**2, axis=1)
    a = np.maximum(variogram.mean() - free_c * powers.mean(axis=1), 0)
    above_a = variogram - a[:, None]
    c = np.sum(powers * above_a, axis=1) / np.sum(powers**2, axis=1)
    return float(_HURSTS[np.sum((above_a - c[:, None] * powers) ** 2, axis=1).argmin()])
