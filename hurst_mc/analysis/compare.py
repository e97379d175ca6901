"""Estimators against one another. They see the same data, so each comparison is paired.

The functions below `compare` take arrays with the replicates on their last axis: the `errors` of
every estimator, and the `baseline`'s, which broadcast against them.
"""

from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy.special import stdtrit

from hurst_mc.analysis.parameters import with_parameters
from hurst_mc.analysis.performance import absolute_errors, mean, share, wilson
from hurst_mc.analysis.shape import ORIGINS, anywhere, axes_of, coords_on, was_run, with_all_axes
from hurst_mc.core import checks
from hurst_mc.core.arrays import Array
from hurst_mc.store.variables import require_variables


class _Comparison(NamedTuple):
    value: Array
    mcse: Array
    low: Array  # the ends of its 95% interval
    high: Array


def compare(ds: xr.Dataset, baseline: str) -> xr.Dataset:
    """Compare every estimator with one of them, replicate by replicate.

    `table` and `plot_measure` take the dataset that this returns.

    Parameters
    ----------
    ds
        A study's results, a selection of them, or several joined by `xr.concat`.
    baseline
        The label of the estimator to compare with.

    Returns
    -------
    rmse_ratio, bias_difference
        The estimator's RMSE divided by the baseline's, and its bias minus the baseline's. Each has
        a standard error, `_mcse`, and a 95% interval from `_low` to `_high`.
    pairs, unpaired
        The number of replicates in which both estimates are defined, which those two measures
        use; and the share of replicates that they leave out.
    closer
        The share of all replicates in which the estimator is nearer to H, likewise with a standard
        error and an interval. An undefined estimate loses, and ties are left out.

    Examples
    --------
    >>> ds = run_study(H=0.6, n=1000, amplitude=0, estimators=["whittle", "dfa"], replicates=100)
    >>> bool(compare(ds, "whittle")["rmse_ratio_low"].sel(estimator="dfa") > 1)
    True
    """
    ds, dropped = with_all_axes(ds)
    return with_parameters(plain_comparison(ds, baseline), ds).squeeze(dropped)


@np.errstate(invalid="ignore", divide="ignore")
def plain_comparison(ds: xr.Dataset, baseline: str) -> xr.Dataset:
    """Return the comparison of whole results, without the grid's parameters."""
    require_variables(ds, ORIGINS)
    labels = ds["estimator"].values.tolist()
    index = labels.index(checks.choice("baseline", baseline, labels))

    error = ds["H_hat"] - ds["H"]
    errors = error.values
    baseline_errors = error.isel(estimator=[index]).values
    ran = was_run(ds)
    both_ran = ran.values & ran.isel(estimator=[index]).values
    paired = both_ran & np.isfinite(errors) & np.isfinite(baseline_errors)
    comparisons = {
        "rmse_ratio": _rmse_ratio(errors, baseline_errors, paired),
        "bias_difference": _bias_difference(errors, baseline_errors, paired),
        "closer": _closer(errors, baseline_errors, both_ran),
    }

    dims = axes_of(ds)
    out = xr.Dataset({"pairs": (dims, paired.sum(axis=-1))}, coords_on(ds, dims))
    out["unpaired"] = dims, share(~paired, both_ran).value
    for name, comparison in comparisons.items():
        out[name] = dims, comparison.value
        out[f"{name}_mcse"] = dims, comparison.mcse
        out[f"{name}_low"] = dims, comparison.low
        out[f"{name}_high"] = dims, comparison.high
    for name in ORIGINS:
        out[name] = dims, anywhere(ds[name], ds, dims)
    out.attrs = {"baseline": baseline, "partial": ds.attrs.get("partial", 0)}
    return out


def _student_point(paired: Array) -> Array:
    """Return the 97.5% point of Student's t for a mean over these pairs."""
    return stdtrit(paired.sum(axis=-1) - 1, 0.975)


def _rmse_ratio(errors: Array, baseline: Array, paired: Array) -> _Comparison:
    """Return the RMSE over the baseline's. The delta method is applied to the ratio's logarithm."""
    mse = mean(errors**2, paired).value
    baseline_mse = mean(baseline**2, paired).value
    ratio = np.sqrt(mse / baseline_mse)
    influence = errors**2 / mse[..., None] - baseline**2 / baseline_mse[..., None]
    log_se = mean(influence, paired).mcse / 2
    reach = _student_point(paired) * log_se
    return _Comparison(ratio, ratio * log_se, ratio * np.exp(-reach), ratio * np.exp(reach))


def _bias_difference(errors: Array, baseline: Array, paired: Array) -> _Comparison:
    """Return the bias less the baseline's."""
    difference, mcse = mean(errors - baseline, paired)
    reach = _student_point(paired) * mcse
    return _Comparison(difference, mcse, difference - reach, difference + reach)


def _closer(errors: Array, baseline: Array, both_ran: Array) -> _Comparison:
    """Return the share of replicates, ties aside, with a smaller error than the baseline's."""
    distance = absolute_errors(errors)
    baseline_distance = absolute_errors(baseline)
    untied = both_ran & (distance != baseline_distance)
    wins = share(distance < baseline_distance, untied)
    low, high = wilson(wins.value, untied.sum(axis=-1))
    return _Comparison(wins.value, wins.mcse, low, high)
