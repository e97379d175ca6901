"""Propositions 1 and 3: E Q_j = 2^(−2jH)σ²c(ψ)κ(H)/2, and Var Q_j falls as 2^(−j(1+4H)).

Both are taken from level 6 to J_n: below, a level has too few coefficients for the power law of
the variance, whose correction is of relative order 2^(−j).
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
import xarray as xr

from experiments.claims.rules import (
    Finding,
    bootstrap,
    near,
    slope,
    worst,
)
from hurst_mc.core.arrays import Array
from hurst_mc.model.covariance import end_variance
from hurst_mc.theory.constants import mean_energy
from hurst_mc.wavelets.basis import finest_level, read_wavelet


def _variance_slope(levels: Array, energy: Array) -> float:
    return slope(levels, np.log2(energy.var(axis=-1)))


def findings(ds: xr.Dataset) -> Iterator[Finding]:
    wavelet = read_wavelet(ds.attrs["wavelet"])
    levels = np.arange(6, finest_level(ds["n"].item()) + 1)
    means = []
    variances = []
    for H in ds["H"].values.tolist():
        energy = ds["energy"].sel(H=H, level=levels).squeeze().transpose("level", ...).values
        predicted = mean_energy(wavelet, H, end_variance(H, ds["sigma"].item(), "paper"), levels)
        for j, ratios in zip(levels, energy / predicted[:, None], strict=True):
            claim = f"Propositions 1, 3: mean Q_j over its formula, H = {H}, j = {j}"
            means.append(Finding(claim, near(1, 0.03), bootstrap(np.mean, ratios)))
        claim = f"Proposition 3: slope of log₂ Var Q_j on j, H = {H}"
        measured = bootstrap(partial(_variance_slope, levels), energy)
        variances.append(Finding(claim, near(-1 - 4 * H, 0.05), measured))
    yield worst(means)
    yield worst(variances)
