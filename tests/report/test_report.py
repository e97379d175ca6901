import csv
import shutil

import matplotlib as mpl
import numpy as np
import pytest
from helpers import study
from matplotlib.figure import Figure

import hurst_mc as hm
from hurst_mc.estimators.protocol import Status
from hurst_mc.report.figures.gallery import exhibits
from hurst_mc.report.selection import View
from hurst_mc.report.tables.fields import measured
from hurst_mc.report.tables.markup import Table

PLOTS = [name for name in hm.__all__ if name.startswith("plot_")]
LABELS = ["<b>&_%", "=1+1", r"_$\oops$"]


@pytest.fixture(scope="module")
def ds():
    return study(
        n="2**16..2**25",
        engine="coefficients",
        estimators=["adaptive", "wavelet_ml"],
        replicates=30,
    )


@pytest.mark.parametrize("name", PLOTS)
def test_each_figure_draws_on_the_given_axes(ds, name):
    before, ax = dict(mpl.rcParams), Figure().subplots()
    assert getattr(hm, name)(ds, ax=ax) is ax and ax.has_data() and ax.get_xlabel()
    ax.figure.draw_without_rendering()
    assert dict(mpl.rcParams) == before
    with pytest.raises(hm.InputError, match=r"H=0\.5 is not in these results"):
        getattr(hm, name)(ds, ax, H=0.5)


@pytest.mark.parametrize("name", PLOTS)
@pytest.mark.parametrize("status", [Status.NONPOSITIVE_ENERGY, Status.MISSING])
def test_figures_bear_one_cell_with_no_estimates(ds, name, status):
    cell = ds.isel(H=0, n=0, estimator=0).copy(deep=True)
    cell["status"][:] = status
    for variable in (
        "H_hat",
        "H_fixed",
        *(("energy", "level_star", "noise_sd") if status == Status.MISSING else ()),
    ):
        cell[variable][:] = np.nan
    ax = getattr(hm, name)(cell, Figure().subplots())
    ax.figure.draw_without_rendering()
    assert np.isfinite(ax.get_ylim()).all()


def test_the_rate_figure_shows_the_summary(ds):
    ax = hm.plot_rate(ds, Figure().subplots(), H=0.6, estimator="adaptive")
    truth = hm.summarize(ds)["median_abs_error"].sel(H=0.6, estimator="adaptive").squeeze()
    assert ax.containers[0].lines[0].get_ydata().astype(float) == pytest.approx(truth.values)
    assert "theory −0.227" in ax.get_title()


def test_a_large_grid_shows_every_cell_and_every_law():
    laws = ["gaussian", "uniform", "laplace", "exponential", "martingale"]
    ds = study(H=np.linspace(0.55, 0.9, 8), noise=laws, n=[64, 128], sigma=[9, 99], replicates=2)
    figures = exhibits(View.of(ds))
    overview, rate = next(figures), next(figures)
    assert overview.figure.axes[0].collections[0].get_array().size == 160
    assert len(rate.figure.axes) == 9 and "9 of 80 panels" in rate.caption
    assert all(any(law in ax.get_title() for ax in rate.figure.axes) for law in laws)
    assert len({ax.get_ylim() for ax in rate.figure.axes}) == 1
    assert "approximate" not in rate.caption


def test_the_report_needs_results_alone_and_keeps_labels_as_text(tmp_path, cli):
    laws = [
        {"name": law, "label": label}
        for law, label in zip(("gaussian", "uniform", "ar1"), LABELS, strict=True)
    ]
    study(H=0.6, n=4096, noise=laws, out=tmp_path / "run")
    shutil.copy(tmp_path / "run" / "results.nc", tmp_path)
    assert cli("report", ".").status == 0
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;&amp;_%" in page and LABELS[0] not in page
    assert page.index("Verdicts") < page.index("data:image/png") < page.index("To reproduce")
    with (tmp_path / "tables" / "summary.csv").open(encoding="utf-8") as file:
        assert [row["noise"] for row in csv.DictReader(file)] == [LABELS[0], "'=1+1", LABELS[2]]
    assert r"\textless{}b\textgreater{}\&\_\%" in (tmp_path / "tables" / "summary.tex").read_text()
    assert r"\<b\>\&\_%" in (tmp_path / "tables" / "summary.md").read_text()
    pdf = (tmp_path / "figures" / "rate.pdf").read_bytes()
    assert b"/FontFile2" in pdf and b"/Type3" not in pdf


@pytest.mark.parametrize(
    ("value", "mcse", "text"),
    [
        (0.123456, 0.00321, "0.1235 (0.0032)"),
        (1234.5, 56.7, "1234 (57)"),
        (-1e-5, 0.0996, "0.00 (0.10)"),
        (np.inf, np.nan, "inf"),
        (np.nan, np.nan, ""),
        (0, 0, "0 (0)"),
    ],
)
def test_digits_follow_the_standard_error(value, mcse, text):
    assert str(measured(value, mcse)) == text


def test_a_negative_number_is_not_taken_for_a_formula():
    assert Table(["a", "b"], [["-x", measured(-1, 0.5)]]).to_csv() == "a,b,b_mcse\n'-x,-1.00,0.50\n"
