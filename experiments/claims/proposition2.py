"""Proposition 2: n·2^(j_n/2)·sup 2^(−j)|Q̂_j − Q_j| over j_n − 1 ≤ j ≤ J_n is bounded.

Q_j is the energy of the same path with no noise. The floor in j_n makes the statistic a sawtooth
that spans a factor of 2^(H+½), which can tilt a slope over these sizes by up to 0.05.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
import xarray as xr

from experiments.claims.rules import (
    Finding,
    at_most,
    bootstrap,
    growth,
    worst,
)
from hurst_mc.wavelets.basis import finest_level


def findings(ds: xr.Dataset) -> Iterator[Finding]:
    n = ds["n"].values
    levels = ds["level"].values
    gaps = abs(ds["energy"].sel(amplitude="1") - ds["energy"].sel(amplitude="0"))
    found = []
    for H in ds["H"].values.tolist():
        weighted = (
            gaps.sel(H=H).squeeze().transpose("n", "replicate", "level").values * 2.0**-levels
        )
        statistics = []
        for size, at_size in zip(n.tolist(), weighted, strict=True):
            j_n = int(np.log2(size) / (2 * H + 1))
            inside = (levels >= j_n - 1) & (levels <= finest_level(size))
            statistics.append(size * 2 ** (j_n / 2) * at_size[:, inside].max(axis=1))
        claim = f"Proposition 2: growth of the 90% quantile, H = {H}"
        measured = bootstrap(partial(growth, n), np.array(statistics))
        found.append(Finding(claim, at_most(0.05), measured))
    yield worst(found)
