"""The coverage of the interval of the paper's estimators, inside their window and before it."""

from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

import hurst_mc as hm
from hurst_mc.report.tables.fields import Field
from hurst_mc.report.tables.markup import Table

_WAVELETS = ("db2", "sym4")
_GRID: dict[str, Any] = {
    "H": [0.3, 0.6, 0.75, 0.9],
    "noise": ["gaussian", "laplace", "student_t", "exponential", "martingale"],
    "amplitude": [0, 0.1, 1, 3, "sine", "tanh", "bump"],
    "estimators": ["adaptive", "adaptive_known", "adaptive_scaled", {"name": "fixed", "level": 6}],
}
# The studies by their folders' names. The coefficient engine refuses an a(·) that varies at
# H = 0.3, and is no evidence on a noise law. So every observation is drawn, at sizes that σ = 8
# puts in the window.
_STUDIES: dict[str, dict[str, Any]] = {
    "path": {"n": "2**12..2**15", "sigma": [1, 8], "engine": "path"},
    "coefficients": {"n": "2**21..2**24", "H": [0.6, 0.75, 0.9], "engine": "coefficients"},
}
_TARGET = (0.93, 0.98)


def _cells(ds: xr.Dataset) -> pd.DataFrame:
    """Return each cell's coverage, and whether it is in the window.

    A cell in which most estimates are undefined has too few intervals, and is left out.
    """
    summary = hm.summarize(ds)
    fits = hm.fit_rates(ds)
    summary["inside"] = fits["asymptotic"] & (summary["n"] >= fits["n_from"])
    cells = summary[["coverage", "undefined", "inside"]].to_dataframe().reset_index()
    # With no noise, all laws give the same data.
    cells = cells[(cells["amplitude"] != "0") | (cells["noise"] == "gaussian")]
    return cells[cells["undefined"] < 0.5]


def _fields(cells: pd.DataFrame) -> list[Field]:
    coverage = cells["coverage"]
    if coverage.empty:
        return ["0", "", "", ""]
    return [
        f"{len(coverage):,}",
        f"{coverage.mean():.1%}",
        f"{coverage.min():.1%} to {coverage.max():.1%}",
        f"{coverage.between(*_TARGET).mean():.1%}",
    ]


def table(out: Path, replicates: int) -> Table:
    """Return a row for each estimator, and for each value of each other axis."""
    frames = []
    for wavelet, (name, grid) in product(_WAVELETS, _STUDIES.items()):
        folder = out / f"level_coverage-{wavelet}-{name}"
        config = _GRID | grid | {"wavelet": wavelet, "replicates": replicates, "out": folder}
        frames.append(_cells(hm.run_study(**config)).assign(wavelet=wavelet, engine=name))
    cells = pd.concat(frames)

    rows: list[list[Field]] = []
    for axis in ("estimator", "H", "noise", "amplitude", "wavelet", "engine"):
        for value, group in cells.groupby(axis, sort=False):
            inside, before = group[group["inside"]], group[~group["inside"]]
            rows.append([f"{axis} {value}", *_fields(inside), *_fields(before)[1:3]])
    header = ["cells with", "in the window", "mean", "range", "at 93–98%", "before: mean", "range "]
    return Table(header, rows, f"{replicates:,} replicates.")
