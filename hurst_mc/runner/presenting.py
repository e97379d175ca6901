"""The end of a run: results.nc, the printed summary and the report, each unless it is up to date.

xarray and matplotlib are imported only for a step that is taken, which saves a second.
"""

import json
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from hurst_mc.core.errors import InputError
from hurst_mc.report.figures.printers import Printers
from hurst_mc.store.collect import Collected, collect
from hurst_mc.store.folder import Store
from hurst_mc.store.stamps import Stamp
from hurst_mc.store.variables import FORMAT_VERSION

if TYPE_CHECKING:
    from hurst_mc.report.selection import View

Show = Callable[[str], object]
_RESULTS = ["results.nc"]
_REPORT = ["report.html", "figures/*", "tables/*"]


def collect_if_new(folder: Path) -> Collected:
    # Two commands may differ only in how they run. The one in the results then still gives them.
    # Collecting may raise the format version, which is no new request either.
    manifest = replace(Store.open(folder).manifest, command="", format_version=FORMAT_VERSION)
    request = json.dumps(manifest.record())
    stamp = Stamp(folder, "results", ["chunks/*.npz", "chunks/*.failed"], _RESULTS, request)
    if counts := stamp.recall():
        return Collected(*counts)
    collected = collect(folder)
    stamp.remember(collected)
    return collected


def present_if_new(folder: Path, show: Show | None, report: bool, jobs: int) -> None:
    """Give the summary to `show`, if there is one; and write the `report`, if it is wanted."""
    of_summary = Stamp(folder, "summary", _RESULTS)
    of_report = Stamp(folder, "report", _RESULTS, _REPORT)
    summary = of_summary.recall()
    if show and summary:
        show(summary)
        show = None
    report = report and not of_report.recall()
    if not (show or report):
        return

    with Printers(jobs if report else 1) as printers:
        try:
            view = _view_of(folder, with_levels=report)
        except InputError as error:
            if report or not show:
                raise
            show(f"No summary is printed: {error}")  # as for very large results
            return
        warns = bool(view.ds["outdated"].any())  # such results must warn each time they are shown
        if show:
            summary = _summary_of(view, view.spans_a_rate)
            show(summary)
            if not warns:
                of_summary.remember(summary)
        if report:
            _write_report(view, folder, view.spans_a_rate, printers)
            if not warns:
                of_report.remember(True)


def present(path: Path, show: Show, rates: bool, jobs: int) -> Path:
    """Show the summary of a folder or a results file, write its report, and return the page's path.

    With `rates`, there are slopes even if the sizes span too little for them.
    """
    with Printers(jobs) as printers:
        view = _view_of(path, with_levels=True)
        rates = rates or view.spans_a_rate
        show(_summary_of(view, rates))
        return _write_report(view, path if path.is_dir() else path.parent, rates, printers)


def _view_of(path: Path, with_levels: bool) -> "View":
    # Only the report's figures need the variables over the wavelet levels.
    from hurst_mc.report.selection import View
    from hurst_mc.store.results import load_results

    return View.of(load_results(path, levels=with_levels))


def _summary_of(view: "View", rates: bool) -> str:
    from hurst_mc.report.printout import printout

    return printout(view, rates)


def _write_report(view: "View", folder: Path, rates: bool, printers: Printers) -> Path:
    from hurst_mc.report.write import write_view

    return write_view(view, folder, rates, printers)
