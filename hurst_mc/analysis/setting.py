"""What theory says of one row of a study: its slope, its error, and the sizes that can show them.

Theory decides which sizes are large enough, never the errors.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import xarray as xr

from hurst_mc.analysis.predicted_error import cell_at, predict, stored_powers
from hurst_mc.analysis.shape import noise_level, spread
from hurst_mc.core.arrays import Array
from hurst_mc.estimators.registry import Estimator, Family, entry_of
from hurst_mc.model.amplitude import decay_of
from hurst_mc.model.covariance import end_variance
from hurst_mc.plugins.parts import Part
from hurst_mc.store.specs import part_of
from hurst_mc.theory.constants import predicted_level, rate_exponent
from hurst_mc.theory.information import bound, noise_shows
from hurst_mc.theory.prediction import NORMAL_MEDIAN, Powers, Scenario
from hurst_mc.wavelets.basis import Wavelet, finest_level, read_wavelet

_FIRST_LEVEL = 6  # with fewer coefficients at J*, Ĥ is often undefined and far from normal
_BOUND_SLOPE_TOLERANCE = 0.01
_CAPPED_SLOPE = -0.25  # at level J_n there are √n coefficients


@dataclass(frozen=True)
class Setting:
    """A cell but for its n and its noise law, with an estimator."""

    H: float
    variance: float  # of X₁
    wavelet: Wavelet
    amplitude_spec: str
    estimator_spec: str
    measured_level: float | None = None  # stands in for an a(·) that the results do not hold

    @cached_property
    def estimator(self) -> Part:
        return part_of(self.estimator_spec)

    @cached_property
    def amplitude(self) -> Part:
        return part_of(self.amplitude_spec)

    @property
    def entry(self) -> Estimator:
        return entry_of(self.estimator)

    @property
    def staircase(self) -> bool:
        """J* is an integer, so the error falls in steps, 2H + 1 octaves long."""
        return self.entry.family in ("paper", "scaled", "fixed")

    @property
    def period(self) -> float:
        return 2 * self.H + 1

    @property
    def shortest_span(self) -> float:
        """Of a window, in octaves."""
        return 2 * self.period if self.staircase else 2

    @cached_property
    def slope(self) -> float:
        """The theorem's; with a = n^(−α), Szymanski's. A threshold that stays gains nothing."""
        silent = self.noise_sd(2**10) == 0
        decay = math.inf if silent else decay_of(self.amplitude, self.H)
        best = max((1 + 2 * decay) * rate_exponent(self.H), -0.5)
        if self.entry.family == Family.SCALED:
            return max(best, min(_CAPPED_SLOPE, rate_exponent(self.H)))
        return rate_exponent(self.H) if self.staircase else best

    @cached_property
    def _powers(self) -> Powers:
        powers = stored_powers(self.amplitude_spec, self.H, self.variance)
        return powers or Powers.constant(self.measured_level or 0)

    def _cell(self, n: int) -> Scenario:
        return cell_at(n, self.H, self.variance, self.wavelet, self.amplitude, self._powers)

    def noise_sd(self, n: int) -> float:
        return self._cell(n).scale * self._powers.level

    def predicted(self, sizes: Array) -> Array:
        return np.array([_predicted(self, int(n)) for n in sizes])

    def least(self, sizes: Array) -> Array:
        """The median error of a normal estimator that reaches the Cramér–Rao bound."""
        return NORMAL_MEDIAN * np.array([self._bound(int(n)) for n in sizes])

    def expected(self, sizes: Array) -> Array:
        """The curve whose slope is expected: the predicted error, or else the bound."""
        return self.predicted(sizes) if self.entry.predict else self.least(sizes)

    def _bound(self, n: int) -> float:
        return bound(self.H, n, self.variance, self.noise_sd(n), self._told)

    @property
    def _told(self) -> bool:
        return self.estimator.params.get("noise_sd") == "known"

    def unconstrained(self, n: int) -> bool:
        """Are a likelihood's errors clear of its limits, 0 < H < 1 and a² ≥ 0?"""
        a = self.noise_sd(n)
        clear = self._told or a == 0 or noise_shows(self.H, n, self.variance, a)
        return clear and self._bound(n) < 0.75 * min(self.H, 1 - self.H)

    def window(self, sizes: Array) -> Array:
        """Which of these sizes, in rising order, are asymptotic. It always ends with the last."""
        if self.entry.every_size or not len(sizes):
            return np.ones(len(sizes), dtype=bool)
        if self.staircase:
            return np.logical_or.accumulate([self._past_first_level(int(n)) for n in sizes])
        # As noise takes over, the bound's slope may cross the theorem's on its way elsewhere.
        ahead, count = [int(sizes[-1]) << 4, int(sizes[-1]) << 2, *map(int, sizes[::-1])], 0
        while count < len(ahead) and self._bound_has_settled(ahead[count]):
            count += 1
        return np.arange(len(sizes))[::-1] < count - 2

    def _past_first_level(self, n: int) -> bool:
        a, scaled = self.noise_sd(n), self.entry.family == Family.SCALED
        if scaled and a == 0:
            return finest_level(n) >= _FIRST_LEVEL
        level = predicted_level(self.wavelet, self.H, self.variance / (a * a if scaled else 1), n)
        first = _FIRST_LEVEL + (4 * math.log2(a) if a > 1 and not scaled else 0)
        # For H > ½ the cap J_n binds only at small n. For H ≤ ½ it always will.
        capped_for_good = self.H <= 0.5 or self.slope <= _CAPPED_SLOPE
        return level >= first and (level <= finest_level(n) or capped_for_good)

    def _bound_has_settled(self, n: int) -> bool:
        here = self._bound(n)
        if not 3 * here < min(self.H, 1 - self.H):  # the edges of (0, 1) would cut the error short
            return False
        local = math.log(here / self._bound(n // 2)) / math.log(n / (n // 2))
        return abs(local - self.slope) <= _BOUND_SLOPE_TOLERANCE


@lru_cache(maxsize=2**16)
def _predicted(setting: Setting, n: int) -> float:
    unknown = setting.measured_level is not None
    return math.nan if unknown else predict(setting.estimator, setting._cell(n))


def settings_of(ds: xr.Dataset, dims: Sequence[str]) -> Any:
    """An array of them, over all their axes but n; None where xr.concat left a hole."""
    names = "H", "sigma", "run_normalization", "run_wavelet", "amplitude_spec", "estimator_spec"
    columns = [spread(ds[name], ds, dims) for name in names]
    levels, out = None, np.full(columns[0].shape, None)
    for at in np.ndindex(out.shape):
        H, sigma, *texts = (column[at] for column in columns)
        if all(isinstance(text, str) and text for text in texts):
            normalization, wavelet, shape, estimator = map(str, texts)
            variance, level = end_variance(float(H), float(sigma), normalization), None
            if stored_powers(shape, float(H), variance) is None:
                levels = spread(noise_level(ds), ds, dims) if levels is None else levels
                level = float(np.nan_to_num(levels[at]))
            out[at] = Setting(float(H), variance, read_wavelet(wavelet), shape, estimator, level)
    return out
