"""Every table and figure of a study in the paper's normalization says so."""

import pytest
import xarray as xr
from helpers import study
from matplotlib.figure import Figure
from matplotlib.text import Text

import hurst_mc as hm
from hurst_mc.report.figures.gallery import exhibits
from hurst_mc.report.selection import View
from hurst_mc.report.tables.study_tables import rates_table, summary_table

GRID = {"H": 0.6, "n": 256, "estimators": ["adaptive", "whittle"]}


def says_so(text):
    return "paper normalization" in str(text).lower()


def title(plot, ds, **selection):
    return plot(ds, Figure().add_subplot(), **selection).get_title()


@pytest.mark.parametrize("normalization", ["unit", "paper"])
def test_tables_and_plots(normalization):
    ds = study(**GRID | {"n": [256, 512], "H": [0.6, 0.8]}, normalization=normalization)
    view = View.of(ds)
    shown = [
        hm.table(ds),
        hm.table(ds, pool="H", estimand="sigma"),
        hm.table(hm.summarize(ds)[["rmse", "rmse_mcse"]], measures="rmse"),
        hm.table(hm.fit_rates(ds), measures="slope"),
        hm.table(hm.compare(ds, "whittle"), measures="rmse_ratio"),
        rates_table(view.fits),
        summary_table(view.summary),
    ]
    texts = [table.caption for table in shown]
    texts += [table.to_latex().partition("bottomrule")[2] for table in shown]
    texts += [title(getattr(hm, name), ds) for name in dir(hm) if name.startswith("plot_")]
    texts.append(title(hm.plot_measure, hm.summarize(ds)))
    assert len(texts) > 15 and set(map(says_so, texts)) == {normalization == "paper"}


def test_the_overviews_of_a_report():
    ds = study(H=[0.6, 0.8], sigma=[1, 2], n=[2**22, 2**24], engine="coefficients")
    figures = exhibits(View.of(ds), rates=True)
    for name in ("overview", "all_slopes"):
        exhibit = next(figures)
        assert exhibit.name == name and any(map(says_so, exhibit.figure.findobj(Text)))


def test_joined_runs():
    joined = xr.concat([study(**GRID, normalization=x) for x in ("unit", "paper")], "run")
    assert "in some runs" in hm.table(joined).caption
    assert not says_so(hm.table(joined, run="unit").caption)
    assert says_so(title(hm.plot_qq, joined, run="paper"))
    assert not says_so(title(hm.plot_qq, joined, run="unit"))
