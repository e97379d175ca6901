"""Every experiment runs, and writes the tables that the manual takes from it."""

import csv
import re
import sys

import pytest
from helpers import ROOT
from programs import run

from docs.manual.pages import Page, all_paths
from experiments.__main__ import CLAIMS

pytestmark = pytest.mark.system


def experiment(module, *words):
    return run([sys.executable, "-m", module, *words], ROOT)


def layout(table):
    """A table's header, and whether text follows its rows."""
    lines = table.strip().splitlines()
    return re.sub(r"\d+", "", lines[0]), not lines[-1].startswith("|")


def absent_tables(folder, out):
    """The tables that the manual takes from this folder of outputs/, and that `out` lacks.

    Each of the others must have the layout that its page shows.
    """
    shown = {
        source.removeprefix(folder): text
        for path in all_paths()
        for source, text in Page(path).tables().items()
        if source.startswith(folder)
    }
    absent = {name for name in shown if not (out / name).is_file()}
    assert shown.keys() > absent
    for name in shown.keys() - absent:
        assert layout((out / name).read_text(encoding="utf-8")) == layout(shown[name]), name
    return absent


def test_every_claim_runs(tmp_path):
    table = experiment("experiments", "--small", "--out", tmp_path)
    assert all(any(tmp_path.glob(f"{name}*/results.nc")) for name in CLAIMS)
    verdicts = re.findall(r"(consistent|inconclusive)$", table, re.M)
    assert len(verdicts) == len(table.splitlines()) - 1 > 20
    assert not absent_tables("paper/", tmp_path)
    (tmp_path / "main.tex").write_text(
        r"\documentclass{article}\usepackage{booktabs,longtable}"
        r"\begin{document}\input{claims}\end{document}"
    )
    run(["pdflatex", "-halt-on-error", "-no-shell-escape", "main"], tmp_path)


def test_every_table_of_accuracy_is_written(tmp_path):
    printed = experiment("experiments.accuracy", "--replicates", "4", "--out", tmp_path)
    assert printed.count("H = 0.9") == 4
    assert absent_tables("accuracy/", tmp_path) == {"public_data.md"}


def test_a_benchmark_runs_and_the_manual_shows_every_table(tmp_path):
    assert "planning" in experiment("experiments.benchmarks", "with_cells", "--out", tmp_path)
    names = re.search(r"of (.*?);", " ".join(experiment("experiments.benchmarks", "-h").split()))[1]
    others = {f"{name}.md" for name in names.split(", ")} - {"with_cells.md"}
    assert absent_tables("bench/", tmp_path) == others


def test_every_published_study_runs(tmp_path):
    out = experiment("experiments.published", "--small", "--out", tmp_path)
    verdicts = [
        line[-1]
        for file in tmp_path.glob("*.csv")
        if not file.stem.endswith("_finding")
        for line in csv.reader(file.read_text("utf-8").splitlines())
    ]
    agreeing, others = verdicts.count("yes"), verdicts.count("NO")
    assert agreeing > others and f"{agreeing} of {agreeing + others} figures are within 3" in out
    assert not absent_tables("published/", tmp_path)
