"""The repository dave2k77/lrdbench: the tables of its manuscript, version 3.

Each figure is a mean absolute error, pooled with equal weights over n and a family's cells.
"""

import math
from collections.abc import Iterator

import xarray as xr

import hurst_mc as hm
from experiments.published.comparison import Comparison, Estimate, Run, rescaled

TITLE = "lrdbench, manuscript version 3"
_REPLICATES = 2000
_STRESS_REPLICATES = 500
# For fGn, ARFIMA and AR(1).
_PUBLISHED = {
    "gph(m=32)": "0.1067 0.1061 0.2124",
    "gph(m=64)": "0.0717 0.0710 0.2577",
    "local_whittle(m=64)": "0.0571 0.0567 0.2147",
    "higuchi(lags=32)": "0.0342 0.0374 0.2265",
    "DFA": "0.0352 0.0458 0.3876",
}
_RISE_WITH_OUTLIERS = {"gph(m=32)": "0.054", "higuchi(lags=32)": "0.105"}


def _pooled_error(ds: xr.Dataset, estimator: str) -> Estimate:
    return Estimate.of(hm.summarize(ds.sel(estimator=estimator), pool=["signal", "H", "n"]), "mae")


def comparisons(run: Run) -> Iterator[Comparison]:
    clean = run("lrdbench")
    families = {
        "fGn": clean.sel(signal="fbm"),
        "ARFIMA": clean.sel(signal="arfima", H=[0.25, 0.5, 0.75]),
        "AR(1)": run("lrdbench_ar1"),
    }
    for estimator, figures in _PUBLISHED.items():
        for (family, ds), published in zip(families.items(), figures.split(), strict=True):
            ours = _pooled_error(ds, estimator)
            quantity = f"{estimator}, MAE on {family}"
            yield Comparison(quantity, published, rescaled(ours, ds, _REPLICATES), ours)

    ds = run("lrdbench_outliers")
    for estimator, published in _RISE_WITH_OUTLIERS.items():
        before = _pooled_error(ds.sel(signal="fbm"), estimator)
        after = _pooled_error(ds.sel(signal="with_outliers"), estimator)
        rise = Estimate(after.value - before.value, math.hypot(after.mcse, before.mcse))
        quantity = f"{estimator}, rise of the MAE with outliers"
        yield Comparison(quantity, published, rescaled(rise, ds, _STRESS_REPLICATES), rise)
