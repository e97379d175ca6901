"""The cheapest sizes and replicates that would give a row its verdict.

Sizes here are powers of two, and `low` and `high` are exponents: n runs from 2^low to 2^high.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from hurst_mc.analysis.medians import slope_of, slope_weights
from hurst_mc.analysis.setting import Setting
from hurst_mc.analysis.verdict import FEWEST_REPLICATES, TOLERANCE, last_third, too_short
from hurst_mc.core.arrays import Array
from hurst_mc.engines.choice import Engine, Policy, may_be_approximated, preferred_engine
from hurst_mc.engines.coefficients.segments import Segments
from hurst_mc.engines.cost import replicate_seconds
from hurst_mc.engines.source import Variant
from hurst_mc.estimators.registry import Family, Needs
from hurst_mc.model.amplitude import at_size, varies_with_x
from hurst_mc.model.signals.catalogue import built_in, has_mean
from hurst_mc.model.signals.interface import ContinuousSignal
from hurst_mc.plugins.parts import Part
from hurst_mc.theory import Z_95

HIGHEST = {Engine.PATH: 24, Engine.COEFFICIENTS: 40}  # the `high` that a laptop's memory holds
_MOST_REPLICATES = 50_000
_PATIENCE = 3  # the search ends this many octaves beyond its cheapest design
_RETRY_FACTOR = 3  # sizes that gave no verdict are worth another try with this many times more

# For R normal errors, log₂ of the median absolute error has this standard deviation, over √R.
_LOG_MEDIAN_SD = 1.68
# Standard errors to spare, since a measured slope scatters about the expected one.
_SPARE_FOR_ADVICE = 2.0  # a verdict follows about 19 times in 20
_SPARE_FOR_EVEN_CHANCE = 0.7
_SPARE_TO_REJECT = 0.6  # more, since a rejection needs the 99% interval

# A level that is stuck misses the rate plainly, so its design need only be ample.
_STUCK_LEVEL_REPLICATES = 500
_STUCK_LEVEL_SPANS = 1.5  # times the shortest window
_STUCK_LEVEL_OCTAVES = 2  # the fewest that it adds

# For its cost, a variant is either Gaussian or not. All other laws are priced as one.
_CONSTANT = Part("constant", "1", {"scale": 1.0})
_GAUSSIAN_VARIANT = Variant(sigma=1.0, noise=Part("gaussian", "gaussian"), amplitude=_CONSTANT)
_OTHER_LAW = Part("other", "other")


@dataclass(frozen=True)
class RateRow:
    """A row's setting, with what the study runs it on."""

    setting: Setting
    sizes: tuple[int, ...]
    replicates: int
    policy: Policy
    gaussian: bool  # its cells' `Variant.is_gaussian`
    approximable: bool  # the coefficient engine can draw its signal and its noise
    sampled_up_to: float  # the largest n at which its signal needs the path engine

    @classmethod
    def of(
        cls, setting: Setting, law: Part, sizes: tuple[int, ...], replicates: int, policy: Policy
    ) -> "RateRow":
        # Whether a cell is Gaussian depends on neither n nor σ, so any values of those serve.
        amplitude = at_size(setting.amplitude, n=1, H=setting.H, sigma=1.0)
        gaussian = Variant(sigma=1.0, noise=law, amplitude=amplitude).is_gaussian
        sampled_up_to = _sampled_up_to(setting)
        approximable = (gaussian or may_be_approximated(law)) and sampled_up_to < math.inf
        return cls(setting, sizes, replicates, policy, gaussian, approximable, sampled_up_to)

    @property
    def low(self) -> int:
        """The exponent of the smallest size, rounded down."""
        return min(self.sizes).bit_length() - 1

    @property
    def high(self) -> int:
        """The exponent of the largest size, rounded up."""
        return (max(self.sizes) - 1).bit_length()

    @property
    def priced_variant(self) -> Variant:
        """A variant that costs as much to draw as this row's. A user's a(·) is taken to be free."""
        if self.gaussian:
            return _GAUSSIAN_VARIANT
        amplitude = _CONSTANT if self.setting.amplitude.user else self.setting.amplitude
        return Variant(sigma=1.0, noise=_OTHER_LAW, amplitude=amplitude)


def _sampled_up_to(setting: Setting) -> float:
    """Return the largest n at which the coefficient engine cannot draw the signal.

    It is infinite if that engine does not take over while samples still fit in memory.
    """
    signal = built_in(setting.signal, setting.H, n=1)
    needs_first_value = has_mean(setting.signal) and varies_with_x(setting.amplitude)
    if isinstance(signal, ContinuousSignal) and not needs_first_value:
        for n in _powers_of_two(1, HIGHEST[Engine.PATH] + 1).tolist():
            if not signal.fault_at(Segments(n).count):
                return n // 2
    return math.inf


@dataclass(frozen=True)
class Design:
    """A study to run: every power of two from 2^low to 2^high, under an engine policy."""

    low: int
    high: int
    replicates: int
    policy: Policy

    def seconds(self, rows: Sequence[RateRow], estimators: Sequence[Part]) -> float:
        """Return the CPU time for the variants of rows that share their paths, from the start."""
        variants = [row.priced_variant for row in rows]
        gaussian = all(variant.is_gaussian for variant in variants)
        per_replicate = 0.0
        for n in _powers_of_two(self.low, self.high).tolist():
            engine = preferred_engine(self.policy, n, gaussian)
            if n <= rows[0].sampled_up_to:
                engine = Engine.PATH
            per_replicate += replicate_seconds(engine, n, variants, estimators)
        return per_replicate * self.replicates

    def seconds_for(self, row: RateRow) -> float:
        """Return the CPU time for one row alone."""
        return self.seconds([row], [row.setting.estimator])


def _powers_of_two(low: int, high: int) -> Array:
    return 2 ** np.arange(low, high + 1)


def suffices(setting: Setting, sizes: Array, replicates: int) -> bool:
    """Has a study of these sizes about an even chance of a verdict, or better?"""
    window = sizes[setting.window(sizes)]
    is_control = setting.entry.family == Family.FIXED or setting.entry.every_size
    if is_control:  # it is there to fail, which needs a window but no precision
        return not too_short(window, setting.shortest_span)
    to_confirm = _replicates_needed(setting, window, _SPARE_FOR_EVEN_CHANCE)
    to_reject = _replicates_to_reject(setting, window, _SPARE_FOR_EVEN_CHANCE)
    return min(to_confirm, to_reject) <= replicates


def _replicates_to_reject(setting: Setting, window: Array, spare: float) -> float:
    """Return the replicates that make a stuck level `inconsistent` on these sizes; else ∞."""
    if too_short(window, setting.shortest_span) or not setting.level_is_stuck(int(window[-1])):
        return math.inf
    room = slope_of(window, setting.predicted(window)) - setting.theorem_slope - TOLERANCE
    return max(FEWEST_REPLICATES, _replicates_to_fit(window, room, spare + _SPARE_TO_REJECT))


def _replicates_needed(setting: Setting, window: Array, spare: float, bias: float = 0.0) -> float:
    """Return the replicates that make a row `consistent` on these sizes, if the theorem holds.

    The slope's interval must fit in the tolerance, and that of the window's end must lie below 0,
    each with `spare` standard errors left. `bias` is added to the expected slope. The result is
    infinite if no number would do.
    """
    if too_short(window, setting.shortest_span):
        return math.inf
    slope = slope_of(window, setting.expected(window)) + bias
    room_in_tolerance = TOLERANCE - abs(slope - setting.theorem_slope)
    end = window[last_third(setting, window)]
    room_below_zero = -slope_of(end, setting.expected(end))
    return max(
        FEWEST_REPLICATES,
        _replicates_to_fit(window, room_in_tolerance, spare),
        _replicates_to_fit(end, room_below_zero, spare),
    )


def _replicates_to_fit(sizes: Array, room: float, spare: float) -> float:
    """Return the replicates at which 1.96 + `spare` standard errors of a slope equal `room`."""
    if math.isnan(room) or room <= 0:
        return math.inf
    weights = slope_weights(sizes)
    return ((Z_95 + spare) * _LOG_MEDIAN_SD / room) ** 2 * (weights @ weights)


@lru_cache(maxsize=4096)
def cheapest_design(
    row: RateRow, extra_steepness: float = 0.0, has_run: bool = True
) -> Design | None:
    """Return the cheapest design that holds the row's own and gives it a verdict, if there is one.

    If the row `has_run`, the design must add to it. `extra_steepness` is by how much its slope
    has been steeper than expected.
    """
    setting = row.setting
    if setting.level_is_stuck(2**row.high):
        return _design_for_stuck_level(row)
    needs_samples = setting.entry.needs == Needs.SAMPLES or not row.approximable
    highest = max(row.high, _highest(needs_samples))

    best = None
    best_seconds = math.inf
    for high in range(row.high, highest + 1):
        if 2**high > setting.entry.most:
            break
        if best and high > best.high + _PATIENCE:
            break
        needed = _replicates_up_to(row, high, extra_steepness, has_run)
        if needed > _MOST_REPLICATES:
            continue
        replicates = max(_rounded_up(needed), row.replicates)
        design = Design(row.low, high, replicates, _policy_for(row, high, needs_samples))
        seconds = design.seconds_for(row)
        if seconds < best_seconds:
            best = design
            best_seconds = seconds
    return best


def _highest(needs_samples: bool) -> int:
    return HIGHEST[Engine.PATH if needs_samples else Engine.COEFFICIENTS]


def _replicates_up_to(row: RateRow, high: int, extra_steepness: float, has_run: bool) -> float:
    """Return the replicates that the row needs if its sizes are extended to 2^high."""
    setting = row.setting
    sizes = _powers_of_two(row.low, high)
    sizes = sizes[sizes >= setting.entry.fewest(setting.estimator.params, setting.wavelet)]
    window = sizes[setting.window(sizes)]
    bias = 0.0
    if extra_steepness:
        # The extra fall of the error is taken to end with the sizes that have been run.
        extra_fall = np.minimum(window, 2**row.high) ** -extra_steepness
        bias = slope_of(window, extra_fall)
    needed = _replicates_needed(setting, window, _SPARE_FOR_ADVICE, bias)
    if has_run and set(window.tolist()) <= set(row.sizes):
        return max(needed, _RETRY_FACTOR * row.replicates)
    return needed


def _rounded_up(count: float) -> int:
    """Round up to two significant digits, and at least to a multiple of ten."""
    unit = 10 ** max(1, int(math.log10(count)) - 1)
    return unit * math.ceil(count / unit)


def _design_for_stuck_level(row: RateRow) -> Design | None:
    """Return the first design on whose window a fixed or capped level should plainly lag."""
    setting = row.setting
    needs_samples = not row.approximable
    replicates = max(row.replicates, _STUCK_LEVEL_REPLICATES)
    for high in range(row.high + _STUCK_LEVEL_OCTAVES, _highest(needs_samples) + 1):
        sizes = _powers_of_two(row.low, high)
        window = sizes[setting.window(sizes) & np.isfinite(setting.predicted(sizes))]
        is_long = not too_short(window, _STUCK_LEVEL_SPANS * setting.shortest_span)
        if is_long and _replicates_to_reject(setting, window, _SPARE_FOR_ADVICE) <= replicates:
            return Design(row.low, high, replicates, _policy_for(row, high, needs_samples))
    return None


def _policy_for(row: RateRow, high: int, needs_samples: bool) -> Policy:
    """Return the policy for sizes up to 2^high: the study's own, unless its engine is wrong there.

    The engine is wrong if it gives no samples to a row that needs them, or if it draws samples
    where `fast` would do without.
    """
    n = 2**high
    engine = preferred_engine(row.policy, n, row.gaussian)
    if needs_samples:
        # For noise that cannot be approximated, `coefficients` refuses; the others draw samples.
        falls_back = not row.approximable and row.policy != Policy.COEFFICIENTS
        return row.policy if engine == Engine.PATH or falls_back else Policy.PATH
    fast_engine = preferred_engine(Policy.FAST, n, row.gaussian)
    if engine == Engine.PATH and fast_engine == Engine.COEFFICIENTS:
        return Policy.FAST
    return row.policy
