"""The variables of results.nc, with their dimensions. docs/results.md describes them."""

from collections.abc import Collection, Iterable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from hurst_mc.axes import CELL_DIMS, DIMS, SIGNAL
from hurst_mc.config.study import Study
from hurst_mc.core.arrays import Array
from hurst_mc.core.errors import InputError
from hurst_mc.estimators.calling.outputs import Output, Role, outputs_among
from hurst_mc.estimators.calling.protocol import Status

if TYPE_CHECKING:
    import xarray as xr

# Of results.nc and of a study's folder. A study is written in the oldest version that holds it.
PLAIN_VERSION = 2
SIGNAL_VERSION = 3  # adds the signal axis
FORMAT_VERSION = 4  # adds other outputs than the usual ones, and `seconds`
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


# Every results file has these. A user's estimator always could give all but the interval.
USUAL_OUTPUTS = ("H_hat", "H_se", "H_low", "H_high", "sigma_hat")
INTERVAL = ("H_low", "H_high")  # they are in single precision, and mostly NaN
_MEANINGS = {
    Role.ESTIMATE: "estimate of {0}",
    Role.SE: "the estimator's own standard error",
    Role.LOW: "lower end of the 95% interval, unless it is {0}_hat - 1.96 {0}_se",
    Role.HIGH: "upper end of that interval",
    Role.P_VALUE: "p-value of the estimator's test",
}
_ONLY_IF_NEEDED = {
    "seconds": Variable("f8", "estimator", "CPU time of the estimate"),
    "unrecorded": Variable("i1", "estimator", "1 if only H_hat, H_se and sigma_hat were kept"),
}
_IN_EVERY_FILE = {
    "status": Variable("i1", "estimator", "why the estimate is as it is"),
    "level_star": Variable("f4", None, "the level J* of equation (9)"),
    "noise_sd": Variable("f8", None, "root mean square of a(X) along the path"),
    "energy": Variable("f8", "level", "energy level of equation (11)"),
    "H_fixed": Variable("f8", "level", "estimate of H at a fixed level"),
}

# The other variables describe the study, and are the same for every replicate.
FACT_DIMS: dict[str, tuple[str, ...]] = {
    "approximate": CELL_DIMS,
    "outdated": DIMS,
    "engine": ("signal", "noise", "amplitude", "n"),
    "assumption_a": ("noise", "amplitude"),
    "assumption_b": ("noise", "amplitude"),
    "in_theorem": ("signal", "H", "noise", "amplitude"),
    "signal_spec": ("signal",),
    "signal_parameters": ("signal",),
    "amplitude_spec": ("amplitude",),
    "estimator_spec": ("estimator",),
    "family": ("estimator",),
    "outputs": ("estimator",),
    "n_used": ("n", "estimator"),
    **{f"run_{key}": () for key in RUN_KEYS},
}
FACTS_OF_FORMAT_4 = ("outputs", "signal_parameters")


def version_of(study: Study) -> int:
    """Return the format version of the study's files, if it gives only the usual outputs."""
    return PLAIN_VERSION if SIGNAL.name in study.unnamed else SIGNAL_VERSION


def is_per_replicate(name: str) -> bool:
    return name in _IN_EVERY_FILE or name in _ONLY_IF_NEEDED or Output.named(name) is not None


def variable_of(name: str) -> Variable:
    """Return the variable of this name, which `is_per_replicate`."""
    output = Output.named(name)
    if output is None:
        return _IN_EVERY_FILE.get(name) or _ONLY_IF_NEEDED[name]
    meaning = _MEANINGS[output.role].format(output.estimand)
    if name == "sigma_hat":
        meaning += ", in the study's normalization"
    return Variable("f4" if name in INTERVAL else "f8", "estimator", meaning)


def per_replicate(more: Collection[str] = ()) -> list[str]:
    """Return the names of those that every results file has, and these `more`, in order."""
    outputs = [output.name for output in outputs_among([*USUAL_OUTPUTS, *more])]
    return [*outputs, *(name for name in _ONLY_IF_NEEDED if name in more), *_IN_EVERY_FILE]


def dims_of(name: str) -> tuple[str, ...]:
    """Return a variable's dimensions. One that a user added is taken to have the cell's."""
    if is_per_replicate(name):
        return variable_of(name).dims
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
    """Return a grid parameter's coordinate's name. One that is `taken` gets its axis' first."""
    name = parameter
    while name in taken:
        name = f"{axis}_{name}"
    return name


def blank(
    shape: tuple[int, int, int], levels: int, status: Status, more: Collection[str] = ()
) -> dict[str, Array]:
    """Return the variables that any checkpoint holds, and these `more`, with no values yet.

    `shape` is that of an output: over (cell, replicate, estimator).
    """
    last_sizes = {"estimator": shape[2:], "level": (levels,), None: ()}
    fills = {"status": status, "unrecorded": 0}
    arrays = {}
    for name in per_replicate(more):
        if name != "H_fixed":  # it follows from `energy`
            dtype, last_dim, _ = variable_of(name)
            arrays[name] = np.full(shape[:2] + last_sizes[last_dim], fills.get(name, np.nan), dtype)
    return arrays
