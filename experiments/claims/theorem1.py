"""Theorem 1: the error of the adaptive estimator falls as n^(−1/(4H+2))."""

from collections.abc import Iterator

import xarray as xr

from experiments.claims.rules import Finding, rate_findings


def findings(ds: xr.Dataset) -> Iterator[Finding]:
    return rate_findings(ds, "Theorem 1: slope")
