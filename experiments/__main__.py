"""python -m experiments: check every claim of the paper. Run it again to go on after a stop."""

import argparse
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

import xarray as xr

import hurst_mc as hm
from experiments.claims.rules import Finding
from experiments.running import as_command, finished_study
from hurst_mc.report.figures import canvas, style
from hurst_mc.report.tables.markup import Table
from hurst_mc.report.write import write_table

# Each is a config in conf/study/ and a script in claims/. Its small version has these sizes.
CLAIMS = {
    "theorem1": "2**22..2**28",
    "tightness": "2**20..2**26",
    "adaptation": "2**16..2**24",
    "energy": "2**22",
    "proposition2": "2**16..2**20",
    "real_samples": "2**12..2**13",
    "sweep": "2**21..2**23",
    "engines": "2**16",
    "verdicts": "2**10..2**13",
    "theorem2": "2**20..2**24",
    "theorem3": "2**20..2**24",
    "no_noise": "2**10..2**13",
    "preaveraged": "2**14..2**16",
    "rough": "2**24..2**27",
    "noise_level": "2**24",
    "fou": "2**12..2**14",
    "log_chi2": "2**12..2**14",
    "mixed": "2**21..2**25",
}


def _run(name: str, out: Path, small: bool, suffix: str, **overrides: Any) -> xr.Dataset:
    """Run a claim's study to its end. A `suffix` gives a further study a folder of its own."""
    folder = out / (f"{name}-{suffix}" if suffix else name)
    if small:
        overrides |= {"n": CLAIMS[name], "replicates": 24, "report": False}
    return finished_study(name, folder, **{"report": True, **overrides})


def _table(findings: list[Finding]) -> Table:
    header = ["claim", "predicted", "measured (95% interval)", "verdict"]
    return Table(header, [finding.row() for finding in findings])


def _check(name: str, out: Path, small: bool) -> list[Finding]:
    """Return a claim's findings. Save them as a table, with any figure or table of its own."""
    script = import_module(f"experiments.claims.{name}")
    run = partial(_run, name, out, small)
    if hasattr(script, "study"):  # a script that needs several studies runs them itself
        findings = list(script.study(run))
    else:
        findings = list(script.findings(run("")))
    if hasattr(script, "plot"):
        figure = canvas.panels([partial(script.plot, hm.open_results(out / name))])
        style.save(figure, out / name / "figures" / "claim")
    if hasattr(script, "details"):
        write_table(script.details(hm.open_results(out / name)), out / name / "tables" / "details")
    write_table(_table(findings), out / name / "tables" / "claim")
    return findings


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m experiments", description=__doc__)
    parser.add_argument("claims", nargs="*", help=f"of {', '.join(CLAIMS)}; by default all")
    parser.add_argument("--out", type=Path, help="default: outputs/paper, or outputs/paper-small")
    parser.add_argument("--small", action="store_true", help="a trial, too small for verdicts")
    args = parser.parse_args()
    if unknown := set(args.claims) - set(CLAIMS):
        parser.error(f"no claim {min(unknown)}; choose from {', '.join(CLAIMS)}")
    out = args.out or Path("outputs", "paper-small" if args.small else "paper")

    findings = []
    for name in args.claims or CLAIMS:
        findings += _check(name, out, args.small)
    table = _table(findings)
    write_table(table, out / "-".join(["claims", *args.claims]))
    print(table.text())


if __name__ == "__main__":
    as_command(main)
