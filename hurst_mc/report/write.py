"""A study's report: figures, tables and one HTML page, from results.nc alone."""

import base64
import json
from os import PathLike
from pathlib import Path

import jinja2
import numpy as np
import xarray as xr
import yaml

from hurst_mc.analysis.shape import exists
from hurst_mc.analysis.verdict import TOLERANCE
from hurst_mc.core.atomic import write_atomically, writing
from hurst_mc.estimators.protocol import Status
from hurst_mc.report.figures import style
from hurst_mc.report.figures.gallery import CAPTIONS, exhibits
from hurst_mc.report.printout import performance_table, verdict_line
from hurst_mc.report.selection import View
from hurst_mc.report.tables.fields import Field
from hurst_mc.report.tables.markup import Table
from hurst_mc.report.tables.study_tables import rates_table, summary_table
from hurst_mc.store import outdated
from hurst_mc.store.results import open_results

_PAGE_ROWS = 1000


def write_report(
    path: str | PathLike[str] | xr.Dataset, out: str | PathLike[str] | None = None
) -> Path:
    """Write report.html, figures/ and tables/, and return the page's path.

    Parameters
    ----------
    path
        A run's folder, its results.nc, or results as a dataset.
    out
        Where to write. By default, beside results.nc; for a dataset, in outputs/report.

    Examples
    --------
    >>> ds = run_study(H=0.6, n=256, estimators="dfa", replicates=20)
    >>> write_report(ds, "my-report").name
    'report.html'
    """
    if isinstance(path, str | PathLike):
        ds, place = open_results(path), Path(path).expanduser()
        folder = place if place.is_dir() else place.parent
    else:
        ds, folder = path, Path("outputs", "report")
    return write_view(View.of(ds), folder if out is None else Path(out).expanduser())


def write_view(view: View, folder: Path) -> Path:
    ds = view.ds
    tables = {"rates": rates_table(view.fits), "summary": summary_table(view.summary)}
    for name, table in tables.items():
        write_table(table, folder / "tables" / name)

    figures = []
    for exhibit in exhibits(view):
        png = base64.b64encode(style.save(exhibit.figure, folder / "figures" / exhibit.name))
        width = round(100 * exhibit.figure.get_figwidth())
        figures.append(
            {"name": exhibit.name, "caption": exhibit.caption, "png": png.decode(), "width": width}
        )
    with writing(folder / "figures"):  # an earlier report's figures would show other results
        for name in CAPTIONS.keys() - {figure["name"] for figure in figures}:
            for suffix in ("png", "pdf"):
                (folder / "figures" / f"{name}.{suffix}").unlink(missing_ok=True)

    config, versions = (json.loads(ds.attrs.get(key, "{}")) for key in ("config", "versions"))
    tables |= {"performance": performance_table(view), "statuses": _status_table(ds)}
    tables |= {"messages": _message_table(ds)}
    source = Path(__file__).with_name("page.html").read_text(encoding="utf-8")
    page = jinja2.Template(source, autoescape=True, trim_blocks=True).render(
        name=config.pop("study", ""),
        partial=ds.attrs.get("partial"),
        outdated=(ds["outdated"] == 1).any() and outdated.ADVICE,
        verdicts=verdict_line(view),
        advice=view.fits.attrs["advice"],
        tolerance=TOLERANCE,
        figures=figures,
        command=ds.attrs.get("command", ""),
        config=yaml.safe_dump(config, sort_keys=False, default_flow_style=None, allow_unicode=True),
        versions=", ".join(f"{name} {version}" for name, version in versions.items()),
        **{name: table.compact(_PAGE_ROWS) for name, table in tables.items()},
    )
    write_atomically(folder / "report.html", page.encode())
    return folder / "report.html"


def write_table(table: Table, stem: Path) -> None:
    for suffix, write in (
        ("csv", table.to_csv),
        ("md", table.to_markdown),
        ("tex", table.to_latex),
    ):
        write(stem.with_suffix(f".{suffix}"))


def _status_table(ds: xr.Dataset) -> Table:
    seen = [Status(code) for code in np.unique(ds["status"].fillna(Status.MISSING)).astype(int)]
    rows: list[list[Field]] = []
    for label in ds["estimator"].values:
        one = ds.sel(estimator=label)
        ran = exists(one).values
        share = f"{np.isnan(one['H_hat'].values[ran]).mean():.2%}" if ran.any() else ""
        counts = [f"{np.count_nonzero(one['status'].values == status):,}" for status in seen]
        rows.append([str(label), share, *counts])
    caption = "The undefined share over all cells, and how many estimates have each status."
    return Table(
        ["estimator", "undefined", *(status.name.lower() for status in seen)], rows, caption
    )


def _message_table(ds: xr.Dataset) -> Table:
    notes = json.loads(ds.attrs.get("messages", "[]"))
    caption = "What user functions raised, each with the first replicate, for hurst-mc replay."
    return Table(
        list(notes[0]) if notes else [], [list(map(str, n.values())) for n in notes], caption
    )
