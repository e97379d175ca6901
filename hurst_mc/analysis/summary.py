"""The performance of every estimator in every cell."""

import numpy as np
import xarray as xr

from hurst_mc.analysis.performance import Limits, measures
from hurst_mc.analysis.result_rows import settings_of
from hurst_mc.analysis.shape import (
    anywhere,
    array_over,
    axes_of,
    axes_without,
    coords_on,
    noise_level,
    was_run,
    with_all_axes,
)
from hurst_mc.core.arrays import Array
from hurst_mc.theory.information import cramer_rao, cramer_rao_sigma

# σ̂ has no standard error or interval of its own, so it gets only some of the measures.
_SIGMA_MEASURES = ("bias", "rmse", "median_abs_error", "undefined")


def summarize(ds: xr.Dataset) -> xr.Dataset:
    """`performance` for each cell and estimator, from the replicates that exist.

    Parameters
    ----------
    ds
        A study's results, a selection of them, or several joined by `xr.concat`.

    Returns
    -------
    Each measure with its Monte Carlo standard error. `predicted_error` is the median error that
    theory gives. `bound` is the Cramér–Rao bound for Gaussian noise of the same variance, and
    `bound_ratio` the RMSE over it. Names that start with `sigma_` are about σ̂. `approximate`
    marks the cells that the coefficient engine drew.

    Examples
    --------
    >>> ds = run_study(H=0.6, n=1000, amplitude=0.01, estimators="whittle", replicates=20)
    >>> summarize(ds)["replicates"].item()
    20
    """
    ds, dropped = with_all_axes(ds)
    dims = axes_of(ds)
    variables = {name: (dims, values) for name, values in _measures(ds).items()}
    variables["predicted_error"] = dims, _predicted_errors(ds)
    variables["n_used"] = dims, array_over(ds["n_used"], ds, dims).copy()
    variables["outdated"] = dims, anywhere(ds["outdated"], ds, dims)
    out = xr.Dataset(variables, coords_on(ds, dims))

    cell_dims = axes_without(ds, "estimator")
    H_bounds, sigma_bounds = _bounds(ds, cell_dims)
    out["approximate"] = cell_dims, anywhere(ds["approximate"], ds, cell_dims)
    out["bound"] = cell_dims, H_bounds
    out["sigma_bound"] = cell_dims, sigma_bounds
    out["bound_ratio"] = out["rmse"] / out["bound"]
    out["bound_ratio_mcse"] = out["rmse_mcse"] / out["bound"]
    out.attrs = {"partial": ds.attrs.get("partial", 0)}
    return out.squeeze(dropped)


def _measures(ds: xr.Dataset) -> dict[str, Array]:
    """Return the measures of Ĥ, and then those of σ̂, each over all axes."""
    ran = was_run(ds).values
    se = ds["H_se"].values
    limits = None
    if ds["H_low"].count():
        limits = Limits((ds["H_low"] - ds["H"]).values, (ds["H_high"] - ds["H"]).values)
    found = measures((ds["H_hat"] - ds["H"]).values, se, ran, limits)
    of_sigma = measures((ds["sigma_hat"] - ds["sigma"]).values, se, ran)
    for name in _SIGMA_MEASURES:
        found[f"sigma_{name}"] = of_sigma[name]
        found[f"sigma_{name}_mcse"] = of_sigma[f"{name}_mcse"]
    return found


def _predicted_errors(ds: xr.Dataset) -> Array:
    """Return the predicted median error over all axes; NaN where an estimator has not run."""
    dims = [*axes_without(ds, "n"), "n"]
    sizes = ds["n"].values
    ran = array_over(was_run(ds).any("replicate"), ds, dims)
    predicted = np.full(ran.shape, np.nan)
    for at, setting in np.ndenumerate(settings_of(ds)):
        if setting is not None:
            predicted[at][ran[at]] = setting.predicted(sizes[ran[at]])
    return xr.Variable(dims, predicted).transpose(*axes_of(ds)).values


def _bounds(ds: xr.Dataset, cell_dims: list[str]) -> tuple[Array, Array]:
    """Return each cell's Cramér–Rao bounds for Ĥ and for σ̂; NaN where nothing was drawn."""
    hursts = array_over(ds["H"], ds, cell_dims)
    sizes = array_over(ds["n"], ds, cell_dims)
    sigmas = array_over(ds["sigma"], ds, cell_dims)
    normalizations = array_over(ds["run_normalization"], ds, cell_dims)
    noise_levels = array_over(noise_level(ds), ds, cell_dims)

    places = [tuple(at) for at in np.argwhere(np.isfinite(noise_levels))]
    # In this order the covariance of each (H, n) is diagonalised once, and then found in a cache.
    places.sort(key=lambda at: (hursts[at], sizes[at]))
    H_bounds = np.full(noise_levels.shape, np.nan)
    sigma_bounds = np.full(noise_levels.shape, np.nan)
    for at in places:
        for bounds, bound in ((H_bounds, cramer_rao), (sigma_bounds, cramer_rao_sigma)):
            bounds[at] = bound(
                float(hursts[at]),
                int(sizes[at]),
                sigma=float(sigmas[at]),
                noise_sd=float(noise_levels[at]),
                normalization=str(normalizations[at]),
            )
    return H_bounds, sigma_bounds
