"""The two checks of a row: its slope, and its error over the predicted one.

docs/method.md states the rules. A slope is negative, so a steeper one is a lower number.
"""

import math
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from hurst_mc.analysis.medians import UNKNOWN, Interval, Medians, slope_of
from hurst_mc.analysis.setting import Setting
from hurst_mc.core.arrays import Array
from hurst_mc.estimators.registry import Family

TOLERANCE = 0.02  # on a slope
RATIO_TOLERANCE = 1.1  # a factor: twice what the prediction itself may be off by
FEWEST_REPLICATES = 20  # the bootstrap of a median of fewer is too narrow
NO_WINDOW = "not asymptotic: the slope only describes the sizes that were run"
_FEWEST_SIZES = 3
_FIRST_PREDICTED = 2**12  # the n from which a prediction is good to a few percent
_LARGEST_PREDICTED = 1.5  # beyond, a third of the estimates are undefined, and a median is unsteady
_TAIL_TO_REJECT = 0.005  # a verdict against theory needs the 99% interval
_TAIL_TO_STALL = 0.001  # smaller still, since several ends of a window are tested


class Verdict(StrEnum):
    """How an interval stands to what theory allows. Results hold the values."""

    CONSISTENT = "consistent"
    INCONCLUSIVE = "inconclusive"
    INCONSISTENT = "inconsistent"


class ErrorVerdict(StrEnum):
    """How a measured error stands to the predicted one. Results hold the values."""

    AS_PREDICTED = "as predicted"
    LARGER = "larger"
    SMALLER = "smaller"
    UNCLEAR = "unclear"
    NO_PREDICTION = ""


@dataclass(frozen=True)
class SlopeCheck:
    verdict: Verdict
    reason: str = ""  # why it is inconclusive
    drift: float = 0.0  # by how much the slope is steeper than expected, if it plainly is


@dataclass(frozen=True)
class ErrorCheck:
    verdict: ErrorVerdict
    ratio: Interval  # measured over predicted


def judge(interval: Interval, least: float, most: float) -> Verdict:
    """Return the verdict on an interval, where theory allows values from `least` to `most`."""
    if least <= interval.low and interval.high <= most:
        return Verdict.CONSISTENT
    if interval.high < least or interval.low > most:
        return Verdict.INCONSISTENT
    return Verdict.INCONCLUSIVE


def too_short(sizes: Array, span: float) -> bool:
    """Are these too few sizes for a verdict, or do they cover under `span` octaves?"""
    return sizes.size < _FEWEST_SIZES or np.ptp(np.log2(sizes)) < span


def window_end(setting: Setting, sizes: Array) -> Array:
    """Return a mask of the window's end: the fewest last sizes that span a third of its octaves.

    They span at least one octave, or one step of a staircase, if the window is that long.
    """
    octaves = np.log2(sizes)
    shortest = setting.period if setting.staircase else 1
    span = max(np.ptp(octaves) / 3, shortest)
    early_enough = octaves <= octaves[-1] - span + 1e-9  # the margin is for rounding
    start = octaves[early_enough].max(initial=octaves[0])
    return octaves >= start


def check_slope(setting: Setting, window: Medians) -> SlopeCheck:
    """Judge the slope of a row's median errors over its window."""
    slope = window.slope()
    if reason := _why_not_judged(setting, window, slope):
        return _inconclusive(reason)
    if judge(slope, setting.slope - TOLERANCE, setting.slope + TOLERANCE) == Verdict.CONSISTENT:
        return _confirm(setting, window)
    return _reject_or_excuse(setting, window, slope)


def _inconclusive(reason: str, drift: float = 0.0) -> SlopeCheck:
    return SlopeCheck(Verdict.INCONCLUSIVE, reason, drift)


def _why_not_judged(setting: Setting, window: Medians, slope: Interval) -> str | None:
    """Return what the window lacks for any verdict, if anything."""
    if window.sizes.size < 2:
        return NO_WINDOW
    if too_short(window.sizes, setting.shortest_span):
        span = math.ceil(setting.shortest_span)
        return f"a verdict needs {_FEWEST_SIZES} asymptotic sizes over {span} octaves"
    if math.isnan(slope.value):
        return "a median error is infinite (most estimates are undefined) or 0"
    if window.counts.min() < FEWEST_REPLICATES:
        return f"a verdict needs {FEWEST_REPLICATES} replicates at each size"
    return None


def _confirm(setting: Setting, window: Medians) -> SlopeCheck:
    """Judge a slope that agrees with the theorem's. The error must still fall at the end."""
    if _stalls(setting, window):
        return _inconclusive("the error stops falling at the window's end")
    end = window[window_end(setting, window.sizes)]
    if end.slope().high < 0:
        return SlopeCheck(Verdict.CONSISTENT)
    return _inconclusive("the error is not shown to fall at the window's end")


def _stalls(setting: Setting, window: Medians) -> bool:
    """Is the slope plainly too flat over the last 2, 3, … sizes, back to the window's middle?"""
    longest = window.sizes.size // 2 + 1
    for count in range(2, longest + 1):
        end = window[-count:]
        _, flattest = _allowed_slopes(setting, end.sizes)
        if end.slope(_TAIL_TO_STALL).low > flattest:
            return True
    return False


def _allowed_slopes(setting: Setting, sizes: Array) -> tuple[float, float]:
    """Return the steepest and the flattest slope that does not count against theory.

    They reach from the theorem's slope to the one expected on these sizes, and the tolerance
    beyond. A fixed level is expected to stop improving, and that excuses nothing.
    """
    slopes = [setting.slope]
    if setting.entry.family != Family.FIXED:
        slopes.append(slope_of(sizes, setting.expected(sizes)))
    return float(np.nanmin(slopes)) - TOLERANCE, float(np.nanmax(slopes)) + TOLERANCE


def _reject_or_excuse(setting: Setting, window: Medians, slope: Interval) -> SlopeCheck:
    """Judge a slope whose interval is not within the tolerance of the theorem's."""
    sizes = window.sizes
    expected = slope_of(sizes, setting.expected(sizes))
    drift = expected - slope.value if slope.high < expected else 0.0

    # No estimator beats the rate for good. While its error is above the bound, one can.
    above_bound = _ends_above_bound(setting, window)
    if above_bound and slope.high < min(expected, setting.slope - TOLERANCE):
        return _inconclusive("not yet asymptotic: the error is closing on the bound", drift)

    steepest, flattest = _allowed_slopes(setting, sizes)
    wide = window.slope(_TAIL_TO_REJECT)
    too_flat = wide.low > flattest
    too_steep = wide.high < steepest and not above_bound
    if too_flat or too_steep:
        # An estimator with no prediction may have steps of its own.
        if not setting.entry.predict and too_short(sizes, 2 * setting.period):
            reason = "the slope is off, but on so short a window a staircase can do that"
            return _inconclusive(reason)
        return SlopeCheck(Verdict.INCONSISTENT)

    if abs(expected - setting.slope) > TOLERANCE / 2:
        return _inconclusive(f"theory expects {expected:.3f} on this window", drift)
    return _inconclusive("the interval is too wide", drift)


def _ends_above_bound(setting: Setting, window: Medians) -> bool:
    """May the error at the largest size be that of the Cramér–Rao bound, or more?"""
    last = window[-1:]
    return last.ratio_to(setting.efficient(last.sizes)).high > 1 / RATIO_TOLERANCE


def check_error(setting: Setting, medians: Medians, in_window: Array) -> ErrorCheck:
    """Judge measured over predicted error, pooled over the best sizes that the row has.

    Those are the sizes with a reliable prediction: in the window, or else from 2^12 on. If there
    are none, the ratio is still given, but it is not judged.
    """
    predicted = setting.predicted(medians.sizes)
    has_prediction = np.isfinite(predicted) & (predicted > 0)
    if not has_prediction.any():
        return ErrorCheck(ErrorVerdict.NO_PREDICTION, UNKNOWN)

    reliable = has_prediction & (predicted < _LARGEST_PREDICTED)
    if not setting.staircase:
        reliable &= [setting.unconstrained(int(n)) for n in medians.sizes]
    large = medians.sizes >= _FIRST_PREDICTED
    for chosen in (reliable & in_window, reliable & large):
        if chosen.any():
            return _judge_ratio(medians[chosen], predicted[chosen])

    chosen = has_prediction & large
    if not chosen.any():
        chosen = has_prediction
    return ErrorCheck(ErrorVerdict.UNCLEAR, medians[chosen].ratio_to(predicted[chosen]))


def _judge_ratio(medians: Medians, predicted: Array) -> ErrorCheck:
    ratio = medians.ratio_to(predicted)
    if medians.counts.min() < FEWEST_REPLICATES:
        return ErrorCheck(ErrorVerdict.UNCLEAR, ratio)
    allowed = (1 / RATIO_TOLERANCE, RATIO_TOLERANCE)
    wide = medians.ratio_to(predicted, _TAIL_TO_REJECT)
    if judge(wide, *allowed) == Verdict.INCONSISTENT:
        return ErrorCheck(ErrorVerdict.LARGER if ratio.value > 1 else ErrorVerdict.SMALLER, ratio)
    if judge(ratio, *allowed) == Verdict.CONSISTENT:
        return ErrorCheck(ErrorVerdict.AS_PREDICTED, ratio)
    return ErrorCheck(ErrorVerdict.UNCLEAR, ratio)
