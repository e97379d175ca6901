"""python -m experiments.accuracy: the tables of docs/estimators.md and docs/series.md."""

import argparse
from pathlib import Path
from typing import Any

import numpy as np

import hurst_mc as hm
from experiments import series_accuracy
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


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m experiments.accuracy", description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("outputs", "accuracy"))
    parser.add_argument("--replicates", type=int, default=2000)
    args = parser.parse_args()
    for name, grid in STUDIES.items():
        share = 2 if 2**20 in np.ravel(grid["n"]) else 1  # such a replicate is slow
        grid = {"estimators": [name], "replicates": max(2, args.replicates // share), **grid}
        summary = hm.summarize(hm.run_study("efficiency", out=args.out / name, **grid))
        dims = ["n", "noise", "amplitude", "estimator"]
        rows: list[list[Field]] = []
        for (n, *labels), cells in summary.to_dataframe().groupby(dims, sort=False):
            pairs = [
                f"{measured(c.bound_ratio, c.bound_ratio_mcse)}, {c.coverage:.1%}"
                for c in cells.itertuples()
            ]
            rows.append([Size(int(n)), *labels, *pairs])
        header = [*dims, *(f"H = {H}" for H in summary["H"].values)]
        print(
            Table(header, sorted(rows, key=lambda row: row[0]), optional=tuple(dims)).to_markdown()
        )
    for table in series_accuracy.tables(max(2, args.replicates // 2)):
        print(table.to_markdown(), flush=True)


if __name__ == "__main__":
    main()
