"""What --dry-run says that a study will take."""

import re

import pytest
from helpers import checkpoints, study

from hurst_mc.runner import resources
from hurst_mc.runner.job import prepare

BUSY = """
import time

def busy(y):
    end = time.process_time() + len(y) * 2e-5
    while time.process_time() < end:
        pass
    return 0.5
"""


def test_the_cpu_time_of_an_estimator_whose_cost_is_known(cli, tmp_path):
    """It takes the same CPU time on any machine. All else in a replicate is a few percent of it."""
    (tmp_path / "mine.py").write_text(BUSY)
    grid = ["H=[0.6,0.8]", "n=[255,511]", "replicates=20000", "estimators=mine.py:busy"]
    out = cli("run", *grid, "--dry-run").out
    seconds = int(re.search(r"CPU time +([\d,]+) s", out)[1].replace(",", ""))
    assert 0.95 < seconds / (2 * 20000 * (256 + 512) * 2e-5) < 1.5


def test_the_disk_space_is_that_of_a_real_run(tmp_path):
    grid = {"H": [0.6, 0.8], "n": [256, 1024], "replicates": 2000, "estimators": "variations"}
    study(**grid, out=tmp_path, jobs=1)
    job = prepare(grid)
    written = sum(path.stat().st_size for path in checkpoints(tmp_path))
    assert sum(map(resources.checkpoint_bytes, job.chunks)) == pytest.approx(written, rel=0.2)
    size = (tmp_path / "results.nc").stat().st_size
    assert resources.results_bytes(job.study) == pytest.approx(size, rel=0.2)
