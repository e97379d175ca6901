import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import Z, public_data
from hypothesis import given, settings
from hypothesis import strategies as st

import hurst_mc as hm

X = hm.fbm(0.7, 2000, rng=1)
Y = hm.observe(X, amplitude=0.003, rng=2)
RNG = np.random.default_rng
FREE_OF_UNITS = ["whittle", "wavelet_ml", "variations", "adaptive_scaled"]


def noted(result, text):
    return any(text in note for note in result.notes)


def test_a_good_series_has_no_notes():
    found = hm.estimate(Y)
    assert (found.status, found.notes, found.level) == ("ok", (), None)
    assert abs(found.H - 0.7) < Z * found.se and found.ci == pytest.approx(
        found.H + found.se * np.array([-1.96, 1.96]), abs=1e-5
    )
    assert f"{found.H:.3f}  (95% interval" in str(found)


def test_false_alarms_are_rare():
    series = hm.observe(hm.fbm(0.5, 1500, size=400, rng=3), amplitude=0.02, rng=4)
    assert sum(bool(hm.estimate(y).notes) for y in series) <= 0.06 * 400


def test_every_container_gives_the_same():
    counts = np.round(Y * 1e6).astype(np.int64)
    frozen = counts.astype(float)
    frozen.flags.writeable = False
    forms = [
        counts,
        counts + 2**62,
        counts.tolist(),
        frozen,
        counts[:, None],
        pd.Series(counts, dtype="Int64"),
        xr.DataArray(counts),
    ]
    assert len({hm.estimate(form).H for form in forms}) == 1


@settings(derandomize=True, deadline=None, max_examples=60, database=None)
@given(
    name=st.sampled_from(FREE_OF_UNITS),
    kind=st.sampled_from(["path", "increments"]),
    power=st.floats(-200, 200),
    shift=st.floats(-1e3, 1e3),
    sign=st.sampled_from([-1, 1]),
    noise=st.sampled_from([None, 0.0, 0.002]),
)
def test_shifting_and_rescaling_change_nothing(name, kind, power, shift, sign, noise):
    y, scale = (Y if kind == "path" else np.diff(Y)), 10.0**power
    plain = hm.estimate(y, name, kind=kind, noise_sd=noise)
    moved = hm.estimate(
        sign * scale * (y + shift), name, kind=kind, noise_sd=noise and noise * scale
    )
    assert pytest.approx(plain.H, abs=1e-7) == moved.H
    assert moved.sigma / scale == pytest.approx(plain.sigma, rel=1e-6, nan_ok=True)


@pytest.mark.parametrize("name", FREE_OF_UNITS)
@pytest.mark.parametrize("y", [1e7 + 1e-3 * Y, 1e-12 * Y, 1e150 * Y], ids=["1e7", "1e-12", "1e150"])
def test_awkward_magnitudes(name, y):
    centred = (y - y[0]) / np.ptp(y)
    assert pytest.approx(hm.estimate(centred, name).H, abs=1e-8) == hm.estimate(y, name).H


def test_the_literal_estimator_warns_of_units_and_of_values_left_out():
    found = hm.estimate(Y, "adaptive")
    assert noted(found, "depends on the data's units") and noted(found, "the last 977 are left out")
    assert not hm.estimate(hm.observe(hm.fbm(0.6, 4096, sigma=30, rng=1), rng=2), "adaptive").notes


@pytest.mark.parametrize("name", ["whittle", "wavelet_ml", "variations"])
def test_white_noise_as_a_path(name):
    for seed in range(30):
        found = hm.estimate(RNG(seed).standard_normal(1000), name)
        assert (
            np.isnan(found.H)
            and found.status == "no_signal"
            and noted(found, "looks like increments")
        )


@pytest.mark.parametrize("H", [0.3, 0.8])
def test_correlated_increments_as_a_path(H):
    assert noted(hm.estimate(np.diff(hm.fbm(H, 4000, rng=1))), "increments")


def test_a_random_walk_as_increments():
    for seed in range(20):
        found = hm.estimate(RNG(seed).standard_normal(1000).cumsum(), kind="increments")
        assert noted(found, "looks like a path") and noted(found, "edge")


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
    assert noted(found, text) if text else not found.notes


@pytest.mark.parametrize(
    ("y", "options", "message"),
    [
        (np.full(100, 0.1), {}, "constant"),
        (0.1 * np.arange(100) + 7, {}, "straight line"),
        (np.linspace(0, 1, 100, dtype="float32"), {}, "straight line"),
        (Y[:7], {}, "too few values: there are 7"),
        ([], {}, "too few"),
        (np.r_[Y[:40], np.inf], {}, "row 41 .* infinite"),
        ([*Y[:40], "a"], {}, "row 41 .* 'a'"),
        (np.r_[Y[:40], np.nan, Y], {"estimator": "dfa"}, "cannot take gaps; use exact"),
        (Y, {"estimator": "dfa", "trend": True}, "use whittle or exact"),
        (np.c_[Y, Y], {}, "shape"),
        (Y + 0j, {}, "complex"),
        (Y, {"kind": "increment"}, "did you mean increments"),
        (Y, {"estimator": "whitle"}, "did you mean whittle"),
        (Y, {"estimator": "adaptive_known"}, "noise_sd"),
        (Y, {"noise_sd": -1}, "negative"),
        (Y, {"wavlet": "db3"}, "did you mean wavelet"),
    ],
)
def test_bad_series(y, options, message):
    with pytest.raises(hm.InputError, match=message):
        hm.estimate(y, **options)


@pytest.mark.parametrize(
    ("name", "flags", "low", "high"),
    [
        ("nile_minima.csv", "--kind increments --noise-sd 0", 0.825, 0.845),
        ("spx_log_realized_vol.csv", "", 0.16, 0.20),
        ("spx_log_realized_vol.csv", "--noise-sd 0", 0.09, 0.13),
        ("sp500_close.csv", "--log --noise-sd 0", 0.552, 0.572),
    ],
)
def test_public_data(cli, name, flags, low, high):
    assert (
        low
        < json.loads(cli("estimate", public_data(name), "--json", *flags.split()).out)["H"]
        < high
    )


def test_simulate_then_estimate(cli, refused, tmp_path):
    assert cli("simulate", "y.csv", "--H", "0.4", "--n", "5000").status == 0
    found = json.loads(cli("estimate", "y.csv", "--json", "--plot", "e.pdf").out)
    assert list(found) == [
        "H",
        "se",
        "ci",
        "sigma",
        "noise_sd",
        "level",
        "status",
        "notes",
        "sigma_ci",
        "noise_sd_ci",
    ]
    assert (
        abs(found["H"] - 0.4) < Z * found["se"] and (tmp_path / "e.pdf").read_bytes()[:4] == b"%PDF"
    )
    assert (
        json.loads(cli("estimate", "y.csv", "--json", "--estimator", "adaptive").out)["se"] is None
    )
    assert "exists" in refused("simulate", "y.csv")


@pytest.mark.parametrize("name", FREE_OF_UNITS)
@pytest.mark.parametrize("kind", ["path", "increments"])
def test_series_far_from_the_model_get_a_note(name, kind):
    t = np.arange(200)
    twice_differenced = [np.diff(RNG(seed).standard_normal(202), 2) for seed in range(10)]
    for y in [(-1.0) ** t, t == 70, t**2, np.sin(t / 5), np.exp(t / 7), *twice_differenced]:
        assert hm.estimate(1.0 * y, name, kind=kind).notes
