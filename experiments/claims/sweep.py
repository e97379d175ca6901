"""Assumption A, to n = 2^36: the slope is the theorem's on the whole grid.

Above 2^20 this rests on the coefficient engine, which takes the central limit theorem as given;
real_samples.py does not. With 500 replicates a true slope is `inconclusive` a few times in a
hundred, so the rule allows 3 of the 48, and no `inconsistent` one. The control, `ar1` with a
correlation of only 0.1, must be `inconsistent` at every H.
"""

from collections.abc import Iterator
from itertools import product

import xarray as xr

import hurst_mc as hm
from experiments.claims.rules import Finding, Run, at_least, at_most, computed
from hurst_mc.analysis.slopes.verdict import Verdict
from hurst_mc.report.tables.fields import Field, Size
from hurst_mc.report.tables.markup import Table

_ROW_AXES = ("H", "sigma", "amplitude")


def study(run: Run) -> Iterator[Finding]:
    verdicts = hm.fit_rates(run(""))["verdict"]
    claim = f"Assumption A, to 2^36: of the sweep's {verdicts.size} slopes,"
    for verdict, rule in ((Verdict.CONSISTENT, at_least(45)), (Verdict.INCONSISTENT, at_most(0))):
        count = float((verdicts == verdict.value).sum())
        yield Finding(f"{claim} those {verdict}", rule, computed(count))
    law = {"name": "ar1", "phi": 0.1}
    control = run("control", sigma=1, noise=law, amplitude=1, replicates=200, report=False)
    rejected = float((hm.fit_rates(control)["verdict"] == Verdict.INCONSISTENT.value).sum())
    yield Finding(
        "Control, ar1(phi=0.1): of 3 slopes, those inconsistent", at_least(3), computed(rejected)
    )


def details(ds: xr.Dataset) -> Table:
    """Return every slope beside theory's, with a column for each noise law."""
    fits = hm.fit_rates(ds)
    rows: list[list[Field]] = []
    for H, sigma, amplitude in product(*(ds[axis].values.tolist() for axis in _ROW_AXES)):
        laws = fits.sel(H=[H], sigma=[sigma], amplitude=[amplitude])
        (row,) = hm.table(laws, rows="H", columns="noise", measures="slope").rows
        slopes = row[-ds.sizes["noise"] :]
        first = laws.isel(noise=0)  # theory knows a law by its variance alone
        theory = [f"{first[name].item():.4f}" for name in ("slope_theory", "slope_expected")]
        smallest = Size(int(first["n_from"].item()))
        rows.append([f"{H:g}", f"{sigma:g}", amplitude, smallest, *theory, *slopes])
    header = ["H", "σ", "a", "from", "theorem", "expected", *ds["noise"].values.tolist()]
    ratios = fits["error_ratio"]
    caption = (
        "Standard errors are in brackets. The measured error divided by the predicted one runs "
        f"from {ratios.min():.2f} to {ratios.max():.2f}."
    )
    return Table(header, rows, caption)
