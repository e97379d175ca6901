"""The running sum of ARFIMA(1, d, 1): (1 − ar·B)(1 − B)^d x = (1 + ma·B)ε, with d = H − ½.

The innovations ε are Gaussian, with the standard deviation n^(−H). As n grows, the sum tends to an
fBm on [0, 1]. With `start: zero`, every ε before t = 1 is 0, and d may be any number.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy.fft

from hurst_mc.core import checks
from hurst_mc.core.arrays import Array, compiled
from hurst_mc.core.errors import InputError
from hurst_mc.model.normals import fill_normal
from hurst_mc.model.signals.interface import GaussianSignal, PairSampler

_LARGEST_ROOT = 0.999  # of |ar| and |ma|; nearer to 1, an exact embedding grows without limit
_LARGEST_H = 10  # a smoother path loses its steps to rounding
_E_FOLDS = 40  # an AR filter's memory is followed until it has fallen by e^(−40)


@dataclass(frozen=True)
class Arfima(GaussianSignal):
    ar: float = 0.0
    ma: float = 0.0
    start: str = "stationary"

    def check(self) -> None:
        checks.choice("arfima's start", self.start, ("stationary", "zero"))
        for name, value in (("ar", self.ar), ("ma", self.ma)):
            if abs(value) > _LARGEST_ROOT:
                raise InputError(f"arfima's {name}={value:g} is out of range; use -0.999 to 0.999")
        if self.start == "stationary" and not self._can_be_stationary:
            raise InputError(
                f"H={self.H:g} is outside (0, 1), where arfima is stationary; use a value strictly "
                'between 0 and 1, or "signal={name:arfima,start:zero}"'
            )
        if abs(self.H) > _LARGEST_H:
            raise InputError(f"H={self.H:g} would leave arfima to rounding error; use -10 to 10")

    @property
    def _can_be_stationary(self) -> bool:
        return 0 < self.H < 1

    @property
    def d(self) -> float:
        return self.H - 0.5

    def autocovariance(self, size: int) -> Array:
        """Return the stationary one: fractional noise's, through the MA and AR filters."""
        memory = math.ceil(_E_FOLDS / -math.log(abs(self.ar))) if self.ar else 0
        lags = np.arange(1, size + memory + 1)
        variance = math.gamma(1 - 2 * self.d) / math.gamma(1 - self.d) ** 2
        one_sided = variance * np.cumprod(np.r_[1, (lags - 1 + self.d) / (lags - self.d)])
        two_sided = np.r_[one_sided[memory + 1 : 0 : -1], one_sided]
        filtered = np.convolve(two_sided, [self.ma, 1 + self.ma**2, self.ma], "valid")
        _apply_ar(filtered, self.ar)
        _apply_ar(filtered[::-1], self.ar)
        return filtered[memory : memory + size]

    def sampler(self) -> PairSampler:
        return _FromZero(self) if self.start == "zero" else super().sampler()

    @property
    def step_sd(self) -> float | None:
        """After a start from zero, the steps tend to the stationary ones."""
        return super().step_sd if self._can_be_stationary else None

    @property
    def fbm_variance(self) -> float | None:
        if not self._can_be_stationary:
            return None
        d = self.d
        gain = (1 + self.ma) / (1 - self.ar)  # of the filters, at the frequency 0
        divisor = (1 + 2 * d) * math.gamma(1 + d) * math.gamma(1 - d)
        return gain**2 * math.gamma(1 - 2 * d) / divisor


@compiled()
def _apply_ar(values: Array, ar: float) -> None:
    """Apply 1/(1 − ar·B) in place, from a past of zeros."""
    for i in range(1, values.size):
        values[i] += ar * values[i - 1]


class _FromZero:
    """Filters the innovations. A pair of paths is the real and the imaginary part of one series.

    The FFT applies only the part of d within ±½, whose weights are of like size. The whole part
    is applied by sums or differences, which keeps the early values exact.
    """

    def __init__(self, signal: Arfima) -> None:
        n = signal.n
        whole = round(signal.d)
        lags = np.arange(1, n)
        weights: Array = np.cumprod(np.r_[1, (lags - 1 + signal.d - whole) / lags])
        weights[1:] += signal.ma * weights[:-1]
        _apply_ar(weights, signal.ar)
        self._n = n
        self._sums = whole + 1  # the path is the running sum of the process
        self._gains = scipy.fft.fft(weights, scipy.fft.next_fast_len(2 * n - 1))

    def fill(self, states: Sequence[Array], factor: float, out: Array) -> None:
        n = self._n
        work = np.zeros((len(states), self._gains.size), dtype=complex)
        for state, row in zip(states, work, strict=True):
            fill_normal(state, row[:n].view(float))
        work = scipy.fft.fft(work, overwrite_x=True)
        work *= self._gains
        pairs = scipy.fft.ifft(work, overwrite_x=True)[:, :n]
        for _ in range(self._sums):
            np.cumsum(pairs, axis=1, out=pairs)
        for _ in range(-self._sums):
            pairs = np.diff(pairs, prepend=0)
        out[:, 0] = 0
        np.multiply(pairs.real, factor, out=out[::2, 1:])
        np.multiply(pairs.imag[: len(out) // 2], factor, out=out[1::2, 1:])
