"""The notes of an estimate: there when the model is wrong, and seldom otherwise."""

import numpy as np
import pandas as pd
import pytest
from helpers import Z

import hurst_mc as hm
from experiments.series_accuracy import outcomes, wrong_models

Y = hm.observe(hm.fbm(0.7, 2000, rng=1), amplitude=0.003, rng=2)
RNG = np.random.default_rng
FREE_OF_UNITS = ["whittle", "wavelet_ml", "variations", "adaptive_scaled"]


def noted(result, text):
    return any(text in note for note in result.notes)


def test_false_alarms_are_rare():
    series = hm.observe(hm.fbm(0.5, 1500, size=400, rng=3), amplitude=0.02, rng=4)
    assert sum(bool(hm.estimate(y).notes) for y in series) <= 0.06 * 400


def test_the_literal_estimator_warns_of_units_and_of_values_left_out():
    found = hm.estimate(Y, "adaptive")
    assert noted(found, "depends on the data's units")
    assert noted(found, "the last 977 are left out")
    with_unit_noise = hm.observe(hm.fbm(0.6, 4096, sigma=30, rng=1), rng=2)
    assert not hm.estimate(with_unit_noise, "adaptive").notes


@pytest.mark.parametrize("name", ["whittle", "wavelet_ml", "variations"])
def test_white_noise_as_a_path(name):
    for seed in range(30):
        found = hm.estimate(RNG(seed).standard_normal(1000), name)
        assert np.isnan(found.H)
        assert found.status == "no_signal"
        assert noted(found, "looks like increments")


@pytest.mark.parametrize("H", [0.3, 0.8])
def test_correlated_increments_as_a_path(H):
    assert noted(hm.estimate(np.diff(hm.fbm(H, 4000, rng=1))), "increments")


def test_a_random_walk_as_increments():
    for seed in range(20):
        found = hm.estimate(RNG(seed).standard_normal(1000).cumsum(), kind="increments")
        assert noted(found, "looks like a path")
        assert noted(found, "edge")


@pytest.mark.parametrize(
    ("y", "text"),
    [
        (Y + 0.02 * np.sin(np.arange(Y.size) / 2), "fits badly"),
        (np.convolve(Y, np.ones(6), "valid"), "fits badly"),
        (
            np.r_[Y[:500], np.full(60, Y[500]), Y[500:]],
            "run of 61 equal values starts at value 501",
        ),
        (np.r_[Y[:500], -999, Y[500:]], "one jump"),
    ],
)
def test_a_poor_model_is_noted(y, text):
    assert noted(hm.estimate(y), text)


def test_variations_says_when_noise_misleads_it():
    assert noted(hm.estimate(Y, "variations"), "ignores noise")


@pytest.mark.parametrize(
    ("index", "text"),
    [
        (pd.bdate_range("2001-01-01", periods=2070).delete(slice(0, 2070, 30)), None),
        (pd.date_range("1801-01-01", periods=2001, freq="MS"), None),
        (pd.date_range("2001-01-01", periods=2001, freq="h", tz="Europe/Paris"), None),
        (pd.date_range("2001-01-01", periods=2101).delete(slice(50, 150)), "uneven"),
        (np.r_[0:1000, 999:2000], "repeated"),
        (np.r_[1000:2001, 0:1000], "out of order"),
    ],
)
def test_timestamps(index, text):
    found = hm.estimate(pd.Series(Y, index=index))
    if text:
        assert noted(found, text)
    else:
        assert not found.notes


@pytest.mark.parametrize("name", FREE_OF_UNITS)
@pytest.mark.parametrize("kind", ["path", "increments"])
def test_series_far_from_the_model_get_a_note(name, kind):
    t = np.arange(200)
    twice_differenced = [np.diff(RNG(seed).standard_normal(202), 2) for seed in range(10)]
    for y in [(-1.0) ** t, t == 70, t**2, np.sin(t / 5), np.exp(t / 7), *twice_differenced]:
        assert hm.estimate(1.0 * y, name, kind=kind).notes


def test_a_drift_that_tracks_share_is_noted():
    tracks = hm.fbm(0.5, 9, size=200, rng=1)
    (only,) = hm.estimate_pooled(tracks).notes
    assert only.startswith("not checked")
    assert "trend=True" in hm.estimate_pooled(tracks + np.linspace(0, 0.6, 10)).notes[0]


@pytest.mark.parametrize("case", list(wrong_models()), ids=lambda case: case[0])
def test_a_wrong_model_is_seldom_silent(case):
    name, *_ = case
    if any(words in name for words in ("noise of 10", "realised", "plus Brownian")):
        pytest.skip("the data cannot always reveal this; docs/series.md gives the share")
    count = 20 if "increments" in name else 80
    covered, has_note, _ = outcomes(case, range(count)).T
    silent_misses = (1 - covered) * (1 - has_note)
    assert np.mean(silent_misses) <= 0.1 + Z * (0.09 / count) ** 0.5
