"""One replicate again, for debugging."""

import json
import warnings
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from hurst_mc.axes import BY_NAME, CELL_DIMS, ESTIMATOR, NUMERIC_AXES, PART_AXES, Axis, Kind
from hurst_mc.config.schema import read_study
from hurst_mc.config.study import Study
from hurst_mc.core import checks
from hurst_mc.core.errors import Failure, InputError
from hurst_mc.core.grids import as_list, read_sizes, rounded
from hurst_mc.core.labels import number_label
from hurst_mc.core.paths import user_path
from hurst_mc.engines import path as path_engine
from hurst_mc.engines.blocks import BlockSizes
from hurst_mc.engines.choice import Engine
from hurst_mc.estimators.adaptive import fixed_level
from hurst_mc.estimators.calling.protocol import Status
from hurst_mc.model.signals.catalogue import duration_of
from hurst_mc.plugins.parts import Part
from hurst_mc.plugins.snapshot import begin_snapshot
from hurst_mc.plugins.user_code import UserFunction
from hurst_mc.runner.chunk import Chunk, compute
from hurst_mc.runner.plan import plan
from hurst_mc.runner.replay_check import StoredDigests, changed_code, changed_values
from hurst_mc.store.folder import Store, has_study
from hurst_mc.store.results import open_lazily
from hurst_mc.store.variables import per_replicate, variable_of


def replay(
    path: str | PathLike[str] | xr.Dataset, *, replicate: int, estimators: Any = None, **cell: Any
) -> xr.Dataset:
    """Draw one replicate of a stored study again, and estimate from it, in this process.

    The dataset holds the variables of a results file and, under the path engine, the signal `x`
    and the observations `y`. Unlike opening results, this runs the user's functions. It warns if
    their code has changed since the study ran, or if an estimate is not the stored one.

    Parameters
    ----------
    path
        A run's folder, its results.nc, or the dataset of those results.
    replicate
        Counted from 0.
    estimators
        Some of the study's; by default, all.
    **cell
        A value for each axis that has several, such as `H=0.6, noise="laplace"`. A part that was
        passed to `run_study` as a function is passed here again.

    Examples
    --------
    >>> _ = run_study(H=0.6, n=256, replicates=4, out="again")
    >>> replay("again", replicate=3)["y"].size
    257
    """
    checks.known_keys("axis", cell, CELL_DIMS)
    origin = path if isinstance(path, xr.Dataset) else user_path(path)
    stored, digests = _stored_study(origin)
    replicate = checks.integer("replicate", replicate, 0)
    if replicate >= stored.replicates:
        last = stored.replicates - 1
        raise InputError(f"replicate={replicate} is not in the study; use 0 to {last}")

    grid = dict(stored.grid)
    for name in CELL_DIMS:
        grid[name] = (_pick(BY_NAME[name], cell.get(name), stored.grid[name]),)
    if estimators is not None:
        picked = [_pick(ESTIMATOR, wanted, stored.estimators) for wanted in as_list(estimators)]
        grid[ESTIMATOR.name] = tuple(picked)
    study = _loaded(replace(stored, grid=grid, replicates=1, timing=False))

    (chunk,) = plan(study, chunk_seconds=1)
    chunk = replace(chunk, estimators=study.estimators, replicates=range(replicate, replicate + 1))
    ds = _estimates(chunk, study)
    if chunk.engine == Engine.PATH:
        _add_samples(ds, chunk)
    doubts = list(changed_code(study, digests))
    if isinstance(origin, xr.Dataset) or _has_results(origin):
        with _results(origin) as results:
            doubts += changed_values(ds, results)
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=2)
    return ds


def _has_results(path: Path) -> bool:
    # A folder has none until its first run has ended.
    return not has_study(path) or (path / "results.nc").exists()


def _results(origin: Path | xr.Dataset) -> AbstractContextManager[xr.Dataset]:
    return nullcontext(origin) if isinstance(origin, xr.Dataset) else open_lazily(origin)


def _stored_study(origin: Path | xr.Dataset) -> tuple[Study, StoredDigests]:
    """Return a study with every value that the folder or the results know; and its digests."""
    if isinstance(origin, xr.Dataset) or not has_study(origin):
        return _study_of_results(origin)
    store = Store.open(origin)
    study = store.manifest.study
    grid = dict(study.grid)
    for axis in PART_AXES:
        grid[axis.name] = tuple(known.part for known in store.manifest.known[axis.name].values())
    replicates = study.replicates
    if store.results.exists():  # it has the numbers of earlier requests too
        earlier, _ = _study_of_results(origin)
        replicates = max(replicates, earlier.replicates)
        for axis in NUMERIC_AXES:
            grid[axis.name] = tuple(sorted({*grid[axis.name], *earlier.grid[axis.name]}))
    study = replace(study, grid=grid, replicates=replicates).naming_all_it_holds()
    return study, store.manifest.users_digests()


def _study_of_results(origin: Path | xr.Dataset) -> tuple[Study, StoredDigests]:
    with _results(origin) as ds:
        if "config" not in ds.attrs:
            raise InputError("the dataset has no attribute 'config'; give replay the run's folder")
        study = Study.from_record(json.loads(ds.attrs["config"]))
        return study, json.loads(ds.attrs.get("digests", "{}"))


def _pick(axis: Axis, wanted: Any, stored: Sequence[Any]) -> Any:
    """Return the number or the part among `stored` that `wanted` names; for None, the only one."""
    by_text = {x.label if isinstance(x, Part) else number_label(x): x for x in stored}
    if wanted is None:
        if len(stored) > 1:
            options = ", ".join(by_text)
            raise InputError(f"the study has several values of {axis.key}; give one of {options}")
        return stored[0]
    if callable(wanted) and axis.kind is Kind.PART:
        return _with_function(wanted, stored)
    if hasattr(wanted, "item"):  # a coordinate of the results
        wanted = np.asarray(wanted).item()
    wanted = read_sizes(wanted)[0] if axis.kind is Kind.SIZE else rounded(wanted)
    text = number_label(wanted) if isinstance(wanted, int | float) else str(wanted)
    return by_text[checks.choice(axis.key, text, by_text)]


def _with_function(function: Any, stored: Sequence[Part]) -> Part:
    """Return the stored part that was a function of this name, with the function put back in.

    If there are several or none, the function goes without their label and parameters.
    """
    user = UserFunction.of(function)
    namesakes = [part for part in stored if part.name == user.reference]
    if len(namesakes) == 1:
        return replace(namesakes[0], user=user)
    return Part(user.reference, label="", user=user)


def _loaded(stored: Study) -> Study:
    """Return a stored study, read again as a config, which loads the user's code."""
    config = stored.record()
    for axis in PART_AXES:
        if axis.name not in stored.unnamed:
            config[axis.key] = [_entry(axis, part) for part in stored.grid[axis.name]]
    begin_snapshot()
    return read_study(config, folders={})


def _entry(axis: Axis, part: Part) -> dict[str, Any]:
    """Return the part as a config's entry, which can hold a function where a record cannot."""
    if not (part.user and part.user.is_object):
        return part.record()
    if part.user.function is None:
        raise InputError(f"{part.label} was a Python object; pass it to replay as {axis.key}=")
    return part.record() | {"name": part.user.function, "label": part.label or None}


def _estimates(chunk: Chunk, study: Study) -> xr.Dataset:
    """Return the results of a chunk of one cell and one replicate."""
    outcome = compute(chunk).outcome
    values = {name: array[0, 0] for name, array in outcome.arrays.items()}
    values["H_fixed"] = fixed_level(values["energy"])
    messages = [{"estimator": x.estimator, "message": x.text} for x in outcome.messages]
    ds = xr.Dataset(
        {name: (variable_of(name).last_dim or (), values[name]) for name in per_replicate(values)},
        coords={
            **chunk.extent.cells[0].on(study.named(CELL_DIMS)),
            "replicate": chunk.replicates.start,
            "estimator": list(chunk.extent.estimators),
            "level": chunk.source.wavelet.levels(chunk.source.n),
        },
        attrs={"engine": chunk.engine.value, "messages": json.dumps(messages)},
    )
    ds["status"].attrs = Status.flags()
    return ds


def _add_samples(ds: xr.Dataset, chunk: Chunk) -> None:
    """Add the chunk's X and its Y, unless a user's function fails to give them."""
    source = chunk.source
    sigma = chunk.variants[0].sigma
    # As in a study, a path that σ only multiplies is drawn for σ = 1.
    drawn_at = 1.0 if path_engine.is_linear_in_sigma(source) else sigma
    _, paths = next(path_engine.signals(source, drawn_at, chunk.replicates, BlockSizes(1)))
    if isinstance(paths, Failure):
        return
    ds["x"] = "time", sigma / drawn_at * paths[0]
    ds["time"] = np.arange(source.n + 1) / source.n * duration_of(source.signal, source.n)
    batch = next(path_engine.draw(source, chunk.variants, chunk.replicates, BlockSizes(1))).batch
    if not isinstance(batch, Failure) and batch.samples is not None:
        ds["y"] = "time", batch.samples[0]
