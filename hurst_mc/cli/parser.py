"""The commands and their flags."""

from argparse import ArgumentParser, RawDescriptionHelpFormatter
from typing import NoReturn

from hurst_mc import __version__

_RUN_HELP = """keys:
  study        rates (the default), quick, sweep, efficiency, or one for each claim of the paper
  H, sigma     a number, a list or a range: H=[0.6,0.75], H=range(0.1,1,0.2)
  n            sizes, or every power of two in a range: n=[500,1000], n=2**10..2**20
  noise        gaussian, uniform, laplace, student_t, rademacher, exponential, martingale, ar1
  amplitude    a number, sine, tanh, bump or per_step
  estimators   adaptive, adaptive_known, adaptive_scaled, fixed, whittle, exact, wavelet_ml,
               variations, dfa, rescaled_range, variogram, local_whittle, or file.py:function
  replicates, seed, wavelet, normalization (unit, paper), engine (auto, fast, path, coefficients)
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

    add = command("run", "run_command", "run a study, or go on with it", _RUN_HELP).add_argument
    add("settings", nargs="*", metavar="STUDY.yaml | key=value")
    add("--dry-run", action="store_true", help="show the plan and its cost, and run nothing")
    add("--cfg", "-c", choices=["job"], help="print the config, and run nothing")
    add("--config-name", "-cn", metavar="NAME", help="the study's file, as in Hydra")
    add("--config-dir", "--config-path", "-cd", "-cp", metavar="DIR", help="where that file is")
    add("--multirun", "-m", action="store_true", help="one run for each value of key=a,b")

    add = command("status", "folder_commands", "show what is done, missing and failed").add_argument
    add("folder", metavar="DIR")
    add("--all", action="store_true", help="list every cell, however many there are")

    add = command(
        "collect", "folder_commands", "build results.nc from the finished chunks"
    ).add_argument
    add("folders", metavar="DIR", nargs="+")
    add("--out", metavar="DIR", help="where several folders are merged (default: the first)")

    add = command(
        "report", "folder_commands", "write the figures, tables and report.html"
    ).add_argument
    add("folder", metavar="DIR")

    example = "example:\n  hurst-mc table outputs/mine --measures rmse,coverage noise=gaussian"
    add = command("table", "folder_commands", "print a table for a paper", example).add_argument
    add("folder", metavar="DIR")
    add("settings", nargs="*", metavar="axis=value", help="a value, or a list, on any axis")
    add("--rows", default="H", metavar="AXES", help="with commas between them (default: H)")
    add("--columns", default="n", metavar="AXES", help="default: n")
    add("--measures", default="bias,rmse", metavar="NAMES", help="default: bias,rmse")
    add("--baseline", metavar="ESTIMATOR", help="for rmse_ratio and other paired measures")
    add("--format", choices=["text", "markdown", "latex", "csv"], default="text")

    example = "example:\n  hurst-mc replay outputs/rates H=0.6 'n=2**12' replicate=17"
    add = command(
        "replay", "folder_commands", "draw and estimate one replicate again", example
    ).add_argument
    add("folder", metavar="DIR")
    add("settings", nargs="*", metavar="key=value", help="replicate, and each axis that varies")
    add("--save", metavar="FILE", help="write the replicate's t, x and y as CSV")

    add = command("estimate", "series_commands", "estimate H from a file of values").add_argument
    add(
        "file",
        metavar="FILE",
        help="text, xlsx, NumPy, netCDF, MATLAB or JSON; - is standard input",
    )
    add("--column", metavar="C", action="append", help="a name or a number; several are pooled")
    add("--by", metavar="C", help="pool the tracks that this column names")
    add("--rows", action="store_true", help="each row is a series; they are pooled")
    add("--each", action="store_true", help="one line for each series, not pooled")
    add(
        "--time", metavar="C", help="sort by this column, with a gap for each skipped time; or none"
    )
    add("--missing", metavar="CODE", action="append", help="a value that stands for a gap")
    add("--trend", action="store_true", help="allow for a linear drift")
    add("--averaged", action="store_true", help="each value is a mean over its interval")
    add("--kind", choices=["path", "increments"], default="path", help="default: path")
    add("--log", action="store_true", help="take logarithms first")
    add(
        "--estimator",
        metavar="E",
        default="whittle",
        help="default: whittle, or exact where it must be",
    )
    add("--noise-sd", metavar="A", type=float, help="the noise level if known; 0 for none")
    add("--wavelet", default="db2", help="default: db2")
    add("--normalization", default="unit", help="of sigma: unit (default) or paper")
    add("--sheet", help="a workbook's sheet, an archive's file, or one of several arrays")
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark: . or ,")
    add("--json", action="store_true", help="print the result as JSON")
    add(
        "--plot",
        nargs="?",
        const="energy.png",
        metavar="IMAGE",
        help="draw energy by scale (default: energy.png)",
    )

    add = command("simulate", "series_commands", "write one noisy series as CSV").add_argument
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
