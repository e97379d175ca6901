"""Section 2.4.5: quadratic variations with an adaptive scale reach the rate, for H < ½ too.

The Cramér–Rao bound has the theorem's slope in the limit, but for H < ½ it settles late, and few
such sizes can be drawn in full. So the rule is on the median error over the bound's:

- It does not grow with n, to the tolerance of any slope, over all the sizes.
- It is at most 4, at each size in the window.
- As a control, that of `variations`, which does not average, grows.

The slope on the window is judged against the theorem's as well, though so short a window may not
decide. Each H gets an amplitude whose window begins early, which theory alone tells. Before this
rule was fixed, a pilot with another seed and 100 replicates, up to n = 2^19, had given ratios of 2
to 4 for H ≥ 0.2, and of up to 4.5 at H = 0.1.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
import xarray as xr

import hurst_mc as hm
from experiments.claims import rules
from experiments.claims.rules import Finding, Run, at_least, at_most, bootstrap, worst
from hurst_mc.analysis.slopes.rates import in_window
from hurst_mc.analysis.slopes.verdict import TOLERANCE
from hurst_mc.core.arrays import Array
from hurst_mc.theory.prediction import NORMAL_MEDIAN

_AMPLITUDES = {0.2: 10, 0.3: 3, 0.4: 1, 0.6: 0.3, 0.75: 0.1}  # by H
_LARGEST_RATIO = 4


def _over_bound(ds: xr.Dataset) -> Array:
    """Return one estimator's errors over (n, replicate), in units of the bound's median error."""
    bound = NORMAL_MEDIAN * hm.summarize(ds)["bound"].values.reshape(-1, 1)
    return rules.errors(ds["H_hat"], ds["H"]).reshape(ds.sizes["n"], -1) / bound


def study(run: Run) -> Iterator[Finding]:
    controls = []
    for H, amplitude in _AMPLITUDES.items():
        both = run(f"H{H}", H=H, amplitude=amplitude)
        ds = both.sel(estimator=["preaveraged"])
        sizes = ds["n"].values
        growth = partial(rules.growth, sizes, p=0.5)
        ratios = _over_bound(ds)
        name = "Section 2.4.5, preaveraged"
        yield Finding(
            f"{name}: growth of error / bound, H = {H}",
            at_most(TOLERANCE),
            bootstrap(growth, ratios),
        )
        inside = ratios[in_window(hm.fit_rates(ds).squeeze(), sizes)]
        yield Finding(
            f"{name}: largest error / bound in the window, H = {H}",
            at_most(_LARGEST_RATIO),
            bootstrap(lambda x: np.median(x, axis=1).max(), inside),
        )
        yield from rules.rate_findings(ds, f"{name}: slope on the window")
        control = bootstrap(growth, _over_bound(both.sel(estimator=["variations"])))
        controls.append(Finding(f"Control, variations: growth, H = {H}", at_least(0.1), control))
    yield worst(controls)
