"""What real machines do: no locks, a bad cache, threads, and functions that are slow."""

import errno
import fcntl
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from helpers import assert_same, checkpoints, study

import hurst_mc as hm
from hurst_mc.model.normals import fork
from hurst_mc.runner import plan
from hurst_mc.runner.backends import sbatch, squeue
from hurst_mc.runner.chunk import compute, divide
from hurst_mc.runner.job import prepare
from hurst_mc.store import locks

KERNEL = "from hurst_mc.model.steps import step_autocovariance as f; print(f(0.5, 1, False)[0])"


@pytest.mark.parametrize("engine", ["path", "coefficients"])
def test_saving_in_pieces_changes_nothing(monkeypatch, tmp_path, engine):
    grid = {"H": 0.6, "n": 2**17 if engine == "path" else 2**30, "sigma": [1, 2], "engine": engine}
    whole = study(**grid)
    monkeypatch.setattr(plan, "_LONGEST_SLICE", 0)
    assert_same(study(**grid, out=tmp_path), whole)
    assert len(checkpoints(tmp_path)) > 2


def test_a_slow_function_stops_within_a_replicate_or_two():
    def slow(y):
        time.sleep(0.3)
        return 0.5

    (chunk,) = prepare(
        {"H": 0.6, "n": 64, "sigma": range(1, 9), "replicates": 50, "estimators": slow}
    ).chunks
    done, rest = divide(chunk, compute(replace(chunk, patience=0.1)))
    sizes = [
        [len(x.variants) * len(x.replicates) for x in xs] for xs in ([x for x, _ in done], rest)
    ]
    assert 0 < sum(sizes[0]) <= 4 and sum(sizes[0] + sizes[1]) == 400


def kernel(cache, before="", **env):
    env = {**os.environ, "NUMBA_CACHE_DIR": str(cache), **env}
    return subprocess.run(
        [sys.executable, "-c", before + KERNEL], env=env, capture_output=True, text=True
    )


def test_no_state_of_the_cache_stops_a_run(tmp_path):
    full = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (10, 10)); "
    assert kernel(tmp_path, full).stdout == "1.0\n"
    assert kernel(tmp_path).stdout == "1.0\n"
    (index,) = tmp_path.rglob("*.nbi")
    index.write_bytes(b"")
    assert kernel(tmp_path).stdout == "1.0\n" and index.stat().st_size
    assert kernel(tmp_path, NUMBA_CPU_NAME="generic").stdout == "1.0\n"
    assert len(list(tmp_path.rglob("*.nbi"))) == 2  # one for each processor


@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK])
def test_a_filesystem_with_no_locks(monkeypatch, tmp_path, capsys, code):
    def refuse(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(fcntl, "flock", refuse)
    monkeypatch.setattr(locks, "_QUIET_SECONDS", 0)
    monkeypatch.setattr(locks, "_DEAD_SECONDS", 0.3)
    (tmp_path / ".results.held").mkdir()  # by a run that was killed
    assert study(out=tmp_path).attrs["partial"] == 0
    assert "Waiting for another run" in capsys.readouterr().err


@pytest.mark.parametrize("real", [True, False])
def test_a_wait_for_a_live_holder_ends(monkeypatch, tmp_path, real):
    monkeypatch.setattr(locks, "_has_flock", lambda _: real)
    for name, value in (("_BEAT_SECONDS", 0.02), ("_DEAD_SECONDS", 1), ("_LONGEST_WAIT", 1.5)):
        monkeypatch.setattr(locks, name, value)
    with locks.locked(tmp_path, "study"), ThreadPoolExecutor() as pool:
        error = pool.submit(study, out=tmp_path).exception()
    assert isinstance(error, hm.RunError) and "still held" in str(error)


def test_studies_in_threads():
    with ThreadPoolExecutor(6) as pool:
        found = list(pool.map(lambda i: study(seed=i % 2, estimators="whittle"), range(18)))
    for i, ds in enumerate(found):
        assert_same(ds, found[i % 2])


@pytest.mark.parametrize("bits", ["PCG64", "MT19937", "Philox", "SFC64"])
def test_raw_bits_give_the_released_seeds(bits):
    one, other = (np.random.Generator(getattr(np.random, bits)(7)) for _ in range(2))
    assert np.array_equal(fork(one), other.integers(0, 2**64, 4, dtype=np.uint64))


@pytest.mark.parametrize(
    ("options", "mem"),
    [({}, "4096M"), ({"memory": None}, None), ({"options": {"mem-per-cpu": "2G"}}, None)],
)
def test_mem_can_be_left_out(options, mem):
    backend = prepare({"study": "quick", "backend": {"name": "slurm", **options}}).execution.backend
    assert sbatch.parameters(backend)["mem"] == mem


def test_another_cluster_is_asked_and_no_user_id_is_needed(tmp_path, monkeypatch):
    (tmp_path / "squeue").write_text(
        '#!/bin/sh\ncase "$*" in *--clusters=far*) echo 7_0 RUNNING;; esac'
    )
    (tmp_path / "squeue").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delattr(os, "getuid")
    backend = {"options": {"clusters": "far"}, "partition": None, "account": None}
    squeue.record(tmp_path, {"7_0": []}, sbatch.cluster_of(backend))
    assert [task.state for task in squeue.submitted(tmp_path)] == ["running"]
