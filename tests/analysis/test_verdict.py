import numpy as np
import pytest
import xarray as xr
from helpers import Z, study
from scipy.special import ndtri

import hurst_mc as hm
from experiments.own_parts.parts import block_means
from hurst_mc.report.printout import verdict_line

QUICK = {"engine": "coefficients", "jobs": 1}


def fit(ds):
    """The one row of a study, as plain values."""
    return {name: value.item() for name, value in hm.fit_rates(ds).items()}


def with_errors(ds, curve):
    """The study with normal errors in place of its own, whose standard deviation is `curve`."""
    noise = np.random.default_rng(1).standard_normal(ds["H_hat"].shape)
    return ds.assign(H_hat=ds["H"] + ds["H_hat"].copy(data=noise) * curve)


def with_even_errors(ds, curve):
    """As `with_errors`, with the normal law's quantiles: the median has no sampling error."""
    count = ds.sizes["replicate"]
    quantiles = ds["replicate"].copy(data=ndtri((np.arange(count) + 0.5) / count)).variable
    return ds.assign(H_hat=ds["H"] + xr.ones_like(ds["H_hat"]) * quantiles * curve)


def blank(replicates, **grid):
    """Results with so many replicates, to be given made-up errors. Only two are simulated."""
    return study(**grid, replicates=2, **QUICK).isel(replicate=np.zeros(replicates, int))


@pytest.mark.parametrize(
    ("grid", "expected"),
    [
        ({"n": [2**23, 2**25, 2**27, 2**29], "replicates": 500}, -0.109),
        pytest.param(
            {"n": "2**17..2**24", "sigma": 6, "replicates": 3000}, -0.150, marks=pytest.mark.system
        ),
    ],
)
def test_a_tilted_window_is_not_inconsistent(grid, expected):
    found = fit(study(H=0.9, **grid, **QUICK))
    assert found["slope_expected"] == pytest.approx(expected, abs=0.005)
    assert (found["verdict"], found["error_verdict"]) == ("inconclusive", "as predicted")


CLOSING = {"H": 0.6, "n": "2**17..2**25", "estimators": "wavelet_ml"}


def test_closing_on_the_bound_is_not_inconsistent():
    ds = blank(300, **CLOSING)
    steep = ds["n"] ** -0.4 / 2 ** (25 * -0.4) * hm.cramer_rao(0.6, 2**25, normalization="paper")
    assert "not yet asymptotic" in fit(with_errors(ds, 1.2 * steep))["advice"]
    assert fit(with_errors(ds, 0.3 * steep))["verdict"] == "inconsistent"  # it beats the bound


@pytest.mark.system
def test_real_errors_that_close_on_the_bound_or_stop():
    assert fit(study(**CLOSING, replicates=300, **QUICK))["verdict"] != "inconsistent"
    grid = {"H": 0.6, "amplitude": 0.13, "n": "2**8..2**13", "replicates": 500}
    assert fit(study(**grid, estimators=block_means))["verdict"] != "consistent"


@pytest.fixture(scope="module")
def long_window():
    """On its window, a slope has a standard error of about 0.002."""
    return blank(3000, H=0.6, n="2**12..2**30", estimators="wavelet_ml")


def test_an_error_that_stops_is_not_consistent(long_window):
    ds = long_window
    assert fit(with_errors(ds, 4 * ds["n"] ** (-1 / 4.4)))["verdict"] == "consistent"
    stalled = fit(with_errors(ds, 4 * ds["n"].clip(max=2**29) ** (-1 / 4.4)))
    assert abs(stalled["slope"] + 1 / 4.4) < 0.015
    assert stalled["advice"].startswith("over the last 2 sizes the slope is +0.0")


@pytest.mark.parametrize(
    ("off_by", "verdict"),
    [
        (-0.012, "consistent"),
        (0.012, "consistent"),
        (0.02, "inconclusive"),
        (0.03, "inconsistent"),
    ],
)
def test_the_tolerance_on_a_slope(long_window, off_by, verdict):
    errors = 4 * long_window["n"] ** (-1 / 4.4 + off_by)
    assert fit(with_even_errors(long_window, errors))["verdict"] == verdict


def test_a_rejection_needs_the_99_percent_interval(long_window):
    def fitted(off_by):
        return fit(with_even_errors(long_window, 4 * long_window["n"] ** (-1 / 4.4 + off_by)))

    found = fitted(0)
    se = (found["slope_high"] - found["slope_low"]) / 3.92
    assert fitted(0.02 + 2.25 * se)["verdict"] == "inconclusive"  # between 1.96 and 2.58
    assert fitted(0.02 + 2.9 * se)["verdict"] == "inconsistent"


@pytest.mark.parametrize(
    ("ratio", "verdict"),
    [(0.85, "smaller"), (1.05, "as predicted"), (1.1, "unclear"), (1.15, "larger")],
)
def test_the_tolerance_on_the_size_of_an_error(long_window, ratio, verdict):
    predicted = hm.summarize(long_window.isel(replicate=[0, 1]))["predicted_error"]
    found = fit(with_even_errors(long_window, ratio * predicted / 0.67449))
    assert found["error_verdict"] == verdict
    assert found["error_ratio"] == pytest.approx(ratio, rel=1e-4)


@pytest.fixture(scope="module")
def users():
    """A study of a user's estimator with no asymptotic size, to be given other errors."""
    ds = study(H=0.75, n="2**8..2**16", estimators=lambda y: 0.5, replicates=2, jobs=1)
    # Half the rate is missed here about once in 20 times with 500 replicates, so it has more.
    return ds.isel(replicate=np.zeros(2000, int))


def bounds(ds):
    H = ds["H"].item()
    sds = [hm.cramer_rao(H, n, normalization="paper") for n in ds["n"].values.tolist()]
    return ds["n"].copy(data=sds)


def test_an_error_that_grows_is_inconsistent():
    found = fit(study(H=0.75, n="2**8..2**16", estimators="dfa", replicates=20, jobs=1))
    assert (found["verdict"], found["asymptotic"]) == ("inconsistent", False)
    assert found["warning"] == "the error does not keep up with the bound, from n = 2^8 on"


def test_a_lagging_error_is_inconsistent_with_no_window(users):
    sds = bounds(users)
    constant = with_errors(users, 0.3 / 0.6745)
    half_the_rate = with_errors(users, sds[0].item() * (users["n"] / 2**8) ** -0.1)
    biased = with_errors(users, sds)
    biased["H_hat"] += sds.sel(n=2**13).item()
    for ds in (constant, half_the_rate, biased):
        assert fit(ds)["verdict"] == "inconsistent"
        assert fit(ds.isel(replicate=slice(19)))["verdict"] == "inconclusive"
    for multiple in (1, 5):
        assert fit(with_errors(users, multiple * sds))["verdict"] == "inconclusive"


def test_an_error_that_is_held_down_may_stay_flat(users):
    below_the_bound = with_errors(users, bounds(users).min())
    assert fit(below_the_bound)["verdict"] == "inconclusive"
    # The rate is right, but so many estimates stop at H = 1 that the median error is always 1/4.
    free = with_errors(users, 6 * bounds(users))
    clipped = fit(free.assign(H_hat=free["H_hat"].clip(0, 1)))
    assert abs(clipped["slope"]) < 0.05
    assert clipped["verdict"] == "inconclusive"


def test_only_a_pile_at_the_edge_excuses_an_error_of_that_size(users):
    assert fit(users)["verdict"] == "inconsistent"  # Ĥ is always 0.5, and so 1/4 below H
    assert fit(with_errors(users, 0.245 / 0.6745))["verdict"] == "inconsistent"


def test_giving_up_at_the_largest_size_does_not_hide_a_flat_error(users):
    ds = with_errors(users, 0.6)
    assert fit(ds.assign(H_hat=ds["H_hat"].where(ds["n"] < 2**16)))["verdict"] == "inconsistent"


def test_the_papers_estimator_may_rest_at_one_level_as_a_users_too():
    ds = study(H=0.6, amplitude=0.01, n="2**8..2**13", replicates=1000, normalization="unit")
    as_users = ds.assign(estimator_spec=("estimator", ['{"name": "user"}']))
    assert fit(as_users)["slope_low"] > -0.1  # where the bound's slope is -0.37
    assert fit(ds)["verdict"] == fit(as_users)["verdict"] == "inconclusive"
    assert fit(with_errors(as_users, 0.3))["verdict"] == "inconsistent"


def test_a_capped_level_misses_the_rate():
    """At level J_n there are √n coefficients, so the error falls as n^(−1/4)."""
    ds = study(H=0.1, n="2**14..2**24", replicates=100, **QUICK)
    found = fit(ds)
    assert found["slope_theory"] == -1 / 2.4
    assert abs(found["slope"] + 1 / 4) < Z * (found["slope_high"] - found["slope_low"]) / 3.92
    assert found["verdict"] == "inconsistent"
    assert "J_n caps the level" in found["warning"]
    assert "more replicates" in fit(ds.isel(replicate=slice(10)))["advice"]


def test_an_error_far_below_the_bound_gets_a_warning(users):
    ds = blank(2000, H=0.6, n="2**20..2**30", estimators="wavelet_ml")
    at_bound = bounds(ds)[-1].item() * (ds["n"] / 2**30) ** (-1 / 4.4)
    honest = fit(with_errors(ds, at_bound))
    assert (honest["verdict"], honest["warning"]) == ("consistent", "")

    too_good = with_errors(ds, 0.3 * at_bound)
    assert "under half the Cramér–Rao bound" in fit(too_good)["warning"]
    assert "under half the Cramér–Rao" in str(hm.table(too_good, measures="verdict"))
    assert "Consistent, but with a warning" in verdict_line(hm.fit_rates(too_good))
    assert "under half" in fit(with_errors(users, 0))["warning"]  # it returns H itself


@pytest.mark.system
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
    found = fit(study(H=0.6, n="2**16..2**26", noise=law, replicates=100, **QUICK))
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
