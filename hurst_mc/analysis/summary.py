"""The performance of every estimator in every cell."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from hurst_mc.analysis.parameters import with_parameters, without_parameters
from hurst_mc.analysis.performance import Averaging, Limits, locations, measures
from hurst_mc.analysis.pooling import Pooled
from hurst_mc.analysis.predicted_error import knows_noise
from hurst_mc.analysis.result_rows import SETTING_NEEDS, has_white_noise, settings_of
from hurst_mc.analysis.scope import fbm_variances, theories
from hurst_mc.analysis.shape import (
    ORIGINS,
    anywhere,
    array_over,
    axes_of,
    axes_without,
    coords_on,
    noise_level,
    was_run,
    with_all_axes,
)
from hurst_mc.axes import value_label
from hurst_mc.core import checks
from hurst_mc.core.arrays import Array
from hurst_mc.core.errors import InputError
from hurst_mc.core.grids import as_list
from hurst_mc.core.threads import ONE_THREAD
from hurst_mc.store.results import has_signal_axis
from hurst_mc.store.variables import require_variables
from hurst_mc.theory.information import bound, cramer_rao, cramer_rao_sigma

# σ̂ has no standard error or interval of its own, so it gets only some of the measures.
_SIGMA_MEASURES = ("bias", "rmse", "median_abs_error", "undefined")
_NEEDS = ("H_se", "H_low", "H_high", "sigma_hat", "n_used", *ORIGINS)  # of the results' variables
_MOST_LISTED = 4  # values of a pooled axis


def summarize(ds: xr.Dataset, *, pool: str | Sequence[str] | None = None) -> xr.Dataset:
    """The bias, RMSE and other measures of each cell and estimator, from its finished replicates.

    Parameters
    ----------
    ds
        A study's results, a selection of them, or several joined by `xr.concat`.
    pool
        Axes whose cells are taken together, each with the same weight. `variance` and
        `empirical_se` are then those of Ĥ − H over all of them. There is no bound or prediction.

    Returns
    -------
    bias, empirical_se, rmse, median_abs_error, coverage, …
        The measures of `performance`. Each has a Monte Carlo standard error, as in `rmse_mcse`.
        Those whose names start with `sigma_` are about the estimate of σ.
    bound, estimator_bound, bound_ratio
        The Cramér–Rao bound for Gaussian white noise of the same variance, with the noise level
        unknown; the same, but lower for an estimator that is told the level; and the RMSE divided
        by the second.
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
    return summarize_with(ds, pool, quantiles={})


def summarize_with(ds: xr.Dataset, pool: Any, quantiles: Mapping[str, float]) -> xr.Dataset:
    """Return what `summarize` does, and these `quantiles` of Ĥ under their names."""
    ds, dropped = with_all_axes(ds)
    out = with_parameters(plain_summary(ds, pool, quantiles), ds)
    return out.squeeze([dim for dim in dropped if dim in out.dims])


@ONE_THREAD
def plain_summary(ds: xr.Dataset, pool: Any, quantiles: Mapping[str, float]) -> xr.Dataset:
    """Return the summary of whole results, without the grid's parameters."""
    pooled = _read_pool(pool, ds)
    require_variables(ds, _NEEDS if pooled else _NEEDS + SETTING_NEEDS)
    ds = without_parameters(ds)
    dims = [dim for dim in axes_of(ds) if dim not in pooled]
    over = Pooled(ds, dims, pooled) if pooled else Averaging()

    out = xr.Dataset(coords=coords_on(ds, dims), attrs={"partial": ds.attrs.get("partial", 0)})
    for name, values in _measures(ds, over, quantiles).items():
        out[name] = dims, values
    if pooled:
        out.attrs["pooled"] = ", ".join(pooled)
        out.attrs["pooled_values"] = "; ".join(_values_in_words(ds, dim) for dim in pooled)
    else:
        _add_theory(out, ds)
    if "n" in dims and "estimator" in dims:
        out["n_used"] = dims, array_over(ds["n_used"], ds, dims).copy()
    out["outdated"] = dims, anywhere(ds["outdated"], ds, dims)
    cell_dims = [dim for dim in dims if dim != "estimator"]
    out["approximate"] = cell_dims, anywhere(ds["approximate"], ds, cell_dims)
    return out


def _read_pool(pool: Any, ds: xr.Dataset) -> list[str]:
    names = [] if pool is None else as_list(pool)
    for name in names:
        checks.choice("pool", name, axes_of(ds))
    if len(set(names)) < len(names):
        raise InputError(f"pool={names} repeats an axis; name each once")
    return names


def _values_in_words(ds: xr.Dataset, dim: str) -> str:
    labels = [value_label(dim, value) for value in ds[dim].values.tolist()]
    if len(labels) > _MOST_LISTED:
        return f"{dim} = {labels[0]} to {labels[-1]} ({len(labels)} values)"
    return f"{dim} = {', '.join(labels)}"


def _measures(ds: xr.Dataset, over: Averaging, quantiles: Mapping[str, float]) -> dict[str, Array]:
    """Return the measures of Ĥ, and then those of σ̂."""
    ran = over.arrange(was_run(ds))
    se = over.arrange(ds["H_se"])
    limits = None
    if ds["H_low"].count():
        limits = Limits(over.arrange(ds["H_low"] - ds["H"]), over.arrange(ds["H_high"] - ds["H"]))
    found = measures(over.arrange(ds["H_hat"] - ds["H"]), se, ran, over, limits)
    found |= locations(over.arrange(ds["H_hat"]), ran, over, quantiles)

    of_sigma = measures(over.arrange(ds["sigma_hat"] - ds["sigma"]), se, ran, over)
    for name in _SIGMA_MEASURES:
        found[f"sigma_{name}"] = of_sigma[name]
        found[f"sigma_{name}_mcse"] = of_sigma[f"{name}_mcse"]
    return found


def _add_theory(out: xr.Dataset, ds: xr.Dataset) -> None:
    """Give the summary `out` the predictions and the bounds."""
    cell_dims = axes_without(ds, "estimator")
    H_bounds, sigma_bounds = _bounds(ds, cell_dims)
    settings = settings_of(ds)
    out["predicted_error"], out["rough_prediction"] = _predictions(ds, settings)
    out["bound"] = cell_dims, H_bounds
    out["sigma_bound"] = cell_dims, sigma_bounds
    out["estimator_bound"] = _estimator_bounds(ds, settings, out["bound"])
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


def _estimator_bounds(ds: xr.Dataset, settings: Array, cell_bounds: xr.DataArray) -> xr.Variable:
    """Return each estimator's bound: its cell's, unless it is told the noise level."""
    dims = [*axes_without(ds, "n"), "n"]
    sizes = ds["n"].values.tolist()
    bounds = array_over(cell_bounds, ds, dims).copy()
    noise_levels = array_over(noise_level(ds), ds, dims)
    for at, setting in np.ndenumerate(settings):
        if setting is not None and knows_noise(setting.estimator):
            for i in np.flatnonzero(np.isfinite(bounds[at])):
                a = float(noise_levels[at][i])
                bounds[at][i] = bound(setting.H, sizes[i], setting.variance, a, known=True)
    return _over_axes(ds, dims, bounds)


def _uneven_noise(ds: xr.Dataset, settings: Array, cell_dims: list[str]) -> Array:
    """Return, for each cell, whether its a(X) is far from constant."""
    flags = [setting is not None and setting.uneven_noise for setting in settings.flat]
    by_row = xr.DataArray(np.reshape(flags, settings.shape), dims=axes_without(ds, "n"))
    return anywhere(by_row, ds, cell_dims)


def _over_axes(ds: xr.Dataset, dims: list[str], values: Array) -> xr.Variable:
    """Return an array over `dims` with its axes in the order of the results'."""
    return xr.Variable(dims, values).transpose(*axes_of(ds))


def _bounds(ds: xr.Dataset, cell_dims: list[str]) -> tuple[Array, Array]:
    """Return each cell's Cramér–Rao bounds for Ĥ and for σ̂; NaN where nothing was drawn.

    They are those of the fBm that the signal is like. If that has another σ, the signal's own σ̂
    gets no bound.
    """
    hursts = array_over(ds["H"], ds, cell_dims)
    sizes = array_over(ds["n"], ds, cell_dims)
    variances = array_over(fbm_variances(ds), ds, cell_dims)
    sigmas = array_over(ds["sigma"], ds, cell_dims) * np.sqrt(variances)
    normalizations = array_over(ds["run_normalization"], ds, cell_dims)
    noise_levels = array_over(noise_level(ds), ds, cell_dims)

    places = [tuple(at) for at in np.argwhere(np.isfinite(noise_levels * sigmas))]
    # In this order the covariance of each (H, n) is diagonalised once, and then found in a cache.
    places.sort(key=lambda at: (hursts[at], sizes[at]))
    H_bounds = np.full(noise_levels.shape, np.nan)
    sigma_bounds = np.full(noise_levels.shape, np.nan)
    for at in places:
        for bounds, bound_at in ((H_bounds, cramer_rao), (sigma_bounds, cramer_rao_sigma)):
            bounds[at] = bound_at(
                float(hursts[at]),
                int(sizes[at]),
                sigma=float(sigmas[at]),
                noise_sd=float(noise_levels[at]),
                normalization=str(normalizations[at]),
            )
    return H_bounds, np.where(variances == 1, sigma_bounds, np.nan)
