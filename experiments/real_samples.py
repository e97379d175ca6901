"""Assumption A: the error at one n under each noise law and a(·), over that of the Gaussian, a = 1.

A coefficient averages many noise values, so the law should hardly matter: a factor of 1.25 is
allowed. The amplitudes lie between ½ and 3/2, which changes the constant: a factor of 2. Under
`ar1`, v̄ is a third of the true variance, so the noise left in Q̂_j reaches the threshold.
"""

from collections.abc import Iterator

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

import hurst_mc as hm
from experiments.claims import (
    Finding,
    Interval,
    at_least,
    bootstrap,
    errors,
    within_factor,
    worst,
)
from hurst_mc.report import style
from hurst_mc.report.rate_figures import ERROR_LABEL, error_bars


def _ratios(ds: xr.Dataset, noise: str, amplitude: str) -> Interval:
    pair = [
        errors(ds["H_hat"].sel(noise=law, amplitude=shape).squeeze(), ds["H"].squeeze())
        for law, shape in ((noise, amplitude), ("gaussian", "1"))
    ]
    return bootstrap(lambda own, usual: np.median(own) / np.median(usual), *pair)


def findings(ds: xr.Dataset) -> Iterator[Finding]:
    laws = [str(law) for law in ds["noise"].values if ds["assumption_a"].sel(noise=law).all()]
    claim = "Assumption A: error ratio for"
    yield worst(
        Finding(f"{claim} {x}", within_factor(1, 1.25), _ratios(ds, x, "1")) for x in laws[1:]
    )
    yield worst(
        Finding(f"{claim} {law} with {shape}", within_factor(1, 2), _ratios(ds, law, shape))
        for law in laws
        for shape in ds["amplitude"].values[1:]
    )
    yield Finding("Outside Assumption A: error ratio for ar1", at_least(2), _ratios(ds, "ar1", "1"))


def plot(ds: xr.Dataset, ax: Axes) -> None:
    ax, laws = style.axes(ax), ds["noise"].values
    summary = hm.summarize(ds).squeeze()
    style.log_axis(ax, ERROR_LABEL, summary["median_abs_error"])
    for i, shape in enumerate(ds["amplitude"].values):
        y, mcse = (summary[f"median_abs_error{s}"].values[:, i] for s in ("", "_mcse"))
        x, look = np.arange(laws.size) + 0.15 * (i - 1.5), style.series(i, linestyle="none")
        error_bars(ax, x, y, mcse, label=f"$a$ = {shape}", **look)
        style.mark_infinite(ax, x[np.isinf(y)], look["color"])
    ax.set_xticks(range(laws.size), laws, rotation=25, ha="right")
    ax.set_title(f"adaptive, $H$ = {ds['H'].item()}, $n = 2^{{{np.log2(ds['n'].item()):.0f}}}$")
