"""A report among a user's files."""

import os
import time

import pytest
from helpers import study

import hurst_mc as hm
from hurst_mc.report.own_files import replace_report


def report(folder, **figures):
    files = {f"figures/{name}.pdf": data for name, data in figures.items()}
    replace_report(folder, files, b"a page")


def figures_in(folder):
    return {path.stem: path.read_bytes() for path in (folder / "figures").iterdir()}


@pytest.mark.filterwarnings("error")
def test_it_replaces_and_removes_only_its_own(tmp_path):
    report(tmp_path, rate=b"old", qq=b"old", boxes=b"old")
    (tmp_path / "figures/heatmap.pdf").write_bytes(b"mine")
    (tmp_path / "figures/boxes.pdf").write_bytes(b"edited")
    report(tmp_path, rate=b"new")
    assert figures_in(tmp_path) == {"rate": b"new", "heatmap": b"mine", "boxes": b"edited"}


def test_a_file_in_its_way_is_kept_under_another_name(tmp_path):
    report(tmp_path, rate=b"old")
    for number in (1, 2):
        (tmp_path / "figures/rate.pdf").write_bytes(b"edit %d" % number)
        with pytest.warns(UserWarning, match=f"it is now .*rate-kept-{number}.pdf"):
            report(tmp_path, rate=b"new")
    expected = {"rate": b"new", "rate-kept-1": b"edit 1", "rate-kept-2": b"edit 2"}
    assert figures_in(tmp_path) == expected


@pytest.mark.filterwarnings("error")
def test_a_released_page_names_its_figures(tmp_path):
    (tmp_path / "figures").mkdir()
    for name in ("rate", "all_slopes", "heatmap"):
        (tmp_path / f"figures/{name}.pdf").write_bytes(b"old")
    page = '<title>a: hurst-mc report</title>\n<img alt="rate" >\n<img alt="all slopes" >'
    (tmp_path / "report.html").write_text(page + '\n<img alt="qq" >')
    (tmp_path / "figures/qq.pdf").write_bytes(b"edited")
    os.utime(tmp_path / "figures/qq.pdf", (time.time() + 60,) * 2)
    report(tmp_path, rate=b"new")
    assert figures_in(tmp_path) == {"rate": b"new", "heatmap": b"old", "qq": b"edited"}


@pytest.mark.parametrize("edited", [b"mine %s", b"%s mine"])
def test_an_edited_page_is_kept(tmp_path, edited):
    report(tmp_path, rate=b"old")
    page = tmp_path / "report.html"
    page.write_bytes(edited % page.read_bytes())
    with pytest.warns(UserWarning, match="report-kept-1.html"):
        report(tmp_path, rate=b"new")
    assert figures_in(tmp_path) == {"rate": b"new"}


def test_a_whole_report_knows_its_files_again(tmp_path, recwarn):
    ds = study(H=0.6, n=256, estimators="variations")
    (tmp_path / "report.html").write_text("my own page")
    hm.write_report(ds, tmp_path)
    assert (tmp_path / "report-kept-1.html").read_text() == "my own page"
    assert recwarn.pop(UserWarning).filename == __file__
    hm.write_report(ds.isel(replicate=slice(5)), tmp_path)
    assert len(list(tmp_path.rglob("*kept*"))) == 1


def test_a_run_with_no_report_says_that_the_old_one_is_behind(cli, tmp_path):
    run = ["run", "H=0.6", "n=256", "report=false", "out=a"]
    assert "older" not in cli(*run, "replicates=2").err
    page = tmp_path / "a" / "report.html"
    page.touch()
    assert "older" not in cli(*run, "replicates=2").err
    assert "older" not in cli("collect", "a").out
    assert "hurst-mc report a" in cli(*run, "replicates=3").err
