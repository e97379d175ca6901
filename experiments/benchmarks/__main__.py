"""python -m experiments.benchmarks [TABLE …]: measure every table, or the named ones."""

import argparse
import os
import sys
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from hurst_mc.report.tables.markup import Table

# Before any library starts its threads.
for _name in ("OMP", "OPENBLAS", "MKL", "RAYON", "NUMBA"):
    os.environ[f"{_name}_NUM_THREADS"] = "1"


def _makers() -> dict[str, Callable[[], "Table"]]:
    """Return the function that measures each table, by the table's name."""
    from experiments.benchmarks import estimation, growth, own_code, speed
    from experiments.benchmarks.timing import against_rivals

    with_rivals = {
        "estimators": (estimation.whittle, estimation.paper_sizes, estimation.exact),
        "reader": (estimation.reader,),
        "generators": (speed.generators,),
        "signals": (speed.signals,),
        "studies": (speed.published_column, speed.replicates, speed.sweep),
        "engines": (speed.engines,),
        "compilation": (speed.compilation,),
        "command": (speed.start_up, speed.workers),
        "own_estimator": (own_code.own_estimator,),
    }
    return {
        **{name: partial(against_rivals, *rows) for name, rows in with_rivals.items()},
        "small_studies": own_code.small_studies,
        "large_inputs": estimation.large_inputs,
        "with_n": growth.with_n,
        "with_replicates": growth.with_replicates,
        "with_cells": growth.with_cells,
    }


def main() -> None:
    from experiments.benchmarks.timing import SCORE
    from hurst_mc.report.write import write_table

    makers = _makers()
    parser = argparse.ArgumentParser(prog="python -m experiments.benchmarks", description=__doc__)
    parser.add_argument("tables", nargs="*", help=f"of {', '.join(makers)}; by default all")
    parser.add_argument("--out", type=Path, default=Path("outputs", "bench"))
    args = parser.parse_args()
    if unknown := set(args.tables) - set(makers):
        parser.error(f"no table {min(unknown)}; choose from {', '.join(makers)}")
    for name in args.tables or makers:
        print(f"timing {name}", file=sys.stderr)
        table = makers[name]()
        write_table(replace(table, csv_only=SCORE), args.out / name)
        print(f"{table.text()}\n", flush=True)


if __name__ == "__main__":
    main()
