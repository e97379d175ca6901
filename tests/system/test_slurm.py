"""A real one-node Slurm, on loopback. It needs root and Debian's Slurm packages."""

import os
import re
import shlex
import subprocess
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from helpers import COMMAND, assert_same, checkpoints, wait_for, words

import hurst_mc as hm

pytestmark = pytest.mark.system
SCRIPT = Path(__file__).with_name("slurm-local.sh")
CODE = """
import os, pathlib, time

def gated(y):
    '''The smaller size, which comes last, waits until the test lets it go.'''
    while y.size < 300 and "SLURM_JOB_ID" in os.environ and pathlib.Path({gate!r}).exists():
        time.sleep(0.05)
    return dict(H=y[7], rate=y[8], p_value=y[9] % 1)

def slow(y):
    time.sleep(float(os.environ.get("PAUSE", 0)))
    return float(y[7])

def deadly(y):
    return os._exit(9) if y.size < 300 else 0.5
"""


@pytest.fixture(scope="module")
def slurm():
    with tempfile.TemporaryDirectory() as home:
        Path(home).chmod(0o755)
        env = {**os.environ, "SLURM_LOCAL_DIR": f"{home}/slurm"}

        def call(*words, check=True):
            done = subprocess.run(
                ["bash", SCRIPT, *map(str, words)], env=env, text=True, capture_output=True
            )
            assert done.returncode == 0 or not check, done.stderr
            return done.stdout + done.stderr

        call("start")
        try:
            yield lambda *words, **options: call("exec", *words, **options)
        finally:
            call("stop")


@pytest.fixture
def config(tmp_path):
    (tmp_path / "mine.py").write_text(CODE.format(gate=str(tmp_path / "gate")))
    (tmp_path / "mine.yaml").write_text(
        "H: [0.6, 0.8]\nn: [256, 1024]\nreplicates: 12\nchunk_seconds: 0.005\nreport: false\n"
        "signal: {name: fou, rate: 3}\nestimators: [adaptive, 'mine.py:gated']\nprogress: false\n"
    )
    return tmp_path / "mine.yaml"


def test_requeued_and_cancelled_tasks(slurm, config, tmp_path):
    expected, out = hm.run_study(config), tmp_path / "mes résultats"
    (tmp_path / "gate").touch()
    run = [
        *COMMAND,
        "run",
        config,
        "backend=slurm",
        "backend.memory=1G",
        "backend.array_width=2",
        f"out={out}",
    ]
    job = re.search(r"Submitted 2 task\(s\) as job (\d+)", slurm(*run))[1]
    wait_for(lambda: len(checkpoints(out)) >= 4)
    assert "Submitted 0 task(s); 2 were queued" in slurm(*run)
    assert "2 running" in slurm(*COMMAND, "status", out)

    slurm("scancel", "--signal=USR2", f"{job}_0")  # the warning that precedes the time limit
    slurm("scancel", f"{job}_1")
    wait_for(lambda: slurm("squeue", "-h", "-r", "-o", "%i %T").split() == [f"{job}_0", "PENDING"])
    assert "Restarts=1" in slurm("scontrol", "show", "job", f"{job}_0")
    assert "Submitted 2 task(s)" in (again := slurm(*run)) and "1 were queued" in again
    (tmp_path / "gate").unlink()
    slurm("scontrol", "update", f"JobId={job}_0", "StartTime=now")
    wait_for(lambda: not slurm("squeue", "-h"), 150)
    assert_same(hm.open_results(out), expected)  # written by the last task
    assert "Submitted" not in slurm(*run)


def test_preemption(slurm, config, tmp_path):
    expected, out = hm.run_study(config), tmp_path / "out"
    (tmp_path / "gate").touch()
    slurm(
        *COMMAND,
        "run",
        config,
        "backend=slurm",
        "backend.memory=2G",
        "backend.cpus=2",
        "backend.array_width=1",
        f"out={out}",
    )
    wait_for(lambda: len(checkpoints(out)) >= 4)
    slurm("sbatch", "--wait", "-p", "high", "-c", "2", "-o", "/dev/null", "--wrap", "true")
    (tmp_path / "gate").unlink()
    job, state = slurm("squeue", "-h", "-o", "%i %T", "-n", "hurst-mc").split()
    assert state == "PENDING"
    slurm("scontrol", "update", f"JobId={job}", "StartTime=now")
    wait_for(lambda: not slurm("squeue", "-h"), 150)
    assert_same(hm.open_results(out), expected)


def test_a_chunk_that_kills_its_worker(slurm, config, tmp_path):
    deadly = f"estimators='{tmp_path / 'mine.py'}:deadly'"
    slurm(
        *COMMAND,
        "run",
        config,
        deadly,
        "H=0.6",
        "replicates=2",
        "backend=slurm",
        "backend.memory=1G",
        f"out={tmp_path / 'out'}",
    )
    wait_for(lambda: not slurm("squeue", "-h"))
    status = slurm(*COMMAND, "status", tmp_path / "out")
    assert "2 done, 0 missing, 2 failed" in status and "killed its worker" in status


def test_a_refused_job(slurm, config, tmp_path):
    said = slurm(
        *COMMAND,
        "run",
        config,
        "backend=slurm",
        "backend.partition=none",
        f"out={tmp_path / 'out'}",
        check=False,
    )
    assert "Slurm refused the job" in said and "partition" in said and "Traceback" not in said


def submit(config, out, *more):
    usual = ["backend=slurm", "backend.array_width=1", f"out={out}"]
    if "backend.memory" not in str(more):
        usual.append("backend.memory=1G")
    return [*COMMAND, "run", config, *usual, *more]


def until_the_queue_is_empty(slurm, seconds, each_time=lambda job, state: None):
    """A requeued job would wait a while; this lets it start at once."""

    def empty():
        for job, state in (
            jobs := [x.split() for x in slurm("squeue", "-hro", "%i %T").splitlines()]
        ):
            if state == "PENDING":
                slurm("scontrol", "update", f"JobId={job}", "StartTime=now", check=False)
            each_time(job, state)
        time.sleep(0.5)
        return not jobs

    # Between its end and its return to the queue, a requeued job may not be listed.
    wait_for(lambda: empty() and empty() and empty(), seconds)


def test_a_slow_estimator_outlasts_the_time_limit(slurm, config, tmp_path):
    """One chunk takes 70 s, and the limit is a minute."""
    grid = {"H": 0.6, "n": 256, "replicates": 140, "estimators": f"{tmp_path}/mine.py:slow"}
    more = *words(**grid), "chunk_seconds=2", "backend.time=1"
    slurm("env", "PAUSE=0.5", *submit(config, out := tmp_path / "out", *more))
    until_the_queue_is_empty(slurm, 400)
    assert "Requeued" in next(out.glob("slurm/*_log.out")).read_text()
    assert_same(hm.open_results(out), hm.run_study(config, **grid))


def test_a_task_that_saves_nothing_stops_and_says_why(slurm, config, tmp_path):
    (tmp_path / "gate").touch()
    slurm(*submit(config, out := tmp_path / "out", "n=256"))
    signalled = []

    def warn(job, state):  # as the time limit does, once in each run
        runs = "".join(x.read_text() for x in out.glob("slurm/*_log.out")).count("Loading pickle")
        if state == "RUNNING" and runs > len(signalled):
            time.sleep(6)
            signalled.append(slurm("scancel", "--signal=USR2", job))

    until_the_queue_is_empty(slurm, 120, warn)
    status = slurm(*COMMAND, "status", out)
    assert len(signalled) == 2 and "raise backend.time" in status and "_log.out" in status
    assert "resource_tracker" not in "".join(x.read_text() for x in out.glob("slurm/*_log.out"))


def test_submitting_from_inside_a_job(slurm, config, tmp_path):
    """The outer job holds one CPU, so the inner one is given the other."""
    inner = shlex.join(map(str, submit(config, out := tmp_path / "out")))
    waiting = f"{inner} && for i in $(seq 60); do [ -e {out}/results.nc ] || sleep 1; done"
    slurm("srun", "-c1", "--mem-per-cpu=1G", "--cpu-bind=cores", "bash", "-c", waiting)
    until_the_queue_is_empty(slurm, 60)
    assert_same(hm.open_results(out), hm.run_study(config))


@pytest.mark.parametrize("memory", ["backend.memory=null", "backend.options.mem_per_cpu=1G"])
def test_mem_can_be_left_out(slurm, config, tmp_path, memory):
    slurm(*submit(config, out := tmp_path / "out", memory))
    until_the_queue_is_empty(slurm, 90)
    assert "--mem=" not in next(out.glob("slurm/*_submission.sh")).read_text()
    assert not hm.open_results(out).attrs["partial"]


def test_a_live_job_is_never_submitted_again(slurm, config, tmp_path):
    (tmp_path / "gate").touch()
    run = submit(config, tmp_path / "out", "backend.options.job_name=mine")
    slurm(*run)
    assert "Submitted 0 task(s); 1 were" in slurm("env", "SQUEUE_PARTITION=high", *run)
    (tmp_path / "gate").unlink()
    until_the_queue_is_empty(slurm, 90)


def test_a_sweep_through_hydras_launcher(slurm, config, tmp_path):
    out = tmp_path / "mes résultats"
    launcher = ["hydra/launcher=submitit_slurm", "hydra.launcher.mem_gb=1"]
    printed = slurm(*COMMAND, "run", "-m", config, "seed=1,2", *launcher, f"hydra.sweep.dir={out}")
    assert printed.count("Results: ") == 2
    assert len(list(out.glob(".submitit/*/*_log.out"))) == 2  # they did run on Slurm
    for seed in (1, 2):
        assert_same(hm.open_results(out / f"seed={seed}"), hm.run_study(config, seed=seed))


PROBE = """
import os

def cores(y):
    return len(os.sched_getaffinity(0)) / 10 if "SLURM_JOB_ID" in os.environ else 0
"""
ROUTES = {
    "backend": ["backend=slurm", "backend.partition=high", "backend.cpus=2", "backend.memory=2G"],
    "launcher": [
        "-m",
        "hydra/launcher=submitit_slurm",
        "hydra.launcher.partition=high",
        "hydra.launcher.cpus_per_task=2",
        "hydra.launcher.mem_gb=2",
    ],
}


@pytest.mark.parametrize("route", ROUTES)
def test_the_config_beats_the_environment_and_a_task_has_its_cores(slurm, tmp_path, route):
    (tmp_path / "probe.py").write_text(PROBE)
    grid = words(H=0.6, n=64, replicates=2, report=False, estimators=f"{tmp_path}/probe.py:cores")
    env = ["env", "SBATCH_PARTITION=none", "SBATCH_MEM_PER_NODE=900T", "SLURM_CPU_BIND=cores"]
    said = slurm(*env, *COMMAND, "run", *ROUTES[route], *grid, f"out={tmp_path}/out")
    assert "SBATCH_PARTITION=none is ignored" in said
    until_the_queue_is_empty(slurm, 90)
    (results,) = tmp_path.rglob("results.nc")
    assert (hm.open_results(results)["H_hat"] == 0.2).all()


def test_the_launcher_outlasts_a_killed_job_and_submits_no_run_twice(slurm, config, tmp_path):
    """This Slurm has no accounting, and the killed job leaves no result."""
    (tmp_path / "gate").touch()
    launcher = ["hydra/launcher=submitit_slurm", "hydra.launcher.mem_gb=1"]
    run = [*COMMAND, "run", "-m", config, *launcher, f"hydra.sweep.dir={tmp_path}/out", "seed=1,2"]
    with ThreadPoolExecutor() as threads:
        first = threads.submit(slurm, *run, check=False)
        try:
            wait_for(lambda: slurm("squeue", "-hro", "%T").split() == ["RUNNING"] * 2)
            killed, other = sorted(slurm("squeue", "-hro", "%i").split())
            slurm("scancel", "--signal=KILL", "--full", killed)
            wait_for(lambda: slurm("squeue", "-hro", "%i").split() == [other])
            assert not first.done()
            second = threads.submit(slurm, *run, check=False)
            wait_for(lambda: len(slurm("squeue", "-hro", "%i").split()) == 2)
        finally:
            (tmp_path / "gate").unlink()
        said = first.result(timeout=150)
    assert f"job {killed} was killed" in said and "1 of 2 run(s) failed" in said
    assert f"job {other} still has this run" in second.result()
    for seed in (1, 2):
        assert_same(hm.open_results(tmp_path / f"out/seed={seed}"), hm.run_study(config, seed=seed))
