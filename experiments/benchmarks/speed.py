"""hurst-mc against its rivals."""

import itertools
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pywt

import hurst_mc as hm
from experiments.benchmarks.timing import Result, fresh, in_turn, python, study_call
from experiments.benchmarks.twins import without_numba
from hurst_mc.arrays import Array
from hurst_mc.model.amplitude import SHAPES

H = 0.75


def generators() -> Iterator[Result]:
    from stochastic.processes.continuous import FractionalBrownianMotion
    from stochastic_rs import PyFbm

    for N, rounds in ((12, 200), (16, 40), (20, 5)):
        n = 2**N
        rust, plain = PyFbm(H, n, seed=1).sample, partial(FractionalBrownianMotion(H).sample, n)
        ours, *theirs = in_turn(
            partial(hm.fbm, H, n, size=16, rng=1),
            *(lambda draw=draw: [draw() for _ in range(16)] for draw in (rust, plain)),
            rounds=rounds,
        )
        yield Result(f"fbm, a path of 2^{N}", "stochastic-rs", ours / 16, theirs[0] / 16, 1)
        if N >= 16:
            yield Result(f"fbm, a path of 2^{N}", "stochastic", ours / 16, theirs[1] / 16, 2.5)


def replicates() -> Iterator[Result]:
    rng = np.random.default_rng(1)
    for N, count in ((16, 200), (20, 20)):

        def normals(size: int = 3 * 2**N, count: int = count) -> None:
            for _ in range(count):
                rng.standard_normal(size)

        ours, theirs = in_turn(study_call(n=2**N, replicates=count), normals, rounds=7)
        yield Result(f"a path replicate, 2^{N}", "3n normals", ours / count, theirs / count, 0.5)


def sweep() -> Iterator[Result]:
    from stochastic.processes.continuous import FractionalBrownianMotion

    n, count, rng = 2**16, 20, np.random.default_rng(1)
    grid: dict[str, Any] = {
        "sigma": [1, 2],
        "noise": ["gaussian", "laplace"],
        "amplitude": [0.1, 1, "sine"],
    }
    process = FractionalBrownianMotion(H)
    laws: dict[str, Any] = {
        "gaussian": rng.standard_normal,
        "laplace": partial(rng.laplace, 0, 0.5**0.5),
    }

    def script() -> None:
        for sigma, law, a in list(itertools.product(*grid.values())) * count:
            x = sigma * process.sample(n)
            y = x + (SHAPES["sine"](x) if a == "sine" else a) * laws[law](x.size)
            [d @ d for d in pywt.wavedec(y, "db2")[1:]]

    ours, theirs = in_turn(study_call(n=n, replicates=count, **grid), script, rounds=5)
    yield Result("a sweep of 12 cells, 2^16", "a plain script", ours / count, theirs / count, 6)


def _each(estimator: Callable[[Array], object], series: Array) -> None:
    for y in series:
        estimator(y)


def whittle() -> Iterator[Result]:
    import whittlehurst

    # The number of iterations varies from series to series, and with the noise level.
    paths = hm.fbm(H, 2**16, normalization="paper", size=8, rng=1)
    for a in (1, 0):
        series = hm.observe(paths, amplitude=a, rng=2)
        ours, theirs = in_turn(
            partial(_each, hm.estimate, series),
            partial(_each, whittlehurst.whittle, np.diff(series)),
            rounds=15,
        )
        yield Result(f"whittle, 2^16, a = {a}", "whittlehurst", ours / 8, theirs / 8, 20)

    data = "import hurst_mc as hm, numpy as np\n"
    data += f"y = hm.observe(hm.fbm({H}, 2**20, normalization='paper', rng=1), rng=2)\n"
    calls = [
        (data + "hm.estimate", "hm.estimate(y)"),
        (data + "import whittlehurst; d = np.diff(y)", "whittlehurst.whittle(d)"),
    ]
    times = zip(*([fresh(*call)[0] for call in calls] for _ in range(3)), strict=True)
    ours, theirs = map(statistics.median, times)
    yield Result("whittle, first call, 2^20", "whittlehurst", ours, theirs, 1)


def engines() -> Iterator[Result]:
    coefficients = study_call(n=2**24, replicates=2000, engine="coefficients")
    ours, theirs = in_turn(coefficients, study_call(n=2**24, replicates=4, engine="path"), rounds=5)
    yield Result("coefficient engine, 2^24", "path engine", ours / 2000, theirs / 4, 1000)


def compilation() -> Iterator[Result]:
    study = study_call(replicates=20)

    def uncompiled() -> None:
        with without_numba():
            study()

    ours, theirs = in_turn(study, uncompiled, rounds=3)
    yield Result("a replicate at each n of rates", "NumPy alone", ours / 20, theirs / 20, 1.5)


def _command(*words: str) -> None:
    subprocess.run([sys.executable, "-m", "hurst_mc", *words], check=True, capture_output=True)


def start_up() -> Iterator[Result]:
    ours, theirs = in_turn(partial(_command, "--help"), partial(python, "import xarray"), rounds=7)
    yield Result("hurst-mc --help", "import xarray", ours, theirs, 1)


def workers() -> Iterator[Result]:
    def run(jobs: int) -> None:
        with tempfile.TemporaryDirectory() as folder:
            _command("run", f"jobs={jobs}", f"out={folder}")

    ours, theirs = in_turn(partial(run, 2), partial(run, 1), rounds=1, warm=False)
    yield Result("hurst-mc run, two workers", "one worker", ours, theirs, 1.8)


BENCHMARKS = (generators, replicates, sweep, whittle, engines, compilation, start_up, workers)
