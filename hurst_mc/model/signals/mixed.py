"""The sum of two independent fBms: W^H + weight·W^other.

At fine scales the rougher one takes over, whatever the weight. H stays the truth, and the theory is
that of W^H alone. So if `other` is below H, the rate fails once n is large enough.
"""

from dataclasses import dataclass

import numpy as np

from hurst_mc.core import checks
from hurst_mc.core.arrays import Array
from hurst_mc.core.errors import InputError
from hurst_mc.model.covariance import Smoothing, increment_autocovariance
from hurst_mc.model.signals.interface import Component, ContinuousSignal

_LARGEST_WEIGHT = 1e20  # with σ up to 1e50 and n up to 2^62, a fourth power is then still finite


@dataclass(frozen=True)
class Mixed(ContinuousSignal):
    other: float = 0.5
    weight: float = 1.0
    per_step: bool = False  # the weight compares one step of each, and not their values at 1

    def check(self) -> None:
        super().check()
        checks.hurst(self.other, "mixed's other")
        if checks.non_negative("mixed's weight", self.weight) > _LARGEST_WEIGHT:
            raise InputError(f"mixed's weight={self.weight:g} would overflow; use 1e20 or less")

    def _share_at(self, count: int) -> float:
        """Return the variance of the other fBm's step over the time T/count, over that of W^H's."""
        # The weight compares their changes over one step, or one unit of time. [0, T] has so many.
        compared_at = self.n if self.per_step else self.duration
        return self.weight**2 * (count / compared_at) ** (2 * (self.H - self.other))

    @property
    def components(self) -> tuple[Component, ...]:
        return Component(self.H, 1.0), Component(self.other, self._share_at(self.n))

    def smoothed_autocovariance(self, size: int, count: int, smoothing: Smoothing) -> Array:
        own = increment_autocovariance(self.H, size, smoothing)
        return own + self._share_at(count) * increment_autocovariance(self.other, size, smoothing)

    def variogram(self, lags: Array) -> Array:
        return np.sum([variance * lags ** (2 * H) for H, variance in self.components], axis=0)

    @property
    def fbm_variance(self) -> float:
        return 1 + self.weight**2 if self.other == self.H else 1.0
