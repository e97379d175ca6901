"""The axes, variables and attributes of results.nc, format version 2."""

import json
import mmap
import platform
import threading
import uuid
from collections.abc import Iterable
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from hurst_mc import __version__
from hurst_mc.config.schema import PARTS
from hurst_mc.core.arrays import Array
from hurst_mc.estimators.protocol import Status
from hurst_mc.estimators.registry import Needs, entry_of
from hurst_mc.plugins.parts import Part
from hurst_mc.store import specs
from hurst_mc.store.extent import CELL, FORMAT_VERSION, Extent
from hurst_mc.store.manifest import Manifest
from hurst_mc.wavelets.basis import dyadic, read_wavelet

Axes = dict[str, list[Any]]
NETCDF = threading.RLock()  # the library is not thread-safe: hold this for every call into it

_VARIABLES = {
    "H_hat": ("f8", ["estimator"], "estimate of H"),
    "H_se": ("f8", ["estimator"], "the estimator's own standard error"),
    "H_low": ("f4", ["estimator"], "lower end of the 95% interval, unless it is H_hat - 1.96 H_se"),
    "H_high": ("f4", ["estimator"], "upper end of that interval"),
    "sigma_hat": ("f8", ["estimator"], "estimate of sigma, in the study's normalization"),
    "status": ("i1", ["estimator"], "why the estimate is as it is"),
    "level_star": ("f4", [], "the level J* of equation (9)"),
    "noise_sd": ("f8", [], "root mean square of a(X) along the path"),
    "energy": ("f8", ["level"], "energy level of equation (11)"),
    "H_fixed": ("f8", ["level"], "estimate of H at a fixed level"),
}


def open_file(path: Path) -> netCDF4.Dataset:
    """The file as it is now, whatever else in this process has it, or an older one, open.

    By its path, xarray would hand back a notebook's stale handle, and HDF5 would share its state.
    """
    with path.open("rb") as file:
        image = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    return netCDF4.Dataset(uuid.uuid4().hex, memory=image)


def axes_of(manifest: Manifest, extents: Iterable[Extent]) -> Axes:
    """The latest request, widened to hold all that is finished."""
    config = manifest["config"]
    seen = {key: set(config[key]) for key in ("H", "sigma", "n")}
    labels = {key: dict.fromkeys(part["label"] for part in config[key]) for key in PARTS}
    replicates = config["replicates"]
    for extent in extents:
        seen["H"].add(extent.H)
        seen["n"].add(extent.n)
        replicates = max(replicates, extent.stop)
        labels["estimators"].update(dict.fromkeys(extent.estimators))
        for sigma, noise, amplitude in extent.variants:
            seen["sigma"].add(sigma)
            labels["noise"][noise] = labels["amplitude"][amplitude] = None
    wavelet = read_wavelet(config["wavelet"])
    return {
        **{key: sorted(seen[key]) if key in seen else list(labels[key]) for key in CELL},
        "replicate": list(range(replicates)),
        "estimator": list(labels["estimators"]),
        "level": wavelet.levels(max(wavelet.smallest_n, *seen["n"])).tolist(),
    }


def define(file: netCDF4.Dataset, manifest: Manifest, axes: Axes) -> None:
    """Write all but what the checkpoints give."""
    file.set_fill_off()  # every value is written once
    for name, values in axes.items():
        file.createDimension(name, len(values))
        _put(file, name, [name], values)
    for name, (kind, last, meaning) in _VARIABLES.items():
        fill = np.nan if kind != "i1" else None
        variable = file.createVariable(name, kind, (*CELL, "replicate", *last), fill_value=fill)
        variable.long_name = meaning
    file["status"].setncatts(Status.flags())

    config = manifest["config"]
    dims = dict(zip(PARTS, ("noise", "amplitude", "estimator"), strict=True))
    parts = {key: [manifest["parts"][key][x] for x in axes[dim]] for key, dim in dims.items()}
    laws, shapes = parts["noise"], parts["amplitude"]
    constants = [shape["constant"] for shape in shapes]
    for name in ("assumption_a", "assumption_b"):
        holds = np.outer([law[name] for law in laws], [shape[name] for shape in shapes])
        if name == "assumption_a":
            holds |= np.array([a == 0 for a in constants])
            inside = np.multiply.outer(np.greater(axes["H"], 0.5), holds)
            _put(file, "in_theorem", ["H", "noise", "amplitude"], inside)
        _put(file, name, ["noise", "amplitude"], holds)
    _put(file, "family", ["estimator"], [part["family"] for part in parts["estimators"]])
    of_shapes = [
        specs.spec_of(replace(Part.from_record(shape["record"]), curve=shape.get("curve")))
        for shape in shapes
    ]
    of_estimators = [
        specs.spec_of(Part.from_record(part["record"])) for part in parts["estimators"]
    ]
    _put(file, "amplitude_spec", ["amplitude"], of_shapes)
    _put(file, "estimator_spec", ["estimator"], of_estimators)
    _put(
        file,
        "n_used",
        ["n", "estimator"],
        [
            [
                dyadic(n) if entry_of(specs.part_of(s)).needs == Needs.ENERGIES else n
                for s in of_estimators
            ]
            for n in axes["n"]
        ],
    )
    for key in ("seed", "wavelet", "normalization"):  # unlike attributes, these outlast xr.concat
        file.createVariable(f"run_{key}", str, [])[...] = np.array(str(config[key]), object)
    _put_parameters(file, {dim: parts[key] for key, dim in dims.items()})

    whole = {**config, **{key: axes[key] for key in ("H", "sigma", "n")}}
    whole |= {key: [part["record"] for part in parts[key]] for key in PARTS}
    packages = ("numpy", "scipy", "numba", "PyWavelets", "xarray", "netCDF4")
    versions = {"hurst-mc": __version__, "python": platform.python_version()}
    file.setncatts(
        {
            "format_version": FORMAT_VERSION,
            "config": json.dumps({**whole, "replicates": len(axes["replicate"])}),
            "seed": str(config["seed"]),
            "wavelet": config["wavelet"],
            "normalization": config["normalization"],
            "command": manifest["command"].encode(errors="replace").decode(),
            "versions": json.dumps(versions | {name: version(name) for name in packages}),
        }
    )


def _put_parameters(file: netCDF4.Dataset, parts: dict[str, list[Any]]) -> None:
    """A numeric coordinate for each parameter that was a grid; NaN for a part that has none."""
    columns = {}
    for dim, members in parts.items():
        for name in {name: None for x in members for name in Part.from_record(x["record"]).varied}:
            values = [Part.from_record(x["record"]).params.get(name, np.nan) for x in members]
            if all(isinstance(value, int | float) for value in values) and name.isidentifier():
                columns[dim, name] = np.array(values, dtype=float)
    taken = [*file.variables, "engine", "approximate", "outdated", *(name for _, name in columns)]
    names = [name if taken.count(name) == 1 else f"{dim}_{name}" for dim, name in columns]
    for name, ((dim, _), column) in zip(names, columns.items(), strict=True):
        _put(file, name, [dim], column)
    if names:
        file.setncattr("coordinates", " ".join(names))


def put_origins(file: netCDF4.Dataset, engines: Array, outdated: Array) -> None:
    """`engines` names the one that drew each cell, or is empty where none has yet."""
    path, drawn = ((engines == name).any((0, 1)) for name in ("path", "coefficients"))
    names = np.array(["none", "path", "coefficients", "mixed"])[path + 2 * drawn]
    _put(file, "engine", ["noise", "amplitude", "n"], names)
    _put(file, "approximate", list(CELL), engines == "coefficients")
    _put(file, "outdated", [*CELL, "estimator"], outdated)


def _put(file: netCDF4.Dataset, name: str, dims: list[str], values: Any) -> None:
    array = np.asarray(values)
    if array.dtype.kind == "U":
        file.createVariable(name, str, dims)[:] = array.astype(object)
    elif array.dtype.kind == "b":
        file.createVariable(name, "i1", dims)[:] = array
        file[name].setncattr("dtype", "bool")  # xarray's convention
    else:
        file.createVariable(name, array.dtype, dims)[:] = array
