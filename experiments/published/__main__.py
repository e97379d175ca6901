"""python -m experiments.published: redo published studies, and print ours beside theirs."""

import argparse
from functools import cache, partial
from importlib import import_module
from pathlib import Path

import xarray as xr

from experiments.published.comparison import MOST_STANDARD_ERRORS, side_by_side
from experiments.running import as_command, finished_study
from hurst_mc.core.atomic import write_if_changed
from hurst_mc.report.write import write_table

SOURCES = (
    "shimotsu_phillips",
    "hurvich_chen",
    "lrdbench",
    "lmsparest",
    "cont_das",
    "bibinger_yu_zhang",
    "bennedsen_lunde_pakkanen",
    "mcleod_yu_krougly",
)
_TRIAL_REPLICATES = 4


def _run(out: Path, small: bool, study: str) -> xr.Dataset:
    overrides = {"replicates": _TRIAL_REPLICATES} if small else {}
    return finished_study(study, out / study, **overrides)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m experiments.published", description=__doc__)
    parser.add_argument("sources", nargs="*", help=f"of {', '.join(SOURCES)}; by default all")
    parser.add_argument("--out", type=Path, help="default: outputs/published, or published-small")
    parser.add_argument("--small", action="store_true", help="a trial, with a few replicates")
    args = parser.parse_args()
    if unknown := set(args.sources) - set(SOURCES):
        parser.error(f"no source {min(unknown)}; choose from {', '.join(SOURCES)}")
    out = args.out or Path("outputs", "published-small" if args.small else "published")
    run = cache(partial(_run, out, args.small))

    agreements = []
    for name in args.sources or SOURCES:
        source = import_module(f"experiments.published.{name}")
        comparisons = list(source.comparisons(run))
        agreements += [comparison.agrees for comparison in comparisons]
        table = side_by_side(comparisons)
        write_table(table, out / name)
        print(f"{source.TITLE}\n\n{table.text()}\n", flush=True)
        if hasattr(source, "finding"):
            introduction, table = source.finding(run)
            write_table(table, out / f"{name}_finding")
            print(f"{introduction}\n\n{table.text()}\n")
    count = (
        f"{sum(agreements)} of {len(agreements)} figures are within {MOST_STANDARD_ERRORS} "
        "combined standard errors."
    )
    if not args.sources:
        write_if_changed(out / "count.md", f"{count}\n".encode())
    print(f"{count} Standard errors are in brackets.")


if __name__ == "__main__":
    as_command(main)
