"""The performance of every estimator in every cell."""

from collections.abc import Mapping, Sequence
from functools import partial
from numbers import Real
from typing import Any

import numpy as np
import xarray as xr

from hurst_mc.analysis.answer import answer
from hurst_mc.analysis.estimands import estimands_of, estimates_of, tests_of
from hurst_mc.analysis.parameters import with_parameters, without_parameters
from hurst_mc.analysis.performance import Averaging, error_measures, mean_seconds, measures
from hurst_mc.analysis.pooling import averaging, read_pool
from hurst_mc.analysis.predicted_error import knows_noise
from hurst_mc.analysis.question import OF_H, Question
from hurst_mc.analysis.rejection import in_words, rejections
from hurst_mc.analysis.result_rows import SETTING_NEEDS, has_white_noise, settings_of
from hurst_mc.analysis.scope import durations, fbm_variances, is_hole, theories
from hurst_mc.analysis.shape import (
    ORIGINS,
    anywhere,
    array_over,
    axes_of,
    axes_without,
    noise_level,
    over_replicates,
    was_run,
    with_all_axes,
)
from hurst_mc.core.arrays import Array
from hurst_mc.core.errors import InputError
from hurst_mc.core.threads import ONE_THREAD
from hurst_mc.estimators.calling.outputs import Output, Role
from hurst_mc.model.covariance import end_variance
from hurst_mc.store.results import has_signal_axis
from hurst_mc.store.specs import part_of
from hurst_mc.store.variables import require_variables
from hurst_mc.theory.information import bound, sigma_bound

# H's summary has these measures of σ̂ too, with `sigma_` before their names.
_SIGMA_MEASURES = ("bias", "rmse", "median_abs_error", "undefined")
NEED_A_TRUTH = ("truth", "bias", "mse", "rmse", "mae", "median_abs_error", "coverage")
_NEEDS = ("H_se", "H_low", "H_high", "sigma_hat", "n_used", *ORIGINS)  # of the results' variables


def summarize(
    ds: xr.Dataset,
    *,
    estimand: str | Sequence[str] | None = None,
    truth: Any = None,
    null: Any = None,
    significance: float | None = None,
    pool: str | Sequence[str] | None = None,
) -> xr.Dataset:
    """Return the bias, RMSE and other measures of each cell and estimator, as far as it has run.

    Parameters
    ----------
    ds
        A study's results, a selection of them, or several joined by `xr.concat`.
    estimand
        What is estimated or tested: H by default, "sigma", or any name that an estimator returned.
        A list adds the dimension `estimand`.
    truth
        In place of the cell's true value of that name: a number, an array over the axes such as
        `ds["sigma"] ** 2`, or the name of another true value. For several estimands, a mapping.
    null
        A value to test, in the same forms, by each estimator's interval or standard error.
    significance
        Of a test; 0.05 by default.
    pool
        Axes whose cells are taken together, each with the same weight. `variance` and
        `empirical_se` are then those of the error over all of them. There is no bound or
        prediction.

    Returns
    -------
    mean, bias, empirical_se, rmse, median_abs_error, coverage, width, …
        The measures of `performance`. Each has a Monte Carlo standard error, as in `rmse_mcse`.
        An estimand with no `truth` lacks those that need one. H's summary also has a few of σ,
        whose names start with `sigma_`.
    rejection, untested
        If there is a p-value or a `null`: the share of tests that reject, and the share of
        replicates that gave no test.
    seconds
        If the study had `timing=true`: the mean CPU time of an estimate.
    bound, estimator_bound, bound_ratio
        These and the next are for H alone: the Cramér–Rao bound for Gaussian white noise of the
        same variance, with the noise level unknown; the same, but lower for an estimator that is
        told the level; and the RMSE divided by the second.
    predicted_error, rough_prediction
        The median error that theory gives, and a mark where it may be far off.
    white_noise, uneven_noise
        Where the first is false, the bounds and the prediction are those of another noise. Where
        the second is true, a(X) varies too much for the bounds to be a limit.
    approximate
        Whether the coefficient engine drew the cell.
    theory
        If the study names a signal: whether the bound and the prediction are its `own`, are
        `borrowed` from fBm, or are `none`.

    Examples
    --------
    >>> ds = run_study(H=[0.6, 0.8], n=1000, amplitude=0.01, estimators="whittle", replicates=20)
    >>> summarize(ds, pool="H")["replicates"].item()
    40
    """
    return summarize_with(ds, pool, {}, Question(estimand, truth, null, significance))


def summarize_with(
    ds: xr.Dataset, pool: Any, quantiles: Mapping[str, float], question: Question = OF_H
) -> xr.Dataset:
    """Return what `summarize` does, and these `quantiles` of the estimates under their names."""
    ds, dropped = with_all_axes(ds)
    out = with_parameters(plain_summary(ds, pool, quantiles, question), ds)
    return out.squeeze([dim for dim in dropped if dim in out.dims])


@ONE_THREAD
def plain_summary(
    ds: xr.Dataset, pool: Any, quantiles: Mapping[str, float], question: Question = OF_H
) -> xr.Dataset:
    """Return the summary of whole results, without the grid's parameters."""
    pooled = read_pool(pool, ds)
    has_theory = question.is_of_H and question.truth is None and not pooled
    require_variables(ds, _NEEDS + SETTING_NEEDS if has_theory else _NEEDS)
    ds = without_parameters(ds)
    out = answer(ds, question, pooled, partial(_measures, ds, question, quantiles))
    if "rejection" in out.data_vars:
        out.attrs |= {"significance": question.level, "test": in_words(question)}
        if isinstance(question.null, Real):
            out.attrs["null"] = float(question.null)
    elif question.significance is not None:
        raise InputError(f"significance needs a test, and {how_to_test(ds)}")

    dims, over = averaging(ds, pooled)
    if question.is_of_H:
        out.update({name: (dims, values) for name, values in _of_sigma(ds, over).items()})
        has_interval = ds["H_se"].notnull() | ds["H_low"].notnull()
        lacks = ds["H_hat"].notnull() & ~has_interval
        if (in_part := lacks.any("replicate") & has_interval.any("replicate")).any():
            out["lacks_intervals"] = dims, anywhere(in_part, ds, dims)
    if "seconds" in ds.data_vars:
        seconds = mean_seconds(over.arrange(ds["seconds"]), over)
        out.update({name: (dims, values) for name, values in seconds.items()})
    if has_theory:
        _add_theory(out, ds)
    if "n" in dims and "estimator" in dims:
        out["n_used"] = dims, array_over(ds["n_used"], ds, dims).copy()
    out["outdated"] = dims, anywhere(ds["outdated"], ds, dims)
    if "unrecorded" in ds.data_vars:
        out["unrecorded"] = dims, anywhere(ds["unrecorded"], ds, dims)
    cell_dims = [dim for dim in dims if dim != "estimator"]
    out["approximate"] = cell_dims, anywhere(ds["approximate"], ds, cell_dims)
    return out


def how_to_test(ds: xr.Dataset) -> str:
    """Return the end of a message about an estimand that has no test."""
    way_out = "give null= to test a value by the intervals"
    if tests := tests_of(ds):
        way_out += f", or name a test as estimand=: {', '.join(tests)}"
    return f"this estimand has no p-value; {way_out}"


def _measures(
    ds: xr.Dataset,
    question: Question,
    quantiles: Mapping[str, float],
    estimand: str,
    over: Averaging,
) -> dict[str, Array]:
    """Return the measures of one estimand, which may be a test alone."""
    of_test = rejections(ds, estimand, question, over)
    tested: Array | int = 0
    if estimand in tests_of(ds):  # an estimator may give its p-value and no estimate
        tested = over.count(over.arrange(was_run(ds, Output(estimand, Role.P_VALUE).name)))
    if estimand not in estimands_of(ds):
        return {"replicates": np.asarray(tested)} | of_test
    truth = question.truth_of(ds, estimand)
    truths = over.arrange(over_replicates(truth, ds))
    estimates = estimates_of(ds, estimand, over)
    found = measures(estimates, truths, over, quantiles)
    found["replicates"] = np.where(found["replicates"] > 0, found["replicates"], tested)
    if not truth.count():
        return {name: x for name, x in found.items() if not name.startswith(NEED_A_TRUTH)} | of_test
    with np.errstate(invalid="ignore", divide="ignore"):
        found["truth"] = over.mean(truths, np.isfinite(truths)).value
    return found | of_test


def _of_sigma(ds: xr.Dataset, over: Averaging) -> dict[str, Array]:
    """Return the `_SIGMA_MEASURES`, under the names that they have in H's summary."""
    truth = over.arrange(over_replicates(ds["sigma"], ds))
    ran = over.arrange(was_run(ds, output=None))  # so one with no σ̂ has them all undefined
    found = error_measures(over.arrange(ds["sigma_hat"]), truth, ran, over)
    return {f"sigma_{name}": x for name, x in found.items() if name.startswith(_SIGMA_MEASURES)}


def _add_theory(out: xr.Dataset, ds: xr.Dataset) -> None:
    """Give the summary `out` the predictions and the bounds."""
    cell_dims = axes_without(ds, "estimator")
    settings = settings_of(ds)
    out["predicted_error"], out["rough_prediction"] = _predictions(ds, settings)
    out["bound"], out["sigma_bound"], out["estimator_bound"] = _bounds(ds)
    out["bound_ratio"] = out["rmse"] / out["estimator_bound"]
    out["bound_ratio_mcse"] = out["rmse_mcse"] / out["estimator_bound"]
    out["white_noise"] = cell_dims, array_over(has_white_noise(ds), ds, cell_dims).copy()
    out["uneven_noise"] = cell_dims, _uneven_noise(ds, settings, cell_dims)
    if has_signal_axis(ds):
        out["theory"] = cell_dims, array_over(theories(ds), ds, cell_dims).copy()


def _predictions(ds: xr.Dataset, settings: Array) -> tuple[xr.Variable, xr.Variable]:
    """Return the predicted median error, and where it is rough; NaN where nothing has run."""
    dims = [*axes_without(ds, "n"), "n"]
    ran = array_over(was_run(ds).any("replicate"), ds, dims)
    predicted = np.full(ran.shape, np.nan)
    holds = np.zeros(ran.shape, dtype=bool)
    for at, setting in np.ndenumerate(settings):
        if setting is not None:
            sizes = ds["n"].values[ran[at]]
            predicted[at][ran[at]] = setting.predicted(sizes)
            holds[at][ran[at]] = setting.prediction_holds(sizes)
    rough = ~np.isnan(predicted) & ~holds
    return _over_axes(ds, dims, predicted), _over_axes(ds, dims, rough)


def _uneven_noise(ds: xr.Dataset, settings: Array, cell_dims: list[str]) -> Array:
    """Return, for each cell, whether its a(X) is far from constant."""
    flags = [setting is not None and setting.uneven_noise for setting in settings.flat]
    by_row = xr.DataArray(np.reshape(flags, settings.shape), dims=axes_without(ds, "n"))
    return anywhere(by_row, ds, cell_dims)


def _over_axes(ds: xr.Dataset, dims: list[str], values: Array) -> xr.Variable:
    """Return an array over `dims` with its axes in the order of the results'."""
    return xr.Variable(dims, values).transpose(*axes_of(ds))


def _bounds(ds: xr.Dataset) -> tuple[xr.DataArray, xr.DataArray, xr.DataArray]:
    """Return each cell's Cramér–Rao bounds for Ĥ and for σ̂, and each estimator's for Ĥ.

    They are those of the fBm that the signal is like, and NaN where nothing was drawn. If that fBm
    has another σ, the signal's own σ̂ gets no bound. An estimator's bound is its cell's, unless it
    is told the noise level.
    """
    dims = axes_without(ds, "estimator")
    hursts = array_over(ds["H"], ds, dims)
    sizes = array_over(ds["n"], ds, dims)
    horizons = array_over(durations(ds), ds, dims)
    variances = array_over(fbm_variances(ds), ds, dims)
    sigmas = array_over(ds["sigma"], ds, dims) * np.sqrt(variances)
    normalizations = array_over(ds["run_normalization"], ds, dims)
    noise_levels = array_over(noise_level(ds), ds, dims)
    specs = ds["estimator_spec"].variable
    told = [not is_hole(spec) and knows_noise(part_of(spec)) for spec in specs.values.flat]

    places = [tuple(at) for at in np.argwhere(np.isfinite(noise_levels * sigmas))]
    # In this order the covariance of each (H, n) is diagonalised once, and then found in a cache.
    places.sort(key=lambda at: (hursts[at], sizes[at]))
    of_H, of_sigma, if_told = np.full((3, *noise_levels.shape), np.nan)
    for at in places:
        H, n, a, T = float(hursts[at]), int(sizes[at]), float(noise_levels[at]), float(horizons[at])
        sigma, normalization = float(sigmas[at]), str(normalizations[at])
        variance = end_variance(H, sigma * T**H, normalization)
        of_H[at] = bound(H, n, variance, a)
        of_sigma[at] = sigma_bound(H, n, sigma, a, normalization, T)
        if any(told):
            if_told[at] = bound(H, n, variance, a, known=True)
    of_sigma[variances != 1] = np.nan

    cells, sigma_cells, told_cells = (xr.DataArray(x, dims=dims) for x in (of_H, of_sigma, if_told))
    is_told = xr.DataArray(np.reshape(told, specs.shape), dims=specs.dims)
    return cells, sigma_cells, xr.where(is_told, told_cells, cells).transpose(*axes_of(ds))
