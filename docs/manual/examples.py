"""Brings a page's outputs and figures into line with its examples."""

import difflib
import tempfile
from dataclasses import replace
from pathlib import Path

from docs.manual.agreement import agree
from docs.manual.pages import Block, Page, PageError
from docs.manual.running import run_examples
from hurst_mc.core.atomic import write_if_changed


def update(path: Path, write: bool) -> str:
    """Run the page's examples, and return the diff of its text. Only `write` changes any file.

    An output that differs by rounding alone is kept. Figures are copied but not compared, since
    their pixels depend on the version of matplotlib.
    """
    page = Page(path)
    before = page.text
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        printed = run_examples(page, folder)
        page.change_blocks(lambda block: _with_output(block, printed.get(block.line, "")))
        for figure in page.figures("example"):
            image = _made(page, folder / figure.source)
            if write:
                write_if_changed(figure.target, image)
    if write:
        page.save()
    lines = before.splitlines(keepends=True), page.text.splitlines(keepends=True)
    return "".join(difflib.unified_diff(*lines, f"{path}, as shown", f"{path}, as run"))


def _with_output(block: Block, printed: str) -> Block:
    if agree(block.output, printed, any_numbers=block.varies):
        return block
    return replace(block, output=printed)


def _made(page: Page, file: Path) -> bytes:
    if not file.is_file():
        raise PageError(f"{page.path} shows {file.name}, but none of its examples makes that file")
    return file.read_bytes()
