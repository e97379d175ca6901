"""Opening a results file."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike

import xarray as xr

from hurst_mc.axes import SIGNAL
from hurst_mc.core import shell
from hurst_mc.core.errors import InputError
from hurst_mc.core.memory import require_memory
from hurst_mc.core.paths import user_path
from hurst_mc.estimators.calling.outputs import outputs_among
from hurst_mc.store import outdated, version1
from hurst_mc.store.folder import has_study
from hurst_mc.store.layout import NETCDF, open_file
from hurst_mc.store.returns import are_unusual
from hurst_mc.store.variables import (
    FACTS_OF_FORMAT_4,
    FORMAT_VERSION,
    PLAIN_VERSION,
    SIGNAL_VERSION,
    USUAL_OUTPUTS,
)

_ANALYSIS_COPIES = 5  # a summary takes about so many times the memory of the estimates


def upgraded(ds: xr.Dataset) -> xr.Dataset:
    """Return results of any format version, or a selection of them, with today's variables."""
    return version1.upgraded_results(ds)


def has_signal_axis(ds: xr.Dataset) -> bool:
    """Tell whether the study named a signal. The axis may have been narrowed to one since."""
    return "signal_spec" in ds


def without_signal_axis(ds: xr.Dataset) -> xr.Dataset:
    """Return the results on fBm, as a study that names no signal has them."""
    on_axis = [name for name in ds.variables if ds[name].dims == (SIGNAL.name,)]
    plain = ds.sel({SIGNAL.name: SIGNAL.implied}).drop_vars(on_axis)
    is_newest = ds.attrs["format_version"] == FORMAT_VERSION
    return plain if is_newest else plain.assign_attrs(format_version=PLAIN_VERSION)


def without_others_outputs(ds: xr.Dataset) -> xr.Dataset:
    """Return a selection of estimators, as a study of those alone has them."""
    if "outputs" not in ds.data_vars:
        return ds
    listed = [names.split() for names in ds["outputs"].values.tolist()]
    kept = set(USUAL_OUTPUTS).union(*listed)
    unused = [output.name for output in outputs_among(ds.data_vars) if output.name not in kept]
    if "seconds" in ds.data_vars and not ds["seconds"].count():
        unused.append("seconds")
    if "unrecorded" in ds.data_vars and not ds["unrecorded"].any():
        unused.append("unrecorded")
    ds = ds.drop_vars(unused)
    if "seconds" in ds.data_vars or any(map(are_unusual, listed)):
        return ds
    version = SIGNAL_VERSION if has_signal_axis(ds) else PLAIN_VERSION
    return ds.drop_vars(FACTS_OF_FORMAT_4, errors="ignore").assign_attrs(format_version=version)


@contextmanager
def open_lazily(path: str | PathLike[str]) -> Iterator[xr.Dataset]:
    """Open the results of a folder or a file. Values are read only when they are used."""
    with NETCDF, _open(path) as ds:
        # A file that was built in memory lists its variables by the alphabet, and not axes first.
        axes = ds["H_hat"].dims
        yield upgraded(ds[[*axes, *(name for name in ds.variables if name not in axes)]])


def _open(path: str | PathLike[str]) -> xr.Dataset:
    file = user_path(path)
    if file.is_dir():
        file = file / "results.nc"
    if not file.exists():
        if has_study(file.parent):
            way_out = f"run: hurst-mc collect {shell.quoted(file.parent)}"
            raise InputError(f"{file} does not exist; {way_out}")
        raise InputError(f"{file} does not exist; name a run's out= folder")
    try:
        ds = xr.open_dataset(xr.backends.NetCDF4DataStore(open_file(file)))
    except (OSError, ValueError, RuntimeError):
        raise InputError(
            f"{file} is damaged or not netCDF; `hurst-mc collect` rebuilds it"
        ) from None
    if fault := _why_not_results(ds):
        ds.close()
        raise InputError(f"{file} {fault}")
    return ds


def _why_not_results(ds: xr.Dataset) -> str | None:
    version = ds.attrs.get("format_version")
    if version is not None and version not in range(1, FORMAT_VERSION + 1):
        return f"has format version {version}; upgrade hurst-mc to open it"
    if version is None or "H_hat" not in ds:
        return "is not a results file of hurst-mc; name a run's out= folder"
    return None


def open_results(path: str | PathLike[str]) -> xr.Dataset:
    """Return a study's results, read into memory. No code of a user's is run.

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
    """Read the results into memory. Without `levels`, the variables that only figures need are left
    out, which are most of the file; room must then be left for a summary."""
    with open_lazily(path) as ds:
        need = ds.nbytes
        if not levels:
            ds = ds.drop_vars(["energy", "H_fixed"])
            need = _ANALYSIS_COPIES * ds.nbytes
        require_memory(need, str(path), "read parts of it with xarray.open_dataset")
        ds = ds.load()
    if ds["outdated"].any():
        warnings.warn(f"in {path}, {outdated.ADVICE}", stacklevel=3)
    return ds
