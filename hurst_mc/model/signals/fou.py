"""The fractional Ornstein–Uhlenbeck process: the stationary solution of dX = −rate·X dt + dW^H,
around its `mean`; or, if it has none, less its value at 0.

With rate 1 and p = 2H, its autocovariance is γ(x) = ½(½∫e^(−|y|)·|x + y|^p dy − |x|^p). At any
other rate it is γ(rate·t)/rate^p.

The steps' autocovariance is a second difference of γ, which cancels if a step is short. But
G(x) = γ(x) − γ(0) + |x|^p/2 has the second derivative γ. So the steps' autocovariance is that of
fGn, less a local mean of γ, and neither of those cancels.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.polynomial import Chebyshev
from numpy.polynomial.polynomial import polyval

from hurst_mc.core.arrays import Array
from hurst_mc.core.errors import InputError
from hurst_mc.model.covariance import AT_POINTS, Smoothing, increment_autocovariance
from hurst_mc.model.signals.first_value import WithFirstValue
from hurst_mc.model.signals.interface import ContinuousSignal, PairSampler

_SLOWEST, _FASTEST = 1e-6, 1e9  # of rate·T
_LARGEST_MEAN = 1e50  # as for σ
# γ is a power series below the first x, and an asymptotic series above the second. There, the
# terms that are left out are under e^(−40).
_SMALL_X, _LARGE_X = 2.0, 40.0
_TERMS = 18  # of each series
_DEGREE = 36  # of the polynomial in log x that gives γ between them, to rounding error
_PIECE = 2**14  # values of x at a time: a polynomial passes over them often, so they stay in cache
# Far out, γ is smooth, so its local mean follows from its values at the 13 nearest lags.
_STENCIL = np.arange(-6, 7)
_NEAR_LAGS = 48  # beyond the smoothing's reach: where "far out" begins
# The largest rate × time over which X counts as fBm. A wavelet coefficient over that time then
# has a variance within about 1% of fBm's.
_SHORT_TIME = 0.25


@dataclass(frozen=True)
class Fou(ContinuousSignal):
    rate: float = 1.0
    mean: float | None = None

    def check(self) -> None:
        super().check()
        self.check_reversion("fou", or_else="signal=fbm for 0")

    def check_reversion(self, name: str, or_else: str) -> None:
        """Check the rate and the mean, for the signal `name`. `or_else` is how to have none."""
        if not _SLOWEST <= self.rate * self.duration <= _FASTEST:
            rule = "1e-6 to 1e9"
            if self.duration != 1:
                rule += f" for its product with the horizon, {self.duration:g}"
            raise InputError(
                f"{name}'s rate={self.rate:g} is out of range; use {rule}, or {or_else}"
            )
        if abs(self.mean or 0) > _LARGEST_MEAN:
            raise InputError(f"{name}'s mean={self.mean:g} would overflow; use -1e50 to 1e50")

    @property
    def linear_in_sigma(self) -> bool:
        return not self.mean

    def sampler(self) -> PairSampler:
        if self.mean is None:
            return super().sampler()
        p = 2 * self.H
        variance = _at_0(p) / self._step(self.n) ** p
        return WithFirstValue(super().sampler(), self, variance, self.mean)

    def _step(self, count: int) -> float:
        """Return the time T/count, for the process with rate 1."""
        return self.rate * self.duration / count

    def smoothed_autocovariance(self, size: int, count: int, smoothing: Smoothing) -> Array:
        p = 2 * self.H
        step = self._step(count)
        if step > 1:  # then nothing cancels. The coefficient engine never takes so long a step.
            assert smoothing is AT_POINTS
            return -np.diff(_gamma(p, step * np.abs(np.arange(-1, size + 1))), 2) / step**p
        of_fbm = increment_autocovariance(self.H, size, smoothing)
        return of_fbm - step ** (2 - p) * _local_means(p, step, size, smoothing)

    def variogram(self, lags: Array) -> Array:
        p = 2 * self.H
        step = self._step(self.n)
        x = step * lags
        # γ(0) − γ(x), in the form that does not cancel.
        drop = np.where(x < _SMALL_X, x**p / 2 - _twice_integrated(p, x), _at_0(p) - _gamma(p, x))
        return 2 * drop / step**p

    def fault_at(self, count: int) -> str | None:
        if self._step(count) <= _SHORT_TIME:
            return None
        way_out = "a larger n" if self.delta is None else "a smaller delta"
        return f"it reverts to its mean within one segment ({way_out} mends that)"


def _at_0(p: float) -> float:
    return math.gamma(p + 1) / 2


def _gamma(p: float, x: Array) -> Array:
    """Return γ at each x ≥ 0."""
    if x.size > _PIECE:
        pieces = np.array_split(x, math.ceil(x.size / _PIECE))
        return np.concatenate([_gamma(p, piece) for piece in pieces])
    return np.piecewise(
        x.astype(float),
        [x < _SMALL_X, x > _LARGE_X],
        [
            lambda x: _at_0(p) - x**p / 2 + _power_series(p, x),
            lambda x: _asymptotic_series(p, x),
            lambda x: _interpolant(p)(np.log(x)),
        ],
    )


def _twice_integrated(p: float, x: Array) -> Array:
    """Return G at each x ≥ 0."""
    return np.piecewise(
        x.astype(float),
        [x < _SMALL_X],
        [lambda x: _power_series(p, x), lambda x: _gamma(p, x) - _at_0(p) + x**p / 2],
    )


def _power_series(p: float, x: Array) -> Array:
    """Return G(x) = γ(0)·Σ (x^2k/(2k)! − x^(p + 2k)/Γ(p + 2k + 1)), over k ≥ 1."""
    orders = range(2, 2 * _TERMS + 1, 2)
    even = polyval(x * x, [1 / math.factorial(order) for order in orders])
    fractional = polyval(x * x, [1 / math.gamma(p + order + 1) for order in orders])
    return _at_0(p) * x * x * (even - x**p * fractional)


def _asymptotic_series(p: float, x: Array) -> Array:
    """Return γ(x) = ½·Σ p(p − 1)…(p − 2k + 1)·x^(p − 2k), over k ≥ 1."""
    falling_products = np.cumprod(p - np.arange(2 * _TERMS))[1::2]
    return x ** (p - 2) * polyval(1 / (x * x), falling_products) / 2


@lru_cache(maxsize=64)
def _interpolant(p: float) -> Chebyshev:
    """Return γ as a polynomial in log x. Its closed form is a hundred times as slow."""
    from scipy.special import gammaincc, hyp1f1  # only now, since every command imports this file

    def closed_form(log_x: Array) -> Array:
        x = np.exp(log_x)
        outer = _at_0(p) / 2 * (np.exp(x) * gammaincc(p, x) + np.exp(-x))
        return outer - x**p / 4 * hyp1f1(1, p + 1, -x)

    return Chebyshev.interpolate(closed_form, _DEGREE, np.log([_SMALL_X, _LARGE_X]))


def _local_means(p: float, step: float, size: int, smoothing: Smoothing) -> Array:
    """Average γ around each lag: under the `smoothing`, and a triangle of one lag each way."""
    near = min(size, _NEAR_LAGS + math.ceil(smoothing.reach))
    points = np.arange(-1, near + 1)[:, None] + smoothing.offsets
    smoothed = _twice_integrated(p, step * np.abs(points)) @ smoothing.weights
    means = np.empty(size)
    means[:near] = np.diff(smoothed, 2) / step**2
    if size > near:
        lags = np.arange(near + _STENCIL[0], size + _STENCIL[-1])
        means[near:] = np.convolve(_gamma(p, step * lags), _stencil_weights(smoothing), "valid")
    return means


def _stencil_weights(smoothing: Smoothing) -> Array:
    """Return weights on `_STENCIL` for a local mean, exact for a polynomial of degree 12."""
    powers = np.arange(_STENCIL.size)
    # The triangle's mean of u^k around v is the second difference of v^(k + 2)/((k + 1)(k + 2)).
    shifted = smoothing.offsets[:, None] + np.array([-1, 0, 1])
    moments = [
        smoothing.weights @ np.diff(shifted ** (k + 2), 2)[:, 0] / ((k + 1) * (k + 2))
        for k in powers
    ]
    return np.linalg.solve(_STENCIL.astype(float) ** powers[:, None], moments)
