"""The report in a browser, and its tables in LaTeX."""

import re

import pytest
from helpers import study
from programs import run, title_in_chromium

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


def test_the_page_works_offline(folder, tmp_path):
    (folder / "frame.html").write_text(FRAME)
    seen = title_in_chromium(folder / "frame.html", tmp_path)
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
