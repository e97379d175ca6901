"""The logarithm of realised variance, under a rough or a smooth stochastic volatility.

The log variance v is σ·fBm, or σ·fOU if `rate` > 0. Value i covers the times from i/n to
(i + 1)/n, which are cut into `returns` equal parts. A return is e^(v/2)·Z, with v read at the start
of its part, and an independent standard normal Z. The value is the log of their mean square.

So it is v, averaged over the interval, plus an error with a variance of about 2/returns.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from hurst_mc.core import checks
from hurst_mc.core.arrays import Array
from hurst_mc.core.errors import InputError
from hurst_mc.model.circulant import Embedding, Sampler
from hurst_mc.model.normals import fill_normal
from hurst_mc.model.signals.fou import FASTEST, SLOWEST, Fou
from hurst_mc.model.signals.fractional_brownian import Fbm
from hurst_mc.model.signals.interface import ContinuousSignal, PairSampler, Signal, embedding_of


@dataclass(frozen=True)
class RealisedVariance(Signal):
    returns: float = 78.0  # five-minute returns in a trading day
    rate: float = 0.0

    linear_in_sigma: ClassVar[bool] = False
    has_own_noise: ClassVar[bool] = True

    def check(self) -> None:
        super().check()
        checks.integer("realised_variance's returns", self.returns, 1)
        if self.rate and not SLOWEST <= self.rate <= FASTEST:
            raise InputError(
                f"realised_variance's rate={self.rate:g} is out of range; use 0, or 1e-6 to 1e9"
            )

    @property
    def points(self) -> int:
        return (self.n + 1) * int(self.returns)

    def _log_variance(self) -> ContinuousSignal:
        """v, with a step for each return. Its own [0, 1] stands for our n + 1 intervals."""
        if self.rate == 0:
            return Fbm(self.H, self.points)
        return Fou(self.H, self.points, self.rate * (self.n + 1) / self.n)

    def sampler(self) -> PairSampler:
        return _Returns(embedding_of(self._log_variance()), int(self.returns), self.H)


class _Returns:
    def __init__(self, embedding: Embedding, returns: int, H: float) -> None:
        self._sampler = Sampler(embedding)
        self._returns = returns
        self._shortening = returns**-H  # from the step of an interval to that of a return
        self._log_variances = np.empty((2, embedding.steps + 1))
        self._normals = np.empty(embedding.steps)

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
