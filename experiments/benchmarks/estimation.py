"""The estimators and the reader against their rivals."""

import statistics
import tempfile
import warnings
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd

import hurst_mc as hm
from experiments.benchmarks.timing import Result, duration, fresh, in_turn, study_call
from hurst_mc.core.arrays import Array
from hurst_mc.readers.reader import Choice, read_file
from hurst_mc.report.tables.fields import Field
from hurst_mc.report.tables.markup import Table

H = 0.75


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
    our_times = []
    their_times = []
    for _round in range(3):
        seconds, _ = fresh(data + "hm.estimate", "hm.estimate(y)")
        our_times.append(seconds)
        seconds, _ = fresh(data + "import whittlehurst; d = np.diff(y)", "whittlehurst.whittle(d)")
        their_times.append(seconds)
    ours = statistics.median(our_times)
    theirs = statistics.median(their_times)
    yield Result("whittle, first call, 2^20", "whittlehurst", ours, theirs, 1)


def paper_sizes() -> Iterator[Result]:
    # Our time is that of a study's whole replicate, so it includes drawing the data.
    import nolds
    import whittlehurst

    paths = hm.fbm(H, 1024, normalization="paper", size=40, rng=1)
    count = 400
    for name, a, rival, function, target in (
        ("whittle", 1, "whittlehurst", whittlehurst.whittle, None),
        ("whittle", 0, "whittlehurst", whittlehurst.whittle, None),
        ("dfa", 0, "nolds", partial(nolds.dfa, fit_exp="poly"), 20),
    ):
        ours, theirs = in_turn(
            study_call(n=1024, amplitude=a, estimators=name, replicates=count),
            partial(_each, function, np.diff(hm.observe(paths, amplitude=a, rng=2))),
            rounds=7,
        )
        yield Result(f"{name} in a study, 2^10, a = {a}", rival, ours / count, theirs / 40, target)


def exact() -> Iterator[Result]:
    from bayesmsd.lib import NPXFit

    def rival(y: Array) -> None:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about its optimizer's steps
            NPXFit([y[:, None]], ss_order=1, n=0).run(verbosity=0)

    for n, count in ((100, 8), (1000, 2)):
        series = hm.observe(hm.fbm(0.6, n, sigma=n**0.6, size=count, rng=1), amplitude=0.5, rng=2)
        ours = partial(_each, partial(hm.estimate, estimator="exact"), series)
        model = {"H": 0.6, "sigma": n**0.6, "amplitude": 0.5, "normalization": "unit"}
        study = study_call(n=n, estimators="exact", replicates=40, **model)
        fits, whole, theirs = in_turn(study, ours, partial(_each, rival, series), rounds=5)
        yield Result(f"exact in a study, n = {n:,}", "bayesmsd", fits / 40, theirs / count, 10)
        yield Result(
            f"exact with its notes, n = {n:,}", "bayesmsd", whole / count, theirs / count, 10
        )


def reader() -> Iterator[Result]:
    y = hm.fbm(H, 10**7 - 1, sigma=1e4, rng=1).round(6)
    with tempfile.NamedTemporaryFile(suffix=".csv") as file:
        pd.DataFrame({"y": y}).to_csv(file.name, index_label="t")
        ours, theirs = in_turn(
            partial(read_file, file.name), partial(pd.read_csv, file.name), rounds=3
        )
    yield Result("reading a CSV of 10^7 rows", "pandas.read_csv", ours, theirs, 1 / 4)


def large_inputs() -> Table:
    rng = np.random.default_rng(1)
    tracks = hm.observe(hm.fbm(H, 99, size=2000, rng=rng), amplitude=0.01, rng=rng)
    y = hm.observe(hm.fbm(H, 10**5, rng=rng), amplitude=1e-4, rng=rng)
    y[rng.random(y.size) < 0.05] = np.nan
    with tempfile.NamedTemporaryFile(suffix=".csv") as file:
        np.savetxt(file.name, hm.fbm(H, 199_999, size=5, rng=rng), delimiter=",")
        work: dict[str, Callable[[], object]] = {
            "2,000 tracks of 10 to 100 values": partial(
                hm.estimate_pooled, [x[: rng.integers(10, 101)] for x in tracks]
            ),
            "10^5 values, 5% of them missing": partial(hm.estimate, y),
            "reading 5 rows of 200,000 columns": partial(read_file, file.name, Choice(rows=True)),
        }
        times = in_turn(*work.values(), rounds=1, warm=False)
    rows: list[list[Field]] = [[name, duration(x)] for name, x in zip(work, times, strict=True)]
    return Table(["work", "time"], rows)
