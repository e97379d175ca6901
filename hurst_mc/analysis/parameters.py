"""The grid's parameters beside an analysis, whose variables may have the same names.

A user names the parameters, so one may be called `intercept` or `bias`. An analysis is therefore
worked out without them, and gets them last.
"""

from collections.abc import Collection

import xarray as xr

from hurst_mc.analysis.shape import grid_dims
from hurst_mc.store.variables import parameter_name

_GIVING_WAY = (
    "replicates",
    "bias",
    "empirical_se",
    "mse",
    "rmse",
    "median_abs_error",
    "model_se",
    "coverage",
    "variance",
    "mae",
    "mean",
    "median",
    "width",
    "truth",
    "rejection",
    "seconds",
)
# Tables and figures take a value of one of these names for a remark on its record,
_REMARKS = ("undefined", "asymptotic", "theory")
_UNCERTAINTIES = ("mcse", "low", "high")  # and `rmse_low`, say, for an end of the RMSE's interval.
_NO_AXIS = "parameter"  # the prefix of a parameter whose axis `.sel` has dropped


def _parameters(ds: xr.Dataset) -> list[str]:
    axes = {*ds.dims, *grid_dims(ds)}
    return [str(name) for name in ds.coords if name not in axes]


def without_parameters(ds: xr.Dataset) -> xr.Dataset:
    """Return whole results with no coordinates but the labels of their axes."""
    return ds.drop_vars(_parameters(ds))


def with_parameters(found: xr.Dataset, ds: xr.Dataset, asked: Collection[str] = ()) -> xr.Dataset:
    """Return the analysis `found`, with the parameters of the results `ds` along its axes.

    A measure of the estimates gives way to a parameter of its name, unless it is `asked` for by
    that name: `mean` becomes `H_mean`. In any other clash the parameter gives way: `intercept`
    becomes `amplitude_intercept`.
    """
    parameters = [name for name in _parameters(ds) if set(ds[name].dims) <= set(found.dims)]
    for name in parameters:
        if name in _GIVING_WAY and name in found.data_vars and name not in asked:
            names = [x for x in (name, f"{name}_mcse") if x in found.data_vars]
            found = found.rename({x: giving_way(found, x) for x in names})

    taken = {*map(str, found.variables), *_REMARKS}
    taken |= {f"{name}_{ending}" for name in found.data_vars for ending in _UNCERTAINTIES}
    for name in parameters:
        values = ds[name].variable
        axis = str(values.dims[-1]) if values.dims else _NO_AXIS
        others = set(parameters) - {name}
        free_name = parameter_name(name, axis, taken | others)
        found = found.assign_coords({free_name: values})
        taken.add(free_name)
    return found


def giving_way(found: xr.Dataset, measure: str) -> str:
    """Return the name of a measure that has given way: `H_mean`, `rate_mean`, `estimand_mean`."""
    if "estimand" not in found.coords:
        return f"H_{measure}"
    estimand = found["estimand"]
    return f"estimand_{measure}" if estimand.dims else f"{estimand.item()}_{measure}"


def name_in(found: xr.Dataset, name: str) -> str:
    """Return what the analysis `found` calls this axis or parameter of the results."""
    if name not in (*found.data_vars, *_REMARKS):
        return name
    prefixed = [f"{axis}_{name}" for axis in (*found.dims, _NO_AXIS)]
    return next((candidate for candidate in prefixed if candidate in found.coords), name)
