"""python -m experiments: check every claim of the paper. Run it again to go on after a stop."""

import argparse
import sys
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

import hurst_mc as hm
from hurst_mc.errors import RunError
from hurst_mc.report import style
from hurst_mc.report.markup import Table
from hurst_mc.report.write import write_table

# Each is a config in conf/study/ and a script here; beside it, the sizes of its small version.
CLAIMS = {
    "theorem1": "2**22..2**28",
    "tightness": "2**20..2**26",
    "adaptation": "2**16..2**24",
    "energy": "2**22",
    "proposition2": "2**16..2**20",
    "assumption_a": "2**13",
    "theorem2": "2**20..2**24",
    "theorem3": "2**20..2**24",
    "no_noise": "2**10..2**13",
    "rough": "2**24..2**27",
    "noise_level": "2**24",
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m experiments", description=__doc__)
    parser.add_argument("claims", nargs="*", help=f"of {', '.join(CLAIMS)}; by default all")
    parser.add_argument("--out", type=Path, help="default: outputs/paper, or outputs/paper-small")
    parser.add_argument("--small", action="store_true", help="a trial, too small for verdicts")
    args = parser.parse_args()
    if unknown := set(args.claims) - set(CLAIMS):
        parser.error(f"no claim {min(unknown)}; choose from {', '.join(CLAIMS)}")
    out = args.out or Path("outputs", "paper-small" if args.small else "paper")

    rows = []
    for name in args.claims or CLAIMS:
        print(f"{name}, in {out / name}", file=sys.stderr, flush=True)
        small: dict[str, Any] = {"n": CLAIMS[name], "replicates": 24} if args.small else {}
        ds = hm.run_study(name, out=out / name, report=not args.small, **small)
        if ds.attrs["partial"]:
            raise RunError(f"{name} is not finished; see: hurst-mc status {out / name}")
        script = import_module(f"experiments.{name}")
        rows += [finding.row() for finding in script.findings(ds)]
        if hasattr(script, "plot"):
            style.save(style.panels([partial(script.plot, ds)]), out / name / "figures" / "claim")
    table = Table(["claim", "predicted", "measured (95% interval)", "verdict"], rows)
    write_table(table, out / "-".join(["claims", *args.claims]))
    print(table.text())


if __name__ == "__main__":
    try:
        main()
    except (hm.InputError, RunError) as error:
        sys.exit(f"error: {error}")
    except KeyboardInterrupt:
        sys.exit("\nInterrupted. Finished work is saved; run the same command to go on.")
