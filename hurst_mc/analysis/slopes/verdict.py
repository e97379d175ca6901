"""The verdict on a row's slope.

A slope is negative, so a steeper one is a lower number. An interval is a 95% one, unless a tail is
given. A row's slope is compared with two others:

- the theorem's, which is the limit as n grows;
- the expected one, on the window's own sizes. It is that of the predicted error; or, for an
  estimator with no prediction, that of the Cramér–Rao bound.

An estimator that works at one wavelet level has an error that falls as a staircase, since the level
is an integer. One step of it, the period, is 2H + 1 octaves of n.

Only the window can confirm the rate. An **ending**, the sizes from any one to the largest, can
refute it, in the window or not. docs/method.md has the rules too.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from hurst_mc.analysis.setting import Setting
from hurst_mc.analysis.slopes.medians import Interval, Medians, slope_of
from hurst_mc.core.arrays import Array
from hurst_mc.core.labels import size_label
from hurst_mc.estimators.registry import PAPERS_ESTIMATOR, has_prediction

TOLERANCE = 0.02  # on a slope
RATIO_TOLERANCE = 1.1  # about ±10%, which is twice the prediction's own error
FEWEST_REPLICATES = 20  # with fewer, the median's bootstrap interval is too narrow
NO_WINDOW = "not asymptotic: the slope only describes the sizes that were run"
_FEWEST_SIZES = 3
_SHORTEST_RATE_STUDY = 4  # octaves; a table of errors, at n = 250 to 2,000 say, spans fewer
_SHORTEST_ENDING = 2  # octaves
_BOUND_MUST_FALL = 2  # by this factor over an ending, before an error is asked to follow it
_STAIR_HEIGHT = 0.5  # in log₂ of the error: each level has twice the coefficients of the last
# The probability in each tail of an interval.
TAIL_TO_REJECT = 0.005  # a verdict against theory needs the 99% interval
_TAIL_TO_STALL = 0.001  # smaller still, since the last 2, 3, … sizes are each tested


class Verdict(StrEnum):
    """How an interval stands to what theory allows. `fit_rates` gives users these texts."""

    CONSISTENT = "consistent"
    INCONCLUSIVE = "inconclusive"
    INCONSISTENT = "inconsistent"


@dataclass(frozen=True)
class SlopeCheck:
    verdict: Verdict
    reason: str = ""  # why it is inconclusive, or which ending makes it inconsistent
    # By how much the slope is steeper than expected, if its whole interval is. The advice on
    # larger sizes allows for that.
    extra_steepness: float = 0.0


def judge(interval: Interval, least: float, most: float) -> Verdict:
    """Return the verdict on an interval, where theory allows values from `least` to `most`."""
    if least <= interval.low and interval.high <= most:
        return Verdict.CONSISTENT
    if interval.high < least or interval.low > most:
        return Verdict.INCONSISTENT
    return Verdict.INCONCLUSIVE


def too_short(sizes: Array, span: float) -> bool:
    """Tell whether these are too few sizes for a verdict, or cover under `span` octaves."""
    return sizes.size < _FEWEST_SIZES or np.ptp(np.log2(sizes)) < span


def spans_a_rate(sizes: Sequence[int] | Array) -> bool:
    """Tell whether these sizes ask for a rate. If not, slopes are shown only on request."""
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


def check_slope(setting: Setting, medians: Medians, in_window: Array) -> SlopeCheck:
    """Judge the slope of a row's median errors: on each ending, and then over its window."""
    if reason := _lag_behind_bound(setting, medians):
        return SlopeCheck(Verdict.INCONSISTENT, reason)
    window = medians[in_window]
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


def _lag_behind_bound(setting: Setting, medians: Medians) -> str | None:
    """Return, in words, the longest ending on which the error fails to follow the bound, if any.

    The bound must halve on it, and the error's slope must be significantly flatter than the
    bound's, the theorem's and the expected one. An estimator that gives up at the largest sizes is
    judged on those before.
    """
    while medians.sizes.size and medians.logs[-1] == math.inf:
        medians = medians[:-1]
    for first in range(medians.sizes.size):
        ending = medians[first:]
        sizes = ending.sizes
        if too_short(sizes, _SHORTEST_ENDING):
            break
        measured = slope_of(sizes, 2**ending.logs)
        # Most are settled here, which saves computing their bounds and their intervals.
        if not measured > setting.theorem_slope + TOLERANCE:
            continue
        _, flattest = _theory_slopes(setting, sizes)
        margin = _margin_to_reject(setting, sizes)
        least = ending.slope(_TAIL_TO_STALL).low
        if least <= flattest + margin or not _should_follow_bound(setting, ending):
            continue
        bound_slope = slope_of(sizes, setting.at_bound(sizes))
        if least > bound_slope + margin and not _is_like_papers(setting, ending):
            start = size_label(int(sizes[0]))
            return f"the error does not keep up with the bound, from n = {start} on"
    return None


def _should_follow_bound(setting: Setting, ending: Medians) -> bool:
    """Tell whether the bound halves on an ending whose errors are well measured and free to fall.

    An error that is below the bound, or that an edge of (0, 1) cuts short, may stay as it is until
    the bound has caught up with it. A good estimator's often does, at small n.
    """
    if ending.counts.min() < FEWEST_REPLICATES:
        return False
    errors = 2**ending.logs
    at_bound = setting.at_bound(ending.sizes)
    held_down = (errors < at_bound) | setting.stops_at_edge(ending)
    return at_bound[0] >= _BOUND_MUST_FALL * at_bound[-1] and not held_down.any()


def _is_like_papers(setting: Setting, ending: Medians) -> bool:
    """Tell whether a user's estimator has the size and slope of error predicted for the paper's.

    That estimator has the rate, and yet rests at one level for many octaves if the noise is weak.
    """
    papers = replace(setting, estimator=PAPERS_ESTIMATOR)
    has_rate = papers.theorem_slope == setting.theorem_slope and not papers.cap_costs_rate
    if not setting.estimator.user or not has_rate:
        return False
    predicted = papers.predicted(ending.sizes)
    flattest = slope_of(ending.sizes, predicted) + TOLERANCE
    if not ending.slope(_TAIL_TO_STALL).low <= flattest:
        return False
    ratio = ending.ratio_to(predicted, _TAIL_TO_STALL)
    return judge(ratio, 1 / RATIO_TOLERANCE, RATIO_TOLERANCE) != Verdict.INCONSISTENT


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

    To be consistent, the slope must also be significantly below 0 over the window's last third,
    and not significantly too flat over its last few sizes.
    """
    if reason := _flat_end(setting, window):
        return _inconclusive(reason)
    end = window[last_third(setting, window.sizes)]
    if end.slope().high < 0:
        return SlopeCheck(Verdict.CONSISTENT)
    return _inconclusive("the error is not shown to fall at the window's end")


def _flat_end(setting: Setting, window: Medians) -> str | None:
    """Return, in words, an end of up to half the sizes whose slope is significantly too flat."""
    longest = window.sizes.size // 2 + 1
    for count in range(2, longest + 1):
        end = window[-count:]
        _, flattest = _theory_slopes(setting, end.sizes)
        slope = end.slope(_TAIL_TO_STALL)
        if slope.low > flattest + TOLERANCE:
            return f"over the last {count} sizes the slope is {slope.value:+.2f}, which is too flat"
    return None


def _theory_slopes(setting: Setting, sizes: Array) -> tuple[float, float]:
    """Return the steeper and the flatter of the theorem's slope and the expected one.

    An estimator whose level cannot follow n is held to the theorem's slope alone: its error is
    expected to lag, and the verdict should say that it misses the rate.
    """
    slopes = [setting.theorem_slope]
    if not setting.level_is_stuck(int(sizes[-1])):
        slopes.append(slope_of(sizes, setting.expected(sizes)))
    return float(np.nanmin(slopes)), float(np.nanmax(slopes))


def _margin_to_reject(setting: Setting, sizes: Array) -> float:
    """Return how far a slope on these sizes must be from theory's to count against it.

    With no prediction, as for a user's estimator, the expected slope knows of no staircase. Over k
    periods, one tilts a least-squares line by up to about 1/k² of its slope.
    """
    if has_prediction(setting.estimator):
        return TOLERANCE
    periods = np.ptp(np.log2(sizes)) / setting.period
    return max(TOLERANCE, _STAIR_HEIGHT / setting.period / periods**2)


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

    steepest, flattest = _theory_slopes(setting, sizes)
    slope_99 = window.slope(TAIL_TO_REJECT)
    off_by = slope_99.low - flattest
    if not may_catch_up:
        off_by = max(off_by, steepest - slope_99.high)
    if off_by > _margin_to_reject(setting, sizes):
        return SlopeCheck(Verdict.INCONSISTENT)
    if off_by > TOLERANCE:  # a staircase tilts either way, so no extra steepness is passed on
        return _inconclusive("the slope is off, but on so short a window a staircase can do that")

    # If the expected slope alone takes up half the tolerance, it is the more telling reason.
    if abs(expected - setting.theorem_slope) > TOLERANCE / 2:
        return _inconclusive(f"theory expects {expected:.3f} on this window", extra_steepness)
    return _inconclusive("the interval is too wide", extra_steepness)


def _not_below_bound(setting: Setting, window: Medians) -> bool:
    """Tell whether the error at the largest size is not clearly below the Cramér–Rao bound."""
    last = window[-1:]
    return last.ratio_to(setting.at_bound(last.sizes)).high > 1 / RATIO_TOLERANCE
