"""The wavelet ψ of Section 3.1, as the weights that its coefficients put on the samples.

A coefficient `depth` levels above the samples has S·2^depth weights. Here they are √n times the
cell integrals of Section 3.2, so that their squares sum to about 1.
"""

from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
import pywt
import scipy.fft

from hurst_mc import checks
from hurst_mc.arrays import Array
from hurst_mc.errors import InputError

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
    def lowest_level(self) -> int:
        """The paper's lowest level, ⌊log₂(S − 1)⌋ + 2."""
        return (self.support - 1).bit_length() + 1

    @property
    def smallest_n(self) -> int:
        """The first n whose J_n reaches the lowest level."""
        return 4**self.lowest_level

    def levels(self, n: int) -> Array:
        """From the lowest level to J_n + 1, which (10) needs when J* = J_n."""
        return np.arange(self.lowest_level, finest_level(n) + 2)


def finest_level(n: int) -> int:
    """J_n = ⌊½ log₂ n⌋."""
    return (n.bit_length() - 1) // 2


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
def scaling_weights(wavelet: Wavelet, depth: int, cells: bool = True) -> Array:
    """The weights of φ. Without `cells`, those of the plain discrete transform of the samples."""
    if depth == 0:
        return _unit_cells(wavelet) if cells else np.ones(1)
    return _refine(scaling_weights(wavelet, depth - 1, cells), wavelet.low, 2 ** (depth - 1))


def detail_weights(wavelet: Wavelet, depth: int, cells: bool = True) -> Array:
    """The weights of ψ, as `scaling_weights`."""
    return _refine(scaling_weights(wavelet, depth - 1, cells), wavelet.high, 2 ** (depth - 1))


def autocorrelation(weights: Array) -> Array:
    """Lags 0, 1, … of Σ w[l]·w[l + lag]."""
    size = scipy.fft.next_fast_len(2 * weights.size, real=True)
    return scipy.fft.irfft(np.abs(scipy.fft.rfft(weights, size)) ** 2, size)[: weights.size]


@cache
def noise_autocovariance(wavelet: Wavelet, depth: int, detail: bool = False) -> Array:
    """Lags 1 − S … S − 1 of the coefficients of unit white noise; exact at any depth."""
    if depth == 0:
        return np.correlate(_unit_cells(wavelet), _unit_cells(wavelet), "full")
    taps = wavelet.high if detail else wavelet.low
    finer = noise_autocovariance(wavelet, depth - 1)
    return np.convolve(finer, np.correlate(taps, taps, "full"))[1::2]


def noise_gain(wavelet: Wavelet, depth: int) -> float:
    """The sum of ψ's squared weights: v̄ of Section 3.2 is this times â²/n."""
    return float(noise_autocovariance(wavelet, depth, True)[wavelet.support - 1])
