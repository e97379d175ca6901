"""The two checks of a row: its slope, and its error over the predicted one."""

import math
from dataclasses import dataclass

import numpy as np

from hurst_mc.analysis.medians import Interval, Medians, slope_of
from hurst_mc.analysis.setting import Setting
from hurst_mc.core.arrays import Array
from hurst_mc.estimators.registry import Family

TOLERANCE = 0.02  # on a slope
RATIO_TOLERANCE = 1.1  # a factor: twice what the prediction itself may be off by
FEWEST_REPLICATES = 20  # the bootstrap of a median of fewer is too narrow
NO_WINDOW = "not asymptotic: the slope only describes the sizes that were run"
_FIRST_PREDICTED = 2**12
_LARGEST_PREDICTED = 1.5  # beyond, a third of the estimates are undefined, and a median is unsteady
_TO_REJECT = 0.005  # each tail of the interval that `inconsistent` needs
_TO_STALL = 0.001  # for each of the window's ends that is looked at


def judge(low: float, high: float, least: float, most: float) -> str:
    """The verdict on an interval, where theory allows values from `least` to `most`."""
    if least <= low and high <= most:
        return "consistent"
    return "inconsistent" if high < least or low > most else "inconclusive"


@dataclass(frozen=True)
class Verdict:
    word: str = "inconclusive"
    reason: str = ""
    drift: float = 0.0  # by how much the slope is steeper than expected, if it plainly is


def too_short(sizes: Array, span: float) -> bool:
    return sizes.size < 3 or np.ptp(np.log2(sizes)) < span


def last_part(setting: Setting, sizes: Array) -> Array:
    """The end of a window: its last third, and at least one step of a staircase."""
    x = np.log2(sizes)
    reach = max(np.ptp(x) / 3, setting.period if setting.staircase else 1)
    return x >= x[x <= x[-1] - reach + 1e-9].max(initial=x[0])


def _allowed(setting: Setting, sizes: Array) -> tuple[float, float]:
    """The slopes from the theorem's to the one expected on these sizes, and the tolerance.

    A fixed level is expected to stop improving, and that excuses nothing.
    """
    slopes = [setting.slope]
    if setting.entry.family != Family.FIXED:
        slopes.append(slope_of(sizes, setting.expected(sizes)))
    return float(np.nanmin(slopes)) - TOLERANCE, float(np.nanmax(slopes)) + TOLERANCE


def _stalls(setting: Setting, window: Medians) -> bool:
    ends = (window[-count:] for count in range(2, window.sizes.size // 2 + 2))
    return any(end.slope(_TO_STALL).low > _allowed(setting, end.sizes)[1] for end in ends)


def of_slope(setting: Setting, window: Medians) -> Verdict:
    sizes, slope = window.sizes, window.slope()
    if sizes.size < 2:
        return Verdict(reason=NO_WINDOW)
    if too_short(sizes, setting.shortest_span):
        span = math.ceil(setting.shortest_span)
        return Verdict(reason=f"a verdict needs 3 asymptotic sizes over {span} octaves")
    if math.isnan(slope.value):
        return Verdict(reason="a median error is infinite (most estimates are undefined) or 0")
    if window.counts.min() < FEWEST_REPLICATES:
        return Verdict(reason=f"a verdict needs {FEWEST_REPLICATES} replicates at each size")

    theory = setting.slope - TOLERANCE, setting.slope + TOLERANCE
    if judge(slope.low, slope.high, *theory) == "consistent":
        if _stalls(setting, window):
            return Verdict(reason="the error stops falling at the window's end")
        if not window[last_part(setting, sizes)].slope().high < 0:
            return Verdict(reason="the error is not shown to fall at the window's end")
        return Verdict("consistent")

    expected, wide = slope_of(sizes, setting.expected(sizes)), window.slope(_TO_REJECT)
    least, most = _allowed(setting, sizes)
    drift = expected - slope.value if slope.high < expected else 0.0
    # No estimator beats the rate for good. Above the bound, one can for a while.
    above = window[-1:].over(setting.least(sizes[-1:])).high > 1 / RATIO_TOLERANCE
    if slope.high < min(expected, theory[0]) and above:
        return Verdict(reason="not yet asymptotic: the error is closing on the bound", drift=drift)
    if wide.low > most or (wide.high < least and not above):
        if not setting.entry.predict and too_short(sizes, 2 * setting.period):
            return Verdict(
                reason="the slope is off, but on so short a window a staircase can do that"
            )
        return Verdict("inconsistent")
    if abs(expected - setting.slope) > TOLERANCE / 2:
        return Verdict(reason=f"theory expects {expected:.3f} on this window", drift=drift)
    return Verdict(reason="the interval is too wide", drift=drift)


def of_ratio(setting: Setting, medians: Medians, asymptotic: Array) -> tuple[Interval, str]:
    """Measured over predicted error, pooled over the best sizes that there are; and in words."""
    predicted = setting.predicted(medians.sizes)
    finite, large = np.isfinite(predicted) & (predicted > 0), medians.sizes >= _FIRST_PREDICTED
    steady = finite & (predicted < _LARGEST_PREDICTED)
    if not setting.staircase and finite.any():
        steady &= [setting.unconstrained(int(n)) for n in medians.sizes]
    choices = (steady & asymptotic, steady & large, finite & large, finite)
    best = next((i for i, chosen in enumerate(choices) if chosen.any()), None)
    if best is None:
        return Interval(math.nan, math.nan, math.nan), ""
    chosen = medians[choices[best]]
    ratio = chosen.over(curve := predicted[choices[best]])
    if best > 1 or chosen.counts.min() < FEWEST_REPLICATES:
        return ratio, "unclear"
    allowed, wide = (1 / RATIO_TOLERANCE, RATIO_TOLERANCE), chosen.over(curve, _TO_REJECT)
    if judge(wide.low, wide.high, *allowed) == "inconsistent":
        return ratio, "larger" if ratio.value > 1 else "smaller"
    inside = judge(ratio.low, ratio.high, *allowed) == "consistent"
    return ratio, "as predicted" if inside else "unclear"
