"""Opening a results file."""

from os import PathLike
from pathlib import Path

import xarray as xr

from hurst_mc.errors import InputError
from hurst_mc.machine import require_memory
from hurst_mc.store.layout import open_file
from hurst_mc.store.manifest import FORMAT_VERSION


def open_lazily(path: str | PathLike[str]) -> xr.Dataset:
    file = Path(path).expanduser()
    file = file / "results.nc" if file.is_dir() else file
    if not file.exists():
        started = (file.parent / "study.json").exists()
        way_out = f"run: hurst-mc collect {file.parent}" if started else "name a run's out= folder"
        raise InputError(f"{file} does not exist; {way_out}")
    try:
        ds = xr.open_dataset(xr.backends.NetCDF4DataStore(open_file(file)))
    except (OSError, ValueError, RuntimeError):
        raise InputError(
            f"{file} is damaged or not netCDF; `hurst-mc collect` rebuilds it"
        ) from None
    version = ds.attrs.get("format_version")
    if version != FORMAT_VERSION or "H_hat" not in ds:
        ds.close()
        if version is None or version == FORMAT_VERSION:
            raise InputError(f"{file} is not a results file of hurst-mc; name a run's out= folder")
        raise InputError(f"{file} has format version {version}; upgrade hurst-mc to open it")
    return ds


def open_results(path: str | PathLike[str]) -> xr.Dataset:
    """A run's folder or its results.nc, read into memory. Nothing that it names is imported."""
    with open_lazily(path) as ds:
        require_memory(ds.nbytes, str(path), "read parts of it with xarray.open_dataset")
        return ds.load()
