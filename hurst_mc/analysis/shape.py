"""A results dataset in the shape that the analysis expects, whatever was selected from it.

Results are **whole** if every axis that their study names is a dimension, n rises, and the
dimensions are in this order: those that `xr.concat` added, the grid's, any other, and `replicate`.
"""

import json
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import xarray as xr

from hurst_mc.axes import DIMS, SIGNAL
from hurst_mc.core.arrays import Array
from hurst_mc.core.errors import InputError
from hurst_mc.estimators.calling.protocol import Status
from hurst_mc.model.covariance import NORMALIZATIONS
from hurst_mc.store.results import has_signal_axis, upgraded
from hurst_mc.store.variables import (
    FACT_DIMS,
    FORMAT_VERSION,
    RUN_KEYS,
    SIGNAL_VERSION,
    USUAL_OUTPUTS,
    dims_of,
    require_variables,
)

_ABSENT = (Status.NOT_APPLICABLE, Status.FAILED, Status.MISSING)  # the highest codes
ORIGINS: tuple[str, ...] = ("approximate", "outdated")  # every analysis passes these flags on


def grid_dims(ds: xr.Dataset) -> list[str]:
    """Return the grid's axes that these results know of. Some results have no signal axis."""
    has_signals = has_signal_axis(ds) and SIGNAL.name in ds.coords
    return [dim for dim in DIMS if dim != SIGNAL.name or has_signals]


def is_results(ds: object) -> bool:
    """Tell whether this is a study's results, or a selection that keeps the replicates."""
    return isinstance(ds, xr.Dataset) and "replicate" in ds.dims


def refuse_empty(ds: xr.Dataset) -> None:
    """Refuse a selection that has no value on some axis, or no replicate."""
    for dim, size in ds.sizes.items():
        if size == 0 and dim != "level":  # only some figures read the levels
            raise InputError(f"this selection has no value of {dim}; select at least one")


def require_levels(ds: xr.Dataset, names: Sequence[str]) -> None:
    """Refuse a selection that lacks J*, or these variables over the levels, or has no level."""
    require_variables(ds, [*names, "level_star", "level"])
    if not ds.sizes.get("level"):
        raise InputError("this selection has no dimension level; keep the wavelet levels")


def with_all_axes(ds: Any) -> tuple[xr.Dataset, list[str]]:
    """Return `ds` as whole results, and the names of the axes that had to be put back.

    Those are the axes on which `.sel` took a single value. A caller squeezes them out of its own
    result again.
    """
    if not is_results(ds):
        raise InputError("this takes a study's results, as run_study or open_results give them")
    require_variables(ds, grid_dims(ds))
    refuse_empty(ds)
    ds = upgraded(ds)
    require_variables(ds, ["H_hat", "status", *_signal_variables(ds)])
    ds = _facts_without_replicates(ds)
    _refuse_mixed_join(ds)
    dims = grid_dims(ds)
    dropped = [dim for dim in dims if dim not in ds.dims]
    for dim in dropped:
        ds = _with_axis_restored(ds, dim)
    added = [dim for dim in axes_of(ds) if dim not in dims]
    ds = ds.assign_coords({dim: _run_labels(ds, dim) for dim in added if dim not in ds.coords})
    if not ds.indexes["n"].is_monotonic_increasing:
        ds = ds.sortby("n")
    return ds.transpose(*added, *dims, ..., "replicate"), dropped


def config_of(ds: xr.Dataset) -> dict[str, Any]:
    """Return the config that the results hold, or an empty one if they have lost it."""
    return json.loads(ds.attrs.get("config", "{}"))


def remarks_of(ds: xr.Dataset) -> dict[str, Any]:
    """Return the attributes that every analysis passes on, for its tables and figures."""
    return {"partial": ds.attrs.get("partial", 0), "normalization": normalization_of(ds)}


def normalization_of(ds: xr.Dataset) -> str:
    """Return that of results or of an analysis: "unit", "paper", or "mixed" for joined runs."""
    if "run_normalization" not in ds:
        return ds.attrs.get("normalization", "")
    found = set(ds["run_normalization"].values.flat) & set(NORMALIZATIONS)  # less any hole
    return str(found.pop()) if len(found) == 1 else "mixed"


def _signal_variables(ds: xr.Dataset) -> list[str]:
    # Without its spec, any signal that the study names would be taken for fBm.
    version = ds.attrs.get("format_version")
    names_a_signal = version == SIGNAL_VERSION
    if version == FORMAT_VERSION:
        names_a_signal = SIGNAL.key in config_of(ds)
    return ["signal_spec"] if names_a_signal else []


def _refuse_mixed_join(ds: xr.Dataset) -> None:
    # `xr.concat` copies a run that has no signal axis to every signal of the other runs.
    if not has_signal_axis(ds):
        return
    unknown = ds["signal_spec"].isnull() | (ds["signal_spec"] == "")
    if unknown.any() and (unknown & was_run(ds, output=None)).any():
        raise InputError(
            "these joined results have a run that names no signal, beside one that does; run "
            "that study's command again with signal=fbm, which computes nothing anew"
        )


def _facts_without_replicates(ds: xr.Dataset) -> xr.Dataset:
    """Take `replicate` from the variables that describe the study.

    They have that dimension after `xr.concat` along it, which gives it to every variable.
    """
    names = [name for name in ds.data_vars if name in FACT_DIMS and "replicate" in ds[name].dims]
    return ds.assign({name: ds[name].isel(replicate=0, drop=True) for name in names})


def _with_axis_restored(ds: xr.Dataset, dim: str) -> xr.Dataset:
    """Make the scalar coordinate `dim` a dimension of length 1, in each variable that had it."""
    names = [name for name in ds.data_vars if dim in dims_of(str(name))]
    widened = {name: ds[name].variable.set_dims({dim: 1, **ds[name].sizes}) for name in names}
    labels = ds[dim].values[np.newaxis]
    return ds.drop_vars([*names, dim]).assign(widened).assign_coords({dim: labels})


def _run_labels(ds: xr.Dataset, dim: str) -> Array:
    """Label the runs that were joined along `dim` by a config key in which they all differ.

    The seed says the least about a run, so it is tried last. If no key serves, they are numbered.
    """
    for key in sorted(RUN_KEYS, key=lambda key: key == "seed"):
        values = ds.get(f"run_{key}")
        if values is not None and values.dims == (dim,) and len(set(values.values)) == values.size:
            return values.values
    return np.arange(ds.sizes[dim])


def axes_of(ds: xr.Dataset) -> tuple[str, ...]:
    """Return the axes of whole results: those that `xr.concat` added, then the grid's."""
    return tuple(str(dim) for dim in ds["H_hat"].dims if dim != "replicate")


def axes_without(ds: xr.Dataset, left_out: str) -> list[str]:
    """Return all axes but one. Without n they index the rows; without the estimator, the cells."""
    return [dim for dim in axes_of(ds) if dim != left_out]


def array_over(values: xr.DataArray, ds: xr.Dataset, dims: Sequence[str]) -> Array:
    """Return `values` as an array over exactly these `dims` of `ds`, in their order.

    It is broadcast along those that it lacks, so the result may be a read-only view. It is taken
    to be constant along any other dimension, where its first value that is not missing is used.
    """
    for dim in set(values.dims) - set(dims):
        first_present = values.notnull().argmax(str(dim))
        values = values.isel({dim: first_present}, drop=True)
    return values.variable.set_dims({dim: ds.sizes[dim] for dim in dims}).values


def anywhere(flags: xr.DataArray, ds: xr.Dataset, dims: Sequence[str]) -> Array:
    """Return, over `dims`, whether `flags` is true anywhere along its other dimensions."""
    true = flags == 1  # where xr.concat left a hole, a flag is NaN
    other_dims = set(true.dims) - set(dims)
    return array_over(true.any(other_dims), ds, dims).copy()


def coords_on(ds: xr.Dataset, dims: Sequence[str]) -> dict[Hashable, xr.Variable]:
    """Return the labels of these axes."""
    return {name: coord.variable for name, coord in ds.coords.items() if name in dims}


def over_replicates(values: xr.DataArray, ds: xr.Dataset) -> xr.DataArray:
    """Return `values` over every axis and the replicates, as a view with no labels."""
    dims = ds["H_hat"].dims
    return xr.DataArray(values.variable.set_dims({dim: ds.sizes[dim] for dim in dims}))


def was_run(ds: xr.Dataset, output: str | None = "H_hat") -> xr.DataArray:
    """Return where an estimator has run on a replicate, whether or not it gave a value.

    For an `output`, that leaves out the estimators that do not report it, and the replicates of
    which an earlier release did not keep it.
    """
    ran = ds["status"] < min(_ABSENT)  # also false where xr.concat left a hole
    if output is None or (output == "H_hat" and "outputs" not in ds.data_vars):
        return ran
    ran = ran & has_output(ds, output)
    if "unrecorded" in ds.data_vars and output in ds.data_vars and output not in USUAL_OUTPUTS:
        ran = ran & ((ds["unrecorded"] != 1) | ds[output].notnull())
    return ran


def has_output(ds: xr.Dataset, output: str) -> xr.DataArray:
    """Return whether each estimator reports this output: it lists it, or has a value of it.

    One that lists nothing is a built-in, or has only failed, and is taken to report H.
    """
    if output not in ds.data_vars:
        return xr.DataArray(False)
    values = ds[output].variable
    reports = xr.DataArray(values.notnull().any(set(values.dims) - {"estimator"}))
    if "outputs" not in ds.data_vars:
        return reports
    texts = ds["outputs"].variable
    lists = [text.split() if isinstance(text, str) else [] for text in texts.values.flat]
    listed = [output in (names or ["H_hat"]) for names in lists]
    return reports | xr.DataArray(texts.copy(data=np.reshape(listed, texts.shape)))


def drawn(ds: xr.Dataset) -> xr.DataArray:
    """Return where a replicate has been drawn and has energy levels."""
    return ds["level_star"].notnull()


def noise_level(ds: xr.Dataset) -> xr.DataArray:
    """Return each cell's root mean square of a(X) over its replicates; NaN if it has none.

    The values are divided by their largest first, so that a constant a comes back exactly.
    """
    noise_sd = ds["noise_sd"]
    largest = noise_sd.reduce(np.fmax.reduce, "replicate")
    count = noise_sd.count("replicate")
    relative = noise_sd / largest.where(largest > 0)
    mean_square = (relative**2).sum("replicate") / count.where(count > 0)
    return largest * mean_square**0.5
