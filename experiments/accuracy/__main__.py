"""python -m experiments.accuracy: the tables of docs/accuracy.md."""

import argparse
from collections.abc import Callable
from functools import partial
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

import hurst_mc as hm
from experiments.accuracy import interval_accuracy, level_coverage, series_accuracy
from experiments.running import as_command
from hurst_mc.axes import PART_AXES
from hurst_mc.report.tables.fields import Field, Size, measured
from hurst_mc.report.tables.markup import Table
from hurst_mc.report.write import write_table

_REPLICATES = 2000
STUDIES: dict[str, dict[str, Any]] = {
    "adaptive": {"n": [2**22, 2**26, 2**30], "amplitude": 1},
    "whittle": {
        "n": [2**12, 2**16],
        "noise": ["gaussian", "laplace"],
        "amplitude": [0.1, 1, "sine"],
    },
    # Both sides of the size at which `auto` changes engine, and far beyond it.
    "wavelet_ml": {"n": [2**20, 2**21, 2**28], "amplitude": [0, 0.01, 1]},
    "no_noise": {"n": 2**11, "amplitude": 0, "estimators": ["whittle", "wavelet_ml", "variations"]},
}


def _entry(cell: Any) -> str:
    ratio = str(measured(cell.bound_ratio, cell.bound_ratio_mcse))
    return ratio if np.isnan(cell.coverage) else f"{ratio}, {cell.coverage:.1%}"


def _table(summary: xr.Dataset) -> Table:
    """Return the RMSE over the bound, and the coverage, with a column for each H."""
    parts = [axis.name for axis in PART_AXES if axis.name in summary.dims]
    rows: list[list[Field]] = []
    for (n, *labels), over_H in summary.to_dataframe().groupby(["n", *parts], sort=False):
        fields = [_entry(one) for one in over_H.itertuples()]
        rows.append([Size(int(n)), *labels, *fields])
    rows.sort(key=itemgetter(0))  # by n
    header = ["n", *parts, *(f"H = {H}" for H in summary["H"].values)]
    return Table(header, rows, optional=("n", *parts))


def _accuracy(name: str, out: Path, replicates: int) -> Table:
    grid = STUDIES[name]
    if 2**20 in np.ravel(grid["n"]):  # such a replicate is slow
        replicates //= 2
    overrides = {"estimators": [name], "replicates": max(2, replicates), **grid}
    return _table(hm.summarize(hm.run_study("efficiency", out=out / name, **overrides)))


def _makers(out: Path, replicates: int) -> dict[str, Callable[[], Table]]:
    """Return the function that measures each table, by the table's name."""
    half = max(2, replicates // 2)
    return {
        **{name: partial(_accuracy, name, out, replicates) for name in STUDIES},
        "level_coverage": partial(level_coverage.table, out, replicates),
        "intervals": partial(interval_accuracy.table, half),
        "silent_misses": partial(series_accuracy.without_options, half),
        "right_options": partial(series_accuracy.with_options, half),
    }


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m experiments.accuracy", description=__doc__)
    parser.add_argument("tables", nargs="*", help="by default all")
    parser.add_argument("--out", type=Path, help="default: outputs/accuracy, or accuracy-trial")
    parser.add_argument("--replicates", type=int, default=_REPLICATES)
    args = parser.parse_args()
    is_trial = args.replicates != _REPLICATES  # its tables must not reach the manual
    out = args.out or Path("outputs", "accuracy-trial" if is_trial else "accuracy")
    makers = _makers(out, args.replicates)
    if unknown := set(args.tables) - set(makers):
        parser.error(f"no table {min(unknown)}; choose from {', '.join(makers)}")
    for name in args.tables or makers:
        table = makers[name]()
        write_table(table, out / name)
        print(f"{name}\n\n{table.text()}\n", flush=True)


if __name__ == "__main__":
    as_command(main)
