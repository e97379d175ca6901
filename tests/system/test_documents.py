"""The report in a browser, the tables in LaTeX, the docs' examples, and every experiment."""

import csv
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import ROOT, study

from experiments.__main__ import CLAIMS

pytestmark = pytest.mark.system
LABEL = r"<b>&_% $#{}~^\ [σ]|"
# The page runs in a frame, so that it is tested as it is, with its own security policy.
FRAME = """<iframe src="report.html" onload="
  const page = this.contentDocument;
  document.title = JSON.stringify({
    widths: [...page.images].map(image => image.naturalWidth),
    links: [...page.querySelectorAll('[src], [href]')].map(x => (x.src || x.href).slice(0, 5)),
    requests: this.contentWindow.performance.getEntriesByType('resource').length,
    label: page.body.innerText.includes('<' + 'b>' + String.fromCharCode(38) + '_%'),
  })"></iframe>"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    out = tmp_path_factory.mktemp("report")
    noise = [{"name": "gaussian", "label": LABEL}]
    study(
        n="2**16..2**27",
        noise=noise,
        estimators=["adaptive", {"name": "wavelet_ml", "label": LABEL}],
        engine="coefficients",
        replicates=40,
        out=out,
        report=True,
    )
    return out


def run(words, folder, **options):
    done = subprocess.run(words, cwd=folder, capture_output=True, text=True, timeout=600, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_the_page_works_offline(folder, tmp_path):
    (folder / "frame.html").write_text(FRAME)
    flags = """--headless --disable-gpu --disable-quic --no-first-run --disable-sync --dump-dom
        --disable-background-networking --disable-component-update --allow-file-access-from-files"""
    browser = [
        shutil.which("chromium") or "chromium-browser",
        *flags.split(),
        f"--user-data-dir={tmp_path}",
    ]
    browser.append("--host-resolver-rules=MAP * ~NOTFOUND")
    if os.geteuid() == 0:
        browser.append("--no-sandbox")
    seen = json.loads(
        re.search("<title>(.*)</title>", run([*browser, (folder / "frame.html").as_uri()], folder))[
            1
        ]
    )
    assert len(seen["widths"]) == 8 and min(seen["widths"]) > 500
    assert set(seen["links"]) == {"data:"} and seen["requests"] == 0 and seen["label"]
    assert not re.search(r"url\(|@import|<script", (folder / "report.html").read_text())


def test_the_tables_compile(folder):
    (folder / "main.tex").write_text(
        r"\documentclass[landscape]{article}\usepackage[margin=1cm]{geometry}"
        r"\usepackage{booktabs, longtable}\begin{document}\footnotesize"
        "\\input{tables/rates}\n\n\\input{tables/summary}\\end{document}"
    )
    run(["pdflatex", "-halt-on-error", "-no-shell-escape", "main"], folder)
    text = run(["pdftotext", "main.pdf", "-"], folder)
    assert "<b>&" in text and "Median error" in text


@pytest.mark.parametrize(
    "page", ["README.md", *sorted(f"docs/{p.name}" for p in ROOT.glob("docs/*.md"))]
)
def test_the_docs(page, tmp_path):
    """Blocks marked `bash` or `python` run in order, and one with a `title` is saved as that file.

    `sh` marks commands that install, take minutes, or need a cluster; other tests cover them.
    """
    text = (ROOT / page).read_text(encoding="utf-8")
    for target in re.findall(r"\]\((?!http|#)([^)#]+)", text):
        assert (ROOT / page).parent.joinpath(target).exists(), target
    env = {**os.environ, "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    for language, title, code in re.findall(
        r'^```(\w+)(?: title="(.*?)")?\n(.*?)^```', text, re.M | re.S
    ):
        if title:
            (tmp_path / title).parent.mkdir(exist_ok=True)
            (tmp_path / title).write_text(code, encoding="utf-8")
        elif language in ("bash", "python"):
            run(
                ["bash", "-eo", "pipefail", "-c", code]
                if language == "bash"
                else [sys.executable, "-c", code],
                tmp_path,
                env=env,
            )


@pytest.mark.parametrize("page", ["method.md", "architecture.md"])
def test_the_docs_name_functions_that_exist(page):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    for file in re.findall(r"`([\w/]+/\w+\.py)`", text):
        assert (ROOT / "hurst_mc" / file).exists() or (ROOT / file).exists(), file
    names = re.findall(r"`([\w/]+)\.py`\s+`(\w+)`", text)
    assert len(names) > 10
    for module, name in names:
        assert f"def {name}(" in (ROOT / "hurst_mc" / f"{module}.py").read_text(encoding="utf-8")


def test_every_experiment_runs(tmp_path):
    table = run([sys.executable, "-m", "experiments", "--small", "--out", tmp_path], ROOT)
    assert all(any(tmp_path.glob(f"{name}*/results.nc")) for name in CLAIMS)
    assert (
        len(re.findall(r"(consistent|inconclusive)$", table, re.M))
        == len(table.splitlines()) - 1
        > 20
    )
    (tmp_path / "main.tex").write_text(
        r"\documentclass{article}\usepackage{booktabs,longtable}"
        r"\begin{document}\input{claims}\end{document}"
    )
    run(["pdflatex", "-halt-on-error", "-no-shell-escape", "main"], tmp_path)
    accuracy = [
        sys.executable,
        "-m",
        "experiments.accuracy",
        "--replicates",
        "4",
        "--out",
        tmp_path / "a",
    ]
    assert run(accuracy, ROOT).count("H = 0.9") == 3
    assert "planning" in run([sys.executable, "-m", "experiments.benchmarks", "with_cells"], ROOT)


def test_every_published_study_runs(tmp_path):
    out = run([sys.executable, "-m", "experiments.published", "--small", "--out", tmp_path], ROOT)
    verdicts = [
        line[-1]
        for file in tmp_path.glob("*.csv")
        for line in csv.reader(file.read_text("utf-8").splitlines())
    ]
    agreeing, others = verdicts.count("yes"), verdicts.count("NO")
    assert agreeing > others and f"{agreeing} of {agreeing + others} figures are within 3" in out
