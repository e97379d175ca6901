"""The repository aielte-research/LMSParEst (ECAI 2024, arXiv:2410.03776): its stored stress tests
of Higuchi's estimator.

The biases, and their standard errors, are worked out from the estimates that it stores.
"""

import math
from collections.abc import Iterator

import xarray as xr

import hurst_mc as hm
from experiments.published.comparison import Comparison, Estimate, Run, side_by_side
from hurst_mc.report.tables.markup import Table

TITLE = "LMSParEst (2024), stress tests of Higuchi's estimator"
_NOISE_PATHS = 50_000
_BLOCK_PATHS = 25_000
_MSE_BY_NOISE = {0: "0.00060", 0.16: "0.00086", 0.64: "0.01239", 1: "0.03552"}
_MSE_BY_BLOCK = {2: "0.00253", 5: "0.00589", 10: "0.00752"}
_BIAS_BY_RANGE = {
    (0, 0.2): ("0.2834", 0.0040),
    (0.2, 0.4): ("0.1230", 0.0036),
    (0.4, 0.6): ("-0.0020", 0.0024),
    (0.6, 0.8): ("-0.0788", 0.0021),
    (0.8, 1): ("-0.1351", 0.0054),
}


def _mse(quantity: str, published: str, ds: xr.Dataset, their_paths: int) -> Comparison:
    # They draw H at random, so their standard error also holds the spread between values of H.
    their_mcse = ((ds["H_hat"] - ds["H"]) ** 2).std().item() / math.sqrt(their_paths)
    ours = Estimate.of(hm.summarize(ds, pool="H"), "mse")
    return Comparison(quantity, published, their_mcse, ours)


def comparisons(run: Run, estimator: str = "higuchi") -> Iterator[Comparison]:
    ds = run("lmsparest_noise").sel(estimator=estimator)
    for i, (sd, published) in enumerate(_MSE_BY_NOISE.items()):
        yield _mse(f"MSE with noise of sd {sd}", published, ds.isel(amplitude=i), _NOISE_PATHS)

    ds = run("lmsparest_signals").sel(estimator=estimator)
    for block, published in _MSE_BY_BLOCK.items():
        means = ds.sel(signal=f"block_means(block={block})")
        yield _mse(f"MSE of means over blocks of {block}", published, means, _BLOCK_PATHS)

    mixed = ds.sel(signal="mixed(per_step=True)")
    for (low, high), (published, their_mcse) in _BIAS_BY_RANGE.items():
        ours = Estimate.of(hm.summarize(mixed.sel(H=slice(low, high)), pool="H"), "bias")
        quantity = f"bias with Brownian motion added, H in ({low}, {high})"
        yield Comparison(quantity, published, their_mcse, ours)


def finding(run: Run) -> tuple[str, Table]:
    # This was added after the comparison above had been seen to fail, so it is not counted.
    table = side_by_side(comparisons(run, "short_higuchi"))
    return "They call antropy, which left out each curve's last stride. With the same:", table
