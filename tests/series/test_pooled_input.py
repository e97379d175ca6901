"""Which series `estimate_pooled` finds in a frame or an array."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import hurst_mc as hm

TRACKS = hm.fbm(0.8, 39, size=10, rng=1)
DAYS = pd.date_range("2020-01-01", periods=40)
FRAME = pd.DataFrame(TRACKS.T)


def test_every_container_gives_the_same():
    forms = [
        FRAME,
        FRAME.set_axis(DAYS).set_axis(["x"] * 10, axis=1).astype("Float64"),
        xr.DataArray(TRACKS),
        xr.DataArray(TRACKS.T, dims=["time", "particle"]),
        xr.DataArray(TRACKS.T, dims=["when", "which"], coords={"when": DAYS}),
        FRAME.to_xarray(),
    ]
    expected = hm.estimate_pooled(TRACKS)
    for form in forms:
        found = hm.estimate_pooled(form)
        assert (found.H, found.notes) == (expected.H, expected.notes)


@pytest.mark.parametrize("column", [DAYS, np.arange(40) / 4, ["a", "b"] * 20], ids="abc")
def test_a_column_that_is_no_series_is_refused(column):
    with pytest.raises(hm.InputError, match=r"set_index\('extra'\)"):
        hm.estimate_pooled(FRAME.assign(extra=column))


@pytest.mark.parametrize("tracks", [FRAME.T, TRACKS.T], ids=["frame", "array"])
def test_series_that_run_the_other_way_are_noted(tracks):
    assert hm.estimate_pooled(tracks).notes[0].endswith("give tracks.T")


def test_an_uneven_index_is_noted():
    uneven = FRAME.set_axis(np.r_[0:20, 30:50])
    assert hm.estimate_pooled(uneven).notes[0].startswith("the timestamps are uneven")
    assert hm.estimate_pooled([FRAME[0], uneven[1]]).notes[0].startswith("track 2: the timestamps")


def test_a_wide_frame_is_noted_unless_its_index_has_dates():
    wide = pd.DataFrame(np.diff(TRACKS))
    assert hm.estimate_pooled(wide, kind="increments").notes[0].endswith("give frame.T")
    dated = hm.estimate_pooled(wide.set_axis(DAYS[:10]), kind="increments")
    assert "frame.T" not in " ".join(dated.notes)


def test_a_steep_drift_is_not_taken_for_a_time():
    steep = FRAME.add(50 * np.arange(40), axis=0)
    expected = hm.estimate_pooled(FRAME, trend=True).H
    assert pytest.approx(expected, abs=1e-4) == hm.estimate_pooled(steep, trend=True).H
    with pytest.raises(hm.InputError, match=r"set_index\('extra'\)"):
        hm.estimate_pooled(steep.assign(extra=np.round(np.arange(40) / 3, 3)), trend=True)
