"""The performance of every estimator in every cell."""

from collections.abc import Callable

import numpy as np
import xarray as xr

from hurst_mc.analysis.grid import DIMS, exists, noise_level, whole
from hurst_mc.analysis.performance import measures
from hurst_mc.store.extent import CELL
from hurst_mc.theory.information import cramer_rao, cramer_rao_sigma


def summarize(ds: xr.Dataset) -> xr.Dataset:
    """`performance` for each cell and estimator, from the replicates that exist.

    `bound` is the Cramér–Rao bound for Gaussian noise of the same variance, and `bound_ratio` the
    RMSE over it. Names that start with `sigma_` are about σ̂.
    """
    ds, dropped = whole(ds)
    there, se = exists(ds).values, ds["H_se"].values
    found = measures((ds["H_hat"] - ds["H"]).values, se, there)
    of_sigma = measures((ds["sigma_hat"] - ds["sigma"]).values, se, there)
    for name in ("bias", "rmse", "median_abs_error", "undefined"):
        found |= {f"sigma_{x}": of_sigma[x] for x in (name, f"{name}_mcse")}
    out = xr.Dataset({k: (DIMS, v) for k, v in found.items()}, {dim: ds[dim] for dim in DIMS})
    out["bound"], out["sigma_bound"] = _bound(ds, cramer_rao), _bound(ds, cramer_rao_sigma)
    out["bound_ratio"] = out["rmse"] / out["bound"]
    out["bound_ratio_mcse"] = out["rmse_mcse"] / out["bound"]
    return out.assign_attrs(partial=ds.attrs.get("partial", 0)).squeeze(dropped)


def _bound(ds: xr.Dataset, function: Callable[..., float]) -> xr.DataArray:
    # With n outermost but for H, each (H, n) is diagonalised once.
    noise = noise_level(ds).transpose("H", "n", "sigma", ...)
    H, n, sigma = (ds[dim].values.tolist() for dim in ("H", "n", "sigma"))
    values, normalization = noise.values.copy(), ds.attrs["normalization"]
    for index in map(tuple, np.argwhere(np.isfinite(values))):
        i, j, k = index[:3]
        a = float(values[index])
        values[index] = function(
            H[i], n[j], sigma=sigma[k], noise_sd=a, normalization=normalization
        )
    return noise.copy(data=values).transpose(*CELL).drop_attrs()
