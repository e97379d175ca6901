"""The notes of an estimate: there when the model is wrong, and seldom otherwise."""

import re

import numpy as np
import pandas as pd
import pytest
from helpers import Z

import hurst_mc as hm
from experiments.accuracy.series_accuracy import outcomes, wrong_models
from hurst_mc.series import diagnosis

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


def with_gaps(y, places):
    holed = np.array(y)
    holed[places] = np.nan
    return holed


def test_the_spectrum_is_checked_on_the_longest_stretches():
    y = Y[:600] + 0.02 * np.sin(np.arange(600) / 2)
    for found in (hm.estimate(with_gaps(y, [250, 300])), hm.estimate_pooled([y[:300], y[300:]])):
        assert noted(found, "fits badly")
        assert not noted(found, "not checked")


@pytest.mark.parametrize(
    ("places", "text"),
    [
        (slice(50, None, 50), "needs 128 values in a row"),
        (slice(150, None, 50), "beyond the longest stretches, of 150 values"),
        (slice(1, None, 3), "jumps, in most steps"),
    ],
)
def test_a_check_that_gaps_rule_out_is_named(places, text):
    last = hm.estimate(with_gaps(Y[:400], places)).notes[-1]
    assert last.startswith("not checked: ")
    assert text in last


def test_checks_on_the_first_values_say_so_and_jumps_are_found_beyond(monkeypatch):
    monkeypatch.setattr(diagnosis, "_MOST_FOR_ONE_EXACT_FIT", 200)
    found = hm.estimate(with_gaps(Y[:400] + 0.2 * (np.arange(400) >= 300), [199]))
    assert noted(found, "beyond the first 199 values")
    assert noted(found, "jumps 1 time(s), first at value 301")


@pytest.mark.parametrize("kind", ["path", "increments"])
def test_tracks_with_gaps_get_the_H_without_their_jumps(kind):
    def fit(tracks):
        values = tracks if kind == "path" else np.diff(tracks)
        return hm.estimate_pooled([with_gaps(y, [20]) for y in values], kind=kind, noise_sd=0)

    tracks = hm.fbm(0.8, 150, size=3, rng=1)
    jumping = fit(tracks + 0.4 * (np.arange(151) > [[50], [80], [110]]))
    (mended,) = re.findall(r"taken out, H is about (0\.\d+)", " ".join(jumping.notes))
    clean = fit(tracks)
    assert abs(float(mended) - clean.H) < clean.se < abs(jumping.H - clean.H) / 3


def test_a_stuck_track_is_named():
    stuck = np.r_[Y[:50], np.full(30, Y[50]), Y[50:100]]
    assert noted(hm.estimate_pooled([Y[200:300], stuck]), "track 2: a run of 31 equal values")


def test_variations_says_when_noise_misleads_it():
    assert noted(hm.estimate(Y, "variations"), "ignores noise")


@pytest.mark.parametrize(
    ("index", "text"),
    [
        (pd.bdate_range("2001-01-01", periods=2070).delete(slice(0, 2070, 30)), None),
        (pd.date_range("1801-01-01", periods=2001, freq="MS"), None),
        (pd.date_range("2001-01-01", periods=2001, freq="h", tz="Europe/Paris"), None),
        (pd.date_range("2001-01-01", periods=2101).delete(slice(50, 150)), "uneven"),
        (pd.date_range("2001-01-01", periods=2070).delete(slice(0, 2070, 30)), "uneven"),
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
@pytest.mark.system
def test_a_wrong_model_is_seldom_silent(case):
    name, *_ = case
    if any(words in name for words in ("noise of 10", "realised", "plus Brownian")):
        pytest.skip("the data cannot always reveal this; docs/accuracy.md gives the share")
    count = 20 if "increments" in name else 80
    covered, has_note, _ = outcomes(case, range(count)).T
    silent_misses = (1 - covered) * (1 - has_note)
    assert np.mean(silent_misses) <= 0.1 + Z * (0.09 / count) ** 0.5


def test_a_huge_code_is_not_taken_for_a_stuck_sensor():
    found = hm.estimate(np.where(np.arange(300) % 100 == 50, -1e30, Y[:300]))
    assert noted(found, "-1e+30 stands 3 time(s)")
    assert not noted(found, "equal values")
