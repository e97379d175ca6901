"""Theorem 1: n^(1/(4H+2))·|Ĥ − H| is bounded in probability, uniformly over H and σ.

An error that fell more slowly would make its quantiles grow as a power of n. The rule allows
the power that the verdict on a slope allows.
"""

from collections.abc import Iterator
from functools import partial

import xarray as xr

from experiments.claims import (
    Finding,
    at_most,
    bootstrap,
    errors,
    growth,
    settings,
    worst,
)
from hurst_mc.analysis.rates import TOLERANCE
from hurst_mc.theory.constants import rate_exponent


def findings(ds: xr.Dataset) -> Iterator[Finding]:
    for p in (0.5, 0.9):
        found = []
        for H, cell in settings(ds):
            n = cell["n"].values
            normalised = errors(cell["H_hat"], cell["H"]) * n[:, None] ** -rate_exponent(H)
            claim = (
                f"Tightness: growth of the {p:.0%} quantile, H = {H}, σ = {cell['sigma'].item():g}"
            )
            found.append(
                Finding(claim, at_most(TOLERANCE), bootstrap(partial(growth, n, p=p), normalised))
            )
        yield worst(found)
