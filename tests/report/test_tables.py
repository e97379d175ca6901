"""From a study's results to a paper's table and figure."""

import csv
import io

import numpy as np
import pytest
import xarray as xr
from helpers import Z, study
from matplotlib.figure import Figure

import hurst_mc as hm

LONG = r"Our two-stage estimator, with $50 & a_b"
PLOTS = [name for name in hm.__all__ if name.startswith("plot_")]


@pytest.fixture(scope="module")
def ds():
    return study(
        n=[500, 1000],
        amplitude=0.01,
        noise={"name": "student_t", "df": [5, 8]},
        estimators=["whittle", {"name": "dfa", "label": LONG}, "adaptive"],
        replicates=40,
    )


def test_a_pivot_drops_nothing_and_keeps_the_errors(ds):
    rows = list(csv.DictReader(io.StringIO(hm.table(ds).to_csv())))
    assert len(rows) == 12 and "first 2^N values" in rows[2]["note"]
    truth = hm.summarize(ds).sel(H=0.8, noise="student_t(df=8)", n=1000, estimator="whittle")
    (row,) = [
        x
        for x in rows
        if (x["H"], x["noise"], x["estimator"]) == ("0.8", "student_t(df=8)", "whittle")
    ]
    assert float(row["n = 1000: rmse_mcse"]) == pytest.approx(truth["rmse_mcse"].item(), rel=0.05)
    assert abs(float(row["n = 1000: rmse"]) - truth["rmse"]) < 0.05 * truth["rmse_mcse"]
    assert r"with \$50 \& a\_b" in hm.table(ds, df=5).to_latex()


def test_a_parameter_is_an_axis(ds):
    table = hm.table(ds, rows="df", columns="estimator", measures="rmse", H=0.6, n=500)
    assert [row[0] for row in table.rows] == ["5", "8"]
    ax = hm.plot_measure(ds, Figure().subplots(), x="df", H=0.6)
    assert ax.containers[0].lines[0].get_xdata().tolist() == [5, 8]


def test_a_grid_may_hold_a_default():
    ds = study(H=0.6, n=256, amplitude={"name": "constant", "grid": {"decay": [0, 0.25]}})
    assert ds["decay"].values.tolist() == [0, 0.25]
    assert ds["noise_sd"].isel(replicate=0).values.ravel().tolist() == [1, 0.25]


def test_the_command_prints_tables(cli):
    out = cli(
        "run", "H=0.6", "n=500", "estimators=[whittle,dfa]", "replicates=9", "report=false", "out=a"
    ).out
    assert all(word in out for word in ("bias", "RMSE", "coverage", "dfa")) and "slope" not in out
    printed = cli("table", "a", "--format", "latex", "estimator=dfa").out
    assert printed == hm.table(hm.open_results("a"), estimator="dfa").to_latex()


def test_a_paired_interval_covers_and_is_narrow(ds):
    """Normal errors with a correlation of 0.95, and a true ratio of 1.2."""
    one = ds.isel(H=[0], noise=[0], n=[0], estimator=[0, 1], replicate=np.zeros(200, int))
    many = one.isel(sigma=np.zeros(1000, int))
    z = np.random.default_rng(1).standard_normal(many["H_hat"].shape)
    z[..., 1] = 1.2 * (0.95 * z[..., 0] + (1 - 0.95**2) ** 0.5 * z[..., 1])
    found = hm.compare(many.assign(H_hat=many["H_hat"].copy(data=0.6 + z)), "whittle")
    assert (found["rmse_ratio"].sel(estimator="whittle") == 1).all()
    low, high = (found[f"rmse_ratio_{end}"].sel(estimator=LONG) for end in ("low", "high"))
    assert abs(((low < 1.2) & (high > 1.2)).mean() - 0.95) < Z * (0.95 * 0.05 / 1000) ** 0.5
    assert (high - low).mean() < 0.5 * 1.2 * 3.92 / 200**0.5  # half of what unpaired runs give


@pytest.mark.parametrize("name", PLOTS)
def test_every_figure_fits_one_column(ds, name):
    figure = Figure((3.3, 3))
    ax = getattr(hm, name)(ds, figure.subplots(), labels={"whittle": "Whittle", "x": "mine"})
    figure.draw_without_rendering()
    box = figure.get_tightbbox()
    assert min(box.x0, box.y0) > -0.01 and box.x1 < 3.31 and box.y1 < 3.01
    assert ax.get_position().width > 1 / 3 and ax.get_xlabel() == "mine"


@pytest.mark.parametrize("name", [x for x in PLOTS if x not in ("plot_heatmap", "plot_slopes")])
def test_a_list_overlays(ds, name):
    ax = getattr(hm, name)(ds, Figure().subplots(), df=[5, 8], estimator="whittle")
    assert any("df=8" in text for text in ax.get_legend_handles_labels()[1])
    with pytest.raises(hm.InputError, match="choose one"):
        hm.plot_heatmap(ds, Figure().subplots(), x="H", y="n", df=[5, 8])


def test_joined_runs_keep_their_own_wavelet(tmp_path):
    runs = [study(H=0.6, n=[2**12, 2**13], sigma=9, wavelet=name) for name in ("db2", "db4")]
    joined = xr.concat(runs, "wavelet", join="outer", data_vars="all")
    for analyse in (hm.summarize, hm.fit_rates):
        alone = analyse(joined).sel(wavelet="db4", drop=True)
        xr.testing.assert_equal(alone, analyse(runs[1]))
    assert [row[1] for row in hm.table(joined).rows] == ["db2", "db4"]
    for name in PLOTS:
        getattr(hm, name)(joined, Figure().subplots(), wavelet="db4")
    assert hm.write_report(joined, tmp_path).exists()


def test_runs_joined_along_an_axis_of_the_grid():
    parts = [study(H=0.6, n=256), study(H=0.8, n=[256, 1024])]
    found = hm.summarize(xr.concat(parts, "H", join="outer", data_vars="all")).squeeze()
    assert found["replicates"].values.tolist() == [[7, 0], [7, 7]]


def test_the_papers_estimator_takes_the_first_values(tmp_path):
    ds = study(H=0.6, sigma=9, n=1500, estimators=["adaptive", "whittle"], out=tmp_path)
    assert ds["n_used"].values.tolist() == [[1024, 1500]]
    y = hm.replay(tmp_path, replicate=0)["y"].values
    found = hm.estimate(y, "adaptive", normalization="paper")
    first = ds.isel(replicate=0, estimator=0)
    assert (found.H, found.sigma) == pytest.approx(
        (first["H_hat"].item(), first["sigma_hat"].item()), nan_ok=True
    )
