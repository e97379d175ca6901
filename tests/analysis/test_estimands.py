"""The measures of any estimand and any test, on normal steps, where theory is exact."""

import numpy as np
import pytest
import xarray as xr
from helpers import Z, study
from scipy import special, stats

import hurst_mc as hm

N = 8
DRIFTS = np.array([0.0, 0.5, 1.0])
SIGMAS = np.array([1.0, 2.0])
T_POINT = stats.t.ppf(0.975, N - 1)
SEEDS = 200  # independent groups of replicates, each of which stands for a seed
EACH = 40


def walk(rng, H, n, drift, scale=1.0):
    return drift + scale * rng.standard_normal(n)


def t_test(y):
    mean = y.mean(axis=1)
    se = y.std(axis=1, ddof=1) / np.sqrt(N)
    return {
        "drift": mean,
        "drift_se": se,
        "drift_low": mean - T_POINT * se,
        "drift_high": mean + T_POINT * se,
        "variance": N * se**2,
        "p_value": 2 * special.stdtr(N - 1, -np.abs(mean / se)),
        "rising_p_value": special.stdtr(N - 1, -mean / se),
    }


def z_of_half(y, sigma):
    """It is told the steps' SD, and reads half of them."""
    return {"drift": y[:, : N // 2].mean(axis=1), "drift_se": sigma / np.sqrt(N // 2)}


@pytest.fixture(scope="module")
def both():
    """σ multiplies the drift too, and its two values share their paths."""
    batch = {"batch": True, "input": "increments"}
    return study(
        signal={"name": walk, "output": "increments", "grid": {"drift": DRIFTS}},
        estimators=[
            {"name": t_test, **batch},
            {"name": z_of_half, "given": ["sigma"], "label": "z", **batch},
        ],
        H=0.5,
        sigma=SIGMAS,
        n=N,
        amplitude=0,
        normalization="unit",
        replicates=SEEDS * EACH,
    )


@pytest.fixture(scope="module")
def ds(both):
    return both.sel(sigma=1)


def assert_agrees(summary, measure, estimator, exact):
    found = summary.sel(estimator=estimator).squeeze()
    assert (abs(found[measure] - exact) < Z * found[f"{measure}_mcse"]).all(), found[measure]


def t_power(level):
    point = stats.t.ppf(1 - level / 2, N - 1)
    shift = DRIFTS * np.sqrt(N)
    return stats.nct.sf(point, N - 1, shift) + stats.nct.sf(point, N - 1, -shift)


def z_power(level, null):
    shift = (DRIFTS - null) * np.sqrt(N // 2)
    point = stats.norm.isf(level / 2)
    return stats.norm.sf(point - shift) + stats.norm.sf(point + shift)


@pytest.mark.parametrize("level", [0.05, 0.2])
def test_size_and_power_from_p_values(ds, level):
    assert_agrees(hm.summarize(ds, significance=level), "rejection", "t_test", t_power(level))
    one_sided = stats.nct.sf(stats.t.isf(level, N - 1), N - 1, DRIFTS * np.sqrt(N))
    named = hm.summarize(ds, estimand="rising", significance=level)
    assert_agrees(named, "rejection", "t_test", one_sided)
    assert named["rejection"].sel(estimator="z").isnull().all()


def test_size_and_power_from_intervals(ds):
    summary = hm.summarize(ds, estimand="drift", null=0)
    assert_agrees(summary, "rejection", "z", z_power(0.05, null=0))
    by_p_value = hm.summarize(ds)["rejection"].sel(estimator="t_test")
    assert (summary["rejection"].sel(estimator="t_test") == by_p_value).all()  # the same test
    at_20 = hm.summarize(ds, estimand="drift", null=0.5, significance=0.2)
    assert_agrees(at_20, "rejection", "z", z_power(0.2, null=0.5))


def test_an_own_interval_sets_the_coverage_and_the_width(ds):
    summary = hm.summarize(ds, estimand="drift")
    assert summary["truth"].sel(estimator="z").values.ravel().tolist() == DRIFTS.tolist()
    assert_agrees(summary, "coverage", "t_test", 0.95)  # ± 1.96 se would cover 0.91
    mean_sd = stats.chi.mean(N - 1) / np.sqrt(N - 1)
    assert_agrees(summary, "width", "t_test", 2 * T_POINT * mean_sd / np.sqrt(N))
    np.testing.assert_allclose(summary["width"].sel(estimator="z"), stats.norm.isf(0.025))
    assert_agrees(summary, "bias", "t_test", 0)
    assert_agrees(summary, "empirical_se", "t_test", N**-0.5)


def test_a_truth_is_a_number_an_array_or_a_name(both):
    by_array = hm.summarize(both, estimand="variance", truth=both["sigma"][::-1] ** 2)
    assert_agrees(by_array, "bias", "t_test", 0)
    at_1 = both.sel(sigma=[1.0])
    for truth in (1, "scale", {"variance": both["sigma"] ** 2}):  # scale is the signal's default
        found = hm.summarize(at_1, estimand="variance", truth=truth)
        xr.testing.assert_equal(found["rmse"], by_array["rmse"].sel(sigma=[1.0]))


def test_with_no_truth_there_is_a_mean_and_a_spread(ds):
    summary = hm.summarize(ds, estimand="variance")
    assert_agrees(summary, "mean", "t_test", 1)
    assert_agrees(summary, "variance", "t_test", 2 / (N - 1))
    assert "bias" not in summary
    assert (summary["replicates"].sel(estimator="z") == 0).all()  # it does not report that
    assert (summary["undefined"].sel(estimator="t_test") == 0).all()


def test_a_cell_with_no_truth_has_no_undefined_estimates(ds):
    summary = hm.summarize(ds, estimand="drift", truth=ds["drift"].where(ds["drift"] > 0))
    assert (summary["undefined"] == 0).all() and summary["empirical_se"].notnull().all()
    for measure in ("bias", "median_abs_error", "coverage"):
        assert (summary[measure].isnull() == (ds["drift"] == 0)).all()


def test_a_pooled_comparison(ds):
    found = hm.compare(ds, "t_test", estimand="drift", pool="signal")
    assert_agrees(found, "rmse_ratio", "z", np.sqrt(2))
    assert_agrees(found, "bias_difference", "z", 0)
    # The halves' errors a and b are independent. |a| < |a + b|/2 if b/a > 1 or b/a < −3, and b/a
    # has Cauchy's law.
    assert_agrees(found, "closer", "z", stats.cauchy.sf(1) + stats.cauchy.cdf(-3))
    assert found["pairs"].sel(estimator="z") == DRIFTS.size * SEEDS * EACH


@pytest.mark.parametrize("pool", [None, "signal", ["signal", "sigma"]])
def test_monte_carlo_errors_are_the_spread_over_seeds(both, pool):
    groups = both.drop_dims("level").coarsen(replicate=EACH).construct(replicate=("seed", "index"))
    groups = groups.drop_vars("replicate").rename(index="replicate")
    groups = groups.assign_coords(replicate=np.arange(EACH))
    asked = {"estimand": "drift", "truth": both["drift"] * both["sigma"], "pool": pool}
    summary = hm.summarize(groups, null=0, **asked).sel(estimator="t_test")
    paired = hm.compare(groups, "t_test", **asked).sel(estimator="z")
    # A variance from so many seeds has this relative error, if the measure is near normal.
    tolerance = Z * np.sqrt(2 / (SEEDS - 1))
    for found, measures in (
        (summary, ["rejection", "width", "coverage"]),
        (paired, ["rmse_ratio", "bias_difference", "closer"]),
    ):
        for measure in measures:
            ratio = found[measure].var("seed", ddof=1) / (found[f"{measure}_mcse"] ** 2).mean(
                "seed"
            )
            assert (abs(ratio - 1) < tolerance).all(), (measure, ratio.values)


def test_a_frame_has_a_row_for_each_estimate_with_its_interval(ds):
    few = ds.isel(replicate=slice(0, 50))
    frame = hm.to_frame(few)
    assert len(frame) == DRIFTS.size * 50 * 2 and set(frame["status"]) == {"ok"}
    assert frame["drift_true"].equals(frame["drift"])
    covers = (frame["drift_low"] <= frame["drift"]) & (frame["drift"] <= frame["drift_high"])
    by_hand = covers.groupby([frame["signal"], frame["estimator"]]).mean()
    coverage = hm.summarize(few, estimand="drift")["coverage"].squeeze().to_series()
    assert by_hand.to_dict() == coverage.to_dict()


@pytest.mark.parametrize(
    "arguments, message",
    [
        ({"estimand": "drfit"}, "did you mean drift"),
        ({"estimand": "variance"}, "variance has no true value.*truth="),
        ({"estimand": "rising"}, "its measure is rejection"),
        ({"estimand": "drift", "measures": "rejection"}, "give null="),
        ({"estimand": "drift", "measures": "bound"}, "H's measures alone"),
        ({"estimand": "drift", "measures": "slope"}, "for H alone"),
        ({"estimand": ["drift", "variance"], "truth": 1}, "give a mapping"),
        ({"estimand": "drift", "truth": [0, 0.5, 1]}, "give a DataArray"),
        ({"estimand": "drift", "truth": xr.DataArray([1], {"n": [9]})}, "one value for each n"),
        ({"significance": 5, "measures": "rejection"}, "0.05 is 5%"),
        ({"measures": "seconds"}, "timing=true"),
    ],
)
def test_a_table_says_what_is_amiss(ds, arguments, message):
    with pytest.raises(hm.InputError, match=message):
        hm.table(ds.isel(replicate=slice(0, 5)), **arguments)
