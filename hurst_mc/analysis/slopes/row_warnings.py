"""What a reader must know of a row, beside its verdict."""

import math

from hurst_mc.analysis.setting import Setting
from hurst_mc.analysis.slopes.medians import Medians
from hurst_mc.analysis.slopes.verdict import FEWEST_REPLICATES, TAIL_TO_REJECT, SlopeCheck, Verdict

SEPARATOR = "; "
_FAR_BELOW = 0.5  # of the bound; a biased estimator may gain a little on it, but not so much
_BELOW_BOUND = (
    "the error is under half the Cramér–Rao bound, so the estimator may know H or σ, lean toward "
    "this H, or exploit noise that is not Gaussian and even"
)
_CAPPED = "for H < 1/2, J_n caps the level as n grows, and the slope then tends to -1/4"


def warning_for(setting: Setting, medians: Medians, check: SlopeCheck) -> str:
    """Return a row's warnings as one text, which is empty if it has none."""
    warnings = []
    if check.verdict == Verdict.INCONSISTENT and check.reason:
        warnings.append(check.reason)
    if setting.cap_costs_rate:
        warnings.append(_CAPPED)
    if _far_below_bound(setting, medians[-1:]):
        warnings.append(_BELOW_BOUND)
    return SEPARATOR.join(warnings)


def _far_below_bound(setting: Setting, last: Medians) -> bool:
    """Tell whether the error at this one size is significantly below an honest estimator's."""
    if last.counts.min() < FEWEST_REPLICATES:
        return False
    if last.logs[0] == -math.inf:  # most estimates are H itself, so there is no ratio
        return True
    return last.ratio_to(setting.least_errors(last.sizes), TAIL_TO_REJECT).high < _FAR_BELOW
