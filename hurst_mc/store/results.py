"""Opening a results file."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path

import xarray as xr

from hurst_mc.core.errors import InputError
from hurst_mc.core.memory import require_memory
from hurst_mc.store import outdated, version1
from hurst_mc.store.extent import FORMAT_VERSION
from hurst_mc.store.layout import NETCDF, open_file


def upgraded(ds: xr.Dataset) -> xr.Dataset:
    """Results of any format version, or a selection of them, with today's variables."""
    return version1.upgraded(ds)


@contextmanager
def open_lazily(path: str | PathLike[str]) -> Iterator[xr.Dataset]:
    with NETCDF, _open(path) as ds:
        yield version1.upgraded(ds)


def _open(path: str | PathLike[str]) -> xr.Dataset:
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
    if (
        (newer := version not in (None, *range(1, FORMAT_VERSION + 1)))
        or version is None
        or "H_hat" not in ds
    ):
        ds.close()
        if not newer:
            raise InputError(f"{file} is not a results file of hurst-mc; name a run's out= folder")
        raise InputError(f"{file} has format version {version}; upgrade hurst-mc to open it")
    return ds


def open_results(path: str | PathLike[str]) -> xr.Dataset:
    """A study's results, read into memory. Nothing that they name is imported.

    Parameters
    ----------
    path
        A run's folder, or its results.nc, of any format version.

    Examples
    --------
    >>> _ = run_study(H=0.6, n=256, replicates=4, out="mine")
    >>> open_results("mine").sizes["replicate"]
    4
    """
    return load_results(path, levels=True)


def load_results(path: str | PathLike[str], levels: bool) -> xr.Dataset:
    """The variables over `levels` take most of the room, and only figures need them."""
    with open_lazily(path) as ds:
        ds = ds if levels else ds.drop_vars(["energy", "H_fixed"])
        require_memory(
            ds.nbytes * (1 if levels else 5), str(path), "read parts of it with xarray.open_dataset"
        )
        ds = ds.load()
    if ds["outdated"].any():
        warnings.warn(f"in {path}, {outdated.ADVICE}", stacklevel=3)
    return ds
