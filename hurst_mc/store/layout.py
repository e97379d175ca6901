"""The netCDF side of results.nc: its dimensions, its attributes, and what describes the study."""

import json
import mmap
import platform
import threading
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from hurst_mc import __version__
from hurst_mc.axes import CELL_DIMS, ESTIMATOR, PART_AXES
from hurst_mc.config.study import Study
from hurst_mc.core.arrays import Array
from hurst_mc.engines.choice import Engine
from hurst_mc.estimators.calling.outputs import outputs_among
from hurst_mc.estimators.calling.protocol import Status
from hurst_mc.estimators.registry import Needs, entry_of
from hurst_mc.model.amplitude import constant_of
from hurst_mc.model.signals.catalogue import fixed_delta, is_fbm, numeric_parameters_of
from hurst_mc.store.inventory import Inventory
from hurst_mc.store.returns import Returns
from hurst_mc.store.specs import spec_of
from hurst_mc.store.variables import (
    FACT_DIMS,
    FACTS_OF_FORMAT_4,
    FORMAT_VERSION,
    RUN_KEYS,
    parameter_name,
    per_replicate,
    variable_of,
    version_of,
)
from hurst_mc.wavelets.basis import dyadic

NETCDF = threading.RLock()  # the library is not thread-safe: hold this for every call into it
_MOST_CAUTIONS = 50  # the checkpoints keep them all
_PACKAGES = ("numpy", "scipy", "numba", "PyWavelets", "xarray", "netCDF4")


def open_file(path: Path) -> netCDF4.Dataset:
    """Open the file's present contents, read-only.

    xarray and HDF5 reuse a file that is open already, so by its path they could give a notebook's
    stale copy. It is therefore mapped into memory, under a name that nothing else has.
    """
    with path.open("rb") as file:
        image = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    return netCDF4.Dataset(uuid.uuid4().hex, memory=image)


@contextmanager
def new_file(path: Path) -> Iterator[netCDF4.Dataset]:
    """Open a file to fill. If netCDF4 cannot create it, it is built in memory and then written.

    That is so on a filesystem with no `flock`, and on Windows if the path is not ASCII.
    """
    file = None
    if "\\" not in path.as_posix():  # netCDF would take it for a slash
        with suppress(OSError, UnicodeError):
            file = netCDF4.Dataset(path, "w")
    if file is not None:
        with file:
            yield file
        return
    file = netCDF4.Dataset(uuid.uuid4().hex, "w", memory=0)
    try:
        yield file
    finally:
        image = file.close()
    path.write_bytes(image)


def define(file: netCDF4.Dataset, study: Study, command: str, inventory: Inventory) -> None:
    """Write all that describes the study, and make room for the numbers of its checkpoints."""
    file.set_fill_off()  # every value is written once
    coordinates = {name: study.coordinates(name) for name in study.named(CELL_DIMS)}
    coordinates["replicate"] = list(range(study.replicates))
    coordinates[ESTIMATOR.name] = study.coordinates(ESTIMATOR.name)
    coordinates["level"] = study.levels
    for name, values in coordinates.items():
        file.createDimension(name, len(values))
        _put(file, name, [name], values)
    for name in per_replicate(inventory.variables):
        variable = variable_of(name)
        fill = None if variable.dtype == "i1" else np.nan
        dims = study.named(variable.dims)
        created = file.createVariable(name, variable.dtype, dims, fill_value=fill)
        created.long_name = variable.meaning
    file["status"].setncatts(Status.flags())
    _put_facts(file, study, _assumptions(study) | _descriptions(study))
    file.setncatts(_attributes(study, command))
    _put_returns(file, study, inventory.returns)
    _put_parameters(file, study)


def _assumptions(study: Study) -> dict[str, Any]:
    """Return which of the paper's assumptions hold. With no noise, A holds for any law."""
    laws = study.grid["noise"]
    amplitudes = study.grid["amplitude"]
    noiseless = np.array([constant_of(a) == 0 for a in amplitudes])
    both_a = np.outer([law.assumption_a for law in laws], [a.assumption_a for a in amplitudes])
    both_b = np.outer([law.assumption_b for law in laws], [a.assumption_b for a in amplitudes])
    assumption_a = both_a | noiseless
    on_one_interval = [is_fbm(x) and fixed_delta(x) is None for x in study.grid["signal"]]
    smooth_fbm = np.outer(on_one_interval, np.greater(study.grid["H"], 0.5))
    return {
        "in_theorem": np.multiply.outer(smooth_fbm, assumption_a),
        "assumption_a": assumption_a,
        "assumption_b": both_b,
    }


def _descriptions(study: Study) -> dict[str, Any]:
    """Return what the analysis must know of the parts and of the run.

    `RUN_KEYS` are netCDF attributes too, but `xr.concat` keeps only the first run's attributes.
    """
    entries = [entry_of(part) for part in study.estimators]
    # An estimator that needs the energies rounds n down to a power of two.
    n_used = [
        [dyadic(n) if entry.needs == Needs.ENERGIES else n for entry in entries]
        for n in study.sizes
    ]
    return {
        "family": [entry.family.value for entry in entries],
        "signal_spec": [spec_of(part) for part in study.grid["signal"]],
        "amplitude_spec": [spec_of(part) for part in study.grid["amplitude"]],
        "estimator_spec": [spec_of(part) for part in study.estimators],
        "n_used": np.array(n_used, dtype=np.int64),
        **{f"run_{key}": str(study.identity[key]) for key in RUN_KEYS},
    }


@cache
def _versions() -> dict[str, str]:
    versions = {"hurst-mc": __version__, "python": platform.python_version()}
    return versions | {name: version(name) for name in _PACKAGES}


def _attributes(study: Study, command: str) -> dict[str, Any]:
    return {
        "format_version": version_of(study),
        "config": json.dumps(study.record()),
        **{key: str(study.identity[key]) for key in RUN_KEYS},
        "command": command.encode(errors="replace").decode(),  # a word may not be valid UTF-8
        "versions": json.dumps(_versions()),
    }


def _put_parameters(file: netCDF4.Dataset, study: Study) -> None:
    """Write a numeric coordinate for each parameter that was a grid; NaN where a part lacks it.

    A name that is taken gets a prefix. If `level` is already a coordinate, the estimators'
    parameter is named `estimator_level`.
    """
    columns: dict[tuple[str, str], Array] = {}
    for axis in PART_AXES:
        parts = study.grid[axis.name]
        for parameter in dict.fromkeys(name for part in parts for name in part.varied):
            values = [part.params.get(parameter, np.nan) for part in parts]
            if parameter.isidentifier() and all(isinstance(x, int | float) for x in values):
                columns[axis.name, parameter] = np.array(values, dtype=float)
    facts = FACT_DIMS.keys() - FACTS_OF_FORMAT_4  # the file has those already, if it is to
    names = []
    for (dim, parameter), column in columns.items():
        others = [other for axis, other in columns if (axis, other) != (dim, parameter)]
        name = parameter_name(parameter, dim, taken={*file.variables, *facts, *others})
        _put(file, name, [dim], column)
        names.append(name)
    if names:
        file.setncattr("coordinates", " ".join(names))


def _put_returns(file: netCDF4.Dataset, study: Study, returns: Returns) -> None:
    """Write the cautions; and, in format 4, each estimator's outputs and each signal's truths."""
    cautions = [
        {"estimator": label, **caution._asdict()}
        for label in sorted(returns.cautions)
        for caution in sorted(returns.cautions[label])
    ]
    if cautions:
        file.setncattr("cautions", json.dumps(cautions[:_MOST_CAUTIONS]))
    if not returns.needs_format_4:
        return
    outputs = [outputs_among(returns.outputs.get(part.label, ())) for part in study.estimators]
    parameters = [
        returns.parameters.get(part.label, {}) if part.user else numeric_parameters_of(part)
        for part in study.grid["signal"]
    ]
    facts = {
        "outputs": [" ".join(output.name for output in own) for own in outputs],
        "signal_parameters": [json.dumps(own, sort_keys=True) for own in parameters],
    }
    _put_facts(file, study, facts)
    file.setncattr("format_version", FORMAT_VERSION)


def put_origins(file: netCDF4.Dataset, study: Study, engines: Array, outdated: Array) -> None:
    """Write where the numbers come from.

    `engines` holds an engine's name for each cell, or "" if it is not drawn yet. `outdated` is a
    mask over the cells and the estimators. The variable `engine` has fewer dimensions than the
    cells, so it says "mixed" where the cells that it merges differ.
    """
    by_samples = engines == Engine.PATH.value
    approximate = engines == Engine.COEFFICIENTS.value
    dims = study.named(CELL_DIMS)
    merged = tuple(i for i, name in enumerate(dims) if name not in FACT_DIMS["engine"])
    some_by_samples = by_samples.any(axis=merged)
    some_approximate = approximate.any(axis=merged)
    names = np.select(
        [some_by_samples & some_approximate, some_by_samples, some_approximate],
        ["mixed", Engine.PATH.value, Engine.COEFFICIENTS.value],
        default="none",
    )
    _put_facts(file, study, {"engine": names, "approximate": approximate, "outdated": outdated})


def _put_facts(file: netCDF4.Dataset, study: Study, facts: dict[str, Any]) -> None:
    """Write variables of `FACT_DIMS`. An axis that the study does not name is left out of them,
    and so is a variable that describes that axis alone."""
    for name, values in facts.items():
        dims = study.named(FACT_DIMS[name])
        if dims or not FACT_DIMS[name]:
            shape = [len(study.grid[dim]) for dim in dims]
            _put(file, name, dims, np.reshape(values, shape))


def _put(file: netCDF4.Dataset, name: str, dims: Sequence[str], values: Any) -> None:
    """Write a whole variable of texts, truth values or numbers."""
    array = np.asarray(values)
    if array.dtype.kind == "U":
        file.createVariable(name, str, dims)[...] = array.astype(object)
    elif array.dtype.kind == "b":
        file.createVariable(name, "i1", dims)[...] = array
        file[name].setncattr("dtype", "bool")  # xarray's convention
    else:
        file.createVariable(name, array.dtype, dims)[...] = array
