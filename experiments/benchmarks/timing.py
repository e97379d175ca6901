"""Timing rivals in turn, and measuring a fresh process."""

import math
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

from hurst_mc.report.tables.fields import Field
from hurst_mc.report.tables.markup import Table
from hurst_mc.runner.chunk import Chunk, compute
from hurst_mc.runner.job import prepare
from hurst_mc.runner.plan import plan

SCORE = ("target", "verdict")  # columns for a developer, which the manual leaves out


@dataclass(frozen=True)
class Result:
    work: str
    rival: str
    ours: float
    theirs: float
    target: float | None = None  # the least speed-up that meets it

    def row(self) -> list[Field]:
        ratio = self.theirs / self.ours
        shown = f"{ratio:,.3g}" if ratio < 100 else f"{ratio:,.0f}"
        times = duration(self.ours), duration(self.theirs)
        scored = ("", "") if self.target is None else score(ratio, least=self.target)
        return [self.work, self.rival, *times, shown, *scored]


def against_rivals(*benchmarks: Callable[[], Iterable[Result]]) -> Table:
    rows = [result.row() for benchmark in benchmarks for result in benchmark()]
    return Table(["work", "compared with", "time", "its time", "speed-up", *SCORE], rows)


def score(value: float, least: float = 0, most: float = math.inf) -> tuple[str, str]:
    """Return the fields of the columns `SCORE`."""
    target = f"≥ {least:,g}" if least else f"≤ {most:,g}"
    return target, "met" if least <= value <= most else "MISSED"


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 1 else f"{seconds * 1e3:.3g} ms"


def in_turn(*calls: Callable[[], object], rounds: int, warm: bool = True) -> list[float]:
    """Return each call's median time. They alternate, so that a busy spell slows them all."""
    times: list[list[float]] = [[] for _ in calls]
    for _ in range(rounds + warm):
        for call, own in zip(calls, times, strict=True):
            began = time.perf_counter()
            call()
            own.append(time.perf_counter() - began)
    return [statistics.median(own[warm:]) for own in times]


def study_call(**overrides: Any) -> Callable[[], object]:
    """Return a call that computes every chunk of a study, in this process."""
    chunks: list[Chunk] = plan(prepare({"H": 0.75, **overrides}).study, chunk_seconds=1e9)
    return lambda: [compute(replace(chunk, patience=math.inf)) for chunk in chunks]


def python(code: str) -> str:
    return subprocess.run(
        [sys.executable, "-c", code], check=True, capture_output=True, text=True
    ).stdout


def fresh(setup: str, work: str) -> tuple[float, float]:
    """Return the seconds that `work` takes in a new process, and its peak memory in MiB."""
    peak = "[x.split()[1] for x in open('/proc/self/status') if 'VmHWM' in x][0]"
    code = f"import time\n{setup}\nt = time.perf_counter()\n{work}\n"
    seconds, kibibytes = python(f"{code}print(time.perf_counter() - t, {peak})").split()[-2:]
    return float(seconds), float(kibibytes) / 1024
