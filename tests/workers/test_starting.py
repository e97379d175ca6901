"""The command's workers, which are copies of one server."""

import os
import shutil
import subprocess
import sys

import pytest
from helpers import assert_same, study, words

import hurst_mc as hm

pytestmark = pytest.mark.system
GRID = {"H": [0.6, 0.8], "n": 256, "replicates": 20}
MINE = """
import atexit
import os
import numpy as np
import threadpoolctl

LOG = open("calls", "a")
atexit.register(os.makedirs, os.path.abspath(f"ended-{os.getpid()}"), exist_ok=True)

def f(y):
    LOG.write("x")
    assert {pool["num_threads"] for pool in threadpoolctl.threadpool_info()} == {1}
    assert "PYTHONSAFEPATH" not in os.environ
    return y[-1] + np.random.normal()
"""


@pytest.mark.parametrize("temporary", ["short", "too long for a socket" * 6])
def test_they_give_the_numbers_of_new_processes(tmp_path, monkeypatch, temporary):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(MINE)
    (tmp_path / "pywt.py").write_text("raise SystemExit('this is not the library')")
    environment = {key: x for key, x in os.environ.items() if not key.endswith("_NUM_THREADS")}
    if temporary != "short":
        (tmp_path / temporary).mkdir()
        environment["TMPDIR"] = str(tmp_path / temporary)
    command = shutil.which("hurst-mc", path=os.path.dirname(sys.executable))  # noqa: PTH120
    settings = words(**GRID, estimators="mine.py:f", jobs=2, out="a", report=False, progress=False)
    done = subprocess.run([command, "run", *settings], env=environment, capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")
    assert (tmp_path / "calls").read_text() == "x" * 40
    assert len(list(tmp_path.glob("ended-*"))) == 3  # the command, and its two workers
    (tmp_path / "pywt.py").unlink()
    assert_same(hm.open_results("a")["H_hat"], study(**GRID, estimators="mine.py:f")["H_hat"])
