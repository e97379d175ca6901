"""What Slurm is asked, with no Slurm; tests/system/ has a real one."""

import os

import pytest

from hurst_mc.runner.backends import squeue
from hurst_mc.runner.job import prepare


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
    squeue.record(tmp_path, {"7_0": []}, backend.sbatch.cluster)
    assert [task.state for task in squeue.submitted(tmp_path)] == ["running"]
