"""Real worker processes: how they start, what they hand down, and how they end."""

import os
import resource
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
from helpers import COMMAND, assert_same, is_gone, start, study, wait_for, words

import hurst_mc as hm

pytestmark = pytest.mark.system
GRID = {"H": [0.6, 0.8], "n": 256, "replicates": 20}
QUIET = words(estimators="mine.py:f", out="a", report=False, progress=False)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def program(text):
    Path("program.py").write_text(text)
    done = subprocess.run(
        [sys.executable, "program.py"], capture_output=True, text=True, timeout=200
    )
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


TIDY = """
import atexit
import os
import numpy as np
import threadpoolctl

LOG = open(f"calls-{os.getpid()}", "a")

@atexit.register
def ended():
    with open(f"ended-{os.getpid()}", "a") as file:
        file.write("x")

def f(y):
    LOG.write("x")
    assert {pool["num_threads"] for pool in threadpoolctl.threadpool_info()} == {1}
    assert "PYTHONSAFEPATH" not in os.environ
    return y[-1] + np.random.normal()
"""


def test_they_start_afresh_and_exit_as_a_script_does(folder):
    Path("mine.py").write_text(TIDY)
    for library in ("pywt", "signal"):
        Path(f"{library}.py").write_text("raise SystemExit('this is not the library')")
    environment = {key: x for key, x in os.environ.items() if not key.endswith("_NUM_THREADS")}
    command = [shutil.which("hurst-mc", path=Path(sys.executable).parent), "run", "jobs=2"]
    done = subprocess.run([*command, *words(**GRID), *QUIET], env=environment, capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")
    assert sum(len(x.read_text()) for x in folder.glob("calls-*")) == 40 + 2  # with the trial
    assert [x.read_text() for x in folder.glob("ended-*")] == ["x"] * 3  # the command, two workers


def test_a_notebook_that_changes_its_folder():
    for name, value in (("a", 1), ("b", 2)):
        Path(name).mkdir()
        Path(name, "mine.py").write_text("def f(y):\n    import lazy\n    return lazy.X + Y\nY = 0")
        Path(name, "lazy.py").write_text(f"X = {value}")
    code = (
        "import os, hurst_mc as hm; run = hm.run_study; os.chdir('../b'); import mine;"
        "print(run(H=0.6, n=64, replicates=1, estimators=mine.f)['H_hat'].item())"
    )
    assert subprocess.check_output([sys.executable, "-c", code], cwd="a") == b"2.0\n"


@pytest.mark.parametrize(
    "printing", ["print('x' * 1000)", "subprocess.run(['echo', 'x'], check=True)"]
)
def test_a_reader_that_goes_away_is_no_error_of_the_estimator(printing):
    Path("mine.py").write_text(
        "import os, subprocess, time\n"
        "def f(y):\n"
        "    while os.path.exists('a') and not os.path.exists('gone'): time.sleep(0.01)\n"
        f"    {printing}\n"
        "    return y[3]\n"
    )
    run = start("run", *words(**GRID), *QUIET, "jobs=1")
    while not run.stdout.readline().startswith("normalization"):
        assert run.poll() is None
    run.stdout.close()
    Path("gone").touch()
    assert (run.wait(100), run.stderr.read()) == (0, "")
    assert hm.open_results("a")["H_hat"].notnull().all()


POOLS = """
import multiprocessing, subprocess

def double(x):
    return FACTOR * x

FACTOR = 2

def f(y, method=None):
    with multiprocessing.get_context(method).Pool(1) as pool:
        doubled = pool.map(double, [1, 2])
    child = subprocess.Popen(["sleep", "1000"])
    child.terminate()
    return sum(doubled), -child.wait(10)
"""


def test_an_estimator_may_start_processes_and_end_them():
    Path("mine.py").write_text(POOLS)
    Path("module.py").write_text(POOLS)
    run = """
import hurst_mc as hm, module
module.FACTOR = 3
parts = [{"name": "mine.py:f", "method": "spawn"}, "mine.py:f", module.f, f]
parts = [{"label": str(i)} | (x if isinstance(x, dict) else {"name": x}) for i, x in enumerate(parts)]
FACTOR = 4
ds = hm.run_study(H=0.6, n=64, replicates=1, estimators=parts, progress=False)
print(*ds["H_hat"].values.ravel(), *set(ds["H_se"].values.ravel()))
"""  # noqa: E501
    assert program(POOLS + run).split() == ["6.0", "6.0", "9.0", "12.0", f"{signal.SIGTERM}.0"]


def test_sigterm_ends_a_worker_that_is_stuck_in_compiled_code():
    Path("mine.py").write_text(
        "import os\ndef f(y):\n    open('stuck', 'w').close()\n    return sum(range(10**15))"
    )
    run = start("run", *words(**GRID), *QUIET, "jobs=1")
    wait_for(Path("stuck").exists)
    children = psutil.Process(run.pid).children(recursive=True)
    try:
        run.terminate()
        assert run.wait(30) == -signal.SIGTERM
        wait_for(lambda: all(map(is_gone, children)), 20)
    finally:
        for child in children:
            if not is_gone(child):
                child.kill()


def test_a_study_inside_a_pool_leaves_no_process():
    seen = program("""
import multiprocessing, os, psutil
import hurst_mc as hm

def run(_):
    ds = hm.run_study(H=0.6, n=64, replicates=1, estimators=lambda y: os.getpid(), progress=False)
    return psutil.pid_exists(int(ds["H_hat"].item())), multiprocessing.active_children()

if __name__ == "__main__":
    print(run(0))
    with multiprocessing.Pool(1) as pool:
        print(*pool.map(run, [0]))
""")
    assert seen == "(False, [])\n" * 2


@pytest.mark.parametrize(("most", "is_short"), [(40, True), (200, False)])
def test_few_open_files_are_allowed(most, is_short):
    Path("mine.py").write_text("def f(y): return y[3]")
    grid = GRID | {"H": [0.5, 0.6, 0.7, 0.8, 0.9]}
    done = subprocess.run(
        [*COMMAND, "run", *words(**grid), *QUIET, "jobs=5"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (40, most)),
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0
    assert ("ulimit -n" in done.stderr) if is_short else (done.stderr == "")
    assert_same(hm.open_results("a")["H_hat"], study(**grid, estimators="mine.py:f")["H_hat"])


def test_a_run_goes_on_if_its_reader_has_gone_before_it_begins():
    Path("mine.py").write_text("def f(y):\n    print('x')\n    return y[3]")
    run = start("run", *words(**GRID), *QUIET, "jobs=1")
    run.stdout.close()
    run.stderr.close()
    assert run.wait(100) == 0 and hm.open_results("a")["H_hat"].notnull().all()


def test_a_thread_that_is_left_does_not_hold_the_run_up():
    Path("mine.py").write_text(
        "import threading\ndef f(y):\n    threading.Timer(1000, int).start()\n    return y[3]"
    )
    assert start("run", *words(**GRID), *QUIET, "jobs=1").wait(100) == 0
