import numpy as np
import pandas as pd
import pytest
from helpers import Z, public_data
from scipy import stats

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


def test_a_case_that_is_worked_by_hand():
    """By the formulas of Stata's simsum, from these sums:

                                  mean   sum of squares about it
    errors           −1, 0, 2, 3   1      10
    absolute errors   1, 0, 2, 3   1.5     5
    squared errors    1, 0, 4, 9   3.5    49
    squared se        1, 4, 1, 4   2.5     9

    Only the third interval misses.
    """
    found = hm.performance([1, 2, 4, 5], truth=2, se=[1, 2, 1, 2])
    expected = {
        "bias": (1, (10 / 3 / 4) ** 0.5),
        "empirical_se": ((10 / 3) ** 0.5, (10 / 3 / 6) ** 0.5),
        "mse": (3.5, (49 / 12) ** 0.5),
        "rmse": (3.5**0.5, (49 / 12 / 4 / 3.5) ** 0.5),
        "mae": (1.5, (5 / 12) ** 0.5),
        "model_se": (2.5**0.5, (9 / 3 / (4 * 4 * 2.5)) ** 0.5),
        "coverage": (0.75, (0.75 * 0.25 / 4) ** 0.5),
    }
    for name, pair in expected.items():
        assert [found[name], found[f"{name}_mcse"]] == pytest.approx(pair), name
    assert found["variance"] == pytest.approx(10 / 3)
    assert found["median_abs_error"] == 1.5
    assert found["width"] == pytest.approx(2 * 1.959964 * 1.5)
    wilson = stats.binomtest(3, 4).proportion_ci(method="wilson")
    assert [found["coverage_low"], found["coverage_high"]] == pytest.approx(wilson)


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
