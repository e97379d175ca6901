"""python -m experiments.public_data NILE.csv VOLATILITY.csv: `estimate` beside published values.

The data belong to others, and are not part of the project. Each file has one column of values.
"""

import argparse
from pathlib import Path

import pandas as pd

import hurst_mc as hm
from hurst_mc.report.tables.fields import Field
from hurst_mc.report.write import write_table


def _row(series: str, model: str, fit: hm.Estimate, published: str) -> list[Field]:
    return [series, model, f"{fit.H:.3f} ({fit.se:.3f})", published]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m experiments.public_data", description=__doc__)
    parser.add_argument("nile", type=Path, help="the yearly minima of the Nile")
    parser.add_argument("volatility", type=Path, help="the S&P 500's log realised volatility")
    parser.add_argument("--out", type=Path, default=Path("outputs", "accuracy"))
    args = parser.parse_args()
    try:
        nile = pd.read_csv(args.nile).iloc[:, 0]
        volatility = pd.read_csv(args.volatility).iloc[:, 0]
    except OSError as error:
        parser.error(str(error))
    of_nile = hm.estimate(nile, kind="increments", noise_sd=0)
    without_noise = hm.estimate(volatility, noise_sd=0)
    rows = [
        _row("Nile minima", "increments, with no noise", of_nile, "0.8315"),
        _row("S&P 500 volatility", "a path, with no noise", without_noise, "0.124 to 0.128"),
        _row("S&P 500 volatility", "a path, with its noise fitted", hm.estimate(volatility), ""),
    ]
    table = hm.Table(["series", "taken as", "Ĥ (standard error)", "published"], rows)
    write_table(table, args.out / "public_data")
    print(table)


if __name__ == "__main__":
    main()
