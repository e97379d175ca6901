"""The slope of log median error on log n, and its verdict against theory."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
import xarray as xr

from hurst_mc.analysis.estimands import given_values
from hurst_mc.analysis.parameters import with_parameters, without_parameters
from hurst_mc.analysis.result_rows import SETTING_NEEDS, rows_of
from hurst_mc.analysis.scope import NO_RATE_NOTE, Theory, theories
from hurst_mc.analysis.shape import (
    ORIGINS,
    anywhere,
    array_over,
    axes_without,
    coords_on,
    drawn,
    remarks_of,
    require_levels,
    was_run,
    with_all_axes,
)
from hurst_mc.analysis.slopes.advice import Advice, for_all, for_row
from hurst_mc.analysis.slopes.designs import RateRow
from hurst_mc.analysis.slopes.error_verdict import ErrorVerdict, check_error
from hurst_mc.analysis.slopes.medians import Medians, slope_of
from hurst_mc.analysis.slopes.row_warnings import warning_for
from hurst_mc.analysis.slopes.verdict import Verdict, check_slope
from hurst_mc.core.arrays import Array
from hurst_mc.core.errors import InputError
from hurst_mc.core.threads import ONE_THREAD
from hurst_mc.estimators.calling.protocol import Status
from hurst_mc.estimators.registry import fixed_at
from hurst_mc.store.results import has_signal_axis
from hurst_mc.store.specs import spec_of
from hurst_mc.store.variables import require_variables
from hurst_mc.wavelets.basis import finest_level

_NO_ESTIMATES = "there are no estimates: finish the study, or use engine=path for this estimator"
NO_VERDICT = ""  # of a row that has no theory
ADVICE_DETAILS = ["reason", "way_out", "reachable"]  # the variables that `fit_rates` leaves out


@dataclass
class _RateFit:
    """One row of `fit_in_detail`, with a field for each variable, in the dataset's order.

    The defaults are those of a row with no estimates. The verdicts are plain text, for NumPy.
    """

    slope: float = math.nan
    slope_low: float = math.nan
    slope_high: float = math.nan
    slope_theory: float = math.nan
    slope_expected: float = math.nan
    error_ratio: float = math.nan
    error_ratio_low: float = math.nan
    error_ratio_high: float = math.nan
    intercept: float = math.nan
    n_from: float = math.nan
    n_to: float = math.nan
    verdict: str = Verdict.INCONCLUSIVE.value
    error_verdict: str = ErrorVerdict.NO_PREDICTION.value
    asymptotic: bool = False
    advice: str = _NO_ESTIMATES
    warning: str = ""
    reason: str = _NO_ESTIMATES
    way_out: str = ""
    reachable: bool = False


def fit_rates(ds: xr.Dataset, *, level: int | None = None) -> xr.Dataset:
    """Fit the rate at each point of every axis but n, and judge it.

    Parameters
    ----------
    ds
        A study's results, a selection of them, or several joined by `xr.concat`.
    level
        Fit the fixed-level estimate at this level, in place of the study's estimators.

    Returns
    -------
    slope, slope_low, slope_high
        The slope of log median error on log n, with its 95% bootstrap interval.
    n_from, n_to, intercept
        The smallest and the largest n of the fit. The fitted error is 2^intercept · n^slope.
    asymptotic
        Whether theory says that the rate has set in at those sizes. If it has not, the slope
        describes those sizes only.
    slope_theory, slope_expected
        The theorem's slope, and the one that theory expects on those sizes.
    verdict, advice
        `consistent`, `inconsistent`, or `inconclusive` with advice on what to run. The verdict is
        empty for a row that has no theory. An error that fails to follow the Cramér–Rao bound
        is `inconsistent` whether or not the sizes are asymptotic.
    warning
        Empty, or what the verdict leaves unsaid: where the error fails to follow the bound, that
        it is far below the bound, or that the estimator is stuck at its finest level.
    error_ratio, error_ratio_low, error_ratio_high, error_verdict
        The measured error divided by the predicted one, with its interval and its own verdict.
    theory
        If the study names a signal: its `own`, `borrowed` from fBm, or `none`.

    Examples
    --------
    >>> ds = run_study("quick", H=0.6, progress=False)
    >>> fit_rates(ds)["error_verdict"].item()
    'as predicted'
    """
    ds, dropped = with_all_axes(ds)
    squeezed = [dim for dim in dropped if dim != "n"]  # the fits have no n to squeeze
    if level is not None:  # the level is a new estimator, which stays an axis
        ds = _at_level(ds, level)
        squeezed = [dim for dim in squeezed if dim != "estimator"]
    fits = fit_in_detail(ds).drop_vars(ADVICE_DETAILS)
    return with_parameters(fits, ds).squeeze(squeezed)


@ONE_THREAD
def fit_in_detail(ds: xr.Dataset, advise: bool = True) -> xr.Dataset:
    """Return the fits of whole results, with the details of their `advice` and no parameters.

    `reason` says why the row is inconclusive and `way_out` what to do; either may be empty.
    `reachable` is true where the way out names sizes and replicates that would give a verdict.
    Ways out take time to find, and are left empty unless it is to `advise`.
    """
    require_variables(ds, [*SETTING_NEEDS, *ORIGINS, "in_theorem"])
    ds = without_parameters(ds)
    dims = axes_without(ds, "n")
    errors = array_over(ds["H_hat"] - ds["H"], ds, [*dims, "n", "replicate"])
    ran = array_over(was_run(ds), ds, [*dims, "n", "replicate"])
    theory = array_over(theories(ds), ds, dims)

    fits = []
    advices: list[Advice | None] = []
    for at, row in np.ndenumerate(rows_of(ds)):
        medians = _medians(ds["n"].values, errors[at], ran[at])
        if row is None:
            warning = "" if theory[at] == Theory.NONE else NO_RATE_NOTE
            fit, advice = _fit_without_theory(medians, warning), None
        else:
            fit, advice = _fit_row(row, medians, advise)
        fits.append(fit)
        advices.append(advice)

    out = _as_dataset(fits, ds, dims)
    for_study = for_all(advices)
    out.attrs = {**remarks_of(ds), "replicates": int(ran.sum(axis=-1).max()), "advice": for_study}
    return out


def in_window(fit: xr.Dataset, sizes: Array) -> Array:
    """Return a mask of the `sizes` that are in the window of one row of `fit_rates`."""
    fitted = (sizes >= fit["n_from"].item()) & (sizes <= fit["n_to"].item())
    return fitted & fit["asymptotic"].item()


def _at_level(ds: xr.Dataset, level: int) -> xr.Dataset:
    """Return the results with Ĥ_{j,n} at j = `level` as their one estimator."""
    require_levels(ds, ["H_fixed"])
    levels = ds["level"].values
    if level not in levels[:-1]:  # equation (10) needs the next level too
        usable = f"{levels[0]} to {levels[-1] - 1}"
        raise InputError(f"level={level} is not in these results; use {usable}")
    ds = ds.drop_vars("outputs", errors="ignore")  # every replicate has this estimate of H
    ds = ds.isel(estimator=[0]).assign_coords(estimator=[f"level {level}"])
    estimates = ds["H_fixed"].sel(level=level, drop=True)
    has_level = ds["n"].copy(data=[finest_level(int(n)) >= level for n in ds["n"].values])
    all_ok = xr.full_like(ds["status"], Status.OK)
    return ds.assign(
        H_hat=estimates.broadcast_like(ds["H_hat"]).transpose(*ds["H_hat"].dims),
        status=all_ok.where(drawn(ds) & has_level, Status.MISSING),
        estimator_spec=("estimator", [spec_of(fixed_at(level))]),
    )


def _medians(sizes: Array, errors: Array, ran: Array) -> Medians:
    """Return a row's medians at the sizes that have any replicate. Arrays are (n, replicate)."""
    kept = ran.any(axis=1)
    return Medians.of(sizes[kept], errors[kept], ran[kept])


def _put_line(fit: _RateFit, fitted: Medians) -> None:
    """Give `fit` the line through these medians."""
    fit.slope, fit.slope_low, fit.slope_high = fitted.slope()
    if fitted.sizes.size > 1:
        fit.n_from = float(fitted.sizes[0])
        fit.n_to = float(fitted.sizes[-1])
        with np.errstate(invalid="ignore"):
            fit.intercept = fitted.logs.mean() - fit.slope * np.log2(fitted.sizes).mean()


def _fit_without_theory(medians: Medians, warning: str) -> _RateFit:
    """Describe a row by its slope over every size that has a finite median, and judge nothing."""
    if not medians.sizes.size:
        return _RateFit()
    fit = _RateFit(verdict=NO_VERDICT, advice="", reason="", warning=warning)
    _put_line(fit, medians[np.isfinite(medians.logs)])
    return fit


def _fit_row(row: RateRow, medians: Medians, advise: bool) -> tuple[_RateFit, Advice]:
    """Fit one row's slope, check it and its error, and advise on it."""
    setting = row.setting
    fit = _RateFit(slope_theory=setting.theorem_slope)
    if not medians.sizes.size:
        return fit, Advice(row)

    inside = setting.window(medians.sizes)
    window = medians[inside]
    fit.asymptotic = window.sizes.size > 1
    # With no window, the slope describes every size that has a finite median.
    fitted = window if fit.asymptotic else medians[np.isfinite(medians.logs)]
    _put_line(fit, fitted)
    if fitted.sizes.size > 1:
        fit.slope_expected = slope_of(fitted.sizes, setting.expected(fitted.sizes))

    slope_check = check_slope(setting, medians, inside)
    fit.verdict = slope_check.verdict.value
    fit.warning = warning_for(setting, medians, slope_check)
    error_check = check_error(setting, medians, inside)
    fit.error_verdict = error_check.verdict.value
    fit.error_ratio, fit.error_ratio_low, fit.error_ratio_high = error_check.ratio

    advice = for_row(row, slope_check) if advise else Advice(row)
    fit.reason = slope_check.reason if slope_check.verdict == Verdict.INCONCLUSIVE else ""
    fit.way_out = advice.way_out
    fit.advice = "; ".join(filter(None, [fit.reason, fit.way_out]))
    fit.reachable = advice.design is not None
    return fit, advice


def _as_dataset(fits: Sequence[_RateFit], ds: xr.Dataset, dims: Sequence[str]) -> xr.Dataset:
    """Return the fits over `dims`, with the flags that their rows have in the results `ds`."""
    shape = [ds.sizes[dim] for dim in dims]
    variables = {}
    for field in fields(_RateFit):
        values = [getattr(fit, field.name) for fit in fits]
        variables[field.name] = dims, np.reshape(values, shape)
    out = xr.Dataset(variables, coords_on(ds, dims))

    # These two mark a row only if they hold at a size that entered its fit.
    fitted = (ds["n"] >= out["n_from"]) & (ds["n"] <= out["n_to"])
    for name in ORIGINS:
        out[name] = dims, anywhere(ds[name].where(fitted), ds, dims)
    out["in_theorem"] = dims, anywhere(ds["in_theorem"], ds, dims)
    if (given := given_values(ds)) is not None:
        out["given"] = dims, array_over(given, ds, dims).copy()
    if has_signal_axis(ds):
        out["theory"] = dims, array_over(theories(ds), ds, dims).copy()
    return out
