"""The files of a report."""

import csv
import shutil

import pytest
from helpers import study

MARKUP = "<b>&_%"
FORMULA = "=1+1"
MATHEMATICS = r"_$\oops$"


@pytest.mark.system
def test_the_report_needs_results_alone_and_keeps_labels_as_text(tmp_path, cli):
    laws = [
        {"name": "gaussian", "label": MARKUP},
        {"name": "uniform", "label": FORMULA},
        {"name": "ar1", "label": MATHEMATICS},
    ]
    study(H=0.6, n=4096, noise=laws, out=tmp_path / "run")
    shutil.copy(tmp_path / "run" / "results.nc", tmp_path)
    assert cli("report", ".", "--rates").status == 0

    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;&amp;_%" in page
    assert MARKUP not in page
    assert page.index("Verdicts") < page.index("data:image/png") < page.index("To reproduce")

    tables = tmp_path / "tables"
    with (tables / "summary.csv").open(encoding="utf-8") as file:
        assert [row["noise"] for row in csv.DictReader(file)] == [MARKUP, "'=1+1", MATHEMATICS]
    assert r"\textless{}b\textgreater{}\&\_\%" in (tables / "summary.tex").read_text()
    assert r"\<b\>\&\_%" in (tables / "summary.md").read_text()

    pdf = (tmp_path / "figures" / "rate.pdf").read_bytes()
    assert b"/FontFile2" in pdf
    assert b"/Type3" not in pdf
