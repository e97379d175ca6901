"""The `plot_*` functions."""

from itertools import pairwise

import matplotlib as mpl
import numpy as np
import pytest
import xarray as xr
from helpers import study
from matplotlib.figure import Figure

import hurst_mc as hm
from hurst_mc.estimators.calling.protocol import Status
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


def test_the_title_says_when_a_slope_is_left_out():
    grid = {"H": [0.55, 0.95], "n": "2**10..2**22", "normalization": "paper", "amplitude": 1}
    ds = study(**grid, estimators="adaptive", engine="coefficients", replicates=30)
    assert hm.fit_rates(ds)["asymptotic"].values.ravel().tolist() == [True, False]
    assert "asymptotic slopes only" in hm.plot_slopes(ds, Figure().subplots()).get_title()
    assert "only" not in hm.plot_slopes(ds, Figure().subplots(), H=[0.55]).get_title()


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


def lines_named(ax, label):
    return [line for line in ax.lines if line.get_label() == label]


def test_each_H_has_its_own_slope_and_bound_in_its_colour(rates):
    ax = hm.plot_rate(rates, Figure().subplots(), H=[0.6, 0.8], estimator="adaptive")
    colours = [line.get_color() for line in lines_named(ax, "predicted")]
    slopes = lines_named(ax, "theorem's slope")
    bounds = lines_named(ax, "0.6745 × Cramér–Rao bound")
    assert len(set(colours)) == 2
    for H, colour, slope, bound in zip([0.6, 0.8], colours, slopes, bounds, strict=True):
        assert slope.get_color() == bound.get_color() == colour
        x, y = slope.get_data()
        assert np.diff(np.log2(y)) / np.diff(x) == pytest.approx(-1 / (4 * H + 2))
        expected = 0.6745 * hm.cramer_rao(H, 2**25, normalization="paper")
        assert bound.get_ydata()[-1] == pytest.approx(expected, rel=1e-3)
    assert [text.get_text() for text in ax.texts] == ["$-1/(4H+2)$"]


def test_layers_choose_what_is_drawn(rates):
    ax = hm.plot_rate(rates, Figure().subplots(), estimator="adaptive", layers="theorem")
    assert ax.get_legend_handles_labels()[1] == ["theorem's slope", "approximate", "adaptive"]
    assert "(95% interval)" in ax.get_title()
    with pytest.raises(hm.InputError, match="layers=bonud is unknown; did you mean bound"):
        hm.plot_rate(rates, layers=["bonud"])


@pytest.mark.filterwarnings("error")
def test_labels_rename_any_text(rates):
    labels = {"theorem's slope": "Steigung", "$-1/(4H+2)$": "r", "title": "Titel", "y": "Fehler"}
    ax = hm.plot_rate(rates, Figure().subplots(), labels=labels)
    texts = [ax.title, ax.yaxis.label, *ax.texts, *ax.get_legend().get_texts()]
    assert set(labels.values()) <= {text.get_text() for text in texts}
    with pytest.warns(UserWarning, match="'theorems slope' of labels matches no text"):
        hm.plot_rate(rates, Figure().subplots(), labels={"theorems slope": "Steigung"})


def test_coverage_names_an_estimator_with_no_interval():
    ds = study(H=0.6, estimators=["whittle", "dfa"])
    assert "(no interval: dfa)" in hm.plot_coverage(ds, Figure().subplots()).get_title()


def test_forty_estimators_fit_their_legend(tmp_path):
    ds = study(H=0.6, n=256, estimators={"name": "local_whittle", "m": list(range(10, 50))})
    figure = hm.plot_rate(ds, width=3.3, save=tmp_path / "rate.png").figure
    figure.draw_without_rendering()
    legend = figure.axes[0].get_legend()
    assert len(legend.get_texts()) >= 40
    assert all(figure.bbox.contains(*corner) for corner in legend.get_window_extent().corners())


def test_thirty_signals_have_ticks_apart(tmp_path):
    signals = [{"name": "fou", "rate": rate, "label": f"signal {rate}"} for rate in range(1, 31)]
    ds = study(H=0.6, n=64, signal=signals, estimators="variations", replicates=3)
    ax = hm.plot_measure(ds, x="signal", save=tmp_path / "signals.png")
    ax.figure.draw_without_rendering()
    boxes = [label.get_window_extent() for label in ax.get_xticklabels()]
    assert len(boxes) == 30
    assert not any(left.overlaps(right) for left, right in pairwise(boxes))


def test_a_long_title_stays_on_the_figure_beside_a_legend(rates, tmp_path):
    ax = hm.plot_rate(rates, estimator="adaptive", save=tmp_path / "rate.png")
    ax.figure.draw_without_rendering()
    assert ax.title.get_window_extent().x0 >= 0
