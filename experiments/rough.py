"""Beyond the paper: the rate n^(−1/(4H+2)) holds for H < ½ too (Szymanski).

The estimator is still closing on the bound at these sizes. So its slope is judged against the one
that its sandwich variance gives on the same window, with the tolerance of any slope.
"""

from collections.abc import Iterator

import xarray as xr

from experiments.claims import Finding, rate_findings


def findings(ds: xr.Dataset) -> Iterator[Finding]:
    return rate_findings(ds, "Beyond the paper: slope of wavelet_ml", "slope_expected")
