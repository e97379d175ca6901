"""Copies the tables and figures of the long runs into the pages that show them."""

from pathlib import Path

from docs.manual.pages import Page
from hurst_mc.core.atomic import write_if_changed


def sources(path: Path) -> list[str]:
    """Return the files that the page shows, relative to the folder of the runs."""
    page = Page(path)
    return [*page.tables(), *(figure.source for figure in page.figures("measured"))]


def copy_into(path: Path, outputs: Path) -> None:
    """Copy each table and figure. Where a run's file is absent, the page keeps what it has."""
    page = Page(path)
    for source in page.tables():
        if (outputs / source).is_file():
            page.set_table(source, (outputs / source).read_text(encoding="utf-8"))
    page.save()
    for figure in page.figures("measured"):
        if (outputs / figure.source).is_file():
            write_if_changed(figure.target, (outputs / figure.source).read_bytes())
