"""Notes on a series' values, and on an interval."""

import math
from collections.abc import Iterator

import numpy as np

from hurst_mc.core.arrays import Array

# Twice the log-likelihood gain below which a series may be white noise: χ²₂'s 0.1% point.
WHITE_EVIDENCE = 13.8
FALSE_ALARM = 1e-4  # of each test of the fit
EDGE = 0.01
NO_SIGNAL = {
    False: "the series shows no fBm path: it looks like increments, or noise alone; if it holds "
    "increments, use kind=increments",
    True: "the summed series looks like noise alone; was it differenced once too often?",
}
LITTLE_SIGNAL = "so few values cannot tell this series from white noise, so go by the interval"


def about_gaps(inner: int, trimmed: int) -> Iterator[str]:
    if inner:
        yield f"{inner:,} gap(s) amid the values are left open: the likelihood needs no value there"
    if trimmed:
        yield f"{trimmed:,} gap(s) at the start or the end are trimmed off"


def about_values(values: Array) -> Iterator[str]:
    steps = np.diff(values)
    if (ties := np.count_nonzero(steps == 0)) >= 7:
        ends = np.r_[-1, np.flatnonzero(steps), steps.size]
        longest = int(np.argmax(np.diff(ends)))
        length = ends[longest + 1] - ends[longest]
        by_chance = math.log(FALSE_ALARM / steps.size) / math.log(ties / (steps.size + 1))
        if length >= max(8, min(by_chance, steps.size / 10)):
            yield (
                f"a run of {length} equal values starts at value {ends[longest] + 2}; a stuck "
                "sensor or a filled gap distorts the estimate, so make it a gap"
            )
    steps = np.fmax(steps * steps, 0, out=steps)
    if steps.size >= 100 and steps.max() > 0.3 * steps.sum():
        yield (
            f"one jump, at value {steps.argmax() + 2}, makes {steps.max() / steps.sum():.0%} of "
            "the squared steps; check for an outlier or a code for missing data"
        )


def about_interval(H: float, low: float, high: float, profiled: bool) -> Iterator[str]:
    """A `profiled` interval holds near the edges too."""
    if H < EDGE or H > 1 - EDGE:
        where = "at the edge of" if 0 < H < 1 else "outside"
        yield f"the estimate is {where} (0, 1)" + ", where an interval means little" * (
            not profiled
        )
    elif low <= 0 and high >= 1:
        yield "the interval covers all of (0, 1): these data say almost nothing about H"
    elif (low < 0 or high > 1) and not profiled:
        yield (
            "the interval reaches the edge of (0, 1), so it is only rough; estimator=exact does "
            "better"
        )
