"""Tracks are known by the data, whatever their column is called."""

import numpy as np
import pandas as pd
import pytest
from readers.samples import Y, assert_clean, read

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
        as_text(k=LABELS, y=Y, t=FRAMES),
        by_frame(k=LABELS, y=Y, t=FRAMES),
        by_frame(k=LABELS, y=APART),
    ],
    ids=["wide", "fractions", "time starts again", "time repeats", "taking turns"],
)
def test_tracks_under_any_name_are_refused(tmp_path, text):
    with pytest.raises(hm.InputError, match=r"10 tracks.* --by k,"):
        read(tmp_path, text, "y")


def test_small_leaps_suffice_under_the_name_of_a_track(tmp_path):
    paths = hm.fbm(0.4, 9, size=200, rng=1)
    with pytest.raises(hm.InputError, match="--by particle"):
        read(tmp_path, as_text(particle=np.repeat(np.arange(200), 10), y=paths.ravel()))


def test_a_name_alone_gets_a_note(tmp_path):
    (note,) = read(tmp_path, as_text(particle=LABELS, y=Y)).notes
    assert note.endswith("to pool tracks, use --by particle")


@pytest.mark.parametrize("other", [np.round(Y), LABELS, FRAMES % 7], ids=["copy", "era", "weekday"])
def test_other_columns_are_no_tracks(tmp_path, other):
    assert_clean(read(tmp_path, as_text(y=Y, k=other), "y"))


def test_by_none_overrides_the_data(tmp_path):
    assert np.allclose(read(tmp_path, as_text(k=LABELS, y=APART), "y", by="none").values, APART)
