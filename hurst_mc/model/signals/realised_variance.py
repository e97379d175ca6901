"""The logarithm of realised variance, under a rough or a smooth stochastic volatility.

The log variance v is σ·fBm, or σ·fOU if `rate` > 0, which may have a `mean`. Value i covers the
times from iT/n to (i + 1)T/n, which are cut into `returns` equal parts. A return is e^(v/2)·Z, with
v read at the start of its part, and an independent standard normal Z. The value is the log of their
mean square.

So it is v, averaged over the interval, plus an error with a variance of about 2/returns.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from hurst_mc.core import checks
from hurst_mc.core.arrays import Array
from hurst_mc.core.errors import InputError
from hurst_mc.model.covariance import step_scale
from hurst_mc.model.normals import fill_normal
from hurst_mc.model.signals.fou import Fou
from hurst_mc.model.signals.fractional_brownian import Fbm
from hurst_mc.model.signals.interface import ContinuousSignal, PairSampler, TimedSignal


@dataclass(frozen=True)
class RealisedVariance(TimedSignal):
    returns: float = 78.0  # five-minute returns in a trading day
    rate: float = 0.0
    mean: float | None = None

    has_own_noise: ClassVar[bool] = True

    def check(self) -> None:
        super().check()
        checks.integer("realised_variance's returns", self.returns, 1)
        if self.rate:
            process = Fou(self.H, self.n, self.rate, self.mean, horizon=self.duration)
            process.check_reversion("realised_variance", or_else="0")
        elif self.mean is not None:
            raise InputError("realised_variance has a mean only if it reverts; give it a rate too")

    @property
    def linear_in_sigma(self) -> bool:
        return False

    @property
    def points(self) -> int:
        return (self.n + 1) * int(self.returns)

    def _log_variance(self) -> ContinuousSignal:
        """Return v, with a step for each return. Its [0, 1] stands for our n + 1 intervals."""
        if self.rate == 0:
            return Fbm(self.H, self.points)
        return Fou(
            self.H, self.points, self.rate * self.duration * (self.n + 1) / self.n, self.mean
        )

    def sampler(self) -> PairSampler:
        return _Returns(self._log_variance(), int(self.returns))


class _Returns:
    def __init__(self, log_variance: ContinuousSignal, returns: int) -> None:
        self._sampler = log_variance.sampler()
        self._returns = returns
        # From the step of an interval to that of a return.
        self._shortening = step_scale(log_variance.H, returns)
        self._log_variances = np.empty((2, log_variance.n + 1))
        self._normals = np.empty(log_variance.n)

    def fill(self, states: Sequence[Array], factor: float, out: Array) -> None:
        for pair, state in enumerate(states):
            self._sampler.fill([state], factor * self._shortening, self._log_variances)
            # A last row may have no partner.
            for row, v in zip(out[2 * pair : 2 * pair + 2], self._log_variances, strict=False):
                fill_normal(state, self._normals)
                row[:] = self._log_mean_squares(v[:-1])

    def _log_mean_squares(self, v: Array) -> Array:
        v = v.reshape(-1, self._returns)
        largest = v.max(axis=1)  # it is taken out first, so that e^v cannot overflow
        squares = np.exp(v - largest[:, None]) * self._normals.reshape(v.shape) ** 2
        return largest + np.log(squares.mean(axis=1))
