"""The standard error and the 95% interval of Ĥ_{j,n}, at the level j that was used.

Under H, the mean of D = Q̂_{j+1} − r·Q̂_j is 0, where r = 2^(−2H). The interval holds each H that
a test on D does not reject. The variance of D follows from that of the energies, in
`theory/prediction.py`. It is a quadratic in r, so the ends are the roots of one, as in Fieller's
interval for a ratio.

That variance needs the mean of Q̂_j, for which Q̂_j stands in; but its square is taken from both
levels, as Q̂_j·Q̂_{j+1}/r. With no noise, and K independent coefficients at each level, D over its
standard deviation then has Student's law with K degrees of freedom (Cacoullos 1965). With Q̂_j²
and the normal law, the interval would cover only 92% at j = 6, and 87% at j = 4.

â² holds some of the signal too, which biases D where the noise is weak and the level is fine. The
test adds the square of that bias to the variance.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from hurst_mc.core.arrays import Array
from hurst_mc.theory.bands import SETTLED_DEPTH, correlation_sums
from hurst_mc.theory.constants import wavelet_constant
from hurst_mc.wavelets.basis import Wavelet

_TABLE_H = np.linspace(0.01, 0.99, 15)  # the correlations are smooth in H
# By level. Two levels have K and 2K coefficients, whose harmonic mean is 4K/3.
_COUNTS = 2.0 ** (np.arange(64) - 1)
_QUANTILES = stdtrit(4 * _COUNTS / 3, 0.975)


class Uncertainty(NamedTuple):
    se: Array  # by the delta method
    low: Array
    high: Array


class LevelPair(NamedTuple):
    """The levels j and j + 1 of each replicate, in units of Q̂_j."""

    level: Array  # j
    ratio: Array  # Q̂_{j+1}
    noise: Array  # what (11) took from the energy at j
    next_noise: Array  # and at j + 1
    excess: Array  # how much of `noise` may be the signal's


def signal_in_noise(wavelet: Wavelet, n: int, level: Array, H: Array) -> Array:
    """Return what (11) takes from this level's energy with no noise, over that energy."""
    H = np.clip(H, _TABLE_H[0], _TABLE_H[-1])
    power = 2 * H + 1
    window = math.sqrt(n)
    in_window = 1 / (power * (power + 1))  # the variance within one, over that of its increment
    return (2.0**level / window) ** power * in_window / (window * wavelet_constant(wavelet, H))


@cache
def _signal_terms(wavelet: Wavelet) -> Array:
    """Return 3Σρ² within a level, less 2Σρ² between two, at each of `_TABLE_H`."""
    within, between = (
        np.array([correlation_sums(wavelet, SETTLED_DEPTH, gap, H, False)[0] for H in _TABLE_H])
        for gap in (0, 1)
    )
    return 3 * within - 2 * between


def _variance_terms(wavelet: Wavelet, pair: LevelPair, H: Array) -> Array:
    """Return A, B and C in Var D = A·r² + B·r + C, with the correlations under H."""
    signal = np.interp(H, _TABLE_H, _signal_terms(wavelet))
    A = 4 * pair.noise + 2 * pair.noise**2
    B = signal * pair.ratio + 2 * pair.next_noise
    C = pair.next_noise**2
    return np.array([A, B, C]) / _COUNTS[pair.level]


def _ends(wavelet: Wavelet, pair: LevelPair, H: Array) -> tuple[Array, Array]:
    """Return the lowest and highest H not rejected, or ∓∞; with the correlations of `H`."""
    squared_bias = np.outer([1, -4, 4], pair.excess**2)  # the bias is (r − 2)·excess
    A, B, C = _QUANTILES[pair.level] ** 2 * (_variance_terms(wavelet, pair, H) + squared_bias)
    square = 1 - A  # the terms of (ratio − r)² − A·r² − B·r − C
    half_linear = pair.ratio + B / 2
    constant = pair.ratio**2 - C
    reach = half_linear + np.sqrt(half_linear**2 - square * constant)
    largest_r = np.where(square > 0, reach / square, np.inf)
    smallest_r = np.where(constant > 0, constant / reach, 0)
    return -np.log2(largest_r) / 2, -np.log2(smallest_r) / 2


@np.errstate(all="ignore")
def uncertainty(wavelet: Wavelet, pair: LevelPair, H: Array) -> Uncertainty:
    """Return that of the estimates `H`. An interval stops at 0 and 1, or at Ĥ beyond them."""
    A, B, C = _variance_terms(wavelet, pair, H)
    se = np.sqrt(A + B / pair.ratio + C / pair.ratio**2) / math.log(4)

    # The correlations change little with H, so those at a first guess of each end will do.
    first_low, first_high = _ends(wavelet, pair, H)
    low, _ = _ends(wavelet, pair, first_low)
    _, high = _ends(wavelet, pair, first_high)
    return Uncertainty(se, np.maximum(low, np.minimum(H, 0)), np.minimum(high, np.maximum(H, 1)))
