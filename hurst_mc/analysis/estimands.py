"""The estimands of whole results, and each one's outputs as arrays."""

import numpy as np
import xarray as xr

from hurst_mc.analysis.performance import Averaging, Estimates
from hurst_mc.analysis.scope import is_hole
from hurst_mc.analysis.shape import has_output, over_replicates, was_run
from hurst_mc.core.arrays import Array
from hurst_mc.estimators.calling.outputs import Output, Role, estimands_among
from hurst_mc.store.specs import part_of


def estimands_of(ds: xr.Dataset) -> list[str]:
    """Return the names that have a variable of estimates. H and σ always have."""
    return estimands_among(_output_names(ds), Role.ESTIMATE)


def reported_estimands(ds: xr.Dataset) -> list[str]:
    """Return those of which some estimator has given an estimate."""
    return [name for name in estimands_of(ds) if ds[Output(name).name].count()]


def tests_of(ds: xr.Dataset) -> list[str]:
    """Return the names that have a p-value. That of plain `p_value` is H."""
    return estimands_among(_output_names(ds), Role.P_VALUE)


def _output_names(ds: xr.Dataset) -> list[str]:
    return [str(name) for name, values in ds.data_vars.items() if "replicate" in values.dims]


def values_of(ds: xr.Dataset, output: Output) -> xr.DataArray:
    """Return an output over every axis and the replicates; all NaN, if the results lack it."""
    if output.name not in ds.data_vars:
        return over_replicates(xr.DataArray(np.nan), ds)
    values = over_replicates(ds[output.name], ds)
    return values.copy(data=_as_written(values.values)) if values.dtype == "f4" else values


def _as_written(single: Array) -> Array:
    """Return numbers of single precision in double, by their shortest decimals.

    An interval that ends at 0.6 then holds H = 0.6, where 0.60000002 would not.
    """
    double = single.astype(float)
    present = ~np.isnan(single)
    double[present] = single[present].astype(str).astype(float)
    return double


def estimates_of(ds: xr.Dataset, estimand: str, over: Averaging) -> Estimates:
    """Return the estimand's outputs, as `over` takes them, with every interval filled in."""
    value, se, low, high = (
        over.arrange(values_of(ds, Output(estimand, role)))
        for role in (Role.ESTIMATE, Role.SE, Role.LOW, Role.HIGH)
    )
    exists = over.arrange(was_run(ds, Output(estimand).name))
    found = Estimates.of(value, se, exists, low, high)
    if "unrecorded" not in ds.data_vars:
        return found
    lost = over.arrange(lost_intervals(ds, estimand))  # ± 1.96 se must not stand in for those
    return found._replace(low=np.where(lost, low, found.low), high=np.where(lost, high, found.high))


def lost_intervals(ds: xr.Dataset, estimand: str) -> xr.DataArray:
    """Return where an estimator has its own interval, and an earlier release did not keep it."""
    has_own = has_output(ds, Output(estimand, Role.LOW).name)
    return over_replicates(has_own & (ds.get("unrecorded", 0) == 1), ds)


def given_values(ds: xr.Dataset) -> xr.DataArray | None:
    """Return which true values each estimator was told, as text; None, if none was told any."""
    if "estimator_spec" not in ds.data_vars:
        return None
    specs = ds["estimator_spec"]
    texts = ["" if is_hole(spec) else ", ".join(part_of(spec).given) for spec in specs.values.flat]
    return specs.copy(data=np.reshape(texts, specs.shape)) if any(texts) else None
