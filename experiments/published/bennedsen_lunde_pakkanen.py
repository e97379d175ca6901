"""Bennedsen, Lunde and Pakkanen, "Decoupling the short- and long-term behavior of stochastic
volatility" (arXiv:1610.00332), Table 1, panels A and B."""

from collections.abc import Iterator

import hurst_mc as hm
from experiments.published.comparison import Comparison, Estimate, Run, rescaled

TITLE = "Bennedsen, Lunde and Pakkanen, Table 1"
_REPLICATES = 500
_NOISE_LEVELS = ("0", "0.1", "0.3", "0.5")
# By H = α + ½, at each noise level. Both measures are of the estimate of α.
_PUBLISHED = {
    (0.5, "OLS", "mean"): "-0.01 -0.10 -0.33 -0.42",
    (0.5, "OLS", "sd"): "0.02 0.02 0.02 0.01",
    (0.5, "NLLS", "mean"): "-0.04 -0.07 -0.07 -0.06",
    (0.5, "NLLS", "sd"): "0.04 0.04 0.07 0.09",
    (0.15, "OLS", "mean"): "-0.35 -0.35 -0.38 -0.41",
    (0.15, "OLS", "sd"): "0.02 0.02 0.02 0.02",
    (0.15, "NLLS", "mean"): "-0.33 -0.33 -0.33 -0.33",
    (0.15, "NLLS", "sd"): "0.05 0.05 0.06 0.08",
}


def comparisons(run: Run) -> Iterator[Comparison]:
    ds = run("bennedsen_lunde_pakkanen")
    summary = hm.summarize(ds)
    summary["mean"] -= 0.5  # from H to α
    for (H, estimator, measure), figures in _PUBLISHED.items():
        for noise, published in zip(_NOISE_LEVELS, figures.split(), strict=True):
            cell = summary.sel(H=H, estimator=estimator, amplitude=noise)
            ours = Estimate.of_sd(cell) if measure == "sd" else Estimate.of(cell, measure)
            quantity = f"{estimator}, {measure} at α = {H - 0.5:g}, s = {noise}"
            yield Comparison(quantity, published, rescaled(ours, ds, _REPLICATES), ours)
