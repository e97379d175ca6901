"""hurst-mc against its rivals."""

import itertools
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pywt

import hurst_mc as hm
from experiments.benchmarks.timing import Result, in_turn, python, study_call
from experiments.benchmarks.twins import without_numba
from hurst_mc.config.compose import resolve
from hurst_mc.model.amplitude import SHAPES

H = 0.75
_LAWS = ["gaussian", "student_t", "exponential", "martingale"]
_GRIDS: list[dict[str, Any]] = [
    {},
    {"noise": "exponential", "amplitude": "sine"},
    {"sigma": [1, 2], "noise": _LAWS, "amplitude": [1, "sine"]},
]


def _sixteen_calls(draw: Callable[[], object]) -> list[object]:
    return [draw() for _ in range(16)]


def generators() -> Iterator[Result]:
    from stochastic.processes.continuous import FractionalBrownianMotion
    from stochastic_rs import PyFbm

    # The targets are speed-ups over stochastic-rs, with 16 paths a call.
    for N, rounds, batch_target in ((10, 400, 1.5), (12, 200, 1.5), (16, 40, 1), (20, 5, 1)):
        n = 2**N
        draw_rust = PyFbm(H, n, seed=1).sample
        draw_plain = partial(FractionalBrownianMotion(H).sample, n)
        draw_ours = partial(hm.fbm, H, n, rng=np.random.default_rng(1))
        times = in_turn(
            partial(draw_ours, size=16),
            partial(_sixteen_calls, draw_ours),
            partial(_sixteen_calls, draw_rust),
            partial(_sixteen_calls, draw_plain),
            rounds=rounds,
        )
        batch, single, rust, plain = [seconds / 16 for seconds in times]
        if N <= 16:
            yield Result(f"fbm, one path a call, 2^{N}", "stochastic-rs", single, rust)
        work = f"fbm, 16 paths a call, 2^{N}"
        yield Result(work, "stochastic-rs", batch, rust, batch_target)
        if N >= 16:
            yield Result(work, "stochastic", batch, plain, 2.5)


def signals() -> Iterator[Result]:
    # The target is a cost of at most 1.25 times fBm's.
    others: list[dict[str, Any]] = [
        {"name": "fou", "rate": 10},
        {"name": "arfima", "ar": 0.5},
        {"name": "mixed"},
    ]
    for N, size, rounds in ((12, 512, 40), (18, 16, 20)):
        draws = [partial(hm.simulate, x, H, 2**N, size=size, rng=1) for x in ["fbm", *others]]
        of_fbm, *times = in_turn(*draws, rounds=rounds)
        for signal, seconds in zip(others, times, strict=True):
            work = f"{signal['name']}, {size} paths a call, 2^{N}"
            yield Result(work, "fbm", seconds / size, of_fbm / size, 1 / 1.25)


def published_column() -> Iterator[Result]:
    """Time Shimotsu and Phillips's local Whittle column, from the config to the biases."""
    from pyelw import LW
    from pyelw.simulate import arfima

    count = 10_000
    config = resolve({"study": "shimotsu_phillips"}).config
    column = {"estimators": config["estimators"][0], "replicates": count}

    def study() -> None:
        hm.summarize(hm.run_study("shimotsu_phillips", **column, jobs=1, progress=False))

    def loop() -> None:
        estimator = LW(bounds=(-4, 4))
        for hurst in config["H"]:
            series = (arfima(500, hurst - 0.5, seed=seed) for seed in range(count))
            np.mean([estimator.estimate(x, m=56)["d_hat"] for x in series])

    ours, theirs = in_turn(study, loop, rounds=1, warm=False)
    yield Result("Shimotsu and Phillips's local Whittle", "a loop over pyelw", ours, theirs, 4)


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

    n = 2**16
    count = 20
    rng = np.random.default_rng(1)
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
            for details in pywt.wavedec(y, "db2")[1:]:
                details @ details

    ours, theirs = in_turn(study_call(n=n, replicates=count, **grid), script, rounds=5)
    yield Result("a sweep of 12 cells, 2^16", "a plain script", ours / count, theirs / count, 6)


def engines() -> Iterator[Result]:
    coefficients = study_call(n=2**24, replicates=2000, engine="coefficients")
    ours, theirs = in_turn(coefficients, study_call(n=2**24, replicates=4, engine="path"), rounds=5)
    yield Result("coefficient engine, 2^24", "path engine", ours / 2000, theirs / 4, 1000)

    gaussian, one, all_16 = in_turn(
        *(study_call(n=2**32, replicates=20, engine="coefficients", **grid) for grid in _GRIDS),
        rounds=9,
    )
    yield Result(
        "exponential with sine, 2^32", "Gaussian, constant", one / 20, gaussian / 20, 1 / 2.5
    )
    yield Result(
        "the sweep's 16 variants, 2^32", "Gaussian, constant", all_16 / 20, gaussian / 20, 1 / 8
    )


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
    with tempfile.TemporaryDirectory() as folder:
        runs = (partial(_command, "run", f"jobs={jobs}", f"out={folder}/{jobs}") for jobs in (2, 1))
        two, one = in_turn(*runs, rounds=1, warm=False)
        (report,) = in_turn(partial(_command, "report", f"{folder}/2"), rounds=3, warm=False)
    yield Result("hurst-mc run, two workers", "one worker", two, one, 1.8)
    yield Result("its analysis and report", "that run", report, two, 10)
