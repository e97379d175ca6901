"""McLeod, Yu and Krougly (2007), "Algorithms for linear time series analysis", Journal of
Statistical Software 23(5), Table 14."""

from collections.abc import Iterator

import hurst_mc as hm
from experiments.published.comparison import Comparison, Estimate, Run, rescaled

TITLE = "McLeod, Yu and Krougly (2007), Table 14"
_REPLICATES = 100_000
_PUBLISHED = {0.1: "0.13", 0.3: "0.31", 0.5: "0.40", 0.7: "0.45", 0.9: "0.45"}  # n·Var Ĥ, by H


def comparisons(run: Run) -> Iterator[Comparison]:
    ds = run("mcleod_yu_krougly")
    summary = hm.summarize(ds)
    n = ds["n"].item()
    for H, published in _PUBLISHED.items():
        variance = Estimate.of(summary.sel(H=H), "variance")
        ours = Estimate(n * variance.value, n * variance.mcse)
        quantity = f"n times the variance at H = {H}"
        yield Comparison(quantity, published, rescaled(ours, ds, _REPLICATES), ours)
