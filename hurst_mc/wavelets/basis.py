"""The wavelet ψ of Section 3.1, as the weights that its coefficients put on the samples.

A coefficient `depth` levels above the samples has S·2^depth weights. Here they are √n times the
interval integrals of Section 3.2, so that their squares sum to about 1.
"""

import math
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
import pywt
import scipy.fft

from hurst_mc.core import checks
from hurst_mc.core.arrays import Array
from hurst_mc.core.errors import InputError

# By this depth a coefficient's variance has converged (to 1e-8 for H ≥ ½, and 6e-5 at H = 0.1),
# so self-similarity stands in for longer filters.
MAX_DEPTH = 14
_LOG_ROUNDING = -37  # e^−37 is lost when it is added to 1


@dataclass(frozen=True)
class Wavelet:
    """An orthogonal wavelet ψ with its scaling function φ, known by their two filters."""

    name: str
    low: tuple[float, ...]  # the low-pass filter, which builds φ from φ at the next finer level
    high: tuple[float, ...]  # the high-pass filter, which builds ψ likewise

    @property
    def support(self) -> int:
        """S: ψ lives on [0, S]."""
        return len(self.low) - 1

    @property
    def centre(self) -> float:
        """φ's centre of mass."""
        return sum(k * tap for k, tap in enumerate(self.low)) / math.sqrt(2)

    @property
    def lowest_level(self) -> int:
        """The paper's lowest level, ⌊log₂(S − 1)⌋ + 2."""
        return (self.support - 1).bit_length() + 1

    @property
    def smallest_n(self) -> int:
        """The first n whose J_n reaches the lowest level."""
        return 4**self.lowest_level

    def levels(self, n: int) -> Array:
        """Return the levels from the lowest to J_n + 1, which (10) needs when J* = J_n.

        There are none if n is under `smallest_n`.
        """
        if n < self.smallest_n:
            return np.arange(0)
        return np.arange(self.lowest_level, finest_level(n) + 2)


def finest_level(n: int) -> int:
    """Return J_n = ⌊½ log₂ n⌋."""
    return (n.bit_length() - 1) // 2


def dyadic(n: int) -> int:
    """Return the largest power of two up to n: how many values the paper's estimator takes."""
    return 1 << (int(n).bit_length() - 1)


def read_wavelet(name: str) -> Wavelet:
    """Return the wavelet of this name in PyWavelets, if it meets the paper's conditions."""
    return _by_name(str(name))  # a config may hold a list here, which no cache takes


@cache
def _by_name(name: str) -> Wavelet:
    if name.lower() in ("haar", "db1"):
        raise InputError(f"wavelet={name} has one vanishing moment and two are needed; use db2")
    names = [w for family in ("db", "sym", "coif") for w in pywt.wavelist(family) if w != "db1"]
    if name not in names:
        # The suggestion ends with all 73 names, for which three ranges stand here.
        near, _, _ = checks.suggestion(name, names).partition("choose")
        raise InputError(
            f"wavelet={name} is not an orthogonal wavelet with two vanishing moments; "
            f"{near}choose from db2–db38, sym2–sym20, coif1–coif17"
        )
    filters = pywt.Wavelet(name)
    return Wavelet(name, tuple(filters.rec_lo), tuple(filters.rec_hi))


@cache
def _interval_integrals(wavelet: Wavelet) -> Array:
    """Return the integrals of φ over [k, k + 1], for k < S.

    They are the refinement equation's eigenvector for the eigenvalue 1, and they sum to 1.
    """
    S = wavelet.support
    pair_sums = np.pad(np.convolve(wavelet.low, [1, 1]), S) / np.sqrt(2)
    refinement = pair_sums[S + 1 + 2 * np.arange(S)[:, None] - np.arange(S)]
    system = np.vstack([refinement - np.eye(S), np.ones(S)])
    right_side = np.r_[np.zeros(S), 1.0]
    solution, *_ = np.linalg.lstsq(system, right_side, rcond=None)
    return solution


def _refine(weights: Array, taps: tuple[float, ...], stride: int) -> Array:
    """Return the weights one level up: copies of `weights`, `stride` apart, times the taps."""
    out = np.zeros(weights.size + (len(taps) - 1) * stride)
    for m, tap in enumerate(taps):
        out[m * stride : m * stride + weights.size] += tap * weights
    return out


@lru_cache(maxsize=64)
def scaling_weights(wavelet: Wavelet, depth: int, integrated: bool = True) -> Array:
    """Return the weights that a coefficient of φ, `depth` levels above the samples, puts on them.

    If `integrated`, they are the interval integrals. If not, they are those of the plain wavelet
    transform, which takes the samples themselves for the finest coefficients.
    """
    if depth == 0:
        return _interval_integrals(wavelet) if integrated else np.ones(1)
    finer = scaling_weights(wavelet, depth - 1, integrated)
    return _refine(finer, wavelet.low, 2 ** (depth - 1))


def detail_weights(wavelet: Wavelet, depth: int, integrated: bool = True) -> Array:
    """Return the weights of a coefficient of ψ. The arguments are those of `scaling_weights`."""
    finer = scaling_weights(wavelet, depth - 1, integrated)
    return _refine(finer, wavelet.high, 2 ** (depth - 1))


def autocorrelation(weights: Array) -> Array:
    """Return the sums Σ w[l]·w[l + lag], for the lags 0, 1, …"""
    size = scipy.fft.next_fast_len(2 * weights.size, real=True)
    power = np.abs(scipy.fft.rfft(weights, size)) ** 2
    return scipy.fft.irfft(power, size)[: weights.size]


@lru_cache(maxsize=4096)
def _noise_lags(wavelet: Wavelet, depth: int, detail: bool, phi: float, integrated: bool) -> Array:
    """Return `noise_autocovariance` at all the lags that matter, with lag 0 in the middle."""
    if depth == 0:
        weights = scaling_weights(wavelet, 0, integrated)
        reach = math.ceil(_LOG_ROUNDING / math.log(abs(phi))) if phi else 0
        of_noise = phi ** abs(np.arange(-reach, reach + 1))
        lags = np.convolve(np.correlate(weights, weights, "full"), of_noise)
        return np.pad(lags, max(0, wavelet.support - 1 - lags.size // 2))
    taps = wavelet.high if detail else wavelet.low
    finer = _noise_lags(wavelet, depth - 1, False, phi, integrated)
    lags = np.convolve(finer, np.correlate(taps, taps, "full"))
    middle = lags.size // 2
    return lags[middle % 2 :: 2]  # a level keeps every other coefficient, so the even lags


def noise_autocovariance(
    wavelet: Wavelet, depth: int, detail: bool = False, phi: float = 0.0, integrated: bool = True
) -> Array:
    """Return the autocovariance of unit noise's coefficients at the lags 1 − S … S − 1.

    The coefficients are those of ψ if `detail`, and else those of φ. The noise is AR(1) with the
    parameter `phi`, and so white by default. The result is exact at any depth.
    """
    lags = _noise_lags(wavelet, depth, detail, phi, integrated)
    middle = lags.size // 2
    return lags[middle - wavelet.support + 1 : middle + wavelet.support]


def noise_gain(wavelet: Wavelet, depth: int, phi: float = 0.0, integrated: bool = True) -> float:
    """Return the variance of ψ's coefficient under unit noise. v̄ is this times â²/n."""
    lag_zero = wavelet.support - 1
    return float(noise_autocovariance(wavelet, depth, True, phi, integrated)[lag_zero])
