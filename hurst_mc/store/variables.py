"""The variables of results.nc, with their dimensions. docs/results.md describes them."""

from collections.abc import Collection, Iterable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from hurst_mc.axes import CELL_DIMS, DIMS, SIGNAL
from hurst_mc.config.study import Study
from hurst_mc.core.arrays import Array
from hurst_mc.core.errors import InputError
from hurst_mc.estimators.protocol import Status

if TYPE_CHECKING:
    import xarray as xr

# Of results.nc and of a study's folder. Version 3 adds the signal axis and nothing else, so a
# study that names no signal is still written as version 2, and so is every checkpoint.
FORMAT_VERSION = 3
PLAIN_VERSION = 2
RUN_KEYS = ("seed", "wavelet", "normalization")  # config keys that results hold as `run_<key>`


class Variable(NamedTuple):
    """One that has values for each replicate of each cell."""

    dtype: str
    last_dim: str | None  # after the cell's and `replicate`
    meaning: str

    @property
    def dims(self) -> tuple[str, ...]:
        dims = (*CELL_DIMS, "replicate")
        return (*dims, self.last_dim) if self.last_dim else dims


PER_REPLICATE = {
    "H_hat": Variable("f8", "estimator", "estimate of H"),
    "H_se": Variable("f8", "estimator", "the estimator's own standard error"),
    "H_low": Variable(
        "f4", "estimator", "lower end of the 95% interval, unless it is H_hat - 1.96 H_se"
    ),
    "H_high": Variable("f4", "estimator", "upper end of that interval"),
    "sigma_hat": Variable("f8", "estimator", "estimate of sigma, in the study's normalization"),
    "status": Variable("i1", "estimator", "why the estimate is as it is"),
    "level_star": Variable("f4", None, "the level J* of equation (9)"),
    "noise_sd": Variable("f8", None, "root mean square of a(X) along the path"),
    "energy": Variable("f8", "level", "energy level of equation (11)"),
    "H_fixed": Variable("f8", "level", "estimate of H at a fixed level"),
}
INTERVAL = ("H_low", "H_high")  # NaN for an estimator whose interval is Ĥ ± 1.96 se

# The other variables describe the study, and are the same for every replicate.
FACT_DIMS: dict[str, tuple[str, ...]] = {
    "approximate": CELL_DIMS,
    "outdated": DIMS,
    "engine": ("signal", "noise", "amplitude", "n"),
    "assumption_a": ("noise", "amplitude"),
    "assumption_b": ("noise", "amplitude"),
    "in_theorem": ("signal", "H", "noise", "amplitude"),
    "signal_spec": ("signal",),
    "amplitude_spec": ("amplitude",),
    "estimator_spec": ("estimator",),
    "family": ("estimator",),
    "n_used": ("n", "estimator"),
    **{f"run_{key}": () for key in RUN_KEYS},
}


def version_of(study: Study) -> int:
    """The format version that the study's files are written in."""
    return PLAIN_VERSION if SIGNAL.name in study.unnamed else FORMAT_VERSION


def dims_of(name: str) -> tuple[str, ...]:
    """A variable's dimensions. One that a user added is taken to have the cell's."""
    if name in PER_REPLICATE:
        return PER_REPLICATE[name].dims
    return FACT_DIMS.get(name, CELL_DIMS)


def require_variables(ds: "xr.Dataset", names: Iterable[str]) -> None:
    """Refuse a selection of results, or of an analysis, that has left out any of these."""
    missing = [name for name in dict.fromkeys(names) if name not in ds]
    if missing:
        raise InputError(
            f"this needs {', '.join(missing)}, which the dataset lacks; keep every variable, and "
            "select cells with .sel or .isel, without drop=True"
        )


def parameter_name(parameter: str, axis: str, taken: Collection[str]) -> str:
    """The name of a grid parameter's coordinate. One that is `taken` gets its axis' in front."""
    name = parameter
    while name in taken:
        name = f"{axis}_{name}"
    return name


def blank(
    cells: int, replicates: int, estimators: int, levels: int, status: Status
) -> dict[str, Array]:
    """The variables that a checkpoint holds, over (cell, replicate, …), with no values yet."""
    last_sizes = {"estimator": (estimators,), "level": (levels,), None: ()}
    arrays = {}
    for name, variable in PER_REPLICATE.items():
        if name != "H_fixed":  # it follows from `energy`
            shape = (cells, replicates, *last_sizes[variable.last_dim])
            arrays[name] = np.full(shape, status if name == "status" else np.nan, variable.dtype)
    return arrays
