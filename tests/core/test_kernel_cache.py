"""A cache of compiled kernels that is full, damaged, or shared by two kinds of node."""

import os
import subprocess
import sys

import pytest

KERNEL = "from hurst_mc.model.steps import step_autocovariance as f; print(f(0.5, 1, False)[0])"


def kernel(cache, before="", **env):
    env = {**os.environ, "NUMBA_CACHE_DIR": str(cache), **env}
    return subprocess.run(
        [sys.executable, "-c", before + KERNEL], env=env, capture_output=True, text=True
    )


@pytest.mark.system
def test_no_state_of_the_cache_stops_a_run(tmp_path):
    full = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (10, 10)); "
    assert kernel(tmp_path, full).stdout == "1.0\n"
    assert kernel(tmp_path).stdout == "1.0\n"
    (index,) = tmp_path.rglob("*.nbi")
    index.write_bytes(b"")
    assert kernel(tmp_path).stdout == "1.0\n" and index.stat().st_size
    assert kernel(tmp_path, NUMBA_CPU_NAME="generic").stdout == "1.0\n"
    assert len(list(tmp_path.rglob("*.nbi"))) == 2  # one for each processor
