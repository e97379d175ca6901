"""What Gaussian data can tell, for a constant amplitude and an unknown starting level.

Exact up to n = 1,024. Above, 256 cosine coefficients keep their dense covariance and the rest
count as independent.
"""

import math
from functools import lru_cache

import numpy as np
from scipy.special import digamma

from hurst_mc.core import checks
from hurst_mc.core.arrays import Array
from hurst_mc.model.covariance import NORMALIZATIONS, end_variance
from hurst_mc.theory import cosine


def _dense(n: int) -> int:
    return n if n <= 1024 else 256


def _step_variance(H: float, n: int, sigma: float, normalization: str) -> float:
    return end_variance(H, checks.positive("sigma", sigma), normalization) * float(n) ** (-2 * H)


@lru_cache(maxsize=256)
def _diagonalised(H: float, n: int) -> tuple[Array, Array, Array, list[Array]]:
    """In the covariance's eigenbasis: counts, variances, their derivatives in H, and each
    block's squared off-diagonal derivatives. None of them depends on σ or a."""
    step = 1e-4 * min(H, 1 - H)
    (bins, blocks), below, above = (
        cosine.covariance(h, n + 1, _dense(n)) for h in (H, H - step, H + step)
    )
    values, slopes, couplings = [], [], []
    for block, low, high in zip(blocks, below[1], above[1], strict=True):
        eigenvalues, basis = np.linalg.eigh(block)
        slope = basis.T @ (high - low) @ basis / (2 * step)
        values.append(eigenvalues)
        slopes.append(np.diag(slope))
        couplings.append((slope - np.diag(slopes[-1])) ** 2)
    counts = np.r_[np.ones(_dense(n)), np.diff(cosine.bin_edges(n + 1, _dense(n)))]
    slopes.append((above[0] - below[0]) / (2 * step))
    return counts, np.concatenate([*values, bins]), np.concatenate(slopes), couplings


@lru_cache(maxsize=2**15)
def _inverse_information(
    H: float, n: int, sigma: float, noise_sd: float, normalization: str, known: bool = False
) -> Array:
    """For H, the log of a step's variance and, if it is unknown, that of the noise's."""
    noise = noise_sd**2
    counts, values, slopes, couplings = _diagonalised(H, n)
    ratio = noise / _step_variance(H, n, sigma, normalization)
    precision = 1 / (values + ratio)
    scores = np.array([slopes * precision, values * precision, precision / precision.max()])
    scores = scores[: 3 if noise and not known else 2]
    information = scores * counts @ scores.T / 2
    start = 0
    for coupling in couplings:
        part = precision[start : (start := start + len(coupling))]
        information[0, 0] += part @ coupling @ part / 2
    size = np.outer(*[np.sqrt(np.diag(information))] * 2)
    with np.errstate(all="ignore"):  # σ and a may be so far apart that one is lost: NaN then
        inverse = np.linalg.inv(information / size) / size
        per_log = np.array([1, 1, 1 / (ratio * precision.max())])[: len(inverse)]
        return inverse * np.outer(per_log, per_log)


def bound(H: float, n: int, variance: float, noise_sd: float, known: bool = False) -> float:
    """`cramer_rao` for checked values, given Var X₁. The noise level may be `known`."""
    return math.sqrt(_inverse_information(H, n, math.sqrt(variance), noise_sd, "unit", known)[0, 0])


def noise_shows(H: float, n: int, variance: float, noise_sd: float) -> bool:
    """Is a² two standard errors above 0? If not, a fit that keeps a² ≥ 0 can beat the bound."""
    return bool(
        _inverse_information(H, n, math.sqrt(variance), noise_sd, "unit", False)[2, 2] < 0.25
    )


def _checked(
    H: float, n: int, sigma: float, noise_sd: float, normalization: str
) -> tuple[float, int, float, float, str]:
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
    """The Cramér–Rao bound on sd(Ĥ) from n + 1 values, with H, σ and the noise level unknown.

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
    """
    return math.sqrt(_inverse_information(*_checked(H, n, sigma, noise_sd, normalization))[0, 0])


def cramer_rao_sigma(
    H: float, n: int, *, sigma: float = 1.0, noise_sd: float = 1.0, normalization: str = "unit"
) -> float:
    """The Cramér–Rao bound on sd(σ̂), in the given normalization.

    Parameters
    ----------
    H, n, sigma, noise_sd, normalization
        As for `cramer_rao`.

    Examples
    --------
    >>> cramer_rao_sigma(0.6, 2**20) < cramer_rao_sigma(0.6, 2**10)
    True
    """
    inverse = _inverse_information(*_checked(H, n, sigma, noise_sd, normalization))
    log_kappa_slope = -2 * digamma(2 * H + 1) - math.pi / math.tan(math.pi * H)
    gradient = np.array([math.log(n) - (normalization == "paper") * log_kappa_slope / 2, 0.5])
    return sigma * math.sqrt(gradient @ inverse[:2, :2] @ gradient)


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
    """The Kullback–Leibler divergence E₀ log(dP₀/dP₁) between the laws of the n increments.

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
    n, noise = checks.integer("n", n, 4), checks.non_negative("noise_sd", noise_sd) ** 2
    laws = []
    for H, sigma in ((checks.hurst(H0, "H0"), sigma0), (checks.hurst(H1, "H1"), sigma1)):
        scale = _step_variance(H, n, sigma, normalization)
        bins, blocks = cosine.covariance(H, n + 1, _dense(n))
        roots = [np.linalg.cholesky(scale * b + noise * np.eye(len(b))) for b in blocks]
        laws.append((scale * bins + noise, roots))
    (bins0, roots0), (bins1, roots1) = laws
    ratios = [
        np.linalg.svd(np.linalg.solve(root1, root0), compute_uv=False) ** 2
        for root0, root1 in zip(roots0, roots1, strict=True)
    ]
    excess = np.concatenate([*ratios, bins0 / bins1])
    counts = np.r_[np.ones(_dense(n)), np.diff(cosine.bin_edges(n + 1, _dense(n)))]
    return float(counts @ (excess - 1 - np.log(excess)) / 2)
