"""The `plot_*` functions."""

import matplotlib as mpl
import numpy as np
import pytest
import xarray as xr
from helpers import study
from matplotlib.figure import Figure

import hurst_mc as hm
from hurst_mc.estimators.protocol import Status
from hurst_mc.report.figures.panel import default_indices

PLOTS = [name for name in hm.__all__ if name.startswith("plot_")]


@pytest.fixture(scope="module")
def rates():
    return study(
        n="2**16..2**25",
        engine="coefficients",
        estimators=["adaptive", "wavelet_ml"],
        replicates=30,
    )


@pytest.mark.parametrize("name", PLOTS)
def test_each_figure_draws_on_the_given_axes(rates, name):
    plot = getattr(hm, name)
    settings = dict(mpl.rcParams)
    ax = Figure().subplots()
    assert plot(rates, ax=ax) is ax
    assert ax.has_data()
    assert ax.get_xlabel()
    ax.figure.draw_without_rendering()
    assert dict(mpl.rcParams) == settings
    with pytest.raises(hm.InputError, match=r"H=0\.5 is not in these results"):
        plot(rates, ax, H=0.5)


@pytest.mark.parametrize("name", PLOTS)
@pytest.mark.parametrize("status", [Status.NONPOSITIVE_ENERGY, Status.MISSING])
@pytest.mark.system
def test_figures_bear_one_cell_with_no_estimates(rates, name, status):
    cell = rates.isel(H=0, n=0, estimator=0).copy(deep=True)
    cell["status"][:] = status
    blanked = ["H_hat", "H_fixed"]
    if status == Status.MISSING:
        blanked += ["energy", "level_star", "noise_sd"]
    for variable in blanked:
        cell[variable][:] = np.nan
    ax = getattr(hm, name)(cell, Figure().subplots())
    ax.figure.draw_without_rendering()
    assert np.isfinite(ax.get_ylim()).all()


def test_the_rate_figure_shows_the_summary(rates):
    ax = hm.plot_rate(rates, Figure().subplots(), H=0.6, estimator="adaptive")
    truth = hm.summarize(rates)["median_abs_error"].sel(H=0.6, estimator="adaptive").squeeze()
    assert ax.containers[0].lines[0].get_ydata().astype(float) == pytest.approx(truth.values)
    assert "theory −0.227" in ax.get_title()


def test_a_parameter_can_be_the_x_axis(comparison):
    ax = hm.plot_measure(comparison, Figure().subplots(), x="df", H=0.6)
    assert ax.containers[0].lines[0].get_xdata().tolist() == [5, 8]


@pytest.mark.parametrize("name", PLOTS)
@pytest.mark.system
def test_every_figure_fits_one_column(comparison, name):
    figure = Figure((3.3, 3))
    labels = {"whittle": "Whittle", "x": "mine"}
    ax = getattr(hm, name)(comparison, figure.subplots(), labels=labels)
    figure.draw_without_rendering()
    box = figure.get_tightbbox()
    assert min(box.x0, box.y0) > -0.01
    assert box.x1 < 3.31
    assert box.y1 < 3.01
    assert ax.get_position().width > 1 / 3
    assert ax.get_xlabel() == "mine"


@pytest.mark.parametrize("name", [x for x in PLOTS if x not in ("plot_heatmap", "plot_slopes")])
def test_a_list_overlays(comparison, name):
    ax = getattr(hm, name)(comparison, Figure().subplots(), df=[5, 8], estimator="whittle")
    _, labels = ax.get_legend_handles_labels()
    assert any("df=8" in label for label in labels)


def test_a_heat_map_takes_no_list(comparison):
    with pytest.raises(hm.InputError, match="choose one"):
        hm.plot_heatmap(comparison, Figure().subplots(), x="H", y="n", df=[5, 8])


@pytest.mark.parametrize(
    ("filled", "open_axes", "expected"),
    [
        ([[1, 1, 1], [1, 1, 1]], ["H", "n"], {"H": 0, "n": 2}),
        ([[0, 0, 0], [1, 1, 0]], ["H", "n"], {"H": 1, "n": 1}),
        ([[1, 0, 0], [1, 1, 1]], ["H", "n"], {"H": 0, "n": 0}),  # n follows the chosen H
        ([[1, 1, 1], [1, 0, 0]], ["n"], {"n": 2}),  # H is drawn, and any of its values counts
        ([[0, 0, 0], [0, 0, 0]], ["H", "n"], {"H": 0, "n": 2}),
    ],
)
def test_an_open_axis_gets_its_first_value_and_n_its_largest(filled, open_axes, expected):
    has_results = xr.DataArray(np.array(filled, bool), {"H": [0.6, 0.8], "n": [64, 128, 256]})
    assert default_indices(has_results, open_axes) == expected


@pytest.mark.parametrize("name", [name for name in PLOTS if name != "plot_heatmap"])
@pytest.mark.system
def test_shared_axes_hold_the_points_of_every_panel(rates, name):
    plot = getattr(hm, name)
    sizes = rates["n"].values
    parts = [rates.sel(n=sizes[-4:]), rates.sel(n=sizes[:4])]
    shared = Figure().subplots(1, 2, sharex=True, sharey=True)
    for part, ax in zip(parts, shared, strict=True):
        plot(part, ax)
    for part in parts:
        alone = plot(part, Figure().subplots())
        for axis in ("xaxis", "yaxis"):
            if not getattr(alone, f"get_autoscale{axis[0]}_on")():  # else matplotlib sees to it
                low, high = getattr(alone, axis).get_view_interval()
                bottom, top = getattr(shared[0], axis).get_view_interval()
                assert bottom <= low and high <= top


def test_a_line_drawn_first_does_not_stretch_the_axes(rates):
    alone = hm.plot_measure(rates, Figure().subplots(), measure="bias")
    ax = Figure().subplots()
    ax.axhline(0)
    hm.plot_measure(rates, ax, measure="bias")
    assert ax.get_xlim() == alone.get_xlim()
    assert ax.get_ylim() == pytest.approx(alone.get_ylim())
