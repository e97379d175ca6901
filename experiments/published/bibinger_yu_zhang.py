"""Bibinger, Yu and Zhang (2025), "Modeling and forecasting realized volatility with multivariate
fractional Brownian motion" (arXiv:2504.15985).

The figures are those of Table 4, as the repository candlemandle/Re_Search transcribes it.
"""

from collections.abc import Iterator

import hurst_mc as hm
from experiments.published.comparison import Comparison, Estimate, Run, rescaled
from hurst_mc.core.grids import from_fraction

TITLE = "Bibinger, Yu and Zhang (2025), Table 4"
_REPLICATES = 1000
_SYMBOLS = {"H": "H", "sigma_squared": "σ²"}
# By Δ, H and the estimand: the bias, then the sd.
_PUBLISHED = {
    ("1/52", 0.1, "H"): ("0.0013", "0.0441"),
    ("1/52", 0.1, "sigma_squared"): ("0.0567", "0.3449"),
    ("1/52", 0.4, "H"): ("-0.0012", "0.0356"),
    ("1/52", 0.4, "sigma_squared"): ("0.0222", "0.2934"),
    ("1/250", 0.1, "H"): ("-0.0014", "0.0430"),
    ("1/250", 0.1, "sigma_squared"): ("0.0837", "0.5132"),
    ("1/250", 0.4, "H"): ("-0.0025", "0.0353"),
    ("1/250", 0.4, "sigma_squared"): ("0.0445", "0.4075"),
}


def comparisons(run: Run) -> Iterator[Comparison]:
    ds = run("bibinger_yu_zhang")
    summary = hm.summarize(ds, estimand=list(_SYMBOLS), truth={"sigma_squared": ds["sigma"] ** 2})
    summary = summary.swap_dims(signal="delta")
    for (delta, H, estimand), (bias, sd) in _PUBLISHED.items():
        cell = summary.sel(delta=from_fraction(delta), H=H, estimand=estimand)
        for measure, published, ours in (
            ("bias", bias, Estimate.of(cell, "bias")),
            ("sd", sd, Estimate.of_sd(cell)),
        ):
            quantity = f"{_SYMBOLS[estimand]}, {measure} at Δ = {delta}, H = {H}"
            yield Comparison(quantity, published, rescaled(ours, ds, _REPLICATES), ours)
