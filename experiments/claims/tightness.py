"""Theorem 1: n^(1/(4H+2))·|Ĥ − H| is bounded in probability, uniformly over H and σ.

At each n that is in every window, take the supremum of a quantile over the grid. An error that fell
more slowly anywhere would make it grow as a power of n. The rule allows the power that the verdict
on a slope allows.
"""

from collections.abc import Iterator
from functools import partial, reduce

import numpy as np
import xarray as xr

from experiments.claims.rules import (
    Finding,
    at_most,
    bootstrap,
    errors,
    slope,
    windows,
)
from hurst_mc.analysis.slopes.verdict import TOLERANCE
from hurst_mc.core.arrays import Array
from hurst_mc.theory.constants import rate_exponent


def _growth_of_supremum(n: Array, normalised: Array, p: float) -> float:
    # `normalised` is (point of the grid, n, replicate).
    quantiles = np.quantile(normalised, p, axis=-1, method="higher")
    return slope(np.log2(n), np.log2(quantiles.max(axis=0)))


def _normalised_errors(H: float, window: xr.Dataset, n: Array) -> Array:
    """Return n^(1/(4H+2))·|Ĥ − H| over (n, replicate)."""
    return errors(window["H_hat"].sel(n=n), window["H"]) * n[:, None] ** -rate_exponent(H)


def findings(ds: xr.Dataset) -> Iterator[Finding]:
    points = list(windows(ds))
    n = reduce(np.intersect1d, (window["n"].values for _, window in points))
    normalised = np.array([_normalised_errors(H, window, n) for H, window in points])
    for p in (0.5, 0.9):
        claim = f"Uniformity: growth of the largest {p:.0%} quantile over {len(points)} (H, σ)"
        measured = bootstrap(partial(_growth_of_supremum, n, p=p), normalised)
        yield Finding(claim, at_most(TOLERANCE), measured)
