"""Section 2.4.2: the rate fails for fBm plus an independent Brownian motion, which is rougher.

The estimator reads ever finer levels, where the rougher part has the most energy. So Ĥ tends to ½.
The rules are for the weight 1: every slope is `inconsistent`, and at the largest n the median of Ĥ
is within 0.03 of ½, which is under a third of the way to the nearest H. The control has the weight
0, and must have no `inconsistent` slope.
"""

from collections.abc import Iterator

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

import hurst_mc as hm
from experiments.claims.rules import Finding, at_least, at_most, bootstrap, computed, near, worst
from hurst_mc.analysis.slopes.medians import Interval
from hurst_mc.analysis.slopes.verdict import Verdict

_ROUGHER = 0.5  # the H of the added part
_DRAWN_H = 0.75


def _rejections(ds: xr.Dataset) -> Interval:
    return computed(float((hm.fit_rates(ds)["verdict"] == Verdict.INCONSISTENT.value).sum()))


def findings(ds: xr.Dataset) -> Iterator[Finding]:
    equal = ds.sel(signal="mixed")
    count = ds.sizes["H"]
    counted = f"of {count} slopes, those inconsistent"
    yield Finding(f"Section 2.4.2, mixed: {counted}", at_least(count), _rejections(equal))
    yield worst(
        Finding(
            f"Section 2.4.2, mixed: median estimate at the largest n, H = {H}",
            near(_ROUGHER, 0.03),
            bootstrap(np.median, equal["H_hat"].sel(H=H).isel(n=-1).squeeze().values),
        )
        for H in ds["H"].values
    )
    alone = ds.sel(signal="mixed(weight=0)")
    yield Finding(f"Control, weight 0: {counted}", at_most(0), _rejections(alone))


def plot(ds: xr.Dataset, ax: Axes) -> None:
    hm.plot_measure(ds, ax, measure="median_abs_error", hue="weight", H=_DRAWN_H, legend=False)
    ax.axhline(_DRAWN_H - _ROUGHER, color="0.4", linestyle=":", label="$H - 1/2$")
