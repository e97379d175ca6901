"""Beyond the paper: the rate n^(−1/(4H+2)) holds for H < ½ too (Szymanski).

The estimator is still closing on the bound at these sizes. So its slope is judged against the one
that its sandwich variance gives on the same window, with the tolerance of any slope. That rule was
adopted after a first run had missed the theorem's slope, so the theorem's is judged too.
"""

from collections.abc import Iterator

import xarray as xr

from experiments.claims.rules import Finding, against_both


def findings(ds: xr.Dataset) -> Iterator[Finding]:
    return against_both(ds, "Beyond the paper: slope of wavelet_ml")
