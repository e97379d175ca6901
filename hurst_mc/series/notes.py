"""Signs that a series is not what the model takes it for."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.special import chdtrc

from hurst_mc.arrays import Array
from hurst_mc.estimators.likelihood import Maximum
from hurst_mc.theory import Z_95

# Twice the log-likelihood gain below which a series may be white noise: χ²₂'s 0.1% point.
WHITE_EVIDENCE = 13.8
_FALSE_ALARM = 1e-4  # of each test of the fit
_BANDS = 12
_EDGE = 0.01
_ROUGH = 0.15  # stationary series with long memory, taken for paths, are fitted below this H
NO_SIGNAL = {
    "path": "the series shows no fBm path: it looks like increments, or noise alone; if it holds "
    "increments, use kind=increments",
    "increments": "the summed series looks like noise alone; was it differenced once too often?",
}


def about_values(values: Array) -> Iterator[str]:
    steps = np.diff(values)
    if (ties := np.count_nonzero(steps == 0)) >= 7:
        ends = np.r_[-1, np.flatnonzero(steps), steps.size]
        longest = int(np.argmax(np.diff(ends)))
        length = ends[longest + 1] - ends[longest]
        by_chance = math.log(_FALSE_ALARM / steps.size) / math.log(ties / (steps.size + 1))
        if length >= max(8, min(by_chance, steps.size / 10)):
            yield (
                f"a run of {length} equal values starts at value {ends[longest] + 2}; a stuck "
                "sensor or a filled gap distorts the estimate"
            )
    steps *= steps
    if steps.size >= 100 and steps.max() > 0.3 * steps.sum():
        yield (
            f"one jump, at value {steps.argmax() + 2}, makes {steps.max() / steps.sum():.0%} of "
            "the squared steps; check for an outlier or a code for missing data"
        )


def about_interval(H: float, se: float) -> Iterator[str]:
    low, high = H - Z_95 * se, H + Z_95 * se
    if H < _EDGE or H > 1 - _EDGE:
        where = "at the edge of" if 0 < H < 1 else "outside"
        yield f"the estimate is {where} (0, 1), where an interval means little"
    elif low < 0 and high > 1:
        yield "the interval covers all of (0, 1): these data say almost nothing about H"
    elif low < 0 or high > 1:
        yield "the interval reaches the edge of (0, 1), so it is only rough"


def about_model(model: Maximum, counts: Array, kind: str, noise_given: bool) -> Iterator[str]:
    """From Whittle's fit, whose bins hold `counts` coefficients."""
    if poor := _fits_badly(model, counts):
        advice = "leave the noise level unknown" if noise_given else "look for a cycle or smoothing"
        yield f"the model fits badly, so the interval is not to be trusted; {advice}"
    if kind == "increments" and model.H > 1 - 2 * _EDGE:
        yield "the series looks like a path, not increments; if it is one, use kind=path"
    elif kind == "path" and model.H > 1 - _EDGE:
        yield "the series may have a trend; to allow for one, give its steps with kind=increments"
    elif kind == "path" and model.H < _ROUGH and (poor or Z_95 * model.se + _EDGE > model.H):
        yield "the series is very rough for a path: if it holds increments, use kind=increments"


def _fits_badly(found: Maximum, counts: Array) -> bool:
    """Is there a peak in the spectrum, or a band whose energy the fit misses?"""
    sizes = np.r_[counts, np.ones(found.ratios.size - counts.size)]
    excess = np.maximum(found.ratios, 1)
    peak = int(np.argmax(sizes * (excess - 1 - np.log(excess))))
    if chdtrc(sizes[peak], sizes[peak] * found.ratios[peak]) * sizes.size < _FALSE_ALARM:
        return True
    if counts.size < 2 * _BANDS:
        return False
    starts = np.arange(_BANDS) * counts.size // _BANDS
    totals = np.add.reduceat(counts, starts)
    ratios = np.add.reduceat(counts * found.ratios[: counts.size], starts) / totals
    deviance = totals / (1 + 1 / (3 * totals)) @ (ratios - 1 - np.log(ratios + 1e-300))  # Bartlett
    return bool(chdtrc(_BANDS, deviance) < _FALSE_ALARM)
