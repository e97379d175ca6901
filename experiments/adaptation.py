"""Equation (9) finds the best level without knowing H.

The theorem leaves constants open, so "near the best" is taken to mean within a factor of 2, as a
geometric mean over the fit window. One level more or less changes the error by about √2.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
import xarray as xr

from experiments.claims import (
    Finding,
    at_least,
    at_most,
    bootstrap,
    errors,
    near,
    settings,
    slope,
    worst,
)
from hurst_mc.analysis.verdict import TOLERANCE
from hurst_mc.core.arrays import Array


def _depth_of_u(fixed: Array) -> float:
    medians = np.median(fixed, axis=-1)
    return float(min(medians[0], medians[-1]) / medians.min())


def _over_best(adaptive: Array, fixed: Array) -> float:
    """`fixed` is (n, level, replicate); the best of its levels is taken at each n."""
    ratios = np.median(adaptive, axis=-1) / np.median(fixed, axis=-1).min(axis=-1)
    return float(np.exp(np.log(ratios).mean()))


def _mean_slope(x: Array, values: Array) -> float:
    return slope(x, values.mean(axis=-1))


def findings(ds: xr.Dataset) -> Iterator[Finding]:
    rows = []
    for H, cell in settings(ds):
        octaves, lowest = np.log2(cell["n"].values), int(cell["level"][0])
        adaptive, fixed = errors(cell["H_hat"], cell["H"]), errors(cell["H_fixed"], cell["H"])
        j_n = np.maximum(np.floor(octaves / (2 * H + 1)).astype(int) - lowest, 0)
        at_j_n = fixed[np.arange(j_n.size), j_n][:, None]
        largest = fixed[-1, :-1] if fixed.size else fixed
        star = bootstrap(partial(_mean_slope, octaves), cell["level_star"].values)
        measured = {
            "depth of the U, as a ratio": (at_least(2), bootstrap(_depth_of_u, largest)),
            "slope of J* on log₂ n": (near(1 / (2 * H + 1), TOLERANCE), star),
            "error over the best level's": (at_most(2), bootstrap(_over_best, adaptive, fixed)),
            "error over that at j_n(H)": (at_most(2), bootstrap(_over_best, adaptive, at_j_n)),
        }
        rows.append([Finding(f"Adaptation: {k}, H = {H}", *v) for k, v in measured.items()])
    yield from map(worst, zip(*rows, strict=True))
