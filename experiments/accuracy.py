"""python -m experiments.accuracy: the tables of docs/estimators.md and docs/series.md."""

import argparse
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

import hurst_mc as hm
from experiments import interval_accuracy, series_accuracy
from hurst_mc.axes import PART_AXES
from hurst_mc.report.tables.fields import Field, Size, measured
from hurst_mc.report.tables.markup import Table

STUDIES: dict[str, dict[str, Any]] = {
    "whittle": {
        "n": [2**12, 2**16],
        "noise": ["gaussian", "laplace"],
        "amplitude": [0.1, 1, "sine"],
    },
    # Both sides of the size at which `auto` changes engine, and far beyond it.
    "wavelet_ml": {"n": [2**20, 2**21, 2**28], "amplitude": [0, 0.01, 1]},
    "no_noise": {"n": 2**11, "amplitude": 0, "estimators": ["whittle", "wavelet_ml", "variations"]},
}


def _table(summary: xr.Dataset) -> Table:
    """Return the RMSE over the bound, and the coverage, with a column for each H."""
    parts = [axis.name for axis in PART_AXES if axis.name in summary.dims]
    rows: list[list[Field]] = []
    for (n, *labels), over_H in summary.to_dataframe().groupby(["n", *parts], sort=False):
        fields = [
            f"{measured(one.bound_ratio, one.bound_ratio_mcse)}, {one.coverage:.1%}"
            for one in over_H.itertuples()
        ]
        rows.append([Size(int(n)), *labels, *fields])
    rows.sort(key=itemgetter(0))  # by n
    header = ["n", *parts, *(f"H = {H}" for H in summary["H"].values)]
    return Table(header, rows, optional=("n", *parts))


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m experiments.accuracy", description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("outputs", "accuracy"))
    parser.add_argument("--replicates", type=int, default=2000)
    args = parser.parse_args()
    for name, grid in STUDIES.items():
        replicates = args.replicates
        if 2**20 in np.ravel(grid["n"]):  # such a replicate is slow
            replicates //= 2
        overrides = {"estimators": [name], "replicates": max(2, replicates), **grid}
        ds = hm.run_study("efficiency", out=args.out / name, **overrides)
        print(_table(hm.summarize(ds)).to_markdown())
    replicates = max(2, args.replicates // 2)
    print(interval_accuracy.table(replicates).to_markdown(), flush=True)
    for table in series_accuracy.tables(replicates):
        print(table.to_markdown(), flush=True)


if __name__ == "__main__":
    main()
