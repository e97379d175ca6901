"""Equation (9) finds the best level without knowing H.

The theorem leaves constants open, so "near the best" is taken to mean within a factor of 2, as a
geometric mean over the fit window. One level more or less changes the error by about √2.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
import xarray as xr

from experiments.claims.rules import (
    Finding,
    Range,
    at_least,
    at_most,
    bootstrap,
    errors,
    near,
    slope,
    windows,
    worst,
)
from hurst_mc.analysis.slopes.medians import Interval
from hurst_mc.analysis.slopes.verdict import TOLERANCE
from hurst_mc.core.arrays import Array


def _depth_of_u(fixed: Array) -> float:
    """Return the median error at the better end of the levels, over that at the best level."""
    medians = np.median(fixed, axis=-1)
    return float(min(medians[0], medians[-1]) / medians.min())


def _over_best(adaptive: Array, fixed: Array) -> float:
    # `fixed` is (n, level, replicate); the best of its levels is taken at each n.
    ratios = np.median(adaptive, axis=-1) / np.median(fixed, axis=-1).min(axis=-1)
    return float(np.exp(np.log(ratios).mean()))


def _mean_slope(x: Array, values: Array) -> float:
    return slope(x, values.mean(axis=-1))


def _findings_at(H: float, window: xr.Dataset) -> list[Finding]:
    octaves = np.log2(window["n"].values)
    adaptive = errors(window["H_hat"], window["H"])
    fixed = errors(window["H_fixed"], window["H"])  # over (n, level, replicate)
    j_n = np.floor(octaves / (2 * H + 1)).astype(int)
    j_n_index = np.maximum(j_n - int(window["level"][0]), 0)
    at_j_n = fixed[np.arange(j_n.size), j_n_index][:, None]
    # The last level has no estimate, since equation (10) needs the next one too.
    at_largest_n = fixed[-1, :-1] if fixed.size else fixed

    def finding(what: str, rule: Range, measured: Interval) -> Finding:
        return Finding(f"Adaptation: {what}, H = {H}", rule, measured)

    level_slope = bootstrap(partial(_mean_slope, octaves), window["level_star"].values)
    return [
        finding("depth of the U, as a ratio", at_least(2), bootstrap(_depth_of_u, at_largest_n)),
        finding("slope of J* on log₂ n", near(1 / (2 * H + 1), TOLERANCE), level_slope),
        finding("error over the best level's", at_most(2), bootstrap(_over_best, adaptive, fixed)),
        finding("error over that at j_n(H)", at_most(2), bootstrap(_over_best, adaptive, at_j_n)),
    ]


def findings(ds: xr.Dataset) -> Iterator[Finding]:
    by_H = [_findings_at(H, window) for H, window in windows(ds)]
    for of_one_kind in zip(*by_H, strict=True):
        yield worst(of_one_kind)
