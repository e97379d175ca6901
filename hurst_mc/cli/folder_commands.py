"""The commands that work on a study's folder: status, collect, report and replay."""

import json
import shlex
from argparse import Namespace
from collections import Counter
from pathlib import Path
from typing import Any

import hurst_mc
from hurst_mc.config.overrides import parse_overrides
from hurst_mc.core import checks
from hurst_mc.core.atomic import write_atomically
from hurst_mc.core.errors import InputError, RunError
from hurst_mc.estimators.protocol import Status
from hurst_mc.report.tables.fields import Field, Size
from hurst_mc.report.tables.markup import Table
from hurst_mc.runner.backends import squeue
from hurst_mc.store import collect as collecting
from hurst_mc.store.extent import CELL
from hurst_mc.store.folder import Store

_MOST_ROWS, _MOST_LOGS = 50, 3


def status(args: Namespace) -> None:
    from hurst_mc.runner.status import COUNTS, cell_status, died

    store = Store.open(Path(args.folder).expanduser())
    inventory = store.scan()
    cells, messages = cell_status(store, inventory)
    # Segments that need attention come first.
    order = sorted(cells, key=lambda c: (-cells[c][2], -cells[c][3], cells[c][1] == 0))
    rows: list[list[Field]] = [
        [*map(str, cell[:-1]), Size(cell[-1]), *map(str, cells[cell])] for cell in order
    ]
    table = Table([*CELL, *COUNTS], rows, optional=("sigma", "noise", "amplitude"))
    print(table.text(None if args.all else _MOST_ROWS))
    totals = [sum(column) for column in zip(*cells.values(), strict=True)]
    counts = ", ".join(f"{total:,} {name}" for name, total in zip(COUNTS, totals, strict=True))
    print(f"Replicates of {len(cells):,} cell(s): {counts}")
    if inventory.damaged:
        print(f"{len(inventory.damaged)} damaged or foreign checkpoint(s) count as missing.")
    if totals[1] and inventory.outdated:
        print(
            "Estimates that hurst-mc 0.1 got wrong count as missing, until they are computed anew."
        )
    for message, place in list(messages.items())[:10]:
        print(f"{message} (first at {place})")
    try:
        tasks = squeue.submitted(store.folder)
    except RunError as error:
        print(error)
        return
    if states := Counter(task.state for task in tasks):
        print("Slurm tasks:", ", ".join(f"{count} {state}" for state, count in states.items()))
    for task in died(tasks, inventory)[-_MOST_LOGS:]:
        lines = task.last_lines()
        print(f"Task {task.job} ended with work undone. Its log, {task.log}, ", end="")
        print("\n    ".join(["ends:", *lines]) if lines else "is empty or missing.")
    if (totals[1] or totals[2]) and states.keys() <= {"ended"}:
        print(f"If no run is under way, go on with: {store.manifest['command']}")


def collect(args: Namespace) -> None:
    folders = [Path(folder).expanduser() for folder in args.folders]
    out = Path(args.out).expanduser() if args.out else folders[0]
    if folders != [out]:
        collecting.merge(folders, out)
    finished, total = collecting.collect(out)
    mark = f" (partial: {finished:,} of {total:,} estimates)" if finished < total else ""
    print(f"Results: {out / 'results.nc'}{mark}")
    print(f"For figures and tables: hurst-mc report {shlex.quote(str(out))}")


def report(args: Namespace) -> None:
    show_results(Path(args.folder).expanduser(), report=True)


def show_results(path: Path, report: bool) -> None:
    """Print what the grid asks, and write the report from the same fits."""
    from hurst_mc.report.printout import printout  # xarray, only now
    from hurst_mc.report.selection import View
    from hurst_mc.store.results import load_results

    try:
        view = View.of(load_results(path, levels=report))
    except InputError as error:
        if report:
            raise
        print(f"No summary is printed: {error}")
        return
    print(printout(view), flush=True)
    if report:
        from hurst_mc.report.write import write_view

        print(f"Report:  {write_view(view, path if path.is_dir() else path.parent)}")


def table(args: Namespace) -> None:
    from hurst_mc.report.tables import pivot
    from hurst_mc.store.results import load_results

    selection = parse_overrides(args.settings)[0]
    lists = {key: getattr(args, key).split(",") for key in ("rows", "columns", "measures")}
    options: dict[str, Any] = {key: [x for x in names if x] for key, names in lists.items()} | {
        "baseline": args.baseline
    }
    for key in options.keys() & selection.keys():  # written as key=value, like everything else
        options[key] = selection.pop(key)
    found = pivot.table(load_results(args.folder, levels=False), **options, **selection)
    print(found if args.format == "text" else getattr(found, f"to_{args.format}")().rstrip("\n"))


def replay(args: Namespace) -> None:
    where = parse_overrides(args.settings)[0]
    checks.known_keys("key", where, (*CELL, "replicate", "estimators"))
    if "replicate" not in where:
        raise InputError("replay needs a replicate; add replicate=0, for example")
    ds = hurst_mc.replay(args.folder, **where)
    cell = " ".join(f"{key}={ds[key].item()}" for key in (*CELL, "replicate"))
    print(f"{cell} engine={ds.attrs['engine']} J*={ds['level_star'].item():.0f}\n")
    for dim, names in (
        ("estimator", ["H_hat", "H_se", "sigma_hat", "status"]),
        ("level", ["energy", "H_fixed"]),
    ):
        columns = [ds[dim].values.astype(str).tolist()]
        for name in names:
            values = ds[name].values
            columns.append(
                [Status(v).name.lower() if name == "status" else f"{v:.10g}" for v in values]
            )
        print(
            Table([dim, *names], [list(row) for row in zip(*columns, strict=True)]).text(),
            end="\n\n",
        )
    for note in json.loads(ds.attrs["messages"]):
        print(f"{note['estimator'] or 'drawing'}: {note['message']}")
    if args.save:
        from hurst_mc.cli.series_commands import as_csv

        if "y" not in ds:
            raise InputError("--save has nothing to write: this replicate has no samples")
        text = as_csv({"t": ds["time"].values, "x": ds["x"].values, "y": ds["y"].values})
        write_atomically(Path(args.save), text.encode())
        print(f"Wrote {args.save}")
