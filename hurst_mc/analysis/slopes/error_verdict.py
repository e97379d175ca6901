"""The verdict on a row's error, as a multiple of the predicted one."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from hurst_mc.analysis.setting import SMALLEST_RELIABLE_N, Setting
from hurst_mc.analysis.slopes.medians import UNKNOWN, Interval, Medians
from hurst_mc.analysis.slopes.verdict import (
    FEWEST_REPLICATES,
    RATIO_TOLERANCE,
    TAIL_TO_REJECT,
    Verdict,
    judge,
)
from hurst_mc.core.arrays import Array


class ErrorVerdict(StrEnum):
    """How a measured error stands to the predicted one. `fit_rates` gives users these texts."""

    AS_PREDICTED = "as predicted"
    LARGER = "larger"
    SMALLER = "smaller"
    UNCLEAR = "unclear"
    NO_PREDICTION = ""


@dataclass(frozen=True)
class ErrorCheck:
    verdict: ErrorVerdict
    ratio: Interval  # measured over predicted


def check_error(setting: Setting, medians: Medians, in_window: Array) -> ErrorCheck:
    """Judge measured over predicted error, pooled over the sizes whose prediction is reliable.

    Those in the window are taken; or, if it has none, those from 2^12 on. Failing that, the ratio
    is still given, but it is not judged.
    """
    predicted = setting.predicted(medians.sizes)
    is_predicted = np.isfinite(predicted) & (predicted > 0)
    if not is_predicted.any():
        return ErrorCheck(ErrorVerdict.NO_PREDICTION, UNKNOWN)

    reliable = setting.prediction_holds(medians.sizes)
    large = medians.sizes >= SMALLEST_RELIABLE_N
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
    wide = medians.ratio_to(predicted, TAIL_TO_REJECT)
    if judge(wide, *allowed) == Verdict.INCONSISTENT:
        return ErrorCheck(ErrorVerdict.LARGER if ratio.value > 1 else ErrorVerdict.SMALLER, ratio)
    if judge(ratio, *allowed) == Verdict.CONSISTENT:
        return ErrorCheck(ErrorVerdict.AS_PREDICTED, ratio)
    return ErrorCheck(ErrorVerdict.UNCLEAR, ratio)
