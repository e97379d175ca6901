"""What theory says of one row of a study: its slope, its error, and the sizes that can show them.

Theory decides which sizes are large enough, never the errors. docs/method.md states the rules.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from hurst_mc.analysis.predicted_error import knows_noise, predict, scenario_at, stored_powers
from hurst_mc.analysis.slopes.medians import Medians
from hurst_mc.core.arrays import Array
from hurst_mc.estimators.registry import Estimator, Family, entry_of, has_prediction
from hurst_mc.model.amplitude import decay_of, varies_with_x
from hurst_mc.model.covariance import end_variance
from hurst_mc.model.signals.catalogue import FBM, duration_of, fbm_variance_of, fixed_delta, is_fbm
from hurst_mc.plugins.parts import Part
from hurst_mc.theory.constants import predicted_level, rate_exponent
from hurst_mc.theory.information import bound, noise_score
from hurst_mc.theory.prediction import NORMAL_MEDIAN, Powers, Scenario
from hurst_mc.wavelets.basis import Wavelet, finest_level

SMALLEST_RELIABLE_N = 2**12  # the n from which the law of the energies is good to a few percent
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
_EDGE_WIDTH = 0.01  # estimators stop at an edge, or up to so far short of it
_SHARE_AT_EDGE = 0.1  # of the estimates: fewer do not hold a median there
_EDGE_DIGITS = 6  # the rest is rounding
_NOISE_SHOWS = 2  # standard errors of â²; if a² is nearer to 0, a fit can beat the bound
# Of the mean of a⁴ over the squared mean of a². `sine` stays under it. At 1.9, `whittle` has an
# error 15% above that for a constant a.
_UNEVEN_FROM = 1.5
# Beyond this predicted error, a third of the estimates are undefined, and a median is unsteady.
_LARGEST_RELIABLE_ERROR = 1.5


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
        """Return a row's setting, as that of a signal on [0, 1]; None if it has no theory.

        Under a fixed Δ, the data divided by n^H are those of the horizon Δ, with noise that falls
        as n^(−H). That holds for fBm under an amplitude that does not depend on X. It tells nothing
        of an estimator whose level depends on the data's units.
        """
        unit_variance = fbm_variance_of(signal, H)
        if unit_variance is None:
            return None
        if fixed_delta(signal):
            needs_units = entry_of(estimator).family in (Family.PAPER, Family.FIXED)
            if needs_units or not is_fbm(signal) or varies_with_x(amplitude):
                return None
            if amplitude.name != "per_step":  # which falls so in any case
                faster = {"decay": decay_of(amplitude, H) + H}
                amplitude = replace(amplitude, params=amplitude.params | faster)
        sigma *= duration_of(signal, n=1) ** H  # the horizon, or Δ
        variance = end_variance(H, sigma, normalization) * unit_variance
        return cls(H, variance, wavelet, amplitude, estimator, signal=signal)

    @property
    def entry(self) -> Estimator:
        """What the registry says of the estimator."""
        return entry_of(self.estimator)

    @property
    def staircase(self) -> bool:
        """Whether it works at one level. That is an integer, so its error falls in steps."""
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

    @property
    def cap_costs_rate(self) -> bool:
        """Whether J_n will cap the level for good, and keep the error from the theorem's slope.

        For H < ½, signal meets noise at a level that grows faster than J_n, which is ½ log₂ n.
        """
        return self.entry.family in (Family.PAPER, Family.SCALED) and self.H < 0.5

    def level_is_stuck(self, n: int) -> bool:
        """Tell whether the level is fixed, or from n on capped below the one for the rate."""
        if self.entry.family == Family.FIXED:
            return True
        return self.cap_costs_rate and self._uncapped_level(n) >= finest_level(n)

    # The error at each size.

    def predicted(self, sizes: Array) -> Array:
        """Return the median error that theory predicts at each size; NaN where it has none."""
        return np.array([_predicted(self, int(n)) for n in sizes])

    def at_bound(self, sizes: Array) -> Array:
        """Return the median errors of a normal estimator that reaches the Cramér–Rao bound."""
        return NORMAL_MEDIAN * np.array([self._bound(int(n)) for n in sizes])

    def least_errors(self, sizes: Array) -> Array:
        """Return about the smallest median errors of a fit that knows only its constraints.

        It may beat the bound by stopping at an edge of (0, 1), or at a² = 0. The second gains at
        most what knowing the noise level would.
        """
        sds = []
        for n in map(int, sizes):
            known = knows_noise(self.estimator) or not self._clear_of_zero_noise(n)
            sds.append(bound(self.H, n, self.variance, self.noise_sd(n), known))
        return np.minimum(NORMAL_MEDIAN * np.array(sds), self._distance_to_edge)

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
    def uneven_noise(self) -> bool:
        """Whether a(X) varies so much that a constant of its mean square is a poor stand-in."""
        a2, a4 = np.mean(self._powers.whole, axis=0)
        return bool(a4 > _UNEVEN_FROM * a2**2)

    @cached_property
    def _powers(self) -> Powers:
        powers = stored_powers(self.amplitude, self.H, self.variance, self.signal)
        if powers is None:
            return Powers.constant(self.measured_level or 0)
        return powers

    def _bound(self, n: int) -> float:
        """Return the Cramér–Rao bound on the standard deviation of Ĥ."""
        return bound(self.H, n, self.variance, self.noise_sd(n), knows_noise(self.estimator))

    @property
    def _distance_to_edge(self) -> float:
        return min(self.H, 1 - self.H)

    # The sizes at which theory applies.

    def prediction_holds(self, sizes: Array) -> Array:
        """Return a mask of the sizes at which the predicted error is good to a few percent."""
        predicted = self.predicted(sizes)
        holds = (predicted > 0) & (predicted < _LARGEST_RELIABLE_ERROR)
        if self.staircase:  # the estimators that work at one level have no constraints
            return holds & ((sizes >= SMALLEST_RELIABLE_N) | self.window(sizes))
        # A likelihood's model has a constant a, and its fit may meet 0 < H < 1 or a² ≥ 0.
        holds &= not self.uneven_noise
        holds &= predicted / NORMAL_MEDIAN < _LARGEST_SHARE_TO_EDGE * self._distance_to_edge
        holds[holds] = [self._clear_of_zero_noise(int(n)) for n in sizes[holds]]
        return holds

    def stops_at_edge(self, medians: Medians) -> Array:
        """Return where a median error is that of a pile of estimates at the nearer edge of (0, 1).

        This counts only at the sizes where a good fit may run into that edge.
        """
        toward_edge = medians.errors if self.H > 0.5 else -medians.errors
        pile = self._reaches_edge(toward_edge).sum(axis=1)
        is_held = self._reaches_edge(2**medians.logs) & (pile >= _SHARE_AT_EDGE * medians.counts)
        return is_held & [not self._clear_of_edges(int(n)) for n in medians.sizes]

    def _reaches_edge(self, distances: Array) -> Array:
        gap = (self._distance_to_edge - distances).round(_EDGE_DIGITS)
        return (gap >= 0) & (gap <= _EDGE_WIDTH)

    def _clear_of_edges(self, n: int) -> bool:
        return _BOUNDS_TO_EDGE * self._bound(n) < self._distance_to_edge

    def _clear_of_zero_noise(self, n: int) -> bool:
        """Tell whether a likelihood's fit at n is clear of its constraint a² ≥ 0."""
        a = self.noise_sd(n)
        if a == 0 or knows_noise(self.estimator):
            return True
        return noise_score(self.H, n, self.variance, a) > _NOISE_SHOWS

    def window(self, sizes: Array) -> Array:
        """Return a mask of the rising `sizes`: true from the first asymptotic one to the end."""
        if self.entry.every_size or not len(sizes):
            return np.ones(len(sizes), dtype=bool)
        if self.staircase:
            return np.logical_or.accumulate([self._level_has_settled(int(n)) for n in sizes])
        return self._window_of_bound(sizes)

    def _uncapped_level(self, n: int) -> float:
        """Return the level that equation (9) should pick at n, if J_n did not cap it."""
        if self.entry.family != Family.SCALED:
            return predicted_level(self.wavelet, self.H, self.variance, n)
        a = self.noise_sd(n)
        if a == 0:  # the threshold is 0
            return math.inf
        return predicted_level(self.wavelet, self.H, self.variance / (a * a), n)

    def _level_has_settled(self, n: int) -> bool:
        """Tell whether the level that (9) should pick is high enough, and past a passing cap."""
        level = self._uncapped_level(n)
        first_level: float = _FIRST_LEVEL
        if level == math.inf:
            return finest_level(n) >= first_level
        a = self.noise_sd(n)
        if self.entry.family != Family.SCALED and a > 1:
            # The threshold suits a = 1; louder noise needs a⁴ times the coefficients.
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
        """Tell whether the bound is small, and has its limiting slope over the octave below n."""
        if not self._clear_of_edges(n):
            return False
        half = n // 2
        local_slope = math.log(self._bound(n) / self._bound(half)) / math.log(n / half)
        return abs(local_slope - self.theorem_slope) <= _BOUND_SLOPE_TOLERANCE


@lru_cache(maxsize=2**16)
def _predicted(setting: Setting, n: int) -> float:
    # Rows that differ only in their noise law have equal settings, and share this cache.
    if setting.measured_level is not None:  # the prediction needs a(·) itself
        return math.nan
    return predict(setting.estimator, setting.scenario(n))
