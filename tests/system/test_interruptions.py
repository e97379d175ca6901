"""Real processes, really killed."""

import os
import random
import resource
import signal
import time

import psutil
import pytest
from helpers import assert_same, checkpoints, is_gone, start, study, wait_for, words

import hurst_mc as hm

pytestmark = pytest.mark.system
GRID = {
    "H": [0.6, 0.8],
    "n": [2**14, 2**16],
    "replicates": 3000,
    "estimators": ["adaptive", "wavelet_ml"],
}
RUN = ["run", *words(**GRID, chunk_seconds=0.05, report=False, jobs=2)]


@pytest.fixture(scope="module")
def undisturbed():
    return study(**GRID)


def test_twenty_kills_lose_nothing(undisturbed, tmp_path):
    moments = random.Random(1)
    for kill in range(20):
        before, run = len(checkpoints(tmp_path)), start(*RUN, f"out={tmp_path}")
        if kill % 4 == 0:  # while it starts
            moment = time.monotonic() + moments.uniform(0.3, 2)
            wait_for(lambda: time.monotonic() > moment or len(checkpoints(tmp_path)) > before)  # noqa: B023
        elif kill < 18:  # while it computes and saves
            wait_for(lambda: len(checkpoints(tmp_path)) > before)  # noqa: B023
            time.sleep(moments.uniform(0, 0.1))
        else:  # while it writes results.nc
            wait_for(lambda: (tmp_path / ".results.part").exists() or run.poll() is not None)  # noqa: B023
        children = psutil.Process(run.pid).children(recursive=True) if run.poll() is None else []
        run.kill()
        run.communicate()
        assert run.returncode == -signal.SIGKILL or kill >= 18
        wait_for(lambda: all(map(is_gone, children)), 20)  # noqa: B023
        assert len(checkpoints(tmp_path)) >= before
        if kill == 18:
            (tmp_path / ".results.part").unlink(missing_ok=True)  # so that the next one shows
    assert start(*RUN, f"out={tmp_path}").wait() == 0
    assert_same(hm.open_results(tmp_path), undisturbed)


def test_two_runs_at_once(undisturbed, tmp_path):
    runs = [start(*RUN, f"out={tmp_path}") for _ in range(2)]
    assert [run.wait() for run in runs] == [0, 0]
    assert_same(hm.open_results(tmp_path), undisturbed)


def test_ctrl_c_stops_the_workers(tmp_path):
    run = start(
        "run",
        "n=2**20",
        "replicates=100000",
        "report=false",
        "jobs=2",
        "chunk_seconds=500",
        "progress=false",
        f"out={tmp_path}",
        start_new_session=True,
        # A shell's background job ignores Ctrl-C, and hands that down.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )

    def busy_workers():
        family = psutil.Process(run.pid).children(recursive=True)
        return sum(process.cpu_times().user > 3 for process in family)

    wait_for(lambda: busy_workers() == 2)
    children = psutil.Process(run.pid).children(recursive=True)
    os.killpg(run.pid, signal.SIGINT)
    _, err = run.communicate(timeout=30)  # a chunk takes minutes
    assert run.returncode == 130
    assert err.strip() == "Interrupted. Finished work is saved; run the same command to go on."
    wait_for(lambda: all(map(is_gone, children)), 20)


def test_a_disk_that_fills_while_results_are_written(tmp_path):
    small = ["run", "n=256", "chunk_seconds=0.005", "report=false", "jobs=1", f"out={tmp_path}"]
    assert start(*small, "replicates=10").wait() == 0
    before = hm.open_results(tmp_path)

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))

    run = start(*small, "replicates=2000", preexec_fn=limit)
    _, err = run.communicate()
    assert run.returncode == 1 and "cannot write" in err and "Traceback" not in err
    assert_same(hm.open_results(tmp_path), before)
