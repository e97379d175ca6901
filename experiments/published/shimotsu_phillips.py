"""Shimotsu and Phillips (2005), "Exact local Whittle estimation of fractional integration".

The figures are those of Table 1, as the repository jrblevin/pyelw transcribes it.
"""

from collections.abc import Iterator

import hurst_mc as hm
from experiments.published.comparison import Comparison, Estimate, Run, rescaled

TITLE = "Shimotsu and Phillips (2005), Table 1"
_REPLICATES = 10_000
_MEASURES = {"bias": "bias", "sd": "empirical_se"}
# At d = −0.7, −0.3, 0, 0.3, 0.7 and 1.3.
_PUBLISHED = {
    ("local Whittle", "bias"): "0.0353 -0.0027 -0.0075 -0.0066 0.0099 -0.2108",
    ("local Whittle", "sd"): "0.0885 0.0781 0.0781 0.0785 0.0812 0.0982",
    ("exact local Whittle", "bias"): "-0.0024 -0.0033 -0.0029 -0.0020 -0.0017 -0.0014",
    ("exact local Whittle", "sd"): "0.0787 0.0777 0.0784 0.0782 0.0777 0.0781",
}


def comparisons(run: Run) -> Iterator[Comparison]:
    ds = run("shimotsu_phillips")
    summary = hm.summarize(ds)
    for (estimator, measure), figures in _PUBLISHED.items():
        for H, published in zip(ds["H"].values, figures.split(), strict=True):
            ours = Estimate.of(summary.sel(H=H, estimator=estimator), _MEASURES[measure])
            quantity = f"{estimator}, {measure} at d = {H - 0.5:g}"
            yield Comparison(quantity, published, rescaled(ours, ds, _REPLICATES), ours)
