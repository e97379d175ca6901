"""The sizes and replicates that would give a row its verdict.

Sizes here are powers of two, and `low` and `high` are exponents: n runs from 2^low to 2^high.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from hurst_mc.analysis.setting import Setting
from hurst_mc.analysis.slopes.medians import slope_of, slope_weights
from hurst_mc.analysis.slopes.verdict import FEWEST_REPLICATES, TOLERANCE, last_third, too_short
from hurst_mc.core.arrays import Array
from hurst_mc.engines.choice import Engine, Policy, may_be_approximated, preferred_engine
from hurst_mc.engines.coefficients.segments import Segments
from hurst_mc.engines.source import Variant
from hurst_mc.estimators.registry import Family, Needs
from hurst_mc.model.amplitude import at_size, varies_with_x
from hurst_mc.model.signals.catalogue import built_in, has_mean
from hurst_mc.model.signals.interface import ContinuousSignal
from hurst_mc.plugins.parts import Part
from hurst_mc.theory import Z_95

_HIGHEST = {Engine.PATH: 24, Engine.COEFFICIENTS: 40}  # the `high` that a laptop's memory holds
# The sizes grow until so many replicates suffice. A further octave doubles the cost of samples, and
# adds little to that of coefficients.
_AMPLE_REPLICATES = {Engine.PATH: 5000, Engine.COEFFICIENTS: 500}
_MOST_REPLICATES = 50_000
_RETRY_FACTOR = 3  # sizes that gave no verdict are worth another try with this many times more

# For R normal errors, log₂ of the median absolute error has this standard deviation, over √R.
_LOG_MEDIAN_SD = 1.68
# Standard errors to spare, since a measured slope scatters about the expected one.
_SPARE_FOR_ADVICE = 2.0  # a verdict follows about 19 times in 20
_SPARE_FOR_EVEN_CHANCE = 0.7
_SPARE_TO_REJECT = 0.6  # more, since a rejection needs the 99% interval


@dataclass(frozen=True)
class RateRow:
    """A row's setting, with what the study runs it on."""

    setting: Setting
    sizes: tuple[int, ...]  # up to the largest at which its estimator runs
    replicates: int
    policy: Policy
    gaussian: bool  # its cells' `Variant.is_gaussian`
    approximable: bool  # the coefficient engine can draw its signal and its noise

    @classmethod
    def of(
        cls, setting: Setting, law: Part, sizes: tuple[int, ...], replicates: int, policy: Policy
    ) -> "RateRow":
        # Whether a cell is Gaussian depends on neither n nor σ, so any values of those serve.
        amplitude = at_size(setting.amplitude, n=1, H=setting.H, sigma=1.0)
        gaussian = Variant(sigma=1.0, noise=law, amplitude=amplitude).is_gaussian
        approximable = (gaussian or may_be_approximated(law)) and _has_coefficients(setting)
        return cls(setting, sizes, replicates, policy, gaussian, approximable)

    @property
    def low(self) -> int:
        """The exponent of the smallest size, rounded down."""
        return min(self.sizes).bit_length() - 1

    @property
    def high(self) -> int:
        """The exponent of the largest size, rounded up."""
        return (max(self.sizes) - 1).bit_length()

    @property
    def engine(self) -> Engine:
        """The engine that takes the row to its largest sizes."""
        needs_samples = self.setting.entry.needs == Needs.SAMPLES or not self.approximable
        return Engine.PATH if needs_samples else Engine.COEFFICIENTS

    def draws_samples(self, policy: Policy, high: int) -> bool:
        """Tell whether the path engine would draw the row's cell at n = 2^high."""
        is_preferred = preferred_engine(policy, 2**high, self.gaussian) == Engine.PATH
        return is_preferred or not self.approximable


def _has_coefficients(setting: Setting) -> bool:
    """Tell whether the coefficient engine can draw the signal where samples run out."""
    signal = built_in(setting.signal, setting.H, n=1)
    needs_first_value = has_mean(setting.signal) and varies_with_x(setting.amplitude)
    if needs_first_value or not isinstance(signal, ContinuousSignal):
        return False
    return not signal.fault_at(Segments(2 ** _HIGHEST[Engine.PATH]).count)


@dataclass(frozen=True)
class Design:
    """A study to run: every power of two from a row's smallest size to 2^high."""

    high: int
    replicates: int
    policy: Policy


def policy_for(needs: Sequence[tuple[RateRow, int]], high: int) -> Policy | None:
    """Return the policy for a study up to 2^high, if any serves. Each row `needs` a `high` too.

    An estimator of samples must get them at its sizes, and all samples must fit in memory. Of the
    policies that serve, it is the one that draws the fewest; of equals, the study's own.
    """
    rows = [row for row, _ in needs]

    def serves(policy: Policy) -> bool:
        sampled = [row for row in rows if row.draws_samples(policy, high)]
        if any(high > max(row.high, _HIGHEST[Engine.PATH]) for row in sampled):
            return False
        of_samples = [(row, own) for row, own in needs if row.engine == Engine.PATH]
        return all(row.draws_samples(policy, own) for row, own in of_samples)

    usable = filter(serves, [rows[0].policy, Policy.FAST, Policy.PATH])
    return min(usable, key=lambda x: sum(row.draws_samples(x, high) for row in rows), default=None)


def suffices(setting: Setting, sizes: Array, replicates: int) -> bool:
    """Tell whether a study of these sizes has about an even chance of a verdict, or better."""
    window = sizes[setting.window(sizes)]
    is_control = setting.entry.family == Family.FIXED or setting.entry.every_size
    if is_control:  # it is there to fail, which needs a window but no precision
        return not too_short(window, setting.shortest_span)
    return _replicates_needed(setting, window, _SPARE_FOR_EVEN_CHANCE) <= replicates


@lru_cache(maxsize=4096)
def design_for(row: RateRow, extra_steepness: float = 0.0, has_run: bool = True) -> Design | None:
    """Return a design that holds the row's own and gives it a verdict, if there is one.

    If the row `has_run`, the design must add to it. `extra_steepness` is by how much its slope
    has been steeper than expected.
    """
    ample = max(_AMPLE_REPLICATES[row.engine], row.replicates)
    fewest = math.inf
    best_high = row.high
    for high in range(row.high, max(row.high, _HIGHEST[row.engine]) + 1):
        if 2**high > row.setting.entry.most or fewest <= ample:
            break
        needed = _replicates_up_to(row, high, extra_steepness, has_run)
        if needed < fewest:
            fewest = needed
            best_high = high
    policy = policy_for([(row, best_high)], best_high)
    if fewest > _MOST_REPLICATES or policy is None:
        return None
    return Design(best_high, max(_rounded_up(fewest), row.replicates), policy)


def _replicates_up_to(row: RateRow, high: int, extra_steepness: float, has_run: bool) -> float:
    """Return the replicates that the row needs if its sizes are extended to 2^high."""
    setting = row.setting
    sizes = 2 ** np.arange(row.low, high + 1)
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


def _replicates_needed(setting: Setting, window: Array, spare: float, bias: float = 0.0) -> float:
    """Return the replicates that give a row the verdict that theory expects; ∞ if none would.

    For `consistent`, the slope's interval must fit in the tolerance, and that of the window's end
    must lie below 0, each with `spare` standard errors left. A level that is stuck is to be
    found `inconsistent` instead. `bias` is added to the expected slope.
    """
    if too_short(window, setting.shortest_span):
        return math.inf
    off_by = slope_of(window, setting.expected(window)) + bias - setting.theorem_slope
    if setting.level_is_stuck(int(window[-1])):
        return _replicates_to_fit(window, off_by - TOLERANCE, spare + _SPARE_TO_REJECT)
    end = window[last_third(setting, window)]
    room_below_zero = -slope_of(end, setting.expected(end))
    return max(
        _replicates_to_fit(window, TOLERANCE - abs(off_by), spare),
        _replicates_to_fit(end, room_below_zero, spare),
    )


def _replicates_to_fit(sizes: Array, room: float, spare: float) -> float:
    """Return the replicates at which 1.96 + `spare` standard errors of a slope equal `room`."""
    if math.isnan(room) or room <= 0:
        return math.inf
    weights = slope_weights(sizes)
    needed = ((Z_95 + spare) * _LOG_MEDIAN_SD / room) ** 2 * (weights @ weights)
    return max(FEWEST_REPLICATES, needed)


def _rounded_up(count: float) -> int:
    """Round up to two significant digits, and at least to a multiple of ten."""
    unit = 10 ** max(1, int(math.log10(count)) - 1)
    return unit * math.ceil(count / unit)
