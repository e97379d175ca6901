"""The paired measures, on errors that are few enough to check by eye, against SciPy's tests."""

import numpy as np
import pytest
from helpers import study
from scipy import stats

import hurst_mc as hm

# Ours is closer three times, and further once. One pair ties. Each estimator is undefined once,
# and loses that pair.
OURS = np.array([1, -1, 0, 6, -2, np.nan, 3]) / 16
BASELINE = np.array([2, 3, -1, 2, 2, 1, np.nan]) / 16


@pytest.fixture(scope="module")
def found():
    ds = study(H=0.5, n=256, estimators=["variations", "adaptive"], replicates=7, jobs=1)
    ds["H_hat"].loc[{"estimator": "variations"}] = 0.5 + OURS
    ds["H_hat"].loc[{"estimator": "adaptive"}] = 0.5 + BASELINE
    return hm.compare(ds, "adaptive").sel(estimator="variations").squeeze()


def test_closer(found):
    assert found["closer"] == pytest.approx(4 / 6)
    assert found["closer_mcse"] == pytest.approx((4 * 2 / 6**3) ** 0.5)
    wilson = stats.binomtest(4, 6).proportion_ci(method="wilson")
    assert [found["closer_low"], found["closer_high"]] == pytest.approx(wilson)


def test_bias_difference(found):
    assert (found["pairs"], found["unpaired"]) == (5, pytest.approx(2 / 7))
    paired = stats.ttest_rel(OURS[:5], BASELINE[:5])
    assert found["bias_difference"] == pytest.approx(-4 / 5 / 16)
    assert found["bias_difference"] / found["bias_difference_mcse"] == pytest.approx(
        paired.statistic
    )
    ends = [found["bias_difference_low"], found["bias_difference_high"]]
    assert ends == pytest.approx(paired.confidence_interval())


def test_rmse_ratio(found):
    """By the delta method on the two mean squares."""
    squares = np.square([OURS[:5], BASELINE[:5]])
    ours, baseline = squares.mean(axis=1)
    ratio = np.sqrt(ours / baseline)
    gradient = ratio / 2 * np.array([1 / ours, -1 / baseline])
    assert found["rmse_ratio"] == pytest.approx(ratio)
    assert found["rmse_ratio_mcse"] == pytest.approx(
        np.sqrt(gradient @ np.cov(squares) @ gradient / 5)
    )
