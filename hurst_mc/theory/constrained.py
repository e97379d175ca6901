"""The median error of a likelihood whose fit keeps 0 < H < 1 and a² ≥ 0.

Left free, Ĥ − H is U + βZ. U is the normal error that a fit would have if it knew the noise level,
and Z is the standardised error of â², which is independent of U. Where â² would be negative, the
fit stops at 0, and so Z stops at −a²/se(â²). Ĥ then stops at the edges of (0, 1).

This takes the model to be linear in its parameters, so it is rough where a constraint binds often.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from hurst_mc.core.arrays import Array
from hurst_mc.theory.prediction import NORMAL_MEDIAN

FAR_FROM_ZERO = 4.0  # standard errors of â²; the fit then meets a² = 0 once in 30,000 times
_NODES = 256  # equally likely values of Z, which give a median to under 1%
_Z = ndtri((np.arange(_NODES) + 0.5) / _NODES)
_HALVINGS = 20  # of the range of the median's logarithm, which leave it good to five digits
_SMALLEST_SHARE = 0.1  # of the smallest standard deviation; no median lies below that


class FreeFit(NamedTuple):
    """The normal law that a fit would have on one path, with no constraints."""

    sd: float  # of Ĥ
    sd_given_noise: float  # of Ĥ, if the noise level is known
    noise_score: float  # a² over the standard error of â²; infinite if a² is not fitted


def median_error(fits: Sequence[FreeFit], H: float) -> float:
    """Return the median of |Ĥ − H| over equally likely paths, each with one of these `fits`."""
    if not np.isfinite([fit.sd + fit.sd_given_noise for fit in fits]).all():
        return math.nan
    distance_to_edge = min(H, 1 - H)
    if len(fits) == 1 and fits[0].noise_score >= FAR_FROM_ZERO:
        # If half of the estimates stop at an edge or lie on its other side, that is the median.
        return min(NORMAL_MEDIAN * fits[0].sd, distance_to_edge)

    laws = [_normal_components(fit) for fit in fits]
    means = np.array([mean for mean, _ in laws])
    sds = np.array([[sd] for _, sd in laws])
    # The paths' errors may differ by orders of magnitude, so the search halves a logarithm.
    high = 1 - distance_to_edge
    low = _SMALLEST_SHARE * min(sds.min(), distance_to_edge)
    for _ in range(_HALVINGS):
        middle = math.sqrt(low * high)
        if _chance_within(middle, means, sds, H) < 0.5:
            low = middle
        else:
            high = middle
    return high


def _normal_components(fit: FreeFit) -> tuple[Array, float]:
    """Return Ĥ − H as equally likely normal laws: their means, and their standard deviation."""
    if fit.noise_score >= FAR_FROM_ZERO:
        return np.zeros(_NODES), fit.sd
    # β is positive: a fit that takes more of the fine scales for noise finds a smoother signal.
    beta = math.sqrt(max(fit.sd**2 - fit.sd_given_noise**2, 0))
    return beta * np.maximum(_Z, -fit.noise_score), fit.sd_given_noise


def _chance_within(error: float, means: Array, sds: Array, H: float) -> float:
    """Return the chance of |Ĥ − H| ≤ `error`. No estimate lies beyond an edge."""
    too_high = ndtr((means - error) / sds).mean() if H + error < 1 else 0.0
    too_low = ndtr((-error - means) / sds).mean() if H - error > 0 else 0.0
    return float(1 - too_high - too_low)
