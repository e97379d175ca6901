"""Against other packages' values with the same settings, or the formulas as they were printed."""

import numpy as np
import pytest
from helpers import Z, study

import hurst_mc as hm

nolds = pytest.importorskip("nolds")
pyelw = pytest.importorskip("pyelw")
RIVALS = [
    ("dfa", {}, lambda d: nolds.dfa(d, fit_exp="poly")),
    ("dfa", {"order": 2}, lambda d: nolds.dfa(d, order=2, fit_exp="poly")),
    ("rescaled_range", {}, lambda d: nolds.hurst_rs(d, fit="poly")),
    (
        "rescaled_range",
        {"corrected": False},
        lambda d: nolds.hurst_rs(d, fit="poly", corrected=False),
    ),
    ("variogram", {}, lambda d: nolds.mfhurst_b(np.r_[0, d.cumsum()], [2], range(1, 11))[0]),
    ("local_whittle", {}, lambda d: pyelw.LW().fit(d).d_hat_ + 0.5),
    ("local_whittle", {"power": 0.5}, lambda d: pyelw.LW().fit(d, int(d.size**0.5)).d_hat_ + 0.5),
    ("local_whittle", {"m": 20}, lambda d: pyelw.LW().fit(d, 20).d_hat_ + 0.5),
    (
        "local_whittle",
        {"m": 20, "low": 0.45, "high": 0.55},
        lambda d: pyelw.LW(bounds=(-0.05, 0.05)).fit(d, 20).d_hat_ + 0.5,
    ),
    ("gph", {}, lambda d: gph_as_printed(d, int(d.size**0.5))),
    ("gph", {"m": 20, "high": 0.5}, lambda d: min(0.5, gph_as_printed(d, 20))),
    ("higuchi", {}, lambda d: higuchi_as_printed(np.r_[0, d.cumsum()], 10)),
    ("higuchi", {"lags": 32}, lambda d: higuchi_as_printed(np.r_[0, d.cumsum()], 32)),
]


def gph_as_printed(steps, m):
    frequencies = 2 * np.pi * np.arange(1, m + 1) / steps.size
    ordinates = abs(np.exp(1j * np.outer(frequencies, range(steps.size))) @ steps) ** 2
    return 0.5 - np.polyfit(np.log(4 * np.sin(frequencies / 2) ** 2), np.log(ordinates), 1)[0]


def higuchi_as_printed(y, lags):
    """2 less the fractal dimension, from the lengths L_m(k) of Higuchi (1988)."""
    strides = range(1, lags + 1)
    lengths = []
    for k in strides:
        curves = [np.abs(np.diff(y[m::k])) for m in range(k)]
        lengths.append(np.mean([x.sum() * (y.size - 1) / (x.size * k) / k for x in curves]))
    return 2 + np.polyfit(np.log(strides), np.log(lengths), 1)[0]


@pytest.mark.parametrize(("name", "options", "rival"), RIVALS)
@pytest.mark.parametrize(("H", "n"), [(0.3, 64), (0.5, 1000), (0.85, 2500)])
def test_the_same_value(name, options, rival, H, n):
    y = hm.fbm(H, n, rng=n)
    # pyelw's search stops at about 1e-8 in its objective.
    assert pytest.approx(rival(np.diff(y)), abs=1e-6) == hm.estimate(y, name, **options).H


def test_a_librarys_function_takes_the_increments():
    theirs = {"name": "nolds:dfa", "input": "increments", "fit_exp": "poly", "label": "nolds"}
    found = study(H=0.6, n=500, amplitude=0, replicates=3, estimators=["dfa", theirs])["H_hat"]
    np.testing.assert_allclose(found.sel(estimator="dfa"), found.sel(estimator="nolds"), atol=1e-9)


def test_gph_has_its_standard_error():
    """For white steps the log ordinates are independent, with the variance π²/6 exactly."""
    ds = study(H=0.5, n=128, amplitude=0, replicates=2000, estimators={"name": "gph", "m": 16})
    summary = hm.summarize(ds).squeeze()
    variance = summary["model_se"] ** 2
    assert abs(summary["variance"] - variance) < Z * summary["variance_mcse"]


@pytest.mark.parametrize("name", ["whittle", "exact"])
@pytest.mark.parametrize("option", ["trend", "averaged"])
def test_a_studys_option_is_that_of_estimate(name, option, tmp_path):
    estimators = [name, {"name": name, option: True}]
    ds = study(H=0.4, n=200, amplitude=0.02, replicates=2, estimators=estimators, out=tmp_path)
    plain, found = ds["H_hat"].sel(replicate=1).squeeze().values
    y = hm.replay(tmp_path, replicate=1)["y"].values
    assert found == pytest.approx(hm.estimate(y, name, **{option: True}).H, abs=1e-5)
    assert abs(found - plain) > 1e-4
    assert hm.summarize(ds)["predicted_error"].notnull().squeeze().values.tolist() == [True, False]


def test_a_power_is_rounded_down_in_floating_point():
    """As docs/estimators.md says: 1024**0.6 is a hair under 64."""
    y = hm.fbm(0.6, 1024, rng=1)
    by_power, by_count = (
        hm.estimate(y, {"name": "gph", **x}).H for x in ({"power": 0.6}, {"m": 63})
    )
    assert by_power == by_count
