"""What the pages refer to exists, and what they show stands once."""

import re
from collections import Counter

import pytest
from helpers import ROOT

import hurst_mc as hm
from docs.manual import measured
from docs.manual.pages import Page, all_paths
from experiments.__main__ import CLAIMS

MEASURED = [source for path in all_paths() for source in measured.sources(path)]


@pytest.mark.parametrize("path", all_paths(), ids=lambda path: path.name)
def test_links_lead_to_files_of_the_repository(path):
    for target in re.findall(r"\]\((?!http|#)([^)#]+)", path.read_text(encoding="utf-8")):
        assert (path.parent / target).is_file(), target


def test_a_command_writes_every_figure():
    pages = [Page(path) for path in all_paths()]
    origins = ("example", "measured")
    shown = [one.target for page in pages for origin in origins for one in page.figures(origin)]
    assert sorted(shown) == sorted(ROOT.glob("docs/figures/*/*"))


def test_each_measured_table_stands_once_and_every_claim_has_one():
    assert set(Counter(MEASURED).values()) == {1}
    assert {f"paper/{claim}/tables/claim.md" for claim in CLAIMS} <= set(MEASURED)


def test_the_reference_lists_every_public_name():
    text = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    assert sorted(re.findall(r"^\.\. auto\w+:: hurst_mc\.(\w+)", text, re.M)) == sorted(hm.__all__)


def test_the_gallery_has_every_kind_of_figure():
    code = "".join(block.code for block in Page(ROOT / "docs" / "gallery.md").blocks())
    plots = {name for name in hm.__all__ if name.startswith("plot_")}
    assert set(re.findall(r"hm\.(plot_\w+)\(", code)) == plots


@pytest.mark.parametrize("page", ["method.md", "architecture.md"])
def test_the_docs_name_functions_that_exist(page):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    for file in re.findall(r"`([\w/]+/\w+\.py)`", text):
        assert (ROOT / "hurst_mc" / file).exists() or (ROOT / file).exists(), file
    names = re.findall(r"`([\w/]+)\.py`\s+`(\w+)`", text)
    assert len(names) > 10
    for module, name in names:
        assert f"def {name}(" in (ROOT / "hurst_mc" / f"{module}.py").read_text(encoding="utf-8")
