"""The manual's site builds with no warning, and works with no network."""

import re
import sys

import pytest
from helpers import ROOT
from programs import run, title_in_chromium

pytestmark = pytest.mark.system
PHONE_WIDTH = 375
# Each page opens in a frame as wide as a phone, and is looked at once the search has had its time.
FRAMES = """{frames}<script>
setTimeout(() => {{
  const seen = {{}};
  for (const frame of document.querySelectorAll('iframe')) {{
    const page = frame.contentDocument;
    seen[frame.name] = {{
      width: page.documentElement.scrollWidth,
      broken: [...page.images].filter(image => !image.naturalWidth).length,
      formulas: page.querySelectorAll('math').length,
      found: [...page.querySelectorAll('.search li > a')].map(link => link.textContent),
    }};
  }}
  document.title = JSON.stringify(seen);
}}, 15000);
</script>"""


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    out = tmp_path_factory.mktemp("site")
    run([sys.executable, "-m", "sphinx", "--fail-on-warning", "--quiet", "docs", out], ROOT)
    return out


def test_it_loads_nothing_from_elsewhere(site):
    for page in site.glob("*.html"):
        loaded = re.findall(r'<(?:script|link|img)[^>]*(?:src|href)="([^"?#]+)', page.read_text())
        assert loaded and all((site / file).is_file() for file in loaded), page
    for sheet in site.rglob("*.css"):
        assert not re.search(r"""(url\(|@import )['"]?(https?:)?//""", sheet.read_text())


def test_formulas_and_powers_are_typeset(site):
    assert "2<sup>26</sup>" in (site / "index.html").read_text()
    assert "n<sup>−1/(4H+2)</sup>" in (site / "index.html").read_text()
    for page in site.glob("*.html"):  # the converter copies a command that it does not know
        assert not re.search(r"<m[io]>\\", page.read_text()), page


def test_it_fits_a_phone_and_can_be_searched(site, tmp_path):
    pages = {path.stem: f"{path.stem}.html" for path in ROOT.glob("docs/*.md")}
    pages["search"] = "search.html?q=cramer_rao"
    frames = "".join(
        f'<iframe name="{name}" src="{site.as_uri()}/{address}" width="{PHONE_WIDTH}"></iframe>'
        for name, address in pages.items()
    )
    (tmp_path / "frames.html").write_text(FRAMES.format(frames=frames))
    seen = title_in_chromium(tmp_path / "frames.html", tmp_path / "profile")
    assert seen.keys() == pages.keys()
    for name, page in seen.items():
        assert page["width"] <= PHONE_WIDTH and not page["broken"], name
    assert seen["background"]["formulas"] > 20
    assert "hurst_mc.cramer_rao" in seen["search"]["found"]
