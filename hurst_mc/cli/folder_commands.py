"""The commands that work on a study's folder: status, collect, report, table, export, replay.

Each imports xarray or matplotlib only if it needs them, which saves a second at the start.
"""

import json
from argparse import Namespace
from collections import Counter
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import hurst_mc
from hurst_mc.axes import BY_NAME, CELL_DIMS, ESTIMATOR, Cell, Kind, as_words
from hurst_mc.config.overrides import parse_words
from hurst_mc.core import checks, shell
from hurst_mc.core.atomic import write_atomically
from hurst_mc.core.errors import InputError, RunError
from hurst_mc.core.labels import are_written_out
from hurst_mc.core.paths import user_path
from hurst_mc.core.threads import read_jobs
from hurst_mc.estimators.calling.outputs import outputs_among
from hurst_mc.estimators.calling.protocol import Status
from hurst_mc.report.own_files import PAGE
from hurst_mc.report.tables.fields import Field, Size
from hurst_mc.report.tables.markup import Table
from hurst_mc.runner.backends import squeue
from hurst_mc.runner.presenting import present
from hurst_mc.runner.status import Counts, dead_tasks, standing_of
from hurst_mc.store import collect as collecting
from hurst_mc.store import commands, outdated
from hurst_mc.store.folder import Store
from hurst_mc.store.inventory import Inventory
from hurst_mc.store.variables import INTERVAL

if TYPE_CHECKING:
    import xarray as xr

_MOST_ROWS = 50
_MOST_ERRORS = 10
_MOST_LOGS = 3


def status(args: Namespace) -> None:
    store = Store.open(user_path(args.folder))
    inventory = store.scan()
    standing = standing_of(store, inventory)
    total = standing.total
    dims = store.manifest.study.named(CELL_DIMS)
    print(_status_table(standing.counts, dims).text(None if args.all else _MOST_ROWS))
    counts = ", ".join(f"{count:,} {name}" for name, count in total._asdict().items())
    print(f"Replicates of {len(standing.counts):,} cell(s): {counts}")
    if inventory.damaged:
        print(f"{len(inventory.damaged)} damaged or foreign checkpoint(s) count as missing.")
    if total.missing and inventory.has_outdated:
        print(outdated.STATUS_NOTE)
    for error, place in list(standing.error_places.items())[:_MOST_ERRORS]:
        print(f"{error} (first at {place})")

    try:
        tasks = squeue.submitted(store.folder)
    except RunError as error:
        print(error)
        return
    _print_tasks(tasks, inventory)
    if (total.missing or total.failed) and all(task.ended for task in tasks):
        print(f"If no run is under way, go on with: {commands.to_go_on(store.manifest.command)}")


def _status_table(counts: dict[Cell, Counts], dims: tuple[str, ...]) -> Table:
    """Return a row for each cell: first those with a failed chunk, then those in which a user's
    function raised, then those with work to do."""

    def urgency(cell: Cell) -> tuple[int, int, bool]:
        return -counts[cell].failed, -counts[cell].errors, counts[cell].missing == 0

    in_digits = are_written_out(cell.n for cell in counts)
    rows = []
    for cell in sorted(counts, key=urgency):
        row: list[Field] = [
            Size(value, in_digits) if BY_NAME[name].kind is Kind.SIZE else str(value)
            for name, value in cell.on(dims).items()
        ]
        rows.append(row + [str(count) for count in counts[cell]])
    optional = tuple(name for name in dims if not BY_NAME[name].always_shown)
    return Table([*dims, *Counts._fields], rows, optional=optional)


def _print_tasks(tasks: list[squeue.Submitted], inventory: Inventory) -> None:
    """Print how many Slurm tasks are in each state, and the logs of the latest that died."""
    if tasks:
        states = Counter(task.state for task in tasks)
        print("Slurm tasks:", ", ".join(f"{count} {state}" for state, count in states.items()))
    for task in dead_tasks(tasks, inventory)[-_MOST_LOGS:]:
        lines = task.last_lines()
        ending = "\n    ".join(["ends:", *lines]) if lines else "is empty or missing."
        print(f"Task {task.job_id} ended with work undone. Its log, {task.log}, {ending}")


def collect(args: Namespace) -> None:
    folders = [user_path(folder) for folder in args.folders]
    out = user_path(args.out) if args.out else folders[0]
    if folders != [out]:  # there is nothing to merge if the one folder is also the output
        collecting.merge(folders, out)
    before = collecting.finished_in(out / "results.nc")
    finished, total = collecting.collect(out)
    mark = f" (partial: {finished:,} of {total:,} estimates)" if finished < total else ""
    print(f"Results: {out / 'results.nc'}{mark}")
    if finished != before and (out / PAGE).exists():
        print(f"{out / PAGE} is older than these results.")
    print(f"For figures and tables: hurst-mc report {shell.quoted(out)}")


def report(args: Namespace) -> None:
    jobs = read_jobs(args.jobs)
    page = present(user_path(args.folder), partial(print, flush=True), args.rates, jobs)
    print(f"Report:  {page}")


def table(args: Namespace) -> None:
    from hurst_mc.store.results import load_results

    flags: dict[str, Any] = {
        "rows": _names(args.rows),
        "columns": _names(args.columns),
        "measures": _names(args.measures),
        "pool": _names(args.pool) or None,
        "baseline": args.baseline,
        "significance": args.significance,
        "best": args.best,
        "digits": args.digits,
    }
    if args.estimand:
        flags["estimand"] = _names(args.estimand) if "," in args.estimand else args.estimand
    values = {"truth": args.truth, "null": args.null}  # in the grammar of a config's values
    flags |= parse_words([f"{key}={text}" for key, text in values.items() if text is not None])
    # A key=value word selects results (H=0.6), or stands for a flag (rows=n).
    words = parse_words(args.settings)
    found = hurst_mc.table(load_results(user_path(args.folder), levels=False), **(flags | words))
    if args.format == "text":
        print(found)
    elif args.format == "latex":
        print(found.to_latex(escape=args.escape).rstrip("\n"))
    else:
        print(getattr(found, f"to_{args.format}")().rstrip("\n"))


def _names(text: str) -> list[str]:
    return [name for name in text.split(",") if name]


def export(args: Namespace) -> None:
    from hurst_mc.report.tables.export import as_csv, refuse_other_file
    from hurst_mc.store.results import load_results

    if args.file != "-":
        refuse_other_file(user_path(args.file))
    frame = hurst_mc.to_frame(load_results(user_path(args.folder), levels=False))
    if args.file == "-":
        print(as_csv(frame), end="")
        return
    write_atomically(user_path(args.file), as_csv(frame).encode())
    print(f"Wrote {len(frame):,} rows to {args.file}")


def replay(args: Namespace) -> None:
    where = parse_words(args.settings)
    checks.known_keys("key", where, (*CELL_DIMS, "replicate", ESTIMATOR.key))
    if "replicate" not in where:
        raise InputError("replay needs a replicate; add replicate=0, for example")
    ds = hurst_mc.replay(user_path(args.folder), **where)
    cell = as_words({name: ds[name].item() for name in CELL_DIMS if name in ds.coords})
    level = ds["level_star"].item()  # the wavelet level that equation (9) chose
    print(f"{cell} replicate={ds['replicate'].item()} engine={ds.attrs['engine']} J*={level:.0f}\n")
    outputs = [output.name for output in outputs_among(ds.data_vars)]
    shown = [name for name in outputs if name not in INTERVAL or ds[name].count()]
    print(_values_table(ds, "estimator", [*shown, "status"]), end="\n\n")
    print(_values_table(ds, "level", ["energy", "H_fixed"]), end="\n\n")
    for note in json.loads(ds.attrs["messages"]):
        print(f"{note['estimator'] or 'drawing'}: {note['message']}")
    if args.save:
        _save_samples(ds, user_path(args.save))
        print(f"Wrote {args.save}")


def _values_table(ds: "xr.Dataset", dim: str, names: list[str]) -> Table:
    """Return a row for each label along `dim`, with these variables to ten digits."""
    rows: list[list[Field]] = [[str(label)] for label in ds[dim].values]
    for name in names:
        for row, value in zip(rows, ds[name].values, strict=True):
            row.append(Status(value).name.lower() if name == "status" else f"{value:.10g}")
    return Table([dim, *names], rows)


def _save_samples(ds: "xr.Dataset", path: Path) -> None:
    from hurst_mc.cli.series_commands import as_csv

    if "y" not in ds:
        raise InputError("--save has nothing to write: this replicate has no samples")
    text = as_csv({"t": ds["time"].values, "x": ds["x"].values, "y": ds["y"].values})
    write_atomically(path, text.encode())
