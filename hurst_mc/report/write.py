"""A study's report: figures, tables and one HTML page, from results.nc alone."""

import base64
import json
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import NamedTuple

import jinja2
import xarray as xr
import yaml

from hurst_mc.analysis.doubts import doubts
from hurst_mc.analysis.shape import config_of
from hurst_mc.analysis.slopes.rates import fit_in_detail
from hurst_mc.analysis.slopes.verdict import TOLERANCE
from hurst_mc.core import checks
from hurst_mc.core.atomic import write_if_changed
from hurst_mc.core.paths import user_path
from hurst_mc.core.threads import ONE_THREAD, read_jobs
from hurst_mc.report.figures.gallery import Exhibit, exhibits
from hurst_mc.report.figures.printers import Images, Printers
from hurst_mc.report.own_files import PAGE, replace_report
from hurst_mc.report.printout import further_tables, performance_table, verdict_line
from hurst_mc.report.selection import View
from hurst_mc.report.tables.markup import Table
from hurst_mc.report.tables.study_tables import (
    message_table,
    rates_table,
    status_table,
    summary_table,
)
from hurst_mc.store import outdated
from hurst_mc.store.results import open_results
from hurst_mc.store.variables import require_variables

_PAGE_ROWS = 1000  # of a table on the page; the files in tables/ have them all
_PIXELS_PER_INCH = 100  # at which the page shows a figure


class _PageFigure(NamedTuple):
    """A figure as page.html takes it."""

    name: str
    caption: str
    png: str  # in base 64, so that the page is one file
    width: int  # in pixels


def write_report(
    path: str | PathLike[str] | xr.Dataset,
    out: str | PathLike[str] | None = None,
    *,
    rates: bool | None = None,
    jobs: int | None = 1,
) -> Path:
    """Write report.html, figures/ and tables/, and return the page's path.

    It replaces what an earlier report wrote there. Any other file that is in its way is renamed,
    with a warning.

    Parameters
    ----------
    path
        A run's folder, its results.nc, or results as a dataset.
    out
        Where to write. By default, beside results.nc; for a dataset, in outputs/report.
    rates
        Whether the page has slopes, verdicts and their figures. By default it has if the study
        has three sizes or more, and the largest is at least 16 times the smallest.
    jobs
        How many cores may draw the figures; None for all.

    Examples
    --------
    >>> ds = run_study(H=0.6, n=256, estimators="dfa", replicates=20)
    >>> write_report(ds, "my-report").name
    'report.html'
    """
    jobs = read_jobs(jobs)
    if isinstance(path, str | PathLike):
        ds = open_results(path)
        place = user_path(path)
        folder = place if place.is_dir() else place.parent
    else:
        ds = path
        folder = Path("outputs", "report")
    if out is not None:
        folder = user_path(out)
    view = View.of(ds)
    require_variables(view.ds, ["family", "level_star"])
    with_rates = view.spans_a_rate if rates is None else checks.switch("rates", rates)
    with Printers(jobs) as printers:
        return write_view(view, folder, with_rates, printers)


@ONE_THREAD
def write_view(view: View, folder: Path, rates: bool, printers: Printers) -> Path:
    """Write the report of `view` into `folder`, and return the page's path."""
    shown = []
    for exhibit in exhibits(view, rates):
        printers.start(exhibit.figure)
        shown.append(exhibit)
    fits = view.fits if rates else fit_in_detail(view.ds, advise=False)
    tables = {"rates": rates_table(fits), "summary": summary_table(view.summary)}
    further = further_tables(view, in_brief=False)
    files: dict[str, bytes] = {}
    for name, table in (tables | further).items():
        files |= {f"tables/{name}{suffix}": text for suffix, text in _files_of(table).items()}
    figures = []
    for exhibit, images in zip(shown, printers.finish(), strict=True):
        files |= {f"figures/{exhibit.name}.{suffix}": image for suffix, image in images.items()}
        figures.append(_for_page(exhibit, images))

    # These are on the page only.
    tables["performance"] = performance_table(view)
    tables["statuses"] = status_table(view.ds)
    tables["messages"] = message_table(view.ds)
    page = _page_text(view, tables, further, figures, rates)
    replace_report(folder, files, page.encode())
    return folder / PAGE


def _files_of(table: Table) -> dict[str, bytes]:
    """Return the table as CSV, Markdown and LaTeX, by suffix."""
    texts = {".csv": table.to_csv(), ".md": table.to_markdown(), ".tex": table.to_latex()}
    return {suffix: text.encode() for suffix, text in texts.items()}


def write_table(table: Table, stem: Path) -> None:
    """Write the table in each format, to files that differ in their suffix."""
    for suffix, text in _files_of(table).items():
        write_if_changed(stem.with_suffix(suffix), text)


def _for_page(exhibit: Exhibit, images: Images) -> _PageFigure:
    width = round(_PIXELS_PER_INCH * exhibit.figure.get_figwidth())
    encoded = base64.b64encode(images["png"]).decode()
    return _PageFigure(exhibit.name, exhibit.caption, encoded, width)


def _page_text(
    view: View,
    tables: Mapping[str, Table],
    further: Mapping[str, Table],
    figures: Sequence[_PageFigure],
    rates: bool,
) -> str:
    """Return page.html, filled in."""
    ds = view.ds
    config = config_of(ds)
    study_name = config.pop("study", "")
    versions = json.loads(ds.attrs.get("versions", "{}"))
    any_outdated = (ds["outdated"] == 1).any()
    template = Path(__file__).with_name("page.html").read_text(encoding="utf-8")
    return jinja2.Template(template, autoescape=True, trim_blocks=True).render(
        name=study_name,
        partial=ds.attrs.get("partial"),
        outdated=outdated.ADVICE if any_outdated else "",
        with_rates=rates,
        verdicts=rates and verdict_line(view.fits),
        advice=rates and view.fits.attrs["advice"],
        tolerance=TOLERANCE,
        figures=figures,
        has_H=view.has_H,
        cautions=doubts(ds),
        further={name: table.compact(_PAGE_ROWS) for name, table in further.items()},
        command=ds.attrs.get("command", ""),
        config=yaml.safe_dump(config, sort_keys=False, default_flow_style=None, allow_unicode=True),
        versions=", ".join(f"{package} {version}" for package, version in versions.items()),
        **{name: table.compact(_PAGE_ROWS) for name, table in tables.items()},
    )
