"""How often a test rejects: its size where the null holds, and its power elsewhere."""

from numbers import Real

import numpy as np
import xarray as xr
from scipy.special import ndtri

from hurst_mc.analysis.estimands import estimates_of, lost_intervals, values_of
from hurst_mc.analysis.performance import Averaging, flattened, share_with_limits
from hurst_mc.analysis.question import USUAL_SIGNIFICANCE, Question
from hurst_mc.analysis.shape import has_output, over_replicates, was_run
from hurst_mc.core.arrays import Array
from hurst_mc.estimators.calling.outputs import Output, Role


@np.errstate(invalid="ignore", divide="ignore")
def rejections(
    ds: xr.Dataset, estimand: str, question: Question, over: Averaging
) -> dict[str, Array]:
    """Return `rejection` and `untested`; or nothing, if the estimand has no p-value and no null.

    Under a null, an estimator that has neither an interval nor a standard error is judged by its
    own p-value, and `by_p_value` marks it.
    """
    test = Output(estimand, Role.P_VALUE)
    null = question.null_of(ds, estimand)
    if null is None and test.name not in ds.data_vars:
        return {}
    p = over.arrange(values_of(ds, test))
    rejected = p <= question.level
    tested = ~np.isnan(p)
    exists = over.arrange(was_run(ds, test.name))
    found = {}
    if null is not None:
        has_error = [has_output(ds, Output(estimand, role).name) for role in (Role.SE, Role.LOW)]
        by_p = over_replicates(has_output(ds, test.name) & ~(has_error[0] | has_error[1]), ds)
        by_p_value = over.arrange(by_p)
        of_null = _against_null(ds, estimand, null, question.level, over)
        rejected, tested, exists = (
            np.where(by_p_value, own, other)
            for own, other in zip((rejected, tested, exists), of_null, strict=True)
        )
        found["by_p_value"] = over.count(by_p_value) > 0
    found |= share_with_limits("rejection", rejected, tested & exists, over)
    return found | flattened({"untested": over.share(~tested, exists)})


def _against_null(
    ds: xr.Dataset, estimand: str, null: xr.DataArray, level: float, over: Averaging
) -> tuple[Array, Array, Array]:
    """Return where the two-sided test rejects, where it can be made, and where it was asked for.

    At 5% it is whether the 95% interval leaves the null out. At any other level it is Wald's.
    """
    estimates = estimates_of(ds, estimand, over)
    value = over.arrange(over_replicates(null, ds))
    exists = estimates.exists & ~np.isnan(value)
    if level == USUAL_SIGNIFICANCE:
        exists = exists & ~over.arrange(lost_intervals(ds, estimand))
        return ~estimates.hold(value), estimates.has_interval, exists
    rejected = np.abs(estimates.value - value) > -ndtri(level / 2) * estimates.se
    return rejected, estimates.has_se, exists


def in_words(question: Question) -> str:
    """Return the rule by which `rejections` rejects, for a caption."""
    percent = f"{100 * question.level:g}%"
    if question.null is None:
        return f"A test rejects if its p-value is {percent} or less."
    null = "the null"
    if isinstance(question.null, Real):
        null += f" value {float(question.null):g}"
    if question.level == USUAL_SIGNIFICANCE:
        return f"A test at {percent} rejects if the 95% interval leaves out {null}."
    critical = -ndtri(question.level / 2)
    return (
        f"A test at {percent} rejects if the estimate is over {critical:.2f} standard errors from "
        f"{null}."
    )
