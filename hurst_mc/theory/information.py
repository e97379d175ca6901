"""What Gaussian data can tell, for a constant amplitude and an unknown starting level.

Exact up to n = 1,024. Above, 256 cosine coefficients keep their dense covariance and the rest
count as independent.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import digamma

from hurst_mc.core import checks
from hurst_mc.core.arrays import Array
from hurst_mc.model.covariance import NORMALIZATIONS, end_variance, step_scale
from hurst_mc.theory import cosine

_LARGEST_EXACT_N = 1024
_DENSE_ABOVE = 256
_H, _LOG_NOISE = 0, 2  # places in the information matrix; the log of a step's variance is between


def _dense(n: int) -> int:
    """Return how many of the n cosine coefficients keep their dense covariance."""
    return n if n <= _LARGEST_EXACT_N else _DENSE_ABOVE


def _counts(n: int) -> Array:
    """Count the coefficients that share each variance: 1 for each dense one, then the bins'."""
    bins = np.diff(cosine.bin_edges(n + 1, _dense(n)))
    return np.r_[np.ones(_dense(n)), bins]


def _step_variance(H: float, n: int, sigma: float, normalization: str) -> float:
    variance = end_variance(H, checks.positive("sigma", sigma), normalization)
    return variance * step_scale(H, n, power=2)


class _Diagonalised(NamedTuple):
    """The signal's covariance in its own eigenbasis, where white noise adds to the diagonal."""

    counts: Array
    variances: Array  # the eigenvalues of each dense block, then the bins' variances
    slopes: Array  # the diagonal of the covariance's derivative in H
    couplings: list[Array]  # for each block, the squares of that derivative off the diagonal


@lru_cache(maxsize=256)
def _diagonalised(H: float, n: int) -> _Diagonalised:
    """Return the costly part of the information, which depends on neither σ nor a."""
    step = 1e-4 * min(H, 1 - H)  # of a central difference
    here = cosine.covariance(H, n + 1, _dense(n))
    below = cosine.covariance(H - step, n + 1, _dense(n))
    above = cosine.covariance(H + step, n + 1, _dense(n))
    variances, slopes, couplings = [], [], []
    for block, low, high in zip(here.blocks, below.blocks, above.blocks, strict=True):
        eigenvalues, basis = np.linalg.eigh(block)
        derivative = basis.T @ (high - low) @ basis / (2 * step)
        diagonal = np.diag(derivative)
        variances.append(eigenvalues)
        slopes.append(diagonal)
        couplings.append((derivative - np.diag(diagonal)) ** 2)
    variances.append(here.bins)
    slopes.append((above.bins - below.bins) / (2 * step))
    return _Diagonalised(_counts(n), np.concatenate(variances), np.concatenate(slopes), couplings)


@lru_cache(maxsize=2**15)
def _inverse_information(H: float, n: int, variance: float, noise_sd: float, known: bool) -> Array:
    """Return the inverse Fisher information of H, the log of a step's variance, and log a².

    `variance` is Var X₁. The last is left out if the noise level is `known`, or 0.
    """
    noise = noise_sd**2
    signal = _diagonalised(H, n)
    ratio = noise / (variance * step_scale(H, n, power=2))
    precision = 1 / (signal.variances + ratio)
    scores = [signal.slopes * precision, signal.variances * precision]
    if noise and not known:
        # The score of log a² is ratio·precision. It is rescaled here, lest it underflow.
        scores.append(precision / precision.max())
    stacked = np.array(scores)
    information = stacked * signal.counts @ stacked.T / 2
    start = 0
    for coupling in signal.couplings:
        stop = start + len(coupling)
        information[_H, _H] += precision[start:stop] @ coupling @ precision[start:stop] / 2
        start = stop

    roots = np.sqrt(np.diag(information))
    size = np.outer(roots, roots)  # a matrix with a unit diagonal is inverted more exactly
    with np.errstate(all="ignore"):  # σ and a may be so far apart that one is lost: NaN then
        inverse = np.linalg.inv(information / size) / size
        undo_rescaling = np.array([1, 1, 1 / (ratio * precision.max())])[: len(inverse)]
        return inverse * np.outer(undo_rescaling, undo_rescaling)


def bound(H: float, n: int, variance: float, noise_sd: float, known: bool = False) -> float:
    """Return `cramer_rao` for checked values and Var X₁. The noise level may be `known`."""
    inverse = _inverse_information(H, n, variance, noise_sd, known)
    return math.sqrt(inverse[_H, _H])


def noise_score(H: float, n: int, variance: float, noise_sd: float) -> float:
    """Return a² over â²'s least standard error. If it is small, fits often stop at a² = 0."""
    inverse = _inverse_information(H, n, variance, noise_sd, False)
    relative_variance = inverse[_LOG_NOISE, _LOG_NOISE]
    return 1 / math.sqrt(relative_variance) if relative_variance > 0 else math.nan


def sigma_bound(
    H: float, n: int, sigma: float, noise_sd: float, normalization: str, duration: float = 1.0
) -> float:
    """Return `cramer_rao_sigma` for checked values, with the samples on [0, `duration`]."""
    variance = end_variance(H, sigma * duration**H, normalization)
    inverse = _inverse_information(H, n, variance, noise_sd, False)
    # The delta method, on log σ = ½ log(a step's variance) + H log(n/T), less ½ log κ(H) in the
    # paper's normalization.
    slope_in_H = math.log(n / duration)
    if normalization == "paper":
        log_kappa_slope = -2 * digamma(2 * H + 1) - math.pi / math.tan(math.pi * H)
        slope_in_H -= log_kappa_slope / 2
    gradient = np.array([slope_in_H, 0.5])
    return sigma * math.sqrt(gradient @ inverse[:2, :2] @ gradient)


def _checked(
    H: float, n: int, sigma: float, noise_sd: float, normalization: str
) -> tuple[float, int, float, float, str]:
    """Return a user's arguments for a bound."""
    return (
        checks.hurst(H),
        checks.integer("n", n, 4),
        checks.positive("sigma", sigma),
        checks.non_negative("noise_sd", noise_sd),
        checks.choice("normalization", normalization, NORMALIZATIONS),
    )


def cramer_rao(
    H: float, n: int, *, sigma: float = 1.0, noise_sd: float = 1.0, normalization: str = "unit"
) -> float:
    """Return the Cramér–Rao bound on sd(Ĥ) from n + 1 values, with H, σ and the noise unknown.

    The default normalization is `unit`, while a study's is `paper`. For the bound of a study that
    has its default, give `normalization="paper"`.

    Parameters
    ----------
    H, n, sigma, normalization
        The signal, as for `fbm`.
    noise_sd
        Of Gaussian white noise. 0 means that there is known to be none.

    Examples
    --------
    >>> round(cramer_rao(0.6, 1024, noise_sd=0.1), 4)
    0.0897
    >>> round(cramer_rao(0.6, 1024, noise_sd=0.1, normalization="paper"), 3)
    0.063
    """
    H, n, sigma, noise_sd, normalization = _checked(H, n, sigma, noise_sd, normalization)
    return bound(H, n, end_variance(H, sigma, normalization), noise_sd)


def cramer_rao_sigma(
    H: float, n: int, *, sigma: float = 1.0, noise_sd: float = 1.0, normalization: str = "unit"
) -> float:
    """Return the Cramér–Rao bound on sd(σ̂), in the given normalization.

    Parameters
    ----------
    H, n, sigma, noise_sd, normalization
        As for `cramer_rao`.

    Examples
    --------
    >>> cramer_rao_sigma(0.6, 2**20) < cramer_rao_sigma(0.6, 2**10)
    True
    """
    return sigma_bound(*_checked(H, n, sigma, noise_sd, normalization))


def kl_divergence(
    H0: float,
    H1: float,
    n: int,
    *,
    sigma0: float = 1.0,
    sigma1: float = 1.0,
    noise_sd: float = 1.0,
    normalization: str = "unit",
) -> float:
    """Return the Kullback–Leibler divergence E₀ log(dP₀/dP₁) between the laws of the n increments.

    Parameters
    ----------
    H0, sigma0, H1, sigma1
        The signal under each law.
    n, noise_sd, normalization
        As for `cramer_rao`.

    Examples
    --------
    >>> kl_divergence(0.6, 0.7, 1024) > kl_divergence(0.6, 0.61, 1024) > 0
    True
    """
    n = checks.integer("n", n, 4)
    noise = checks.non_negative("noise_sd", noise_sd) ** 2
    H0 = checks.hurst(H0, "H0")
    H1 = checks.hurst(H1, "H1")

    def law(H: float, sigma: float) -> tuple[Array, list[Array]]:
        """Return the data's variance in each bin, and the dense blocks' Cholesky factors."""
        scale = _step_variance(H, n, sigma, normalization)
        bins, blocks = cosine.covariance(H, n + 1, _dense(n))
        roots = [np.linalg.cholesky(scale * block + noise * np.eye(len(block))) for block in blocks]
        return scale * bins + noise, roots

    bins0, roots0 = law(H0, sigma0)
    bins1, roots1 = law(H1, sigma1)
    block_ratios = [
        np.linalg.svd(np.linalg.solve(root1, root0), compute_uv=False) ** 2
        for root0, root1 in zip(roots0, roots1, strict=True)
    ]
    ratios = np.concatenate([*block_ratios, bins0 / bins1])  # the eigenvalues of Σ₁⁻¹Σ₀
    return float(_counts(n) @ (ratios - 1 - np.log(ratios)) / 2)
