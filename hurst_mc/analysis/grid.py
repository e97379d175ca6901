"""A results dataset in the shape that the analysis expects, whatever was selected from it."""

from typing import Any

import numpy as np
import xarray as xr

from hurst_mc.errors import InputError
from hurst_mc.estimators.protocol import Status
from hurst_mc.store.extent import CELL, PER_ESTIMATOR

DIMS = (*CELL, "estimator")
ABSENT = (Status.MISSING, Status.FAILED, Status.NOT_APPLICABLE)
_AXES = {  # of the variables that do not have exactly the cell's
    **dict.fromkeys(PER_ESTIMATOR, DIMS),
    **dict.fromkeys(("assumption_a", "assumption_b"), ("noise", "amplitude")),
    "engine": ("noise", "amplitude", "n"),
    "in_theorem": ("H", "noise", "amplitude"),
    "family": ("estimator",),
}


def whole(ds: Any) -> tuple[xr.Dataset, list[str]]:
    """`ds` with each axis that `.sel` dropped put back, and the names of those axes."""
    needed = ("H_hat", "status", *DIMS)
    if (
        not isinstance(ds, xr.Dataset)
        or "replicate" not in ds.dims
        or any(x not in ds for x in needed)
    ):
        raise InputError("this takes a study's results, as run_study or open_results give them")
    dropped = [dim for dim in DIMS if dim not in ds.dims]
    for dim in dropped:
        carriers = [x for x in ds.data_vars if dim in _AXES.get(str(x), CELL)]
        ds = ds.drop_vars([*carriers, dim]).merge(ds[carriers].expand_dims(dim))
    return ds.transpose(*DIMS, ..., "replicate"), dropped


def exists(ds: xr.Dataset) -> xr.DataArray:
    """Where an estimator has run, whether or not it gave a value."""
    return ~ds["status"].isin(ABSENT)


def drawn(ds: xr.Dataset) -> xr.DataArray:
    """Where a replicate's data were drawn."""
    return ds["level_star"].notnull()


def noise_level(ds: xr.Dataset) -> xr.DataArray:
    """Each cell's root mean square of a(X): exactly a, if that is a constant."""
    top = ds["noise_sd"].reduce(np.fmax.reduce, "replicate")
    count = ds["noise_sd"].count("replicate")
    share = ((ds["noise_sd"] / top.where(top > 0)) ** 2).sum("replicate") / count.where(count > 0)
    return top * share**0.5
