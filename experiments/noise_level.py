"""Beyond the paper: an efficient estimator has an error proportional to a^(1/(2H+1)) (Szymanski).

n enters as n/a², so the tolerance is twice that of a slope on log n.
"""

from collections.abc import Iterator
from functools import partial

import xarray as xr

from experiments.claims import (
    Finding,
    bootstrap,
    errors,
    growth,
    near,
)
from hurst_mc.analysis.rates import TOLERANCE


def findings(ds: xr.Dataset) -> Iterator[Finding]:
    a = ds["amplitude"].values.astype(float)
    for H in ds["H"].values.tolist():
        cell = ds.sel(H=H).squeeze()
        measured = bootstrap(partial(growth, a, p=0.5), errors(cell["H_hat"], cell["H"]))
        claim = f"Beyond the paper: slope of wavelet_ml on log a, H = {H}"
        yield Finding(claim, near(1 / (2 * H + 1), 2 * TOLERANCE), measured)
