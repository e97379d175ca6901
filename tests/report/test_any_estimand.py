"""Tables, figures, the report and the export of a study with further estimands and a test."""

import csv
import io

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import study
from matplotlib.figure import Figure
from scipy import stats

import hurst_mc as hm

GRID = {"H": [0.4, 0.5, 0.6], "n": 128, "amplitude": 0, "normalization": "unit", "replicates": 41}


def moments(y):
    H = np.log2(np.mean((y[2:] - y[:-2]) ** 2) / np.mean(np.diff(y) ** 2)) / 2
    return {"H": H, "rate": 1 / y.var(), "rate_se": 2.0, "mean": y.mean()}


def lag_one(y):
    steps = np.diff(y)
    z = np.sqrt(steps.size) * (steps[1:] @ steps[:-1]) / (steps @ steps)
    return {"p_value": 2 * stats.norm.sf(abs(z))}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    out = tmp_path_factory.mktemp("estimands")
    estimators = ["variations", moments, {"name": lag_one, "label": "=lag"}]
    study(**GRID, signal={"name": "fou", "rate": 3}, estimators=estimators, out=out)
    return out


@pytest.fixture(scope="module")
def ds(folder):
    return hm.open_results(folder)


def axes():
    return Figure().subplots()


def test_a_table_of_every_estimand(ds):
    table = hm.table(ds, "estimand", None, ("truth", "mean", "sd"), H=0.5, estimator="moments")
    rows = {row["estimand"]: row for row in csv.DictReader(io.StringIO(table.to_csv()))}
    assert {name: row["truth"] for name, row in rows.items()} == {
        "H": "0.5",
        "sigma": "1",
        "mean": "",
        "rate": "3",
    }
    rates = ds["rate_hat"].sel(H=0.5, estimator="moments")
    for measure, exact in {"mean": rates.mean(), "sd": rates.std(ddof=1)}.items():
        shown = float(rows["rate"][measure])
        assert abs(shown - exact) < float(rows["rate"][f"{measure}_mcse"]) / 10  # its rounding


def test_sigma_has_every_measure(ds):
    own, of_H = hm.summarize(ds, estimand="sigma"), hm.summarize(ds)
    for measure in ("bias", "rmse", "median_abs_error", "undefined"):
        np.testing.assert_array_equal(own[measure][..., 0], of_H[f"sigma_{measure}"][..., 0])
    paired = hm.compare(ds, "variations", estimand="sigma")
    assert paired["closer"].sel(estimator="moments").isnull().all()  # it has no σ̂ to lose with


def test_a_table_of_every_test(ds):
    two = ds.assign(rough_p_value=ds["p_value"] / 2)
    table = hm.table(two, "estimand", None, "rejection", H=0.5, estimator="=lag")
    assert [row[0] for row in table.rows] == ["H", "rough"]
    assert "gave no test" in str(hm.table(ds, measures="rejection", null=0.5, estimator="moments"))


def test_another_truth_is_named_and_has_no_bound(ds):
    assert "Truth: 0.3." in hm.table(ds, truth=0.3).caption
    with pytest.raises(hm.InputError, match="leave truth out"):
        hm.table(ds, truth=0.3, measures="bound_ratio")


def test_the_commands_flags(ds, folder, cli):
    flags = ["--estimand", "rate", "--truth", "2", "--null", "3", "--significance", "0.1"]
    printed = cli("table", folder, "--measures", "bias,rejection", *flags).out
    asked = {"estimand": "rate", "truth": 2, "null": 3, "significance": 0.1}
    assert printed == f"{hm.table(ds, measures=['bias', 'rejection'], **asked)}\n"
    assert "over 1.64 standard errors from the null value 3" in " ".join(printed.split())


def test_a_summary_of_several_is_selected_from(ds):
    summary = hm.summarize(ds, estimand=["H", "rate"])
    assert str(hm.table(summary, estimand="rate")) == str(hm.table(ds, estimand=["rate"]))


@pytest.mark.parametrize("name", ["estimand", "truth", "null", "significance"])
def test_a_parameter_named_like_a_keyword_keeps_its_meaning(ds, name):
    clashing = ds.assign_coords({name: ("estimator", [1.0, 2.0, 3.0])})
    assert hm.table(clashing, **{name: 2}).rows == hm.table(ds, estimator="moments").rows
    assert hm.summarize(clashing)[name].values.tolist() == [1, 2, 3]


def test_a_power_curve_has_each_kind_of_test_and_its_level(ds):
    ax = hm.plot_measure(ds, axes(), measure="rejection", x="H", null=0.5, significance=0.1)
    curves = {bars.get_label(): bars.lines[0].get_ydata() for bars in ax.containers}
    whittle = abs(ds["H_hat"] - 0.5) > stats.norm.isf(0.05) * ds["H_se"]
    for label, rejects in {"variations": whittle, "=lag": ds["p_value"] <= 0.1}.items():
        assert list(curves.pop(label)) == list(
            rejects.sel(estimator=label).mean("replicate").values.flat
        )
    assert not curves and "by p-value" in ax.get_title()
    (level,) = (line for line in ax.lines if line.get_label() == "nominal 10%")
    assert level.get_ydata()[0] == 0.1


def test_a_qq_plot_has_the_errors_over_their_own_standard_errors(ds):
    ax = hm.plot_qq(ds, axes(), estimand="rate", H=0.5)
    (points,) = (line for line in ax.lines if line.get_label() == "moments")
    rates = ds["rate_hat"].sel(H=0.5, estimator="moments").values.ravel()
    np.testing.assert_allclose(points.get_ydata(), np.sort(rates - 3) / 2)
    np.testing.assert_allclose(
        points.get_xdata(), stats.norm.ppf((np.arange(1, 42) - 3 / 8) / 41.25)
    )
    assert "SD" in hm.plot_qq(ds, axes(), estimator="moments").get_ylabel()


def test_boxes_have_the_quartiles_and_the_truth(ds):
    ax = hm.plot_estimates(ds, axes(), x="H", estimator="moments")
    spans = [box.get_path().get_extents().intervaly for box in ax.patches]
    quartiles = ds["H_hat"].sel(estimator="moments").quantile([0.25, 0.75], "replicate")
    np.testing.assert_allclose(spans, quartiles.squeeze().T)
    truths = [segment[0, 1] for segment in ax.collections[0].get_segments()]
    assert truths == pytest.approx(GRID["H"])


def test_other_figures_take_an_estimand_or_say_that_they_do_not(ds):
    medians = hm.summarize(ds, estimand="rate")["median_abs_error"].sel(estimator="moments")
    ax = hm.plot_heatmap(ds, axes(), x="H", y="n", estimand="rate")
    assert ax.collections[0].get_array().ravel().tolist() == medians.values.ravel().tolist()
    assert hm.plot_coverage(ds, axes(), estimand="rate").get_ylabel() == "rate: coverage"
    with pytest.raises(hm.InputError, match="plot_measure does"):
        hm.plot_rate(ds, axes(), estimand="rate")


def test_the_export(ds, folder, cli, refused, tmp_path):
    for _ in range(2):  # an earlier export is replaced
        assert cli("export", folder, "all.csv").status == 0
    read = pd.read_csv("all.csv")
    frame = hm.to_frame(ds)
    assert set(read["estimator"]) == {"variations", "moments", "'=lag"}
    pd.testing.assert_frame_equal(
        read.select_dtypes(float), frame.select_dtypes(float), check_dtype=False
    )
    assert (tmp_path / "all.csv").read_text().endswith(",FALSE,FALSE\n")  # R reads False as text
    assert "no plain file" in refused("export", folder, tmp_path)
    with pytest.warns(UserWarning, match="partial"):
        hm.to_frame(ds.assign_attrs(partial=1))
    (tmp_path / "data.csv").write_text("t,y\n")
    assert "no earlier export" in refused("export", folder, "data.csv")
    assert (tmp_path / "data.csv").read_text() == "t,y\n"


def test_runs_with_and_without_further_outputs_are_joined(ds):
    plain = study(**GRID, signal={"name": "fou", "rate": 3}, estimators="variations", seed=1)
    joined = xr.concat([plain, ds], "run", data_vars="all", join="outer")
    summary = hm.summarize(joined, estimand=["H", "rate"]).sel(H=0.5).squeeze()
    by_run = summary["replicates"].sel(estimator=["variations", "moments"])
    assert by_run.values.tolist() == [[[41, 0], [41, 41]], [[0, 0], [0, 41]]]


@pytest.mark.system
def test_the_report_shows_them_where_the_study_has_them(ds, tmp_path):
    def files():
        return {path.stem for path in tmp_path.glob("*/*")}

    further = {"rejection", "estimates", "qq", "estimands", "tests"}
    hm.write_report(ds, tmp_path)
    assert further <= files()
    (tmp_path / "figures" / "heatmap.pdf").write_text("a user's own")
    hm.write_report(study(**GRID, estimators="variations"), tmp_path)
    assert not further & files() and "heatmap" in files()


@pytest.mark.system
def test_a_study_of_a_test_alone_has_nothing_on_H(tmp_path, cli):
    study(**GRID | {"n": [64, 256, 1024]}, estimators=lag_one, out="test")
    printed = cli("report", "test")
    assert "rejection" in printed.out and "RMSE" not in printed.out and printed.err == ""
    assert "the measure rejection" in cli("table", "test").err
    assert {path.stem for path in tmp_path.glob("test/figures/*")} == {"rejection"}
