"""Cont and Das, "Rough volatility: fact or artefact?" (arXiv:2203.13820), Tables 1 to 3."""

from collections.abc import Iterator

import hurst_mc as hm
from experiments.published.comparison import Comparison, Estimate, Run, rescaled
from hurst_mc.analysis.summary import summarize_with
from hurst_mc.report.tables.markup import Table

TITLE = "Cont and Das, Tables 1 and 2"
_PATHS = 150
_QUARTILES = {"q25": 0.25, "q50": 0.5, "q75": 0.75}
_PUBLISHED = {
    0.1: "0.092 0.103 0.110",
    0.3: "0.294 0.298 0.302",
    0.5: "0.494 0.498 0.502",
    0.8: "0.782 0.790 0.794",
}


def comparisons(run: Run) -> Iterator[Comparison]:
    ds = run("cont_das")
    summary = summarize_with(ds, pool=None, quantiles=_QUARTILES)
    for H, figures in _PUBLISHED.items():
        for quartile, published in zip(_QUARTILES, figures.split(), strict=True):
            ours = Estimate.of(summary.sel(H=H), quartile)
            yield Comparison(f"{quartile} at H = {H}", published, rescaled(ours, ds, _PATHS), ours)


def finding(run: Run) -> tuple[str, Table]:
    # Table 3 gives no horizon, so its figures cannot be redone, and are not counted.
    ds = run("cont_das_volatility")
    quartiles = hm.table(ds, rows="signal", columns=None, measures=list(_QUARTILES))
    introduction = (
        "Their Table 3 has the quartiles 0.128, 0.136 and 0.148 for realised volatility whose true "
        "H is 0.5.\nOurs, in a design of our own:"
    )
    return introduction, quartiles
