import numpy as np
import pandas as pd
import pytest
from helpers import Z, public_data

import hurst_mc as hm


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
            if stat == "cover" and truth[0] > 1:  # in percent
                truth = truth / 100
            assert [found[name], found[f"{name}_mcse"]] == pytest.approx(truth, rel=1e-5)


def test_undefined_estimates_count_as_infinite_in_the_median_only():
    found = hm.performance([1.0, 3.0, np.nan, np.nan, 2.0], 0, [1, 1, 1, 1, np.nan])
    assert found["bias"] == 2
    assert found["median_abs_error"] == 3
    assert found["undefined"] == 0.4
    assert found["coverage"] == 0.5
    assert hm.performance([1, np.nan, np.nan], 0)["median_abs_error"] == np.inf


def test_each_mcse_is_the_spread_of_its_measure():
    rng = np.random.default_rng(1)
    runs = [
        hm.performance(rng.normal(0.3, 1, 400), 0, rng.uniform(0.5, 1.5, 400)) for _ in range(400)
    ]
    for name in ("bias", "empirical_se", "mse", "rmse", "median_abs_error", "model_se", "coverage"):
        values = np.array([run[name].item() for run in runs])
        mcse = np.array([run[f"{name}_mcse"].item() for run in runs])
        assert mcse.mean() / values.std() == pytest.approx(1, abs=Z / (2 * 400) ** 0.5), name
