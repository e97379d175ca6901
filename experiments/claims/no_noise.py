"""Sections 1.3 and 2.4.5: without noise the slope is −½; with it, quadratic variations see only
the noise, and give the H of white noise, 0.
"""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from experiments.claims.rules import (
    Finding,
    bootstrap,
    near,
    rate_findings,
    worst,
)


def findings(ds: xr.Dataset) -> Iterator[Finding]:
    yield from rate_findings(ds.sel(amplitude="0"), "No noise: slope of variations")
    noisy = ds["H_hat"].sel(amplitude="1").isel(n=-1)
    yield worst(
        Finding(
            f"With noise: median estimate of variations, H = {H}",
            near(0, 0.02),
            bootstrap(np.median, noisy.sel(H=H).values.ravel()),
        )
        for H in ds["H"].values
    )
