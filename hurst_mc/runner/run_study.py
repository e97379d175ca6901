"""A study from Python."""

import json
import sys
import tempfile
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

import xarray as xr

from hurst_mc.analysis.doubts import doubts
from hurst_mc.axes import NUMERIC_AXES, PART_AXES, SIGNAL
from hurst_mc.config.compose import Resolved, resolve
from hurst_mc.config.study import Study
from hurst_mc.core.errors import InputError
from hurst_mc.core.memory import require_memory
from hurst_mc.estimators.calling.protocol import Status
from hurst_mc.runner import outlook, resources
from hurst_mc.runner.backends.slurm import Slurm
from hurst_mc.runner.execution import Execution
from hurst_mc.runner.job import Job, job_of
from hurst_mc.runner.lifecycle import Listener, carry_out
from hurst_mc.store.collect import collect
from hurst_mc.store.results import (
    has_signal_axis,
    open_lazily,
    without_others_outputs,
    without_signal_axis,
)

_CALLER = 4  # frames from a listener's method, through `carry_out` and `run_study`, to the user


def run_study(
    study: str | PathLike[str] | Mapping[str, Any] = "rates", **overrides: Any
) -> xr.Dataset:
    """Run a study, with config keys as overrides, and return its results.

    The default study has `normalization="paper"`, while `fbm`, `cramer_rao` and `estimate` default
    to "unit". Give both the same before you compare their numbers.

    Parameters
    ----------
    study
        A shipped study's name, a YAML file, or a mapping of config keys, such as the `DictConfig`
        of a Hydra program. A mapping's `report` counts only if the run has an `out`.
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
    if isinstance(study, Mapping):
        resolved = _resolved_mapping(study, overrides)
        call = _call_text(resolved.config["study"], _changed(resolved.config))
    else:
        resolved = resolve({"study": study, "report": False, **overrides})
        call = _call_text(study, overrides)
    job = job_of(resolved)
    size = resources.results_bytes(job.study)
    require_memory(size, "the results", "use fewer cells or replicates")
    with _folder(job.execution) as folder:
        tally = carry_out(job, folder, call, _Warner())
        if tally.waiting:
            collect(folder)  # what is finished so far
        with open_lazily(folder) as ds:
            results = _requested(ds, tally.job.study).load()
    _tell_doubts(results)
    results.set_close(None)  # so that it can be pickled, as a launcher does with what a job returns
    return results


def _tell_doubts(results: xr.Dataset) -> None:
    for caution in doubts(results.transpose(..., "replicate")):
        if caution.is_warning:
            warnings.warn(caution.text, stacklevel=3)
        else:
            print(caution, file=sys.stderr)


def _resolved_mapping(mapping: Mapping[str, Any], overrides: Mapping[str, Any]) -> Resolved:
    resolved = resolve(overrides, mapping)
    wants_report = "report" in mapping and resolved.config["out"] is not None
    if "report" not in overrides and not wants_report:
        resolved.config["report"] = False
    return resolved


def _changed(config: Mapping[str, Any]) -> dict[str, Any]:
    """Return the keys in which a config differs from the shipped study under it."""
    usual = resolve({"study": config["study"], "report": False}).config
    return {key: value for key, value in config.items() if repr(value) != repr(usual[key])}


class _Warner(Listener):
    """Tells a Python caller what is amiss by warnings, so that they still get their results."""

    def starting(self, job: Job, folder: Path) -> None:
        if job.execution.progress:
            print(outlook.normalization(job), file=sys.stderr)
        for remark in outlook.remarks(job):
            print(f"note: {remark}", file=sys.stderr)
        for warning in outlook.warnings(job):
            warnings.warn(warning, stacklevel=_CALLER)

    def chunks_failed(self, message: str) -> None:
        warnings.warn(message, stacklevel=_CALLER)


@contextmanager
def _folder(execution: Execution) -> Iterator[Path]:
    """Yield the run's `out`, or else a temporary folder."""
    if execution.out is not None:
        yield execution.out
        return
    if isinstance(execution.backend, Slurm) or execution.report:
        raise InputError("backend='slurm' and report=True write to a folder; give out=")
    with tempfile.TemporaryDirectory(prefix="hurst-mc-") as name:
        yield Path(name)


def _call_text(study: str | PathLike[str], overrides: Mapping[str, Any]) -> str:
    """Return the call, as the results keep it for reproducing them."""
    arguments = [repr(str(study))]
    for key, value in overrides.items():
        if key not in ("out", "progress"):
            arguments.append(f"{key}={_literal(value)}")
    return f"hurst_mc.run_study({', '.join(arguments)})"


def _literal(value: Any) -> str:
    """Return an argument as Python code: a function by its name, and an array as a list."""
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_literal, value))}]"
    if getattr(value, "__name__", None):
        return value.__name__
    return repr(value.tolist() if hasattr(value, "tolist") else value)


def _requested(ds: xr.Dataset, study: Study) -> xr.Dataset:
    """Return the part of a folder's results that `study` asked for. The folder may hold more."""
    selection: dict[str, Any] = {axis.name: sorted(study.grid[axis.name]) for axis in NUMERIC_AXES}
    selection |= {name: study.coordinates(name) for name in study.named(x.name for x in PART_AXES)}
    selection["replicate"] = slice(0, study.replicates - 1)
    selection["level"] = slice(0, study.levels[-1])
    ds = without_others_outputs(ds.sel(selection))
    if SIGNAL.name in study.unnamed and has_signal_axis(ds):
        ds = without_signal_axis(ds)
    if ds.attrs["partial"]:
        absent = ds["status"].isin([Status.MISSING, Status.FAILED])
        ds.attrs["partial"] = int(absent.any())
    ds.attrs["config"] = json.dumps(study.record())
    del ds.attrs["finished"]  # a count for the whole file
    return ds
