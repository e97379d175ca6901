import numpy as np
import pandas as pd
import pytest
from helpers import Z, public_data, study

import hurst_mc as hm
from hurst_mc.estimators.protocol import Status


@pytest.fixture(scope="module")
def rates():
    return study(H=0.6, n="2**10..2**28", engine="coefficients", replicates=1000, jobs=1)


def test_performance_matches_stata():
    data = pd.read_csv(public_data("MIsim.csv"))
    expected = pd.read_csv(public_data("MIsim_expected_stata.csv")).set_index(["method", "stat"])
    names = {
        "bias": "bias",
        "empse": "empirical_se",
        "mse": "mse",
        "modelse": "model_se",
        "cover": "coverage",
    }
    for method, rows in data.groupby("method"):
        found = hm.performance(rows["b"], 0.5, rows["se"])
        for stat, name in names.items():
            truth = expected.loc[method, stat].to_numpy(float)
            truth = truth / 100 if stat == "cover" and truth[0] > 1 else truth
            assert [found[name], found[f"{name}_mcse"]] == pytest.approx(truth, rel=1e-5)


def test_undefined_estimates_count_as_infinite_in_the_median_only():
    found = hm.performance([1.0, 3.0, np.nan, np.nan, 2.0], 0, [1, 1, 1, 1, np.nan])
    assert [found[k] for k in ("bias", "median_abs_error", "undefined", "coverage")] == [
        2,
        3,
        0.4,
        0.5,
    ]
    assert hm.performance([1, np.nan, np.nan], 0)["median_abs_error"] == np.inf


def test_each_mcse_is_the_spread_of_its_measure():
    rng = np.random.default_rng(1)
    runs = [
        hm.performance(rng.normal(0.3, 1, 400), 0, rng.uniform(0.5, 1.5, 400)) for _ in range(400)
    ]
    for name in ("bias", "empirical_se", "mse", "rmse", "median_abs_error", "model_se", "coverage"):
        values, mcse = (np.array([run[name + s].item() for run in runs]) for s in ("", "_mcse"))
        assert mcse.mean() / values.std() == pytest.approx(1, abs=Z / (2 * 400) ** 0.5), name


def test_the_rate_is_found(rates):
    fit = hm.fit_rates(rates).squeeze()
    assert fit["verdict"] == "consistent" and fit["slope_theory"] == -1 / 4.4
    assert (fit["n_from"], fit["n_to"]) == (2**16, 2**28)


def test_a_fixed_level_is_inconsistent(rates):
    fit = hm.fit_rates(rates, level=4).squeeze()
    assert fit["verdict"] == "inconsistent" and abs(fit["slope"]) < 0.02


@pytest.mark.parametrize(
    ("part", "advice"),
    [
        ({"n": slice(0, 2**16)}, "larger n"),
        ({"replicate": slice(0, 9)}, "more replicates"),
        ({"replicate": slice(0, 49)}, "more replicates"),
    ],
)
def test_too_little_is_inconclusive(rates, part, advice):
    fit = hm.fit_rates(rates.sel(part)).squeeze()
    assert fit["verdict"] == "inconclusive" and advice in fit["advice"].item()


def test_the_slopes_interval_covers(rates):
    """On normal errors with the exact rate."""
    rng, ds = np.random.default_rng(1), rates.isel(replicate=slice(100))
    covered = []
    for _ in range(150):
        noise = rng.standard_normal(ds["H_hat"].shape)
        fit = hm.fit_rates(
            ds.assign(H_hat=0.6 + ds["H_hat"].copy(data=noise) * ds["n"] ** (-1 / 4.4))
        )
        covered.append((fit["slope_low"] < -1 / 4.4) & (fit["slope_high"] > -1 / 4.4))
    assert np.mean(covered) > 0.95 - Z * (0.95 * 0.05 / 150) ** 0.5


def test_only_replicates_that_exist_are_counted(rates):
    absent = rates["replicate"] >= 40
    holed = rates.assign(
        status=rates["status"].where(~absent, Status.MISSING), H_hat=rates["H_hat"].where(~absent)
    )
    whole, part = hm.summarize(rates.isel(replicate=slice(40))), hm.summarize(holed)
    assert (part["replicates"] == 40).all()
    for name in ("undefined", "median_abs_error", "rmse_mcse"):
        np.testing.assert_allclose(part[name], whole[name])


def test_a_selection_is_analysed_as_the_whole_is():
    ds = study(sigma=[1, 2], estimators=["adaptive", "whittle"])
    at = {"H": 0.8, "estimator": "whittle", "sigma": 2}
    for analyse in (hm.summarize, hm.fit_rates):
        assert analyse(ds.sel(at)).equals(analyse(ds).sel(at))
    assert hm.summarize(ds)["bound"].sel(H=0.8, sigma=2, n=256) == pytest.approx(
        hm.cramer_rao(0.8, 256, sigma=2, normalization="paper")
    )


def test_studies_outside_the_theorem_are_marked():
    ds = study(H=[0.5, 0.7], n=256, noise=["gaussian", "ar1"])
    assert hm.fit_rates(ds)["in_theorem"].squeeze().values.tolist() == [
        [False, False],
        [True, False],
    ]
