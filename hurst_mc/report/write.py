"""A study's report: figures, tables and one HTML page, from results.nc alone."""

import base64
import json
from collections import Counter
from os import PathLike
from pathlib import Path

import jinja2
import numpy as np
import xarray as xr
import yaml

from hurst_mc.analysis.grid import exists, whole
from hurst_mc.analysis.rates import TOLERANCE, fit_rates
from hurst_mc.analysis.summary import summarize
from hurst_mc.estimators.protocol import Status
from hurst_mc.files import write_atomically, writing
from hurst_mc.report import style
from hurst_mc.report.gallery import CAPTIONS, exhibits
from hurst_mc.report.markup import Cell, Table
from hurst_mc.report.tables import rates_table, summary_table
from hurst_mc.store.results import open_results

_PAGE_ROWS = 1000


def write_report(path: str | PathLike[str]) -> Path:
    """Write report.html, figures/ and tables/ beside a results.nc, and return the page's path."""
    ds, path = open_results(path), Path(path).expanduser()
    folder = path if path.is_dir() else path.parent
    ds, _ = whole(ds)
    summary, fits = summarize(ds), fit_rates(ds)
    tables = {"rates": rates_table(fits), "summary": summary_table(summary)}
    for name, table in tables.items():
        write_table(table, folder / "tables" / name)

    figures = []
    for exhibit in exhibits(ds, summary, fits):
        png = base64.b64encode(style.save(exhibit.figure, folder / "figures" / exhibit.name))
        width = round(100 * exhibit.figure.get_figwidth())
        figures.append(
            {"name": exhibit.name, "caption": exhibit.caption, "png": png.decode(), "width": width}
        )
    with writing(folder / "figures"):  # an earlier report's figures would show other results
        for name in CAPTIONS.keys() - {figure["name"] for figure in figures}:
            for suffix in ("png", "pdf"):
                (folder / "figures" / f"{name}.{suffix}").unlink(missing_ok=True)

    config, versions = json.loads(ds.attrs["config"]), json.loads(ds.attrs["versions"])
    source = Path(__file__).with_name("page.html").read_text(encoding="utf-8")
    page = jinja2.Template(source, autoescape=True, trim_blocks=True).render(
        name=config.pop("study"),
        partial=ds.attrs["partial"],
        verdicts=sorted(Counter(fits["verdict"].values.ravel().tolist()).items()),
        tolerance=TOLERANCE,
        figures=figures,
        statuses=_status_table(ds),
        messages=_message_table(ds),
        command=ds.attrs["command"],
        config=yaml.safe_dump(config, sort_keys=False, default_flow_style=None, allow_unicode=True),
        versions=", ".join(f"{name} {version}" for name, version in versions.items()),
        most=_PAGE_ROWS,
        **{name: table.compact() for name, table in tables.items()},
    )
    write_atomically(folder / "report.html", page.encode())
    return folder / "report.html"


def write_table(table: Table, stem: Path) -> None:
    for suffix, text in (("csv", table.csv()), ("md", table.markdown()), ("tex", table.latex())):
        write_atomically(stem.with_suffix(f".{suffix}"), text.encode())


def _status_table(ds: xr.Dataset) -> Table:
    seen = [Status(code) for code in np.unique(ds["status"])]
    rows: list[list[Cell]] = []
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
    notes = json.loads(ds.attrs["messages"])
    caption = "What user functions raised, each with the first replicate, for hurst-mc replay."
    return Table(
        list(notes[0]) if notes else [], [list(map(str, n.values())) for n in notes], caption
    )
