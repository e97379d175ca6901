import numpy as np
import pytest
from helpers import Z, study

import hurst_mc as hm


def test_it_gives_the_values_of_an_independent_implementation():
    """They are from `FouEstimate.v2` of stochastic-rs 2.6.0."""
    k = np.arange(201)
    y = 0.1 * np.cumsum(np.sin(k**2 / 7)) + 0.05 * np.cos(k**1.5) - 2
    found = hm.estimate(y, "fou_moments", delta=1 / 250)
    assert (found.H, found.sigma) == pytest.approx((0.510310887723809, 1.437508980833408))
    assert found.estimands == pytest.approx({"rate": 0.90884834649016, "mean": -0.23360153163338})
    assert "rate      0.9088" in str(found)


def test_its_mean_is_in_the_units_of_whole_numbers_too():
    y = 10**6 + (1000 * hm.simulate("fou", 0.3, 500, rng=1)).astype(int)
    assert hm.estimate(y, "fou_moments").estimands["mean"] == pytest.approx(y.mean(), abs=1e-6)
    of_steps = hm.estimate(np.diff(y), "fou_moments", kind="increments")
    assert np.isnan([of_steps.estimands["mean"], of_steps.estimands["rate"]]).all()
    assert "mean and rate need the path itself" in str(of_steps)


def test_it_recovers_all_four_parameters():
    signal = {"name": "fou", "rate": 2, "mean": -2, "horizon": 200}
    cell = {"H": 0.3, "sigma": 3, "n": 50_000, "amplitude": 0, "normalization": "unit"}
    ds = study(**cell, signal=signal, estimators="fou_moments", replicates=200)
    summary = hm.summarize(ds, estimand=["H", "sigma", "rate", "mean"]).squeeze()
    assert summary["truth"].values == pytest.approx([0.3, 3, 2, -2])
    assert (abs(summary["median"] - summary["truth"]) < Z * summary["median_mcse"]).all()
    assert abs(summary["coverage"][0] - 0.95) < Z * (0.95 * 0.05 / 200) ** 0.5
