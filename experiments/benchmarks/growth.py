"""How time and memory grow: with n, with the replicates, and with the grid."""

import tempfile

from experiments.benchmarks.timing import SCORE, duration, fresh, in_turn, score, study_call
from hurst_mc.report.tables.fields import Field
from hurst_mc.report.tables.markup import Table

_SIZES = {"path": (10, 14, 18, 20, 22), "coefficients": (16, 24, 32, 36, 40)}
_COMMAND = "from hurst_mc.cli.main import main; import hurst_mc.cli.run_printing"


def with_n() -> Table:
    rows: list[list[Field]] = []
    for engine, powers in _SIZES.items():
        for N in powers:
            count = max(4, 2 ** (22 - (N if engine == "path" else N // 2 + 2)))
            study = {"n": 2**N, "replicates": count, "engine": engine}
            (seconds,) = in_turn(study_call(**study), rounds=3)
            # A worker goes from one H to the next, with its caches full.
            setup = "from experiments.benchmarks.timing import study_call"
            _, peak = fresh(setup, f"study_call(H=[0.6, 0.7, 0.8, 0.9], **{study})()")
            figures = duration(seconds / count), f"{peak:.0f}", *score(peak, most=1024)
            rows.append([engine, f"2^{N}", *figures])
    sweep = (
        "study_call(study='sweep', H=[0.6, 0.9], n=2**40, replicates=2, estimators='wavelet_ml')()"
    )
    seconds, peak = fresh(setup, sweep)
    figures = duration(seconds / 4), f"{peak:.0f}", *score(peak, most=1536)
    rows.append(["the sweep's 16 variants", "2^40", *figures])
    return Table(["engine", "n", "one replicate", "worker's peak, MiB", *SCORE], rows)


def with_replicates() -> Table:
    found = []
    for count in (20_000, 200_000):
        with tempfile.TemporaryDirectory() as out:
            run = ["run", "n=2**12", f"replicates={count}", "jobs=1", "report=false", f"out={out}"]
            found.append(
                [fresh(_COMMAND, f"assert not main({w})") for w in (run, ["collect", out])]
            )
    rows: list[list[Field]] = []
    for name, (seconds, peak), (more_seconds, more_peak) in zip(
        ("run", "collect"), *found, strict=True
    ):
        times = f"{duration(seconds)} → {duration(more_seconds)}", f"{more_seconds / seconds:.1f}"
        memory = f"{peak:.0f} → {more_peak:.0f}", f"{more_peak / peak:.2f}"
        rows.append([name, *times, *memory, *score(more_peak / peak, most=1.2)])
    header = ["replicates × 10", "time", "time ratio", "peak, MiB", "peak ratio", *SCORE]
    return Table(header, rows)


def with_cells() -> Table:
    grid = {
        "H": [round(0.5 + 0.02 * i, 2) for i in range(20)],
        "sigma": [0.25, 0.5, 1, 2, 4],
        "noise": ["gaussian", "laplace"],
        "amplitude": [0.1, 0.5, 1, 2, "sine"],
        "n": "2**10..2**19",
    }
    setup = "from hurst_mc.runner.job import prepare\n"
    setup += "from hurst_mc.runner.replicate_sets import ReplicateSets"
    work = f"job = prepare({grid | {'report': False}}); ReplicateSets([]).remaining(job.chunks)"
    seconds, peak = fresh(setup, work + "; assert job.study.cell_count == 10_000")
    return Table(
        ["work", "time", "peak, MiB"], [["planning 10,000 cells", duration(seconds), f"{peak:.0f}"]]
    )
