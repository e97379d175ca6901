"""A verdict seldom misleads: where Theorem 1 holds, a smaller grid is hardly ever `inconsistent`.

The grids are every run of 3 to 9 sizes, at every octave, every second and every third, with 100
and with all the replicates. Only those long enough for a verdict count. The rule allows 1%, the
level of the interval that a rejection needs. The grids overlap, so the share has no interval.
"""

from collections.abc import Iterator
from itertools import product

import numpy as np
import xarray as xr

from experiments.claims import Finding, Run, at_most, computed
from hurst_mc.analysis import verdict
from hurst_mc.analysis.medians import Medians
from hurst_mc.analysis.performance import sorted_errors
from hurst_mc.analysis.setting import settings_of
from hurst_mc.analysis.shape import axes_of, spread, whole

WAVELETS = ("db2", "db4")


def rejections(ds: xr.Dataset) -> Iterator[bool]:
    ds, _ = whole(ds)
    dims, sizes = [dim for dim in axes_of(ds) if dim != "n"], ds["n"].values
    settings, errors = (
        settings_of(ds, dims),
        spread(ds["H_hat"] - ds["H"], ds, [*dims, "n", "replicate"]),
    )
    for at, count in product(np.ndindex(settings.shape), {100, ds.sizes["replicate"]}):
        own = errors[at][:, :count]
        medians = Medians.of(sizes, sorted_errors(own, np.ones(own.shape, bool)))
        for first, step, length in product(range(sizes.size), (1, 2, 3), range(3, 10)):
            grid = medians[first::step][:length]
            if grid.sizes.size == length:
                window = grid[settings[at].window(grid.sizes)]
                if not verdict.too_short(window.sizes, settings[at].shortest_span):
                    yield verdict.of_slope(settings[at], window).word == "inconsistent"


def study(run: Run) -> Iterator[Finding]:
    found = [x for name in WAVELETS for x in rejections(run(name, wavelet=name, report=False))]
    claim = f"Verdicts: the share of {len(found):,} smaller grids that is falsely inconsistent"
    yield Finding(claim, at_most(0.01), computed(float(np.mean(found)) if found else np.nan))
