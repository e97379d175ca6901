"""Windows' own Python and wheels, under Wine, in a folder with an accent."""

import json
import os
import re
import shutil
import subprocess

import pytest
import xarray as xr
from helpers import DATA, ROOT, checkpoints

import hurst_mc as hm

pytestmark = [
    pytest.mark.system,
    pytest.mark.skipif(not shutil.which("micromamba"), reason="micromamba installs that Python"),
]
RUN = ["-m", "hurst_mc", "run", "H=0.6", "n=256", "estimators=variations"]


@pytest.fixture(scope="module")
def wine(tmp_path_factory):
    """Run a Windows program in a folder. `python` is found by name."""
    home = tmp_path_factory.mktemp("windows")
    subprocess.run([ROOT / ".ci" / "windows", home / "python"], check=True)
    env = {name: x for name, x in os.environ.items() if not name.startswith(("PYTHON", "LC_"))}
    env |= {
        "LANG": "C.UTF-8",
        "WINEPREFIX": str(home / "prefix"),
        "WINEPATH": str(home / "python"),
        "WINEDEBUG": "-all",
        "WINEDLLOVERRIDES": "mscoree,mshtml=;ucrtbase=n,b",  # Wine's own ucrtbase lacks functions
    }

    def run(folder, *words, status=0):
        done = subprocess.run(
            ["wine", *map(str, words)],
            cwd=folder,
            env=env,
            input=b"",
            capture_output=True,
            timeout=900,
        )
        said = (done.stdout + done.stderr).decode(errors="replace").replace("\r\n", "\n")
        assert done.returncode == status and "Traceback" not in said, said
        return said

    run(home, "winecfg", "-v", "win10")
    yield run
    subprocess.run(["wineserver", "--wait"], env=env, check=False, timeout=120)


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "Müller 研究").mkdir()
    return tmp_path / "Müller 研究"


def test_the_readmes_example(wine, folder):
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    script, output = re.search(r"```python\n(.*?)```\s*```output\n(.*?)```", readme, re.S).groups()
    # A study with no `out` writes to the temporary folder, which has the user's name in its path.
    in_folder = "import os, tempfile; tempfile.tempdir = os.getcwd()\n"
    (folder / "example.py").write_text(in_folder + script, encoding="utf-8")
    said = wine(folder, "python", "example.py")
    assert output.partition("\n")[2] in said  # the first line goes to standard error
    assert (folder / "rmse.png").exists() and (folder / "rmse.tex").exists()


def test_the_quick_study_resumes_with_the_numbers_of_linux(wine, folder):
    run = ["python", "-m", "hurst_mc", "run", "study=quick", f"out=Z:{folder}/a"]
    assert "σ√κ(H)" in wine(folder, *run, "replicates=10", "report=false")
    first = set(checkpoints(folder / "a"))
    wine(folder, *run)
    assert first < set(checkpoints(folder / "a"))
    assert (folder / "a" / "figures" / "rate.pdf").exists()
    xr.testing.assert_allclose(hm.open_results(folder / "a"), hm.run_study("quick"), rtol=1e-5)


def test_an_estimate(wine, folder):
    shutil.copy(DATA / "cases" / "year_and_day.csv", folder / "données.csv")
    said = wine(folder, "python", "-m", "hurst_mc", "estimate", "données.csv", "--json")
    assert json.loads(said)["H"] == pytest.approx(0.742, abs=0.005)


HOLDER = """
import subprocess, sys, xarray
with {opened}:
    done = subprocess.run([sys.executable, *{run}, "out=a", "replicates=6"])
sys.exit(done.returncode)
"""


@pytest.mark.parametrize(
    ("opened", "name"),
    [
        ("xarray.open_dataset('a/results.nc')", "results.nc"),
        ("open('a/tables/summary.csv')", "summary.csv"),
    ],
)
def test_a_file_that_is_open_is_named_and_nothing_is_lost(wine, tmp_path, opened, name):
    wine(tmp_path, "python", *RUN, "out=a", "replicates=4")
    (tmp_path / "holder.py").write_text(HOLDER.format(opened=opened, run=RUN))
    assert re.search(
        rf"close \S*{name} in the program", wine(tmp_path, "python", "holder.py", status=1)
    )
    saved = checkpoints(tmp_path / "a")
    wine(tmp_path, "python", *RUN, "out=a", "replicates=6")
    assert checkpoints(tmp_path / "a") == saved and not list(tmp_path.rglob("*kept*"))
    assert hm.open_results(tmp_path / "a")["H_hat"].count() == 6
    assert "6 replicates" in (tmp_path / "a" / "tables" / "rates.md").read_text(encoding="utf-8")


def test_advice_can_be_pasted_into_cmd(wine, tmp_path):
    said = wine(tmp_path, "python", "-m", "hurst_mc", "run", "n=2**10..2**14", "--dry-run")
    keys = re.search(r": (\S*n=.* replicates=\d+)", said)[1]
    (tmp_path / "pasted.bat").write_text(f"@python -m hurst_mc run {keys} --cfg job\r\n")
    assert re.search(r"^n: 2\*\*\d+\.\.2\*\*\d+$", wine(tmp_path, "cmd", "/c", "pasted.bat"), re.M)
