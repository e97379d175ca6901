import numpy as np
import pytest
from helpers import Z, study

import hurst_mc as hm
from experiments.own_parts.parts import block_means

QUICK = {"engine": "coefficients", "jobs": 1}


def fit(ds):
    """The one row of a study, as plain values."""
    return {name: value.item() for name, value in hm.fit_rates(ds).items()}


def with_errors(ds, curve):
    """The study with normal errors in place of its own, whose standard deviation is `curve`."""
    noise = np.random.default_rng(1).standard_normal(ds["H_hat"].shape)
    return ds.assign(H_hat=ds["H"] + ds["H_hat"].copy(data=noise) * curve)


@pytest.mark.parametrize(
    ("grid", "expected"),
    [
        ({"n": [2**23, 2**25, 2**27, 2**29], "replicates": 500}, -0.109),
        ({"n": "2**17..2**24", "sigma": 6, "replicates": 3000}, -0.150),
    ],
)
@pytest.mark.system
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
    assert abs(stalled["slope"] + 1 / 4.4) < 0.015
    assert "stops falling" in stalled["advice"]


def test_a_wrapped_estimator_gets_the_same_verdict():
    def wrapped(y):
        return hm.estimate(y).H

    grid = {"H": 0.6, "amplitude": 0.002, "n": "2**8..2**12", "replicates": 60}
    fits = hm.fit_rates(study(**grid, estimators=["whittle", wrapped])).squeeze()
    assert fits["verdict"].values.tolist() == ["inconclusive"] * 2
    assert not fits["asymptotic"].any()
    assert fits["slope"].notnull().all()  # over the sizes that were run


def test_correlated_noise_is_inconsistent():
    law = {"name": "ar1", "phi": 0.1}
    found = fit(study(H=0.6, n="2**16..2**30", noise=law, replicates=100, **QUICK))
    assert (found["verdict"], found["error_verdict"]) == ("inconsistent", "larger")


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
    assert fits["slope_theory"].values == pytest.approx(slopes)
    assert not fits["in_theorem"].any()
    se = (fits["slope_high"] - fits["slope_low"]) / 3.92
    assert (abs(fits["slope"] - fits["slope_expected"]) < Z * se).all()
