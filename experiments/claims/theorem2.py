"""Theorem 2, in the Gaussian case with a constant amplitude only: no estimator is faster.

The bound and the divergence are computed, not simulated. The study shows an estimator beside them.

- The bound's slope from 2^30 on has no sampling error, so it gets a quarter of a slope's tolerance.
- By Pinsker's inequality, a divergence of at most ½ leaves a total variation of at most ½. Any test
  between the two points then errs with probability ¼ or more, which is what the lower bound needs.
- `wavelet_ml` is still closing on the bound, so its slope is judged against the one that its
  sandwich variance gives on the same window. That rule was adopted after a first run had not
  confirmed the theorem's slope, so the theorem's is judged too.
"""

from collections.abc import Iterator

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

import hurst_mc as hm
from experiments.claims.rules import (
    Finding,
    against_both,
    at_most,
    computed,
    near,
    slope,
    worst,
)
from hurst_mc.analysis.slopes.verdict import TOLERANCE
from hurst_mc.core.arrays import Array
from hurst_mc.report.figures import style
from hurst_mc.theory.constants import rate_exponent

OCTAVES = np.arange(16, 41)
_I = 4  # the constant of Section 6.1
_FURTHER = 0.05  # ε times n^0.05, so that the divergence, which goes as ε², grows as n^0.1


def divergences(H: float, extra_power: float = 0) -> Array:
    """Return the divergence between the two points of Section 6.1, at each of `OCTAVES`."""
    values = []
    for N in OCTAVES.tolist():
        epsilon = 2 ** (N * (rate_exponent(H) + extra_power)) / _I
        sigma = 2 ** (int(N / (2 * H + 1)) * epsilon)
        values.append(hm.kl_divergence(H, H + epsilon, 2**N, sigma1=sigma, normalization="paper"))
    return np.array(values)


def findings(ds: xr.Dataset) -> Iterator[Finding]:
    late = OCTAVES[OCTAVES >= 30]
    bounds = []
    for H in ds["H"].values.tolist():
        logs = np.log2([hm.cramer_rao(H, 2 ** int(N), normalization="paper") for N in late])
        claim = f"Theorem 2: slope of the Cramér–Rao bound, H = {H}"
        bounds.append(Finding(claim, near(rate_exponent(H), 0.005), computed(slope(late, logs))))
    yield worst(bounds)
    close = divergences(0.6)
    far = divergences(0.6, _FURTHER)
    claim = "Theorem 2, H = 0.6, I = 4:"
    yield Finding(f"{claim} largest divergence", at_most(0.5), computed(close.max()))
    for name, values, rule in (
        ("its growth", close, at_most(TOLERANCE)),
        ("its growth, further apart", far, near(2 * _FURTHER, TOLERANCE)),
    ):
        yield Finding(f"{claim} {name}", rule, computed(slope(OCTAVES, np.log2(values))))
    yield from against_both(ds, "Theorem 2: slope of wavelet_ml")


def plot(ds: xr.Dataset, ax: Axes) -> None:
    ax = style.axes(ax)
    curves = {
        "the two points of Section 6.1": divergences(0.6),
        f"$n^{{{_FURTHER}}}$ times further apart": divergences(0.6, _FURTHER),
    }
    style.size_axis(ax, 2**OCTAVES)
    style.log_axis(ax, "Kullback–Leibler divergence", list(curves.values()))
    for i, (label, values) in enumerate(curves.items()):
        ax.plot(OCTAVES, values, label=label, **style.series(i))
    ax.set_title(f"$H$ = 0.6, $I$ = {_I}, Gaussian noise")
