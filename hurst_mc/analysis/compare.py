"""Estimators against one another. They see the same data, so each comparison is paired.

The functions below `compare` take arrays as their `Averaging` arranges them: the `errors` of every
estimator, and the `baseline`'s.
"""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from scipy.special import stdtrit

from hurst_mc.analysis.answer import answer
from hurst_mc.analysis.estimands import estimands_of
from hurst_mc.analysis.parameters import with_parameters, without_parameters
from hurst_mc.analysis.performance import Averaging, absolute_errors, wilson
from hurst_mc.analysis.pooling import read_pool
from hurst_mc.analysis.question import Question
from hurst_mc.analysis.shape import (
    ORIGINS,
    anywhere,
    axes_of,
    over_replicates,
    was_run,
    with_all_axes,
)
from hurst_mc.analysis.truth import how_to_give_one
from hurst_mc.core import checks
from hurst_mc.core.arrays import Array
from hurst_mc.core.errors import InputError
from hurst_mc.estimators.calling.outputs import Output
from hurst_mc.store.variables import require_variables


class _Comparison(NamedTuple):
    value: Array
    mcse: Array
    low: Array  # the ends of its 95% interval
    high: Array


def compare(
    ds: xr.Dataset,
    baseline: str,
    *,
    estimand: str | Sequence[str] | None = None,
    truth: Any = None,
    pool: str | Sequence[str] | None = None,
) -> xr.Dataset:
    """Compare every estimator with one of them, replicate by replicate.

    `table` and `plot_measure` take the dataset that this returns.

    Parameters
    ----------
    ds
        A study's results, a selection of them, or several joined by `xr.concat`.
    baseline
        The label of the estimator to compare with.
    estimand, truth, pool
        As in `summarize`.

    Returns
    -------
    rmse_ratio, bias_difference
        The estimator's RMSE divided by the baseline's, and its bias minus the baseline's. Each has
        a standard error, `_mcse`, and a 95% interval from `_low` to `_high`.
    pairs, unpaired
        The number of replicates in which both estimates are defined, which those two measures
        use; and the share of replicates that they leave out.
    closer
        The share of all replicates in which the estimator is nearer to the truth, likewise with a
        standard error and an interval. An undefined estimate loses, and ties are left out.

    Examples
    --------
    >>> ds = run_study(H=0.6, n=1000, amplitude=0, estimators=["whittle", "dfa"], replicates=100)
    >>> bool(compare(ds, "whittle")["rmse_ratio_low"].sel(estimator="dfa") > 1)
    True
    """
    ds, dropped = with_all_axes(ds)
    out = with_parameters(plain_comparison(ds, baseline, pool, Question(estimand, truth)), ds)
    return out.squeeze([dim for dim in dropped if dim in out.dims])


def plain_comparison(ds: xr.Dataset, baseline: str, pool: Any, question: Question) -> xr.Dataset:
    """Return the comparison of whole results, without the grid's parameters."""
    require_variables(ds, ORIGINS)
    checks.choice("baseline", baseline, ds["estimator"].values.tolist())
    pooled = read_pool(pool, ds)
    if "estimator" in pooled:
        raise InputError("a comparison of estimators cannot pool them; pool other axes")
    ds = without_parameters(ds)
    out = answer(ds, question, pooled, partial(_comparisons, ds, baseline, question))
    dims = [dim for dim in axes_of(ds) if dim not in pooled]
    for name in ORIGINS:
        out[name] = dims, anywhere(ds[name], ds, dims)
    return out.assign_attrs(baseline=baseline)


@np.errstate(invalid="ignore", divide="ignore")
def _comparisons(
    ds: xr.Dataset, baseline: str, question: Question, estimand: str, over: Averaging
) -> dict[str, Array]:
    """Return the paired measures of one estimand."""
    name = Output(checks.choice("estimand", estimand, estimands_of(ds))).name
    truth = question.truth_of(ds, estimand)
    if not truth.count():
        raise InputError(f"a comparison is of errors, and {how_to_give_one(estimand)}")
    index = ds["estimator"].values.tolist().index(baseline)

    def own_and_baselines(values: xr.DataArray) -> tuple[Array, Array]:
        values = over_replicates(values, ds)
        # With one layout in memory, sums round alike, and the baseline's own ratio is exactly 1.
        baselines = values.copy()
        baselines[...] = values.isel(estimator=index)
        return over.arrange(values.copy()), over.arrange(baselines)

    errors, baseline_errors = own_and_baselines(ds[name] - truth)
    both_ran = np.logical_and(*own_and_baselines(was_run(ds, name) & truth.notnull()))
    paired = both_ran & np.isfinite(errors) & np.isfinite(baseline_errors)
    comparisons = {
        "rmse_ratio": _rmse_ratio(errors, baseline_errors, paired, over),
        "bias_difference": _bias_difference(errors, baseline_errors, paired, over),
        "closer": _closer(errors, baseline_errors, both_ran, over),
    }
    found = {"pairs": over.count(paired), "unpaired": over.share(~paired, both_ran).value}
    for measure, comparison in comparisons.items():
        found[measure] = comparison.value
        found[f"{measure}_mcse"] = comparison.mcse
        found[f"{measure}_low"] = comparison.low
        found[f"{measure}_high"] = comparison.high
    return found


def _student_point(paired: Array, over: Averaging) -> Array:
    """Return the 97.5% point of Student's t for a mean over these pairs."""
    return stdtrit(over.independent(paired) - 1, 0.975)


def _rmse_ratio(errors: Array, baseline: Array, paired: Array, over: Averaging) -> _Comparison:
    """Return the RMSE over the baseline's. The delta method is applied to the ratio's logarithm."""
    mse = over.mean(errors**2, paired).value
    baseline_mse = over.mean(baseline**2, paired).value
    ratio = np.sqrt(mse / baseline_mse)
    influence = errors**2 / over.spread_over(mse) - baseline**2 / over.spread_over(baseline_mse)
    log_se = over.mean(influence, paired).mcse / 2
    reach = _student_point(paired, over) * log_se
    return _Comparison(ratio, ratio * log_se, ratio * np.exp(-reach), ratio * np.exp(reach))


def _bias_difference(errors: Array, baseline: Array, paired: Array, over: Averaging) -> _Comparison:
    """Return the bias less the baseline's."""
    difference, mcse = over.mean(errors - baseline, paired)
    reach = _student_point(paired, over) * mcse
    return _Comparison(difference, mcse, difference - reach, difference + reach)


def _closer(errors: Array, baseline: Array, both_ran: Array, over: Averaging) -> _Comparison:
    """Return the share of replicates, ties aside, with a smaller error than the baseline's."""
    distance = absolute_errors(errors)
    baseline_distance = absolute_errors(baseline)
    untied = both_ran & (distance != baseline_distance)
    wins = over.share(distance < baseline_distance, untied)
    low, high = wilson(wins.value, over.trials(wins, untied))
    return _Comparison(wins.value, wins.mcse, low, high)
