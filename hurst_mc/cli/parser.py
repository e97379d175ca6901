"""The commands and their flags."""

from argparse import ArgumentParser, RawDescriptionHelpFormatter
from typing import NoReturn

from hurst_mc import __version__

_RUN_HELP = """keys:
  study        rates (the default), quick, efficiency, or one for each claim of the paper
  H, sigma     a number or a list: H=[0.6,0.75]
  n            powers of two: n=[1024,4096] or n=2**10..2**20
  noise        gaussian, uniform, laplace, student_t, rademacher, exponential, martingale, ar1
  amplitude    a number, sine, tanh or bump
  estimators   adaptive, adaptive_known, adaptive_scaled, whittle, wavelet_ml, variations
  replicates, seed, wavelet, normalization (unit, paper), engine (auto, path, coefficients)
  out, jobs, backend (local, slurm, dask), shard (i/N), report, progress, chunk_seconds

examples:
  hurst-mc run study=quick
  hurst-mc run 'H=[0.6,0.8]' 'n=2**12..2**16' 'estimators=[adaptive,whittle]' out=mine
  hurst-mc run my-study.yaml backend=slurm backend.partition=short"""


class _Parser(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"error: {message}; see {self.prog} --help\n")


def build_parser() -> ArgumentParser:
    about = "Monte Carlo studies of Hurst-parameter estimation under noise."
    parser = _Parser(prog="hurst-mc", description=about, allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"hurst-mc {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, module: str, summary: str, epilog: str = "") -> ArgumentParser:
        sub = commands.add_parser(
            name,
            help=summary,
            description=f"{summary[0].upper()}{summary[1:]}.",
            epilog=epilog,
            formatter_class=RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        sub.set_defaults(handler=(module, name))
        return sub

    add = command("run", "run", "run a study, or go on with it", _RUN_HELP).add_argument
    add("settings", nargs="*", metavar="STUDY.yaml | key=value")
    add("--dry-run", action="store_true", help="show the plan and its cost, and run nothing")
    add("--cfg", "-c", choices=["job"], help="print the config, and run nothing")
    add("--multirun", "-m", action="store_true", help="one run for each value of key=a,b")

    add = command("status", "folder", "show what is done, missing and failed").add_argument
    add("folder", metavar="DIR")
    add("--all", action="store_true", help="list every cell, however many there are")

    add = command("collect", "folder", "build results.nc from the finished chunks").add_argument
    add("folders", metavar="DIR", nargs="+")
    add("--out", metavar="DIR", help="where several folders are merged (default: the first)")

    add = command("report", "folder", "write the figures, tables and report.html").add_argument
    add("folder", metavar="DIR")

    example = "example:\n  hurst-mc replay outputs/rates H=0.6 'n=2**12' replicate=17"
    add = command("replay", "folder", "draw and estimate one replicate again", example).add_argument
    add("folder", metavar="DIR")
    add("settings", nargs="*", metavar="key=value", help="replicate, and each axis that varies")
    add("--save", metavar="FILE", help="write the replicate's t, x and y as CSV")

    add = command("estimate", "series", "estimate H from a file of values").add_argument
    add("file", metavar="FILE", help="CSV, TSV, text, xlsx or npy; - is standard input")
    add("--column", metavar="C", help="a name, or a number counted from 1")
    add("--kind", choices=["path", "increments"], default="path", help="default: path")
    add("--log", action="store_true", help="take logarithms first")
    add("--estimator", metavar="E", default="whittle", help="default: whittle")
    add("--noise-sd", metavar="A", type=float, help="the noise level if known; 0 for none")
    add("--wavelet", default="db2", help="default: db2")
    add("--normalization", default="unit", help="of sigma: unit (default) or paper")
    add("--sheet", help="a workbook's sheet")
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark: . or ,")
    add("--json", action="store_true", help="print the result as JSON")
    add(
        "--plot",
        nargs="?",
        const="energy.png",
        metavar="IMAGE",
        help="draw energy by scale (default: energy.png)",
    )

    add = command("simulate", "series", "write one noisy series as CSV").add_argument
    add("file", metavar="FILE", nargs="?", default="-", help="default: standard output")
    add("--H", type=float, default=0.75, help="default: 0.75")
    add("--n", default="2**14", help="steps, so n + 1 values (default: 2**14)")
    add("--sigma", type=float, default=1.0, help="default: 1")
    add("--noise", default="gaussian", help="default: gaussian")
    add("--amplitude", default="0.01", help="a number or a name (default: 0.01)")
    add("--normalization", default="unit", help="unit (default) or paper")
    add("--seed", type=int, default=0, help="default: 0")
    add("--force", action="store_true", help="overwrite FILE")
    return parser
