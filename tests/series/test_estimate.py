"""What `estimate` takes, what it refuses, and the numbers that it gives."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import Z
from hypothesis import given, settings
from hypothesis import strategies as st

import hurst_mc as hm

Y = hm.observe(hm.fbm(0.7, 2000, rng=1), amplitude=0.003, rng=2)
FREE_OF_UNITS = ["whittle", "wavelet_ml", "variations", "adaptive_scaled"]


def test_a_good_series_has_no_notes():
    found = hm.estimate(Y)
    assert (found.status, found.notes, found.level) == ("ok", (), None)
    assert abs(found.H - 0.7) < Z * found.se
    assert found.ci == pytest.approx(found.H + found.se * np.array([-1.96, 1.96]), abs=1e-5)
    assert f"{found.H:.3f}  (95% interval" in str(found)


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


def test_every_kind_of_gap_is_the_same():
    y = hm.fbm(0.4, 200, rng=1)
    holes = np.isin(np.arange(201), [0, 50, 51, 200])
    forms = [np.where(holes, np.nan, y), np.ma.masked_array(y, holes), np.where(holes, None, y)]
    fits = [hm.estimate(form) for form in forms]
    assert len({fit.H for fit in fits}) == 1
    assert fits[0].notes[0].startswith("2 gap(s) amid")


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
    y = Y if kind == "path" else np.diff(Y)
    scale = 10.0**power
    scaled_noise = None if noise is None else noise * scale
    plain = hm.estimate(y, name, kind=kind, noise_sd=noise)
    moved = hm.estimate(sign * scale * (y + shift), name, kind=kind, noise_sd=scaled_noise)
    assert pytest.approx(plain.H, abs=1e-7) == moved.H
    assert moved.sigma / scale == pytest.approx(plain.sigma, rel=1e-6, nan_ok=True)


@pytest.mark.parametrize("name", FREE_OF_UNITS)
@pytest.mark.parametrize("y", [1e7 + 1e-3 * Y, 1e-12 * Y, 1e150 * Y], ids=["1e7", "1e-12", "1e150"])
def test_awkward_magnitudes(name, y):
    centred = (y - y[0]) / np.ptp(y)
    assert pytest.approx(hm.estimate(centred, name).H, abs=1e-8) == hm.estimate(y, name).H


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


def test_eight_values_and_short_rough_series_get_an_estimate():
    found = hm.estimate(hm.fbm(0.5, 7, rng=1))
    assert 0 < found.H < 1
    assert "exact is used" in found.notes[0]
    assert all(hm.estimate(y, noise_sd=0).H > 0 for y in hm.fbm(0.1, 99, size=40, rng=1))


def test_with_delta_sigma_is_for_one_unit_of_time():
    """A step of 1/n changes nothing. At Δ = 1, σ is a step's own spread, which H's error spares."""
    y = hm.simulate("fbm", 0.3, 2000, sigma=2, delta=1, rng=1)
    plain, same, per_step = (hm.estimate(y, noise_sd=0, delta=x) for x in (None, "1/2000", 1))
    assert (same.sigma, *same.sigma_ci) == pytest.approx((plain.sigma, *plain.sigma_ci))
    assert per_step.H == plain.H and per_step.sigma == pytest.approx(plain.sigma / 2000**plain.H)
    low, high = per_step.sigma_ci
    ds = hm.run_study(
        signal={"name": "fbm", "delta": 1},
        H=per_step.H,
        n=2000,
        amplitude=0,
        normalization="unit",
        replicates=1,
    )
    assert np.log(high / low) / 3.92 == pytest.approx(hm.summarize(ds)["sigma_bound"].item(), 0.1)
    pooled = hm.estimate_pooled([y[:300], y[300:400]], noise_sd=0, delta=1)
    assert pooled.sigma_ci[0] < 2 < pooled.sigma_ci[1]
    for delta in (0, "daily", 1e99):
        with pytest.raises(hm.InputError, match="delta="):
            hm.estimate(y, delta=delta)


def test_a_users_function_gets_delta_as_its_own_parameter():
    y = hm.fbm(0.3, 200, rng=1)
    assert hm.estimate(y, lambda y, delta=0.1: delta, delta=0.25).H == 0.25
    assert hm.estimate(y, lambda y, delta: delta).H == 1 / 200
