"""The paper's signal: fractional Brownian motion."""

from dataclasses import dataclass

from hurst_mc.core.arrays import Array
from hurst_mc.model.covariance import Smoothing, increment_autocovariance
from hurst_mc.model.signals.interface import ContinuousSignal


@dataclass(frozen=True)
class Fbm(ContinuousSignal):
    def smoothed_autocovariance(self, size: int, count: int, smoothing: Smoothing) -> Array:
        return increment_autocovariance(self.H, size, smoothing)

    def variogram(self, lags: Array) -> Array:
        return lags ** (2 * self.H)

    @property
    def step_sd(self) -> float:
        return 1.0
