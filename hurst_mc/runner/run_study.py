"""A study from Python."""

import json
import sys
import tempfile
import warnings
from contextlib import ExitStack
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import xarray as xr

from hurst_mc.config.schema import Study
from hurst_mc.core.errors import InputError, RunError
from hurst_mc.core.memory import require_memory
from hurst_mc.estimators.protocol import Status
from hurst_mc.runner import outlook, resources
from hurst_mc.runner.job import describe_failures, finish, perform, prepare
from hurst_mc.store.results import open_lazily


def run_study(study: str | PathLike[str] = "rates", **overrides: Any) -> xr.Dataset:
    """Run a shipped study or a YAML file, with config keys as overrides, and return its results.

    Parameters
    ----------
    study
        A shipped study's name, or a YAML file.
    **overrides
        Config keys, such as `H`, `n`, `noise`, `amplitude`, `estimators` and `replicates`. With no
        `out`, nothing is left on disk. With one, finished work there is reused, and the dataset
        holds the cells that were asked for. `report=True` also writes the report. Under
        `backend="slurm"` this returns at once, with what is finished so far.

    Examples
    --------
    >>> run_study(H=[0.6, 0.8], n=1024, replicates=10)["H_hat"].dims
    ('H', 'sigma', 'noise', 'amplitude', 'n', 'replicate', 'estimator')
    """
    job = prepare({"study": study, "report": False, **overrides})
    execution = job.execution
    require_memory(
        resources.results_bytes(job.study), "the results", "use fewer cells or replicates"
    )
    shown = {key: value for key, value in overrides.items() if key not in ("out", "progress")}
    arguments = [repr(str(study)), *(f"{key}={_literal(value)}" for key, value in shown.items())]
    with ExitStack() as stack:
        folder = execution.out
        if folder is None:
            if execution.backend["name"] == "slurm" or execution.report:
                raise InputError("backend='slurm' and report=True write to a folder; give out=")
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="hurst-mc-")))
        job = job.for_folder(folder)
        for remark in outlook.remarks(job):
            print(f"note: {remark}", file=sys.stderr)
        for warning in outlook.unserved(job):
            warnings.warn(warning, stacklevel=2)
        last_step = partial(finish, report=execution.report)
        tally = perform(job, folder, f"hurst_mc.run_study({', '.join(arguments)})", last_step)
        if tally.failures:
            warnings.warn(describe_failures(tally.failures), stacklevel=2)
        finish(folder, execution.report and tally.complete)
        if tally.hopeless:
            raise RunError(tally.hopeless[0])
        with open_lazily(folder) as ds:
            return _requested(ds, job.study).load()


def _literal(value: Any) -> str:
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_literal, value))}]"
    return getattr(value, "__name__", None) or repr(getattr(value, "tolist", lambda: value)())


def _requested(ds: xr.Dataset, study: Study) -> xr.Dataset:
    ds = ds.sel(
        H=sorted(study.H),
        sigma=sorted(study.sigma),
        n=sorted(study.n),
        noise=[part.label for part in study.noise],
        amplitude=[part.label for part in study.amplitude],
        estimator=[part.label for part in study.estimators],
        replicate=slice(0, study.replicates - 1),
        level=slice(0, study.wavelet.levels(max(study.wavelet.smallest_n, *study.n))[-1]),
    )
    if ds.attrs["partial"]:
        absent = ds["status"].isin([Status.MISSING, Status.FAILED])
        ds.attrs["partial"] = int(absent.any())
    ds.attrs["config"] = json.dumps(study.record())
    del ds.attrs["finished"]  # a count for the whole file
    return ds
