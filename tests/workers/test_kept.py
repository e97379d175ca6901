"""A worker serves the next run too, and that run cannot tell."""

import importlib
import os
import subprocess
import sys

import numba
import psutil
import pytest
from helpers import study, wait_for

from hurst_mc.workers import kept

ONE = {"H": 0.6, "n": 64, "replicates": 2, "jobs": 1}
TELLS = "import os\n{top}\ndef f(y): return {value}, os.getpid()\n"


def value_and_worker(estimator):
    ds = study(**ONE, estimators=[estimator]).isel(replicate=0)
    return ds["H_hat"].item(), int(ds["H_se"].item())


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
    monkeypatch.syspath_prepend(tmp_path)
    yield tmp_path
    sys.modules.pop("kept_module", None)


def test_one_worker_sees_each_change(folder, monkeypatch):
    seen = []
    for value in (1, 2):
        (folder / "file.py").write_text(TELLS.format(top="", value=value))
        seen.append(value_and_worker("file.py:f"))
    (folder / "file.py").write_text(TELLS.format(top="from helper import X", value="X"))
    for value in (3, 4):
        (folder / "helper.py").write_text(f"X = {value}")
        os.utime(folder / "helper.py", (1e9, 1e9))  # as for two edits within a second
        seen.append(value_and_worker("file.py:f"))
    (folder / "kept_module.py").write_text(TELLS.format(top="X = int(open('x').read())", value="X"))
    for value in (5, 6):
        (folder / "x").write_text(str(value))
        module = importlib.reload(importlib.import_module("kept_module"))
        seen.append(value_and_worker(module.f))
    for value in (7, 8):
        (folder / str(value)).mkdir()
        monkeypatch.chdir(folder / str(value))
        seen.append(value_and_worker(lambda y: (int(os.getcwd()[-1]), os.getpid())))  # noqa: PTH109
    values, workers = zip(*seen, strict=True)
    assert values == (1, 2, 3, 4, 5, 6, 7, 8)
    assert len(set(workers)) == 1 and workers[0] != os.getpid()


@pytest.mark.system
def test_a_worker_is_replaced_when_it_would_be_out_of_date(folder, monkeypatch):
    libraries = folder / "site-packages"
    libraries.mkdir()
    monkeypatch.syspath_prepend(libraries)

    def tells(y):
        import kept_library

        return kept_library.X + int(os.environ["KEPT"]), os.getpid()

    seen = []
    for in_library, in_environment in ((1, 10), (1, 10), (200, 10), (200, 20)):
        if not seen or in_library != seen[-1][0] - 10:
            (libraries / "kept_library.py").write_text(f"X = {in_library}")
        monkeypatch.setenv("KEPT", str(in_environment))
        seen.append(value_and_worker(tells))
    values, workers = zip(*seen, strict=True)
    assert values == (11, 11, 210, 220)
    assert workers[0] == workers[1] and len(set(workers)) == 3


@pytest.mark.system
def test_a_worker_that_died_while_it_was_idle_is_replaced(folder):
    (folder / "file.py").write_text(TELLS.format(top="", value=1))
    _, worker = value_and_worker("file.py:f")
    psutil.Process(worker).kill()
    value, successor = value_and_worker("file.py:f")
    assert value == 1 and successor != worker
    kept.keep_at_most(0)
    wait_for(lambda: not psutil.pid_exists(successor))


@pytest.mark.system
def test_a_compiled_function_gets_the_present_values_of_its_globals(folder):
    names = {"__name__": "a_script", "X": 1}
    exec("def value(): return X", names)
    value = numba.njit(names["value"])
    first = value_and_worker(lambda y: (value(), os.getpid()))
    names["X"] = 2
    assert (first[0], value_and_worker(lambda y: (value(), os.getpid()))) == (1, (2, first[1]))


@pytest.mark.system
@pytest.mark.parametrize(
    "change, trace",
    [
        ("sys.path.append('v1')", "'v1' in sys.path"),
        ("os.environ.update(LEFT='1')", "'LEFT' in os.environ"),
        ("warnings.simplefilter('error')", "warnings.filters[0][::2] == ('error', Warning, 0)"),
        ("joblib.Parallel(2)([joblib.delayed(int)()])", "bool(multiprocessing.active_children())"),
    ],
)
def test_a_run_finds_no_trace_of_the_one_before(folder, change, trace):
    top = "import joblib, multiprocessing, sys, warnings"
    (folder / "file.py").write_text(TELLS.format(top=top, value=f"({change}, {trace})[1]"))
    assert value_and_worker("file.py:f")[0] == 1
    (folder / "file.py").write_text(TELLS.format(top=top, value=trace))
    assert value_and_worker("file.py:f")[0] == 0


PROGRAM = """
import multiprocessing, os
import hurst_mc as hm

def pid(y):
    return os.getpid()

def run():
    ds = hm.run_study(H=0.6, n=64, replicates=2, estimators=[pid], progress=False)
    print(int(ds["H_hat"].max()), flush=True)

run()
copy = multiprocessing.get_context("fork").Process(target=run)
copy.start()
copy.join()
run()
assert not multiprocessing.active_children()
if os.fork() == 0:
    raise SystemExit
os.wait()
"""


@pytest.mark.system
def test_a_program_and_its_fork_end_quietly_and_leave_no_worker(folder):
    (folder / "program.py").write_text(PROGRAM)
    done = subprocess.run(
        [sys.executable, "-W", "ignore::DeprecationWarning", "program.py"],
        capture_output=True,
        text=True,
        timeout=100,
    )
    first, of_copy, again = map(int, done.stdout.split())
    assert (done.returncode, done.stderr) == (0, "")
    assert first == again != of_copy
    assert not psutil.pid_exists(first) and not psutil.pid_exists(of_copy)
