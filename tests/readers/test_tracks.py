"""Tracks are known by the data, whatever their column is called."""

import numpy as np
import pandas as pd
import pytest
from readers.samples import Y, assert_clean, read, read_all

import hurst_mc as hm

LABELS = np.repeat(np.arange(10), 20)
FRAMES = np.tile(np.arange(20), 10)
APART = Y + 5000 * (LABELS % 2)
MEASUREMENTS = {f"m{i}": np.random.default_rng(i).random(Y.size) for i in range(8)}


def as_text(**columns):
    return pd.DataFrame(columns).to_csv(index=False)


def by_frame(**columns):
    return as_text(**{name: x.reshape(10, 20).T.ravel() for name, x in columns.items()})


@pytest.mark.parametrize(
    "text",
    [
        as_text(k=LABELS, y=APART, **MEASUREMENTS),
        as_text(k=LABELS / 10, y=APART),
        as_text(k=LABELS, y=Y, t=FRAMES / 10),
        by_frame(k=LABELS, y=Y, t=FRAMES),
        by_frame(k=LABELS, y=APART),
    ],
    ids=["wide", "fractions", "time starts again", "time repeats", "taking turns"],
)
def test_tracks_under_any_name_are_refused(tmp_path, text):
    with pytest.raises(hm.InputError, match=r"10 tracks.* --by k,"):
        read(tmp_path, text, "y")


def test_a_counter_that_starts_again_shows_tracks_only_if_the_values_jump(tmp_path):
    found = read(tmp_path, as_text(k=LABELS, t=FRAMES, y=Y), "y")
    assert np.array_equal(found.values, Y)
    (note,) = found.notes
    assert note.endswith("only if each names a track, and not a time, use --by k")
    paths = hm.fbm(0.4, 19, size=100, rng=1).ravel()  # their jumps are small
    many = as_text(k=np.repeat(np.arange(100), 20), t=np.tile(np.arange(20), 100), y=paths)
    for text in (as_text(k=LABELS, t=FRAMES, y=APART), many):
        with pytest.raises(hm.InputError, match=r"tracks.* --by k,"):
            read(tmp_path, text, "y")


def test_small_leaps_suffice_under_the_name_of_a_track(tmp_path):
    paths = hm.fbm(0.4, 9, size=200, rng=1)
    with pytest.raises(hm.InputError, match="--by particle"):
        read(tmp_path, as_text(particle=np.repeat(np.arange(200), 10), y=paths.ravel()))


def test_a_name_alone_gets_a_note(tmp_path):
    (note,) = read(tmp_path, as_text(particle=LABELS, y=Y)).notes
    assert note.endswith("only if each names a track, and not a time, use --by particle")


@pytest.mark.parametrize("other", [np.round(Y), LABELS, FRAMES % 7], ids=["copy", "era", "weekday"])
def test_other_columns_are_no_tracks(tmp_path, other):
    assert_clean(read(tmp_path, as_text(y=Y, k=other), "y"))


def test_by_none_overrides_the_data(tmp_path):
    assert np.allclose(read(tmp_path, as_text(k=LABELS, y=APART), "y", by=["none"]).values, APART)


def test_by_none_overrides_a_time_that_starts_again(tmp_path):
    found = read(tmp_path, as_text(k=LABELS, t=FRAMES, y=Y), "y", by=["none"])
    assert np.array_equal(found.values, Y)
    assert found.notes == ["the timestamps are out of order, first at value 21"]


@pytest.mark.parametrize("name", ["day", "year"])
def test_a_label_may_be_named_as_a_time(tmp_path, name):
    with pytest.raises(hm.InputError, match=rf"10 tracks.* --by {name},"):
        read(tmp_path, as_text(**{name: 2000 + LABELS}, y=APART), "y")


def test_the_pieces_of_a_clock_are_no_tracks(tmp_path):
    hours = pd.to_datetime(24 * LABELS + FRAMES, unit="h")
    assert read(tmp_path, as_text(when=hours, day=LABELS, y=APART), "y").values.size == Y.size
    minutes = as_text(date=hours.date, time=30 * FRAMES, y=Y)
    assert np.array_equal(read(tmp_path, minutes, "y").values, Y)


@pytest.mark.parametrize(
    ("columns", "flags"), [(["a", "y"], {}), (["y"], {"time": ["none"]})], ids=["second", "no time"]
)
def test_other_flags_do_not_hide_tracks(tmp_path, columns, flags):
    with pytest.raises(hm.InputError, match="--by k,"):
        read_all(tmp_path, as_text(k=LABELS, a=Y, y=APART), *columns, **flags)


@pytest.mark.parametrize(("name", "labels"), [("station", [1, 2]), ("k", [1, 2]), ("k", [3, 7])])
def test_labels_after_a_year_are_no_months(tmp_path, name, labels):
    y = np.c_[Y[:100], Y[100:] + 5000].ravel()
    text = as_text(year=1900 + np.arange(200) // 2, **{name: np.tile(labels, 100)}, y=y)
    with pytest.raises(hm.InputError, match=rf"2 tracks.* --by {name},"):
        read(tmp_path, text, "y")


REUSED = {"particle": LABELS % 2, "y": Y + 5000 * LABELS}


@pytest.mark.parametrize("clock", [{}, {"frame": FRAMES}], ids=["no clock", "frames"])
def test_a_track_may_be_known_by_two_labels(tmp_path, clock):
    text = as_text(movie=LABELS // 2, **REUSED, **clock)
    for by in ([], ["movie"], ["particle"]):
        with pytest.raises(hm.InputError, match=r"10 tracks.* --by movie --by particle,"):
            read_all(tmp_path, text, "y", by=by)
    found = read_all(tmp_path, text, "y", by=["movie", "movie", "particle"])
    assert np.allclose([series.values for series in found.series], REUSED["y"].reshape(10, 20))
    assert found.series[3].label == "1 1"
    assert not found.notes


def test_a_label_that_is_used_again_is_noted(tmp_path):
    (note,) = read_all(tmp_path, as_text(**REUSED), "y", by=["particle"]).notes
    assert "several tracks, 10 in all" in note
    unbroken = by_frame(particle=LABELS, y=APART)
    assert not read_all(tmp_path, unbroken, "y", by=["particle"]).notes


def test_a_leap_over_skipped_times_does_not_end_a_track(tmp_path):
    frames = np.arange(200) + 30 * LABELS
    y = hm.fbm(0.8, 500, rng=1)[frames]
    text = as_text(particle=LABELS // 5, piece=LABELS, frame=frames, y=y)
    assert len(read_all(tmp_path, text, "y", by=["particle"]).series) == 2


def test_labels_are_told_apart_as_they_are_written(tmp_path):
    labels = np.repeat(["1.1", "1.10", "01", "1", "-"], 40)
    found = read_all(tmp_path, as_text(k=labels, y=Y), "y", by=["k"])
    assert [series.label for series in found.series] == ["1.1", "1.10", "01", "1"]
    assert found.notes == ["40 row(s) of no track are left out"]


@pytest.mark.parametrize(
    "columns",
    [
        {"year": 1900 + np.arange(192) // 24, "k": 1 + np.arange(192) % 24},
        {"k": 1001 + np.arange(192) // 16, "year": 1900 + np.arange(192) % 16},
    ],
    ids=["by year", "by track"],
)
def test_a_panel_of_increments_gets_a_note(tmp_path, columns):
    found = read(tmp_path, as_text(**columns, y=np.diff(Y)[:192]), "y")
    assert any(note.endswith("use --by k") for note in found.notes)
