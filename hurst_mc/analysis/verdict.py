"""The two checks of a row: its slope, and its error over the predicted one.

A slope is negative, so a steeper one is a lower number. An interval is a 95% one, unless a tail is
given. A row's slope is compared with two others:

- the theorem's, which is the limit as n grows;
- the expected one, on the window's own sizes. It is that of the predicted error; or, for an
  estimator with no prediction, that of the Cramér–Rao bound.

An estimator that works at one wavelet level has an error that falls as a staircase, since the level
is an integer. One step of it, the period, is 2H + 1 octaves of n. docs/method.md has the rules too.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from hurst_mc.analysis.medians import UNKNOWN, Interval, Medians, slope_of
from hurst_mc.analysis.setting import Setting
from hurst_mc.core.arrays import Array
from hurst_mc.estimators.registry import Family, has_prediction

TOLERANCE = 0.02  # on a slope
RATIO_TOLERANCE = 1.1  # about ±10%, which is twice the prediction's own error
FEWEST_REPLICATES = 20  # with fewer, the median's bootstrap interval is too narrow
NO_WINDOW = "not asymptotic: the slope only describes the sizes that were run"
_FEWEST_SIZES = 3
_SHORTEST_RATE_STUDY = 4  # octaves; a table of errors, at n = 250 to 2,000 say, spans fewer
_SMALLEST_RELIABLE_N = 2**12  # the n from which a prediction is good to a few percent
# Beyond this predicted error, a third of the estimates are undefined, and a median is unsteady.
_LARGEST_RELIABLE_ERROR = 1.5
# The probability in each tail of an interval.
_TAIL_TO_REJECT = 0.005  # a verdict against theory needs the 99% interval
_TAIL_TO_STALL = 0.001  # smaller still, since the last 2, 3, … sizes are each tested


class Verdict(StrEnum):
    """How an interval stands to what theory allows. `fit_rates` gives users these texts."""

    CONSISTENT = "consistent"
    INCONCLUSIVE = "inconclusive"
    INCONSISTENT = "inconsistent"


class ErrorVerdict(StrEnum):
    """How a measured error stands to the predicted one. `fit_rates` gives users these texts."""

    AS_PREDICTED = "as predicted"
    LARGER = "larger"
    SMALLER = "smaller"
    UNCLEAR = "unclear"
    NO_PREDICTION = ""


@dataclass(frozen=True)
class SlopeCheck:
    verdict: Verdict
    reason: str = ""  # why it is inconclusive
    # By how much the slope is steeper than expected, if its whole interval is. The advice on
    # larger sizes allows for that.
    extra_steepness: float = 0.0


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


def spans_a_rate(sizes: Sequence[int] | Array) -> bool:
    """Does a study of these sizes ask for a rate? If not, it gets slopes only on request."""
    return not too_short(np.asarray(sizes), _SHORTEST_RATE_STUDY)


def last_third(setting: Setting, sizes: Array) -> Array:
    """Return a mask of the fewest last sizes that span a third of the window's octaves.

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
    if (
        judge(slope, setting.theorem_slope - TOLERANCE, setting.theorem_slope + TOLERANCE)
        == Verdict.CONSISTENT
    ):
        return _confirm(setting, window)
    return _reject_or_excuse(setting, window, slope)


def _inconclusive(reason: str, extra_steepness: float = 0.0) -> SlopeCheck:
    return SlopeCheck(Verdict.INCONCLUSIVE, reason, extra_steepness)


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
    """Judge a slope that agrees with the theorem's, over the window as a whole.

    To be consistent, it must also have no last stretch that is significantly flatter than allowed,
    and be significantly below 0 over the window's last third.
    """
    if _stalls(setting, window):
        return _inconclusive("the error stops falling at the window's end")
    end = window[last_third(setting, window.sizes)]
    if end.slope().high < 0:
        return SlopeCheck(Verdict.CONSISTENT)
    return _inconclusive("the error is not shown to fall at the window's end")


def _stalls(setting: Setting, window: Medians) -> bool:
    """Is the slope significantly too flat over the last 2, 3, … sizes, up to half of them?"""
    longest = window.sizes.size // 2 + 1
    for count in range(2, longest + 1):
        end = window[-count:]
        _, flattest = _allowed_slopes(setting, end.sizes)
        if end.slope(_TAIL_TO_STALL).low > flattest:
            return True
    return False


def _allowed_slopes(setting: Setting, sizes: Array) -> tuple[float, float]:
    """Return the steepest and the flattest slope that does not count against theory.

    That is the range between the theorem's slope and the expected one, widened by the tolerance.
    An estimator at a fixed wavelet level is held to the theorem's slope alone: its error is
    expected to level off, and the verdict should say that it misses the rate.
    """
    slopes = [setting.theorem_slope]
    if setting.entry.family != Family.FIXED:
        slopes.append(slope_of(sizes, setting.expected(sizes)))
    return float(np.nanmin(slopes)) - TOLERANCE, float(np.nanmax(slopes)) + TOLERANCE


def _reject_or_excuse(setting: Setting, window: Medians, slope: Interval) -> SlopeCheck:
    """Judge a slope whose interval is not within the tolerance of the theorem's.

    It is inconsistent if its 99% interval is outside the allowed slopes, unless the error is only
    catching up with the bound, or the window is too short to rule out a staircase. Otherwise it is
    inconclusive: the window is too early, or there are too few replicates.
    """
    sizes = window.sizes
    expected = slope_of(sizes, setting.expected(sizes))
    extra_steepness = expected - slope.value if slope.high < expected else 0.0

    # An error above the Cramér–Rao bound may fall faster than the theorem's rate while it catches
    # up. A steep slope is then no evidence against the theorem.
    may_catch_up = _not_below_bound(setting, window)
    if may_catch_up and slope.high < min(expected, setting.theorem_slope - TOLERANCE):
        reason = "not yet asymptotic: the error is closing on the bound"
        return _inconclusive(reason, extra_steepness)

    steepest, flattest = _allowed_slopes(setting, sizes)
    slope_99 = window.slope(_TAIL_TO_REJECT)
    too_flat = slope_99.low > flattest
    too_steep = slope_99.high < steepest and not may_catch_up
    if too_flat or too_steep:
        # With no prediction, as for a user's estimator, the expected slope knows of no staircase.
        # One may tilt a window of under two periods either way, so no extra steepness is passed on.
        if not has_prediction(setting.estimator) and too_short(sizes, 2 * setting.period):
            reason = "the slope is off, but on so short a window a staircase can do that"
            return _inconclusive(reason)
        return SlopeCheck(Verdict.INCONSISTENT)

    # If the expected slope alone takes up half the tolerance, it is the more telling reason.
    if abs(expected - setting.theorem_slope) > TOLERANCE / 2:
        return _inconclusive(f"theory expects {expected:.3f} on this window", extra_steepness)
    return _inconclusive("the interval is too wide", extra_steepness)


def _not_below_bound(setting: Setting, window: Medians) -> bool:
    """Is the error at the largest size not clearly below what the Cramér–Rao bound allows?"""
    last = window[-1:]
    return last.ratio_to(setting.at_bound(last.sizes)).high > 1 / RATIO_TOLERANCE


def check_error(setting: Setting, medians: Medians, in_window: Array) -> ErrorCheck:
    """Judge measured over predicted error, pooled over the sizes whose prediction is reliable.

    Those in the window are taken; or, if it has none, those from 2^12 on. Failing that, the ratio
    is still given, but it is not judged.
    """
    predicted = setting.predicted(medians.sizes)
    is_predicted = np.isfinite(predicted) & (predicted > 0)
    if not is_predicted.any():
        return ErrorCheck(ErrorVerdict.NO_PREDICTION, UNKNOWN)

    reliable = is_predicted & (predicted < _LARGEST_RELIABLE_ERROR)
    if not setting.staircase:
        # A likelihood's prediction is a normal law, which fails where its fit meets 0 < H < 1 or
        # a² ≥ 0. The estimators that work at one level have no such constraints.
        reliable &= [setting.clear_of_constraints(int(n)) for n in medians.sizes]
    large = medians.sizes >= _SMALLEST_RELIABLE_N
    for chosen in (reliable & in_window, reliable & large):
        if chosen.any():
            return _judge_ratio(medians[chosen], predicted[chosen])

    chosen = is_predicted & large
    if not chosen.any():
        chosen = is_predicted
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
