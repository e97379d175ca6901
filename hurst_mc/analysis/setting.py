"""Which sizes are large enough to show the rate. Theory decides, never the errors."""

import math
from dataclasses import dataclass

from hurst_mc.model.covariance import end_variance
from hurst_mc.theory.constants import predicted_level, rate_exponent
from hurst_mc.theory.information import cramer_rao
from hurst_mc.wavelets.basis import Wavelet, finest_level

_FIRST_LEVEL = 6  # with fewer coefficients at J*, Ĥ is often undefined and far from normal
_BOUND_SLOPE_TOLERANCE = 0.01


@dataclass(frozen=True)
class Setting:
    """A cell but for its n, with the family of an estimator."""

    H: float
    sigma: float
    noise_sd: float
    family: str
    wavelet: Wavelet
    normalization: str

    @property
    def staircase(self) -> bool:
        """J* is an integer, so the error falls in steps, 2H + 1 octaves long."""
        return self.family in ("paper", "scaled")

    @property
    def slope(self) -> float:
        return -0.5 if self.noise_sd == 0 and not self.staircase else rate_exponent(self.H)

    def _level(self, n: int, unit: float = 1.0) -> float:
        if unit == 0:
            return math.inf
        variance = end_variance(self.H, self.sigma, self.normalization) / unit**2
        return predicted_level(self.wavelet, self.H, variance, n)

    def _bound(self, n: int) -> float:
        return cramer_rao(
            self.H, n, sigma=self.sigma, noise_sd=self.noise_sd, normalization=self.normalization
        )

    def admits(self, n: int, engine: str) -> bool:
        a = self.noise_sd
        if self.staircase:
            level = self._level(n, a if self.family == "scaled" else 1)
            first = _FIRST_LEVEL + (4 * math.log2(a) if self.family == "paper" and a > 1 else 0)
            # For H > ½ the cap J_n binds only at small n. For H ≤ ½ it always will.
            return level >= first and (level <= finest_level(n) or self.H <= 0.5)
        if self.family == "efficient":
            # That engine stops at level J_n + 1, so it must reach where noise meets signal.
            if engine == "coefficients" and self._level(n, a / math.sqrt(2)) > finest_level(n):
                return False
            bound = self._bound(n)
            local = math.log2(bound / self._bound(n // 2))
            clear_of_edges = 3 * bound < min(self.H, 1 - self.H)
            return clear_of_edges and abs(local - self.slope) <= _BOUND_SLOPE_TOLERANCE
        return True
