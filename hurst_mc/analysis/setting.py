"""What theory says of one row of a study: its slope, its error, and the sizes that can show them.

Theory decides which sizes are large enough, never the errors. docs/method.md states the rules.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from hurst_mc.analysis.predicted_error import predict, scenario_at, stored_powers
from hurst_mc.core.arrays import Array
from hurst_mc.estimators.registry import Estimator, Family, entry_of, has_prediction
from hurst_mc.model.amplitude import decay_of
from hurst_mc.model.covariance import end_variance
from hurst_mc.model.signals.catalogue import FBM, fbm_variance_of
from hurst_mc.plugins.parts import Part
from hurst_mc.theory.constants import predicted_level, rate_exponent
from hurst_mc.theory.information import bound, noise_shows
from hurst_mc.theory.prediction import NORMAL_MEDIAN, Powers, Scenario
from hurst_mc.wavelets.basis import Wavelet, finest_level

_NOISELESS_SLOPE = -0.5  # the rate √n, which no fall in the noise can improve on
_CAPPED_SLOPE = -0.25  # of an estimator that stays at level J_n, where there are √n coefficients
_ANY_SIZE = 2**10  # noise that is absent at one n is absent at all
_SHORTEST_SMOOTH_SPAN = 2  # octaves
_FIRST_LEVEL = 6  # with fewer coefficients at J*, Ĥ is often undefined and far from normal
_BOUND_SLOPE_TOLERANCE = 0.01
# As noise takes over, the bound's slope may cross the theorem's on its way elsewhere. So it must
# also hold at these multiples of the largest size.
_LOOK_AHEAD = (16, 4)
# The edges of (0, 1) cut an error short. For a slope, H must be this many bounds from both.
_BOUNDS_TO_EDGE = 3
# A median feels the edges later. For it, the bound may be this share of the distance to one.
_LARGEST_SHARE_TO_EDGE = 0.75


@dataclass(frozen=True)
class Setting:
    """All that theory needs to know of a row: a cell without its n and its noise law, and an
    estimator.

    The law is left out because the theory is the same for every law that meets Assumption A. The
    parts are as results hold them (`store.specs.as_stored`), so no user's code is ever called.
    """

    H: float
    variance: float  # of X₁ under the fBm that the signal is like; it stands for σ too
    wavelet: Wavelet
    amplitude: Part
    estimator: Part
    measured_level: float | None = None  # a constant to stand in for an a(·) that is not stored
    signal: Part = FBM

    @classmethod
    def of(
        cls,
        signal: Part,
        H: float,
        sigma: float,
        normalization: str,
        wavelet: Wavelet,
        amplitude: Part,
        estimator: Part,
    ) -> "Setting | None":
        """Return a row's setting; None if its signal is like no fBm, and so has no theory."""
        unit_variance = fbm_variance_of(signal, H)
        if unit_variance is None:
            return None
        variance = end_variance(H, sigma, normalization) * unit_variance
        return cls(H, variance, wavelet, amplitude, estimator, signal=signal)

    @property
    def entry(self) -> Estimator:
        """What the registry says of the estimator."""
        return entry_of(self.estimator)

    @property
    def staircase(self) -> bool:
        """Does the estimator work at one level? That is an integer, so its error falls in steps."""
        return self.entry.family in (Family.PAPER, Family.SCALED, Family.FIXED)

    @property
    def period(self) -> float:
        """The length of one step of a staircase, in octaves of n."""
        return 2 * self.H + 1

    @property
    def shortest_span(self) -> float:
        """The octaves of n that a window must span for a verdict."""
        return 2 * self.period if self.staircase else _SHORTEST_SMOOTH_SPAN

    @cached_property
    def theorem_slope(self) -> float:
        """The limit of the slope of log error on log n.

        It is the theorem's; or Szymanski's steeper one, if the amplitude falls as n^(−α).
        """
        theorem = rate_exponent(self.H)
        if self.entry.family in (Family.PAPER, Family.FIXED):
            return theorem  # their level ignores the noise's size, so they gain nothing
        if self.noise_sd(_ANY_SIZE) == 0:
            best = _NOISELESS_SLOPE
        else:
            alpha = decay_of(self.amplitude, self.H)
            best = max((1 + 2 * alpha) * theorem, _NOISELESS_SLOPE)
        if self.entry.family == Family.SCALED:  # it gains until J_n caps its level
            return max(best, min(_CAPPED_SLOPE, theorem))
        return best

    # The error at each size.

    def predicted(self, sizes: Array) -> Array:
        """Return the median error that theory predicts at each size; NaN where it has none."""
        return np.array([_predicted(self, int(n)) for n in sizes])

    def at_bound(self, sizes: Array) -> Array:
        """Return the median errors of a normal estimator that reaches the Cramér–Rao bound."""
        return NORMAL_MEDIAN * np.array([self._bound(int(n)) for n in sizes])

    def expected(self, sizes: Array) -> Array:
        """Return the errors whose slope is expected: the predicted ones, or else the bound's."""
        return self.predicted(sizes) if has_prediction(self.estimator) else self.at_bound(sizes)

    def scenario(self, n: int) -> Scenario:
        return scenario_at(
            n, self.H, self.variance, self.wavelet, self.amplitude, self._powers, self.signal
        )

    def noise_sd(self, n: int) -> float:
        """Return the root mean square of a(X) at n."""
        return self.scenario(n).scale * self._powers.level

    @cached_property
    def _powers(self) -> Powers:
        powers = stored_powers(self.amplitude, self.H, self.variance)
        if powers is None:
            return Powers.constant(self.measured_level or 0)
        return powers

    def _bound(self, n: int) -> float:
        """Return the Cramér–Rao bound on the standard deviation of Ĥ."""
        return bound(self.H, n, self.variance, self.noise_sd(n), self._knows_noise)

    @property
    def _knows_noise(self) -> bool:
        return self.estimator.params.get("noise_sd") == "known"

    @property
    def _distance_to_edge(self) -> float:
        return min(self.H, 1 - self.H)

    # The sizes at which theory applies.

    def clear_of_constraints(self, n: int) -> bool:
        """Is a likelihood's fit at n clear of its constraints, 0 < H < 1 and a² ≥ 0?"""
        a = self.noise_sd(n)
        fits_noise = a != 0 and not self._knows_noise
        if fits_noise and not noise_shows(self.H, n, self.variance, a):
            return False
        return self._bound(n) < _LARGEST_SHARE_TO_EDGE * self._distance_to_edge

    def window(self, sizes: Array) -> Array:
        """Return a mask of the rising `sizes`: true from the first asymptotic one to the end."""
        if self.entry.every_size or not len(sizes):
            return np.ones(len(sizes), dtype=bool)
        if self.staircase:
            return np.logical_or.accumulate([self._level_has_settled(int(n)) for n in sizes])
        return self._window_of_bound(sizes)

    def _level_has_settled(self, n: int) -> bool:
        """Is the level that equation (9) should pick at n high enough, and past a passing cap?"""
        a = self.noise_sd(n)
        first_level: float = _FIRST_LEVEL
        if self.entry.family == Family.SCALED:
            if a == 0:  # the threshold is 0, so the level is J_n
                return finest_level(n) >= first_level
            level = predicted_level(self.wavelet, self.H, self.variance / (a * a), n)
        else:
            level = predicted_level(self.wavelet, self.H, self.variance, n)
            if a > 1:  # the threshold suits a = 1; louder noise needs a⁴ times the coefficients
                first_level += 4 * math.log2(a)
        # For H > ½ the cap J_n binds only at small n, unless the noise falls fast. For H ≤ ½ it
        # always will.
        capped_for_good = self.H <= 0.5 or self.theorem_slope <= _CAPPED_SLOPE
        return level >= first_level and (level <= finest_level(n) or capped_for_good)

    def _window_of_bound(self, sizes: Array) -> Array:
        """Return a mask of the last sizes, back to the first at which the bound has not settled."""
        inside = np.zeros(len(sizes), dtype=bool)
        largest = int(sizes[-1])
        if not all(self._bound_has_settled(factor * largest) for factor in _LOOK_AHEAD):
            return inside
        for i in reversed(range(len(sizes))):
            if not self._bound_has_settled(int(sizes[i])):
                break
            inside[i] = True
        return inside

    def _bound_has_settled(self, n: int) -> bool:
        """Is the bound at n small, and has it the limiting slope over the octave below n?"""
        at_n = self._bound(n)
        clear_of_edges = _BOUNDS_TO_EDGE * at_n < self._distance_to_edge
        if not clear_of_edges:
            return False
        half = n // 2
        local_slope = math.log(at_n / self._bound(half)) / math.log(n / half)
        return abs(local_slope - self.theorem_slope) <= _BOUND_SLOPE_TOLERANCE


@lru_cache(maxsize=2**16)
def _predicted(setting: Setting, n: int) -> float:
    """Rows that differ only in their noise law have equal settings, and share this cache."""
    if setting.measured_level is not None:  # the prediction needs a(·) itself
        return math.nan
    return predict(setting.estimator, setting.scenario(n))
