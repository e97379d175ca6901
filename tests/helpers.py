"""What several test files need."""

import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import psutil
import pytest
import xarray as xr

import hurst_mc as hm

ROOT = Path(__file__).resolve().parents[1]
DATA = ROOT / "tests" / "data"
COMMAND = [sys.executable, "-m", "hurst_mc"]
SMALL = {"H": [0.6, 0.8], "n": [256, 1024], "replicates": 7, "progress": False}
# Statistical tests allow four standard errors: a right formula fails one check in 16,000.
Z = 4


def study(**overrides):
    return hm.run_study(**{**SMALL, **overrides})


def words(**overrides):
    return [f"{key}={value}".replace(" ", "") for key, value in overrides.items()]


def assert_same(left, right):
    """Equal to the last bit, whatever the order of the labels."""
    xr.testing.assert_equal(left, right.sel({dim: left[dim] for dim in left.dims}))
    assert left.sizes == right.sizes


def public_data(name):
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"{name} belongs to others, and is not part of the project")
    return path


def fbm_covariance(H, times):
    powers = np.asarray(times, dtype=float) ** (2 * H)
    return (powers[:, None] + powers - np.abs(np.subtract.outer(times, times)) ** (2 * H)) / 2


def start(*arguments, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([*COMMAND, *map(str, arguments)], **pipes, **options)


def wait_for(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.02)
    return value


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def checkpoints(folder):
    return sorted((Path(folder) / "chunks").glob("*.npz"))
