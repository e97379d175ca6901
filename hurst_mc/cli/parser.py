"""The commands and their flags."""

import textwrap
from argparse import Action, ArgumentParser, Namespace, RawDescriptionHelpFormatter
from typing import Any, NoReturn

from hurst_mc import __version__
from hurst_mc.axes import CONFIG_AXES

_RUN_HELP = """keys:
  study        rates (the default), quick, sweep, efficiency, a claim's, or a published study's
{axes}
  replicates, seed, wavelet, normalization (unit, paper), engine (auto, fast, path, coefficients)
  out, jobs, backend (local, slurm, dask), shard (i/N), report, progress, chunk_seconds
  timing       true keeps each estimate's CPU time, for the measure seconds
  same_code    labels of your own parts whose changed code still gives the same numbers

examples:
  hurst-mc run study=quick
  hurst-mc run "H=[0.6,0.8]" "n=2**12..2**16" "estimators=[adaptive,whittle]" out=mine
  hurst-mc run my-study.yaml backend=slurm backend.partition=short
  hurst-mc run -m study=quick seed=1,2 hydra/launcher=joblib"""


class _Parser(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"error: {message}; see {self.prog} --help\n")


class _StoreLast(Action):
    """Keep a flag's last value, and list them all in `given`.

    A repeat is no error, since the advice of a note is pasted at the end of a command.
    """

    def __call__(
        self, parser: ArgumentParser, args: Namespace, value: Any, flag: str | None = None
    ) -> None:
        setattr(args, self.dest, value)
        args.given = [*args.given, (flag, value)]


def parse(words: list[str]) -> Namespace:
    """Return the arguments. `handler` names their function, and `words` are as typed."""
    parser = build_parser()
    args, unknown = parser.parse_known_args(_with_codes_attached(words))
    if unknown:
        # key=value words may stand on both sides of a flag, which argparse does not expect.
        if not hasattr(args, "settings") or any(word.startswith("-") for word in unknown):
            parser.error(f"unrecognized arguments: {' '.join(unknown)}")
        args.settings += unknown
    args.words = words
    return args


def _with_codes_attached(words: list[str]) -> list[str]:
    """Write `--missing -1e30` as `--missing=-1e30`, or argparse would see a flag."""
    words = list(words)
    while "--missing" in words[:-1]:
        i = words.index("--missing")
        words[i : i + 2] = [f"--missing={words[i + 1]}"]
    return words


def build_parser() -> ArgumentParser:
    about = "Monte Carlo studies of Hurst-parameter estimation under noise."
    parser = _Parser(prog="hurst-mc", description=about, allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"hurst-mc {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    _add_run(commands)
    _add_folder_commands(commands)
    _add_estimate(commands)
    _add_simulate(commands)
    return parser


def _command(commands: Any, handler: str, summary: str, epilog: str = "") -> ArgumentParser:
    """Add the command that `handler` carries out: "module:function", named as the function is."""
    command = commands.add_parser(
        handler.partition(":")[2],
        help=summary,
        description=f"{summary[0].upper()}{summary[1:]}.",
        epilog=epilog,
        formatter_class=RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    command.set_defaults(handler=f"hurst_mc.cli.{handler}")
    return command


def _axes_help() -> str:
    """Return a line or two for each axis of the grid."""
    return "\n".join(
        textwrap.fill(axis.help, 97, initial_indent=f"  {axis.key:<13}", subsequent_indent=" " * 15)
        for axis in CONFIG_AXES
    )


def _add_run(commands: Any) -> None:
    keys = _RUN_HELP.format(axes=_axes_help())
    add = _command(commands, "run_command:run", "run a study, or go on with it", keys).add_argument
    add("settings", nargs="*", metavar="STUDY.yaml | key=value")
    add("--dry-run", action="store_true", help="show the plan and its cost, and run nothing")
    add("--cfg", "-c", choices=["job"], help="print the config, and run nothing")
    add("--config-name", "-cn", metavar="NAME", help="the study's file, as in Hydra")
    add("--config-dir", "--config-path", "-cd", "-cp", metavar="DIR", help="where that file is")
    add("--multirun", "-m", action="store_true", help="one run for each value of key=a,b")


def _add_folder_commands(commands: Any) -> None:
    summary = "show what is done, missing and failed"
    add = _command(commands, "folder_commands:status", summary).add_argument
    add("folder", metavar="DIR")
    add("--all", action="store_true", help="list every cell, however many there are")

    summary = "build results.nc from the finished chunks"
    add = _command(commands, "folder_commands:collect", summary).add_argument
    add("folders", metavar="DIR", nargs="+")
    add("--out", metavar="DIR", help="where several folders are merged (default: the first)")

    summary = "write the figures, tables and report.html"
    add = _command(commands, "folder_commands:report", summary).add_argument
    add("folder", metavar="DIR")
    add("--rates", action="store_true", help="give slopes even if the sizes span under 4 octaves")
    add("--jobs", type=int, metavar="N", help="the most cores to use (default: all)")

    summary = "print a table for a paper"
    example = 'example:\n  hurst-mc table outputs/mine --measures "rmse,coverage" noise=gaussian'
    add = _command(commands, "folder_commands:table", summary, example).add_argument
    add("folder", metavar="DIR")
    add("settings", nargs="*", metavar="axis=value", help="a value, or a list, on any axis")
    add("--rows", default="H", metavar="AXES", help="with commas between them (default: H)")
    add("--columns", default="n", metavar="AXES", help="default: n")
    add(
        "--measures",
        default="bias,rmse",
        metavar="NAMES",
        help="such as mean,sd,mae,q25 (default: bias,rmse)",
    )
    add("--estimand", metavar="NAMES", help="such as rate, or H,sigma,rate (default: H)")
    add("--truth", metavar="VALUE", help="a number, or the name of a true value")
    add("--null", metavar="VALUE", help="for rejection: the value that the intervals test")
    add("--significance", type=float, metavar="LEVEL", help="for rejection (default: 0.05)")
    add("--pool", default="", metavar="AXES", help="take their cells together, with equal weights")
    add("--baseline", metavar="ESTIMATOR", help="for rmse_ratio and other paired measures")
    add("--best", action="store_true", default=None, help="mark each cell's best estimator")
    add("--digits", type=int, metavar="N", help="so many decimals in every column")
    add("--no-escape", dest="escape", action="store_false", help="labels with $ or \\ are LaTeX")
    add("--format", choices=["text", "markdown", "latex", "csv"], default="text")

    summary = "write every estimate as CSV, for R"
    add = _command(commands, "folder_commands:export", summary).add_argument
    add("folder", metavar="DIR")
    add("file", metavar="FILE.csv", nargs="?", default="-", help="default: standard output")

    summary = "draw and estimate one replicate again"
    example = 'example:\n  hurst-mc replay outputs/rates H=0.6 "n=2**12" replicate=17'
    add = _command(commands, "folder_commands:replay", summary, example).add_argument
    add("folder", metavar="DIR")
    add("settings", nargs="*", metavar="key=value", help="replicate, and each axis that varies")
    add("--save", metavar="FILE", help="write the replicate's t, x and y as CSV")


def _add_estimate(commands: Any) -> None:
    summary = "estimate H from a file of values"
    command = _command(commands, "series_commands:estimate", summary)
    command.register("action", None, _StoreLast)  # for each flag that names no action
    command.set_defaults(given=[])
    add = command.add_argument
    add(
        "file",
        metavar="FILE",
        help="text, xlsx, NumPy, netCDF, MATLAB or JSON; - is standard input",
    )
    add(
        "--column",
        metavar="C",
        action="append",
        help="a name, a number, or a range A:B; several are pooled",
    )
    add(
        "--by",
        metavar="C",
        action="append",
        help="pool the tracks that this column names, or several together; none for one series",
    )
    add("--rows", action="store_true", help="each row is a series; they are pooled")
    add("--flatten", action="store_true", help="read the columns row after row, as one series")
    add("--each", action="store_true", help="one line for each series, not pooled")
    add(
        "--time",
        metavar="C",
        action="append",
        help="sort by this column, with a gap for each skipped time; twice for "
        "a date and a time of day; or none",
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
    add("--delta", help="the sampling step, such as 1/250, for a sigma of one unit of time")
    add("--wavelet", default="db2", help="default: db2")
    add("--normalization", default="unit", help="of sigma: unit (default) or paper")
    add(
        "--sheet",
        action="append",
        help="a workbook's sheet, an archive's file, or one of several arrays",
    )
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark: . or ,")
    add("--json", action="store_true", help="print the result as JSON")
    add(
        "--plot",
        nargs="?",
        const="energy.png",
        metavar="IMAGE",
        help="draw energy by scale (default: energy.png)",
    )


def _add_simulate(commands: Any) -> None:
    summary = "write one noisy series as CSV"
    add = _command(commands, "series_commands:simulate", summary).add_argument
    add("file", metavar="FILE", nargs="?", default="-", help="default: standard output")
    add("--signal", default="fbm", help="a name, a mapping or file.py:function (default: fbm)")
    add("--H", type=float, default=0.75, help="default: 0.75")
    add("--n", default="2**14", help="steps, so n + 1 values (default: 2**14)")
    add("--sigma", type=float, default=1.0, help="default: 1")
    add("--delta", help="the sampling step, such as 1/250")
    add("--horizon", help="or the time of the last value (default: 1)")
    add("--noise", default="gaussian", help="default: gaussian")
    add("--amplitude", default="0.01", help="a number or a name (default: 0.01)")
    add("--normalization", default="unit", help="unit (default) or paper")
    add("--seed", type=int, default=0, help="default: 0")
    add("--force", action="store_true", help="overwrite FILE")
