"""McLeod, Yu and Krougly (2007), "Algorithms for linear time series analysis", Journal of
Statistical Software 23(5), Table 14."""

from collections.abc import Iterator

import xarray as xr

import hurst_mc as hm
from experiments.published.comparison import Comparison, Estimate, Run, rescaled, side_by_side
from hurst_mc.report.tables.markup import Table

TITLE = "McLeod, Yu and Krougly (2007), Table 14"
_REPLICATES = 100_000
_PUBLISHED = {0.1: "0.13", 0.3: "0.31", 0.5: "0.40", 0.7: "0.45", 0.9: "0.45"}  # n·Var Ĥ, by H


def comparisons(run: Run) -> Iterator[Comparison]:
    return _comparisons(run("mcleod_yu_krougly"))


def finding(run: Run) -> tuple[str, Table]:
    # This was added after the first table had been seen, and is not counted.
    introduction = "With the mean unknown, by the restricted likelihood:"
    return introduction, side_by_side(_comparisons(run("mcleod_yu_krougly_mean")))


def _comparisons(ds: xr.Dataset) -> Iterator[Comparison]:
    summary = hm.summarize(ds)
    n = ds["n"].item()
    for H in ds["H"].values.tolist():
        variance = Estimate.of(summary.sel(H=H), "variance")
        ours = Estimate(n * variance.value, n * variance.mcse)
        quantity = f"n times the variance at H = {H}"
        yield Comparison(quantity, _PUBLISHED[H], rescaled(ours, ds, _REPLICATES), ours)
