"""Studies of a user's own estimator, each timed from the start of its process to the end."""

import compileall
import os
import resource
import shutil
import statistics
import subprocess
import sys
import tempfile
import timeit
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np

import hurst_mc as hm
from docs.manual.pages import ROOT, Page
from experiments.benchmarks import plain_loop
from experiments.benchmarks.timing import SCORE, Result, duration, in_turn, score
from hurst_mc.report.tables.fields import Field
from hurst_mc.report.tables.markup import Table

_REPLICATES = 100_000
_IMPORTS = ("-c", "import numpy, scipy.fft, xarray, numba")
_TUTORIAL = ROOT / "docs" / "tutorial.md"
_BUSY_PROCESSES = 4
_SECOND_STUDY = """
import time
import hurst_mc as hm
from mine import two_lags

times = []
for seed in range(2):
    began = time.perf_counter()
    hm.run_study(H=0.7, n=1000, replicates=10, estimators=[two_lags], seed=seed, progress=False)
    times.append(time.perf_counter() - began)
print(times[1])
"""


def _python(folder: Path, *words: str) -> str:
    """Run Python with no limit on the threads of the linear algebra, as in a user's shell."""
    environment = {key: x for key, x in os.environ.items() if not key.endswith("_NUM_THREADS")}
    return subprocess.run(
        [sys.executable, *words],
        cwd=folder,
        env=environment,
        check=True,
        capture_output=True,
        text=True,
    ).stdout


def _run_again(folder: Path, *words: str) -> None:
    _python(folder, "-m", "hurst_mc", "run", *words)


def _run_anew(folder: Path, *words: str) -> None:
    shutil.rmtree(folder / "outputs", ignore_errors=True)
    _run_again(folder, *words)


@contextmanager
def _users_folder() -> Iterator[Path]:
    """Yield a folder with the tutorial's files."""
    compileall.compile_dir(Path(hm.__file__).parent, quiet=1)  # as pip does for a wheel
    with tempfile.TemporaryDirectory() as folder:
        for block in Page(_TUTORIAL).blocks():
            if block.file_name:
                Path(folder, block.file_name).write_text(block.code, encoding="utf-8")
        yield Path(folder)


def own_estimator() -> Iterator[Result]:
    def study(estimator: str, jobs: int) -> Callable[[], None]:
        return partial(
            _run_anew,
            folder,
            f"H={plain_loop.H}",
            f"n={plain_loop.N}",
            f"amplitude={plain_loop.NOISE_SD}",
            "normalization=unit",
            f"replicates={_REPLICATES}",
            f"estimators=[{estimator}]",
            f"jobs={jobs}",
            "report=false",
        )

    with _users_folder() as folder:
        shutil.copy(plain_loop.__file__, folder)
        _run_anew(folder, "paper.yaml", "report=false")  # so that the kernels are compiled
        loop, one, two, batched = in_turn(
            partial(_python, folder, "plain_loop.py", str(_REPLICATES)),
            study('"plain_loop.py:two_lags"', jobs=1),
            study('"plain_loop.py:two_lags"', jobs=2),
            study('{name:"plain_loop.py:two_lags_of_rows",batch:true}', jobs=1),
            rounds=3,
            warm=False,
        )
    call = partial(plain_loop.two_lags, np.random.default_rng(1).normal(size=plain_loop.N + 1))
    microseconds = 1e3 * statistics.median(timeit.repeat(call, number=1000))
    work = f"a user's {microseconds:.0f} µs estimator"
    yield Result(f"{work}, one core", "a plain loop", one, loop, 1)
    yield Result(f"{work}, two cores", "a plain loop", two, loop, 1.7)
    yield Result(f"{work}, with batch: true, one core", "a plain loop", batched, loop, 1.5)


def _cpu_seconds(call: Callable[[], object]) -> float:
    """Return those of the processes that the call starts and waits for."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    call()
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return (after.ru_utime - before.ru_utime) + (after.ru_stime - before.ru_stime)


@contextmanager
def _busy_machine() -> Iterator[None]:
    words = [sys.executable, "-c", "while True: pass"]
    processes = [subprocess.Popen(words) for _ in range(_BUSY_PROCESSES)]
    try:
        yield
    finally:
        for process in processes:
            process.kill()
            process.wait()


def _row(work: str, against: str, ours: float, theirs: float, most: float) -> list[Field]:
    ratio = ours / theirs
    times = duration(ours), duration(theirs)
    return [work, against, *times, f"{ratio:.2f}", *score(ratio, most=most)]


def small_studies() -> Table:
    second_studies = []
    with _users_folder() as folder:
        imports, no_report, with_report, again, _ = in_turn(
            partial(_python, folder, *_IMPORTS),
            partial(_run_anew, folder, "paper.yaml", "report=false"),
            partial(_run_anew, folder, "paper.yaml"),
            partial(_run_again, folder, "paper.yaml"),
            lambda: second_studies.append(float(_python(folder, "-c", _SECOND_STUDY))),
            rounds=5,
        )
        one_job = partial(_run_anew, folder, "paper.yaml", "jobs=1")
        quiet = []
        busy = []
        for _ in range(3):
            quiet.append(_cpu_seconds(one_job))
            with _busy_machine():
                busy.append(_cpu_seconds(one_job))
    second = statistics.median(second_studies)
    rows = [
        _row("a second run_study, of 10 replicates", "the imports", second, imports, 2),
        _row("the tutorial, report=false", "the imports", no_report, imports, 4),
        _row("the tutorial, with its report", "the imports", with_report, imports, 8),
        _row("the same again, with nothing new", "the imports", again, imports, 2),
        _row(
            "its CPU time with jobs=1, beside four busy processes",
            "on a quiet machine",
            statistics.median(busy),
            statistics.median(quiet),
            1.2,
        ),
    ]
    return Table(["work", "compared with", "time", "its time", "ratio", *SCORE], rows)
