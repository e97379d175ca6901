"""A results dataset in the shape that the analysis expects, whatever was selected from it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from hurst_mc.axes import DIMS
from hurst_mc.core.arrays import Array
from hurst_mc.core.errors import InputError
from hurst_mc.estimators.protocol import Status
from hurst_mc.store.results import upgraded
from hurst_mc.store.variables import FACT_DIMS, dims_of

ABSENT = (Status.MISSING, Status.FAILED, Status.NOT_APPLICABLE)
_OF_RUNS = ("wavelet", "normalization", "seed")


def is_results(ds: Any) -> bool:
    needed = ("H_hat", "status", *DIMS)
    return isinstance(ds, xr.Dataset) and "replicate" in ds.dims and all(x in ds for x in needed)


def whole(ds: Any) -> tuple[xr.Dataset, list[str]]:
    """`ds` with each axis that `.sel` dropped put back, and the names of those axes.

    Axes that `xr.concat` added come first.
    """
    if not is_results(ds):
        raise InputError("this takes a study's results, as run_study or open_results give them")
    ds = upgraded(ds)
    # xr.concat gives every variable the axis that it joins along.
    facts = [x for x in ds.data_vars if x in FACT_DIMS and "replicate" in ds[x].dims]
    ds = ds.assign({x: ds[x].isel(replicate=0, drop=True) for x in facts})
    dropped = [dim for dim in DIMS if dim not in ds.dims]
    for dim in dropped:
        carriers = [x for x in ds.data_vars if dim in dims_of(str(x))]
        widened = {x: ds[x].variable.set_dims({dim: 1, **ds[x].sizes}) for x in carriers}
        ds = (
            ds.drop_vars([*carriers, dim])
            .assign(widened)
            .assign_coords({dim: ds[dim].values[None]})
        )
    added = [str(dim) for dim in ds["H_hat"].dims if dim not in (*DIMS, "replicate")]
    ds = ds.assign_coords({dim: _labels(ds, dim) for dim in added if dim not in ds.coords})
    if not ds.indexes["n"].is_monotonic_increasing:
        ds = ds.sortby("n")
    return ds.transpose(*added, *DIMS, ..., "replicate"), dropped


def _labels(ds: xr.Dataset, dim: str) -> Any:
    """For an axis of joined runs that has none: what tells the runs apart."""
    for key in _OF_RUNS:
        values = ds[f"run_{key}"]
        if values.dims == (dim,) and len(set(values.values)) == values.size:
            return values.values
    return np.arange(ds.sizes[dim])


def axes_of(ds: xr.Dataset) -> tuple[str, ...]:
    """Of whole results: every axis of the grid."""
    return tuple(map(str, ds["H_hat"].dims[:-1]))


def spread(values: xr.DataArray, ds: xr.Dataset, dims: Sequence[str]) -> Any:
    """`values` over exactly these axes. Along any other, the first value that there is stands."""
    for dim in set(values.dims) - set(dims):
        values = values.isel({dim: values.notnull().argmax(str(dim))}, drop=True)
    return values.variable.set_dims({dim: ds.sizes[dim] for dim in dims}).values


def flag(ds: xr.Dataset, name: str, dims: Sequence[str]) -> Array:
    """Is the variable true anywhere along the other axes?"""
    true = ds[name] == 1
    return spread(true.any(set(true.dims) - set(dims)), ds, dims).copy()


def coords_on(ds: xr.Dataset, dims: Sequence[str]) -> dict[Any, Any]:
    """The labels of these axes, with the parameters that vary along them."""
    return {k: v.variable for k, v in ds.coords.items() if set(v.dims) <= set(dims)}


def exists(ds: xr.Dataset) -> xr.DataArray:
    """Where an estimator has run, whether or not it gave a value."""
    return ds["status"] < min(ABSENT)  # also false where xr.concat left a hole


def drawn(ds: xr.Dataset) -> xr.DataArray:
    """Where a replicate has energy levels."""
    return ds["level_star"].notnull()


def noise_level(ds: xr.Dataset) -> xr.DataArray:
    """Each cell's root mean square of a(X): exactly a, if that is a constant."""
    top = ds["noise_sd"].reduce(np.fmax.reduce, "replicate")
    count = ds["noise_sd"].count("replicate")
    share = ((ds["noise_sd"] / top.where(top > 0)) ** 2).sum("replicate") / count.where(count > 0)
    return top * share**0.5
