"""The performance of every estimator in every cell."""

import numpy as np
import xarray as xr

from hurst_mc.analysis.performance import measures
from hurst_mc.analysis.setting import settings_of
from hurst_mc.analysis.shape import axes_of, coords_on, exists, flag, noise_level, spread, whole
from hurst_mc.core.arrays import Array
from hurst_mc.theory.information import cramer_rao, cramer_rao_sigma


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
    ds, dropped = whole(ds)
    dims, there, se = axes_of(ds), exists(ds).values, ds["H_se"].values
    limits = (
        [(ds[end] - ds["H"]).values for end in ("H_low", "H_high")] if ds["H_low"].count() else None
    )
    found = measures((ds["H_hat"] - ds["H"]).values, se, there, limits)
    of_sigma = measures((ds["sigma_hat"] - ds["sigma"]).values, se, there)
    for name in ("bias", "rmse", "median_abs_error", "undefined"):
        found |= {f"sigma_{x}": of_sigma[x] for x in (name, f"{name}_mcse")}
    found["predicted_error"] = _predicted(ds, np.asarray(there.any(axis=-1)))
    found["n_used"], found["outdated"] = (
        spread(ds["n_used"], ds, dims).copy(),
        flag(ds, "outdated", dims),
    )
    out = xr.Dataset({k: (dims, v) for k, v in found.items()}, coords_on(ds, dims))
    out["approximate"] = dims[:-1], flag(ds, "approximate", dims[:-1])
    out["bound"], out["sigma_bound"] = ((dims[:-1], values) for values in _bounds(ds))
    out["bound_ratio"] = out["rmse"] / out["bound"]
    out["bound_ratio_mcse"] = out["rmse_mcse"] / out["bound"]
    return out.assign_attrs(partial=ds.attrs.get("partial", 0)).squeeze(dropped)


def _predicted(ds: xr.Dataset, ran: Array) -> Array:
    """n and the estimator are the last two axes."""
    settings = settings_of(ds, [dim for dim in axes_of(ds) if dim != "n"])
    out = np.full((*settings.shape, ds.sizes["n"]), np.nan)
    for at in np.ndindex(settings.shape):
        if settings[at] and (wanted := ran.swapaxes(-1, -2)[at]).any():
            out[at][wanted] = settings[at].predicted(ds["n"].values[wanted])
    return out.swapaxes(-1, -2)


def _bounds(ds: xr.Dataset) -> Array:
    dims = axes_of(ds)[:-1]
    columns = [spread(ds[name], ds, dims) for name in ("H", "n", "sigma", "run_normalization")]
    noise = spread(noise_level(ds), ds, dims)
    out, places = np.full((2, *noise.shape), np.nan), map(tuple, np.argwhere(np.isfinite(noise)))
    # In this order, each (H, n) is diagonalised once.
    for at in sorted(places, key=lambda at: (columns[0][at], columns[1][at])):
        H, n, sigma, normalization = (column[at] for column in columns)
        model = {
            "sigma": float(sigma),
            "noise_sd": float(noise[at]),
            "normalization": str(normalization),
        }
        out[:, *at] = [bound(float(H), int(n), **model) for bound in (cramer_rao, cramer_rao_sigma)]  # type: ignore[arg-type]
    return out
