"""Any measure of any cell as one long table, from which pivots and figures are made."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
import xarray as xr

from hurst_mc.analysis.compare import compare
from hurst_mc.analysis.shape import is_results
from hurst_mc.core import checks
from hurst_mc.core.errors import InputError
from hurst_mc.report.selection import View, places, selectable

_COMPARED = ("rmse_ratio", "bias_difference", "closer", "pairs")
_FITTED = ("slope", "error_ratio", "verdict", "error_verdict")
# These leave undefined estimates out, so a table or a figure must say where there are some.
DEFINED_ONLY = ("bias", "empirical_se", "mse", "rmse", "bound_ratio", "coverage", "rmse_ratio")
TITLES = {
    "rmse": "RMSE",
    "mse": "MSE",
    "median_abs_error": "median error",
    "empirical_se": "empirical s.e.",
    "model_se": "model s.e.",
    "bound_ratio": "RMSE / bound",
    "rmse_ratio": "RMSE ratio",
    "error_ratio": "measured / predicted",
    "predicted_error": "predicted",
    "sigma_rmse": "RMSE of sigma",
}


def title_of(measure: str) -> str:
    return TITLES.get(measure, measure.replace("_", " "))


def measures_of(
    ds: Any, wanted: Sequence[str], baseline: str | None, selection: Mapping[str, Any]
) -> xr.Dataset:
    """The selected part of a dataset that holds them. `ds` is results, or an analysis of them."""
    if isinstance(ds, View) or is_results(ds):
        view, compared = View.of(ds), [name for name in wanted if name.startswith(_COMPARED)]
        if compared and baseline is None:
            raise InputError(f"{compared[0]} compares estimators; name one as baseline=")
        at = places(view.ds, selection)
        last = {"estimator": at.pop("estimator")} if "estimator" in at else {}  # after comparing
        view = view.isel(at)
        ds = view.fits if any(name.startswith(_FITTED) for name in wanted) else view.summary
        if compared:
            paired = compare(view.ds, str(baseline))
            ds = ds.assign(paired.data_vars).assign_attrs(paired.attrs)
        ds = ds.isel(last)
    elif isinstance(ds, xr.Dataset) and "estimator" in ds.coords:
        ds = ds.isel(places(ds, selection))
    else:
        raise InputError(
            "this takes a study's results, or what summarize, fit_rates or compare give"
        )
    offered = [str(x) for x in ds.data_vars if not str(x).endswith(("_mcse", "_low", "_high"))]
    for name in wanted:
        if name not in ds.data_vars:
            checks.choice("measure", name, [*offered, *_COMPARED[:-1], *_FITTED])
            raise InputError(f"{name} is not in this dataset; give the study's results instead")
    return ds


def records(ds: xr.Dataset) -> pd.DataFrame:
    """A row for each point of the grid, in its order, with a column for each label and measure."""
    dims = max((x.dims for x in ds.data_vars.values()), key=len)
    sizes = {dim: ds.sizes[dim] for dim in dims}
    names = [*selectable(ds), *ds.data_vars]
    return pd.DataFrame({x: ds[x].variable.set_dims(sizes).values.ravel() for x in names})


def remaining_axes(ds: xr.Dataset, frame: pd.DataFrame, used: Sequence[str]) -> list[str]:
    """The axes that still vary once those that are `used` are fixed: none is ever dropped.

    Where a parameter stands for its axis, that axis' labels in `frame` lose their parameters.
    """
    for name in used:
        if (dim := next(iter(ds[name].dims), name)) != name and dim not in used:
            bare = frame[dim].str.replace(r"\(.*\)$", "", regex=True)
            others = [x for x in used if ds[x].dims == (dim,)]
            if (
                len(frame.assign(**{str(dim): bare})[[dim, *others]].drop_duplicates())
                == frame[dim].nunique()
            ):
                frame[dim] = bare
    order = max((x.dims for x in ds.data_vars.values()), key=len)
    return [str(dim) for dim in order if dim not in used and frame[dim].nunique() > 1]
