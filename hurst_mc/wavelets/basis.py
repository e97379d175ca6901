"""The wavelet ψ of Section 3.1, as the weights that its coefficients put on the samples.

A coefficient `depth` levels above the samples has S·2^depth weights. Here they are √n times the
cell integrals of Section 3.2, so that their squares sum to about 1.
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

# Past 2^14 samples a cell, a coefficient's variance has converged (to 1e-8 for H ≥ ½, and
# 6e-5 at H = 0.1), so self-similarity stands in for longer filters.
MAX_DEPTH = 14


@dataclass(frozen=True)
class Wavelet:
    name: str
    low: tuple[float, ...]
    high: tuple[float, ...]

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
        """From the lowest level to J_n + 1, which (10) needs when J* = J_n; or none."""
        return np.arange(self.lowest_level, (finest_level(n) + 2) * (n >= self.smallest_n))


def finest_level(n: int) -> int:
    """J_n = ⌊½ log₂ n⌋."""
    return (n.bit_length() - 1) // 2


def dyadic(n: int) -> int:
    """The largest power of two up to n: how many values the paper's estimator takes."""
    return 1 << (int(n).bit_length() - 1)


def read_wavelet(name: str) -> Wavelet:
    return _by_name(str(name))


@cache
def _by_name(name: str) -> Wavelet:
    if name.lower() in ("haar", "db1"):
        raise InputError(f"wavelet={name} has one vanishing moment and two are needed; use db2")
    names = [w for family in ("db", "sym", "coif") for w in pywt.wavelist(family) if w != "db1"]
    if name not in names:
        near = checks.suggestion(name, names).partition("choose")[0]
        raise InputError(
            f"wavelet={name} is not an orthogonal wavelet with two vanishing moments; "
            f"{near}choose from db2–db38, sym2–sym20, coif1–coif17"
        )
    filters = pywt.Wavelet(name)
    return Wavelet(name, tuple(filters.rec_lo), tuple(filters.rec_hi))


@cache
def _unit_cells(wavelet: Wavelet) -> Array:
    """The integrals of φ over [k, k + 1]: the refinement equation's eigenvector for 1."""
    S = wavelet.support
    pairs = np.pad(np.convolve(wavelet.low, [1, 1]), S) / np.sqrt(2)
    refine = pairs[S + 1 + 2 * np.arange(S)[:, None] - np.arange(S)]
    system = np.vstack([refine - np.eye(S), np.ones(S)])
    return np.linalg.lstsq(system, np.eye(S + 1)[S], rcond=None)[0]


def _refine(weights: Array, taps: tuple[float, ...], stride: int) -> Array:
    out = np.zeros(weights.size + (len(taps) - 1) * stride)
    for m, tap in enumerate(taps):
        out[m * stride : m * stride + weights.size] += tap * weights
    return out


@lru_cache(maxsize=64)
def scaling_weights(wavelet: Wavelet, depth: int, integrated: bool = True) -> Array:
    """The weights of φ. Unless `integrated`, those of the plain transform of the samples."""
    if depth == 0:
        return _unit_cells(wavelet) if integrated else np.ones(1)
    return _refine(scaling_weights(wavelet, depth - 1, integrated), wavelet.low, 2 ** (depth - 1))


def detail_weights(wavelet: Wavelet, depth: int, integrated: bool = True) -> Array:
    """The weights of ψ, as `scaling_weights`."""
    return _refine(scaling_weights(wavelet, depth - 1, integrated), wavelet.high, 2 ** (depth - 1))


def autocorrelation(weights: Array) -> Array:
    """Lags 0, 1, … of Σ w[l]·w[l + lag]."""
    size = scipy.fft.next_fast_len(2 * weights.size, real=True)
    return scipy.fft.irfft(np.abs(scipy.fft.rfft(weights, size)) ** 2, size)[: weights.size]


@lru_cache(maxsize=4096)
def _noise_lags(wavelet: Wavelet, depth: int, detail: bool, phi: float, integrated: bool) -> Array:
    if depth == 0:
        weights = scaling_weights(wavelet, 0, integrated)
        reach = math.ceil(-37 / math.log(abs(phi))) if phi else 0  # φ^reach is below rounding
        lags = np.convolve(
            np.correlate(weights, weights, "full"), phi ** abs(np.r_[-reach : reach + 1])
        )
        return np.pad(lags, max(0, wavelet.support - 1 - lags.size // 2))
    taps = wavelet.high if detail else wavelet.low
    finer = _noise_lags(wavelet, depth - 1, False, phi, integrated)
    lags = np.convolve(finer, np.correlate(taps, taps, "full"))
    return lags[lags.size // 2 % 2 :: 2]


def noise_autocovariance(
    wavelet: Wavelet, depth: int, detail: bool = False, phi: float = 0.0, integrated: bool = True
) -> Array:
    """Lags 1 − S … S − 1 of the coefficients of unit noise, white or AR(1); exact at any depth."""
    lags = _noise_lags(wavelet, depth, detail, phi, integrated)
    return lags[lags.size // 2 - wavelet.support + 1 : lags.size // 2 + wavelet.support]


def noise_gain(wavelet: Wavelet, depth: int, phi: float = 0.0, integrated: bool = True) -> float:
    """The variance of ψ's coefficient under unit noise: v̄ of Section 3.2 is this times â²/n."""
    return float(noise_autocovariance(wavelet, depth, True, phi, integrated)[wavelet.support - 1])
