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
from experiments.claims import (
    Finding,
    bootstrap,
    computed,
    errors,
    near,
    settings,
    slope,
    worst,
)
from hurst_mc.core.arrays import Array


def _ratio_slope(n: Array, of_sigma: Array, of_H: Array) -> float:
    return slope(np.log(n), np.median(of_sigma, axis=-1) / np.median(of_H, axis=-1))


def findings(ds: xr.Dataset) -> Iterator[Finding]:
    bounds, estimates = [], []
    for H, cell in settings(ds):
        n, rule = cell["n"].values, near(1 / (2 * H + 1), 0.2 / (2 * H + 1))
        of_sigma, of_H = (
            np.array([bound(H, int(size), normalization="paper") for size in n])
            for bound in (hm.cramer_rao_sigma, hm.cramer_rao)
        )
        claim = f"Theorem 3: slope on ln n of σ's {{}} over H's, H = {H}"
        bounds.append(
            Finding(
                claim.format("bound"),
                rule,
                computed(slope(np.log(n), of_sigma / of_H) if n.size else np.nan),
            )
        )
        pair = errors(cell["sigma_hat"], cell["sigma"]), errors(cell["H_hat"], cell["H"])
        estimates.append(
            Finding(claim.format("error"), rule, bootstrap(partial(_ratio_slope, n), *pair))
        )
    yield from (worst(bounds), worst(estimates))
