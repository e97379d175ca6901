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
from hurst_mc.analysis.medians import Medians
from hurst_mc.analysis.performance import sorted_errors
from hurst_mc.analysis.result_rows import settings_of
from hurst_mc.analysis.shape import array_over, axes_without, with_all_axes
from hurst_mc.analysis.verdict import Verdict, check_slope, too_short

WAVELETS = ("db2", "db4")


def _smaller_grids(medians: Medians) -> Iterator[Medians]:
    """Yield every run of 3 to 9 sizes that lie 1, 2 or 3 places apart."""
    for first, step, length in product(range(medians.sizes.size), (1, 2, 3), range(3, 10)):
        grid = medians[first::step][:length]
        if grid.sizes.size == length:
            yield grid


def rejections(ds: xr.Dataset) -> Iterator[bool]:
    """Yield, for each smaller grid that is long enough for a verdict, whether it is rejected."""
    ds, _ = with_all_axes(ds)
    errors = array_over(ds["H_hat"] - ds["H"], ds, [*axes_without(ds, "n"), "n", "replicate"])
    counts = {100, ds.sizes["replicate"]}
    for (at, setting), count in product(np.ndenumerate(settings_of(ds)), counts):
        first_errors = errors[at][:, :count]
        ordered = sorted_errors(first_errors, exists=np.ones(first_errors.shape, bool))
        for grid in _smaller_grids(Medians.of(ds["n"].values, ordered)):
            window = grid[setting.window(grid.sizes)]
            if not too_short(window.sizes, setting.shortest_span):
                yield check_slope(setting, window).verdict == Verdict.INCONSISTENT


def study(run: Run) -> Iterator[Finding]:
    rejected: list[bool] = []
    for wavelet in WAVELETS:
        rejected += rejections(run(wavelet, wavelet=wavelet, report=False))
    share = float(np.mean(rejected)) if rejected else np.nan
    claim = f"Verdicts: the share of {len(rejected):,} smaller grids that is falsely inconsistent"
    yield Finding(claim, at_most(0.01), computed(share))
