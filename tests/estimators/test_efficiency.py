"""How near the likelihoods and the control come to what theory allows."""

import numpy as np
import pytest
from helpers import Z, study

import hurst_mc as hm

EXACT = {"name": "exact", "noise_sd": "known"}


def check_efficiency(ds, most):
    summary = hm.summarize(ds)
    assert (summary["bound_ratio"] < most + Z * summary["bound_ratio_mcse"]).all()
    assert (summary["bound_ratio"] > 1 - Z * summary["bound_ratio_mcse"]).all()
    coverage_se = (0.95 * 0.05 / ds.sizes["replicate"]) ** 0.5
    assert (abs(summary["coverage"] - 0.95) < Z * coverage_se).all()


@pytest.mark.parametrize(
    "grid",
    [
        {"H": [0.3, 0.6], "n": 2**12, "amplitude": 0.1, "replicates": 1000},
        pytest.param(
            {"H": [0.3, 0.6, 0.75], "n": 2**16, "amplitude": [0.1, 1], "replicates": 300},
            marks=pytest.mark.system,
        ),
    ],
)
def test_whittle_reaches_the_bound(grid):
    check_efficiency(study(**grid, estimators="whittle", jobs=1), 1.05)


@pytest.mark.parametrize("H", [0.6, pytest.param([0.75, 0.9], marks=pytest.mark.system)])
def test_wavelet_ml_comes_near_the_bound(H):
    check_efficiency(study(H=H, n=2**24, estimators="wavelet_ml", replicates=1000, jobs=1), 1.4)


def test_exact_reaches_the_bound():
    check_efficiency(study(H=0.4, n=256, amplitude=0, estimators=EXACT, replicates=600), 1.05)


@pytest.mark.parametrize("name", ["whittle", "wavelet_ml", "variations"])
def test_a_known_noise_level_gives_honest_intervals(name):
    known = {"name": name, "noise_sd": "known"}
    summary = hm.summarize(study(H=0.4, n=4096, amplitude=0.05, estimators=known, replicates=600))
    assert abs(summary["coverage"] - 0.95) < Z * (0.95 * 0.05 / 600) ** 0.5
    assert abs(summary["model_se"] - summary["empirical_se"]) < Z * summary["empirical_se_mcse"]


# n·Var of exact maximum likelihood at n = 2,000: McLeod, Yu and Krougly (2007), Table 14.
@pytest.mark.parametrize(("H", "published"), [(0.1, 0.13), (0.5, 0.40), (0.9, 0.45)])
@pytest.mark.system
def test_whittle_without_noise_is_as_good_as_exact_likelihood(H, published):
    steps = np.diff(hm.fbm(H, 2000, size=800, rng=4))
    found = [hm.estimate(x, kind="increments", noise_sd=0).H for x in steps]
    assert 2000 * np.var(found) / published == pytest.approx(1, abs=Z * (2 / 800) ** 0.5)


def test_variations_has_the_parametric_rate_until_there_is_noise():
    ds = study(H=0.7, n="2**7..2**14", amplitude=[0, 1], estimators="variations", replicates=400)
    rates = hm.fit_rates(ds)
    clean = rates.sel(amplitude="0").squeeze()
    noisy = rates.sel(amplitude="1").squeeze()
    assert clean["slope_theory"] == -0.5
    assert abs(clean["slope"] + 0.5) < Z * (clean["slope_high"] - clean["slope_low"]) / 3.92
    assert noisy["verdict"] == "inconsistent"
