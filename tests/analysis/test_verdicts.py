import re

import numpy as np
import pytest
from helpers import Z, study

import hurst_mc as hm
from experiments.own_parts.parts import block_means

QUICK = {"engine": "coefficients", "jobs": 1}
# From an independent implementation, with σ = a = 1 in the paper's normalization.
PREDICTED = {
    0.6: [0.142, 0.0761, 0.0771, 0.0566, 0.0136],
    0.75: [0.213, 0.140, 0.105, 0.118, 0.0299],
    0.9: [0.291, 0.222, 0.158, 0.145, 0.0415],
}


def fit(ds):
    return {name: value.item() for name, value in hm.fit_rates(ds).items()}


def with_errors(ds, curve):
    noise = np.random.default_rng(1).standard_normal(ds["H_hat"].shape)
    return ds.assign(H_hat=ds["H"] + ds["H_hat"].copy(data=noise) * curve)


@pytest.mark.parametrize("H", PREDICTED)
def test_the_predicted_error(H):
    found = hm.predicted_error(H, 2 ** np.array([20, 24, 25, 26, 36]), normalization="paper")
    assert found == pytest.approx(PREDICTED[H], rel=0.03)


@pytest.mark.parametrize("amplitude", [1, "sine", lambda x: 1.6 + 1.4 * np.tanh(2 * x)])
def test_real_samples_have_the_predicted_error(amplitude):
    names = ["adaptive", "adaptive_known", "adaptive_scaled", {"name": "fixed", "level": 5}]
    grid = {"H": 0.7, "n": 2**13, "sigma": 6, "noise": "exponential", "amplitude": amplitude}
    found = hm.summarize(study(**grid, estimators=[*names, "wavelet_ml"], replicates=1500, jobs=1))
    gap = abs(found["median_abs_error"] - found["predicted_error"])
    assert (gap < Z * found["median_abs_error_mcse"]).all()
    direct = hm.predicted_error(0.7, 2**13, sigma=6, amplitude=amplitude, normalization="paper")
    assert found["predicted_error"].values.flat[0] == pytest.approx(direct, rel=0.005)


@pytest.mark.parametrize(
    ("grid", "expected"),
    [
        ({"n": [2**23, 2**25, 2**27, 2**29], "replicates": 500}, -0.109),
        ({"n": "2**17..2**24", "sigma": 6, "replicates": 3000}, -0.150),
    ],
)
def test_a_tilted_window_is_not_inconsistent(grid, expected):
    found = fit(study(H=0.9, **grid, **QUICK))
    assert found["slope_expected"] == pytest.approx(expected, abs=0.005)
    assert (found["verdict"], found["error_verdict"]) == ("inconclusive", "as predicted")


def test_closing_on_the_bound_is_not_inconsistent():
    ds = study(H=0.6, n="2**17..2**25", estimators="wavelet_ml", replicates=300, **QUICK)
    assert fit(ds)["verdict"] != "inconsistent"
    steep = ds["n"] ** -0.4 / 2 ** (25 * -0.4) * hm.cramer_rao(0.6, 2**25, normalization="paper")
    assert "not yet asymptotic" in fit(with_errors(ds, 1.2 * steep))["advice"]
    assert fit(with_errors(ds, 0.3 * steep))["verdict"] == "inconsistent"  # it beats the bound


def test_an_error_that_stops_is_not_consistent():
    grid = {"H": 0.6, "amplitude": 0.13, "n": "2**8..2**13", "replicates": 500}
    assert fit(study(**grid, estimators=block_means))["verdict"] != "consistent"
    ds = study(H=0.6, n="2**12..2**30", estimators="wavelet_ml", replicates=2, **QUICK)
    ds = ds.isel(replicate=np.zeros(3000, int))
    assert fit(with_errors(ds, 4 * ds["n"] ** (-1 / 4.4)))["verdict"] == "consistent"
    stalled = fit(with_errors(ds, 4 * ds["n"].clip(max=2**29) ** (-1 / 4.4)))
    assert abs(stalled["slope"] + 1 / 4.4) < 0.015 and "stops falling" in stalled["advice"]


def test_a_wrapped_estimator_gets_the_same_verdict():
    def wrapped(y):
        return hm.estimate(y).H

    grid = {"H": 0.6, "amplitude": 0.002, "n": "2**8..2**12", "replicates": 60}
    fits = hm.fit_rates(study(**grid, estimators=["whittle", wrapped])).squeeze()
    assert fits["verdict"].values.tolist() == ["inconclusive"] * 2 and not fits["asymptotic"].any()
    assert fits["slope"].notnull().all()  # over the sizes that were run


def test_correlated_noise_is_inconsistent():
    law = {"name": "ar1", "phi": 0.1}
    found = fit(study(H=0.6, n="2**16..2**30", noise=law, replicates=100, **QUICK))
    assert (found["verdict"], found["error_verdict"]) == ("inconsistent", "larger")


@pytest.mark.parametrize(
    "grid",
    [
        {"H": 0.6, "n": "2**10..2**12", "replicates": 30, "engine": "coefficients"},
        {"H": 0.75, "n": "2**18..2**24", "replicates": 50, "engine": "coefficients"},
        {"H": 0.5, "n": [256, 1024], "amplitude": 0, "estimators": "variations"},
    ],
)
def test_following_the_advice_gives_a_verdict(grid):
    first = fit(study(**grid))
    assert first["verdict"] == "inconclusive" and "of CPU" in first["advice"]
    n, count = re.search(r"n=(\S+) replicates=(\d+)", first["advice"]).groups()
    assert fit(study(**grid | {"n": n, "replicates": int(count)}))["verdict"] == "consistent"


def test_a_dry_run_says_if_the_grid_is_too_small(cli):
    assert "too small to give a verdict" in cli("run", "n=2**10..2**13", "--dry-run").out
    assert "too small" not in cli("run", "H=0.6", "n=2**16..2**30", "--dry-run").out


@pytest.mark.parametrize(
    ("amplitude", "slopes"),
    [
        ({"name": "constant", "decay": 0.25}, [-1 / 4.4, -1.5 / 4.4]),
        ({"name": "sine", "decay": 0.9}, [-1 / 4.4, -0.5]),
        ("per_step", [-1 / 4.4, -0.5]),
    ],
)
def test_noise_that_shrinks(amplitude, slopes):
    grid = {"H": 0.6, "n": "2**16..2**24", "estimators": ["adaptive", "wavelet_ml"]}
    fits = hm.fit_rates(study(**grid, amplitude=amplitude, replicates=100, **QUICK)).squeeze()
    assert fits["slope_theory"].values == pytest.approx(slopes) and not fits["in_theorem"].any()
    se = (fits["slope_high"] - fits["slope_low"]) / 3.92
    assert (abs(fits["slope"] - fits["slope_expected"]) < Z * se).all()
