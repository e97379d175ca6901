"""One replicate again, for debugging."""

import json
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from hurst_mc.config.schema import PARTS, read_study
from hurst_mc.core import checks
from hurst_mc.core.errors import InputError
from hurst_mc.core.grids import as_list, read_sizes, rounded
from hurst_mc.core.labels import number_label
from hurst_mc.engines import path as path_engine
from hurst_mc.estimators.adaptive import fixed_level
from hurst_mc.estimators.protocol import Status
from hurst_mc.runner.chunk import compute
from hurst_mc.runner.plan import plan
from hurst_mc.store.extent import CELL, PER_ESTIMATOR
from hurst_mc.store.folder import Store
from hurst_mc.store.results import open_lazily


def _stored_config(path: Path) -> dict[str, Any]:
    if not (path / "study.json").exists():
        with open_lazily(path) as ds:
            return json.loads(ds.attrs["config"])
    store = Store.open(path)
    config = dict(store.manifest["config"])
    config |= {key: [p["record"] for p in store.manifest["parts"][key].values()] for key in PARTS}
    if store.results.exists():  # it has the cells of earlier requests too
        with open_lazily(path) as ds:
            earlier = json.loads(ds.attrs["config"])
        config |= {key: sorted({*config[key], *earlier[key]}) for key in ("H", "sigma", "n")}
        config["replicates"] = max(config["replicates"], earlier["replicates"])
    return config


def _pick(key: str, wanted: Any, stored: list[Any]) -> Any:
    """The stored value or part that `wanted` names. A function stands for itself."""
    by_name = {v["label"] if key in PARTS else number_label(v): v for v in stored}
    if wanted is None and len(stored) > 1:
        raise InputError(f"the study has several values of {key}; give one of {', '.join(by_name)}")
    if wanted is None:
        return stored[0]
    if callable(wanted):
        known = [
            v for v in stored if v["name"] == f"<python>:{getattr(wanted, '__name__', 'partial')}"
        ]
        known = known if len(known) == 1 else []  # which of several, only its own label tells
        return {**(known[0] if known else {}), "name": wanted}
    wanted = read_sizes(wanted)[0] if key == "n" else rounded(wanted)
    name = number_label(wanted) if isinstance(wanted, int | float) else str(wanted)
    return by_name[checks.choice(key, name, by_name)]


def replay(
    path: str | PathLike[str],
    *,
    replicate: int,
    H: float | None = None,
    sigma: float | None = None,
    noise: Any = None,
    amplitude: Any = None,
    n: int | str | None = None,
    estimators: Any = None,
) -> xr.Dataset:
    """Draw one replicate of a stored study again, and estimate from it, in this process.

    The dataset holds the variables of a results file and, under the path engine, the signal `x`
    and the observations `y`. Unlike opening results, this runs the user's functions.

    Parameters
    ----------
    path
        A run's folder, or its results.nc.
    replicate
        Counted from 0.
    H, sigma, noise, amplitude, n
        The cell. Name each axis that has several values.
    estimators
        Some of the study's; by default, all.

    Examples
    --------
    >>> _ = run_study(H=0.6, n=256, replicates=4, out="again")
    >>> replay("again", replicate=3)["y"].size
    257
    """
    config = _stored_config(Path(path).expanduser())
    replicate = checks.integer("replicate", replicate, 0)
    if replicate >= config["replicates"]:
        last = config["replicates"] - 1
        raise InputError(f"replicate={replicate} is not in the study; use 0 to {last}")
    for key, wanted in zip(CELL, (H, sigma, noise, amplitude, n), strict=True):
        config[key] = [
            _pick(
                key, np.asarray(wanted).item() if hasattr(wanted, "item") else wanted, config[key]
            )
        ]
    if estimators is not None:
        config["estimators"] = [
            _pick("estimators", e, config["estimators"]) for e in as_list(estimators)
        ]
    for key in PARTS:
        for part in config[key]:
            if str(part["name"]).startswith("<python>:"):
                raise InputError(
                    f"{part['label']} was a Python object; pass it to replay as {key}="
                )

    study = read_study({**config, "replicates": 1}, {})
    rows = range(replicate, replicate + 1)
    chunk = replace(plan(study, 1)[0], estimators=study.estimators, replicates=rows)
    outcome = compute(chunk).outcome
    values = {name: array[0, 0] for name, array in outcome.arrays.items()}
    ds = xr.Dataset(
        {
            **{name: ("estimator", values[name]) for name in PER_ESTIMATOR},
            **{name: ((), values[name]) for name in ("level_star", "noise_sd")},
            "energy": ("level", values["energy"]),
            "H_fixed": ("level", fixed_level(values["energy"])),
        },
        coords={
            **dict(zip(CELL, (study.H[0], *chunk.extent.variants[0], study.n[0]), strict=True)),
            "replicate": replicate,
            "estimator": list(chunk.extent.estimators),
            "level": study.wavelet.levels(study.n[0]),
        },
        attrs={
            "engine": chunk.engine,
            "messages": json.dumps(
                [{"estimator": e, "message": m} for *_, e, m in outcome.messages]
            ),
        },
    )
    ds["status"].attrs = Status.flags()
    if chunk.engine == "path":
        ds["x"] = "time", study.sigma[0] * next(path_engine.signals(chunk.source, rows, 2))[1][0]
        ds["time"] = np.arange(study.n[0] + 1) / study.n[0]
        batch = next(path_engine.draw(chunk.source, chunk.variants, rows, 2))[2]
        if not isinstance(batch, str) and batch.samples is not None:
            ds["y"] = "time", batch.samples[0]
    return ds
