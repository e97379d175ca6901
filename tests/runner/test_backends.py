"""What Slurm is asked, with no Slurm; tests/system/ has a real one."""

import os
from types import SimpleNamespace

import pytest

from hurst_mc import RunError
from hurst_mc.runner import slurm_launcher
from hurst_mc.runner.backends import squeue
from hurst_mc.runner.backends.sbatch import cluster_of, options_in, submitting
from hurst_mc.runner.job import prepare
from hurst_mc.workers.pool import Pool


@pytest.mark.parametrize(
    ("options", "mem"),
    [({}, "4096M"), ({"memory": None}, None), ({"options": {"mem-per-cpu": "2G"}}, None)],
)
def test_mem_can_be_left_out(options, mem):
    backend = prepare({"study": "quick", "backend": {"name": "slurm", **options}}).execution.backend
    assert backend.sbatch.parameters()["mem"] == mem


def test_another_cluster_is_asked_and_no_user_id_is_needed(tmp_path, monkeypatch):
    (tmp_path / "squeue").write_text(
        '#!/bin/sh\ncase "$*" in *--clusters=far*) echo 7_0 RUNNING;; esac'
    )
    (tmp_path / "squeue").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delattr(os, "getuid")
    far = {"name": "slurm", "options": {"clusters": "far"}}
    backend = prepare({"study": "quick", "backend": far}).execution.backend
    squeue.record(tmp_path, {"7_0": []}, cluster_of(backend.sbatch.others))
    assert [task.state for task in squeue.submitted(tmp_path)] == ["running"]


def test_only_the_variables_that_would_override_the_job_are_hidden(monkeypatch, capsys):
    for name in ("SBATCH_ACCOUNT", "SBATCH_TIMELIMIT", "SBATCH_QOS", "SBATCH_CLUSTERS"):
        monkeypatch.setenv(name, "old")
    written = {"name": "slurm", "account": "new", "options": {"clusters": "far"}}
    sbatch = prepare({"study": "quick", "backend": written}).execution.backend.sbatch
    with submitting(options_in(sbatch.parameters())):
        assert [name for name in os.environ if name.startswith("SBATCH_")] == ["SBATCH_QOS"]
    assert os.environ["SBATCH_ACCOUNT"] == "old" and cluster_of(sbatch.others) == "far"
    assert "SBATCH_ACCOUNT=old is ignored" in capsys.readouterr().err


def test_a_worker_limits_apples_linear_algebra_too():
    with Pool() as pool:
        assert pool.call(os.getenv, "VECLIB_MAXIMUM_THREADS") == "1"


def test_the_launcher_waits_on_when_squeue_fails_once(tmp_path, monkeypatch):
    result = tmp_path / "result"
    calls = []

    def live_states(*_):
        calls.append(None)
        if len(calls) == 1:
            raise RunError("squeue failed")
        result.touch()
        return {}

    monkeypatch.setattr(squeue, "live_states", live_states)
    monkeypatch.setattr(slurm_launcher, "_LONGEST_PAUSE", 0)
    job = SimpleNamespace(job_id="7", paths=SimpleNamespace(result_pickle=result))
    slurm_launcher._wait([job], cluster=None)
    assert len(calls) == 2
