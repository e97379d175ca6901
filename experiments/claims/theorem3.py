"""Theorem 3: σ is harder to estimate than H, by a factor log n.

The data fix σ·2^(−jH) at j ≈ log₂ n/(2H+1). So the relative error of σ̂ over the error of Ĥ should
grow along ln n with slope 1/(2H+1); with no logarithm that slope would be 0.
The rule allows a fifth of it either way.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
import xarray as xr

import hurst_mc as hm
from experiments.claims.rules import (
    Finding,
    bootstrap,
    computed,
    errors,
    near,
    slope,
    windows,
    worst,
)
from hurst_mc.core.arrays import Array


def _error_ratio_slope(n: Array, of_sigma: Array, of_H: Array) -> float:
    return slope(np.log(n), np.median(of_sigma, axis=-1) / np.median(of_H, axis=-1))


def _bound_ratio_slope(H: float, n: Array) -> float:
    of_sigma = np.array([hm.cramer_rao_sigma(H, int(size), normalization="paper") for size in n])
    of_H = np.array([hm.cramer_rao(H, int(size), normalization="paper") for size in n])
    return slope(np.log(n), of_sigma / of_H)


def findings(ds: xr.Dataset) -> Iterator[Finding]:
    bounds = []
    estimates = []
    for H, window in windows(ds):
        n = window["n"].values
        rule = near(1 / (2 * H + 1), 0.2 / (2 * H + 1))
        claim = f"Theorem 3: slope on ln n of σ's bound over H's, H = {H}"
        bounds.append(Finding(claim, rule, computed(_bound_ratio_slope(H, n))))

        of_sigma = errors(window["sigma_hat"], window["sigma"])
        of_H = errors(window["H_hat"], window["H"])
        measured = bootstrap(partial(_error_ratio_slope, n), of_sigma, of_H)
        claim = f"Theorem 3: slope on ln n of σ's error over H's, H = {H}"
        estimates.append(Finding(claim, rule, measured))
    yield worst(bounds)
    yield worst(estimates)
