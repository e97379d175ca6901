"""Files in the shape of public data and bug reports, with the values of an independent fit."""

import json
import re

import pytest
from helpers import DATA

CASES = DATA / "cases"
# File, flags, H (to 0.02), and what a note must say: "" if there must be none, None if any will do.
RIGHT = [
    ("drift.txt", "", 0.693, "--trend, which gives H = 0.52"),
    ("drift.txt", "--trend", 0.521, ""),
    ("averaged.txt", "", 0.628, "--averaged, which gives H = 0.52"),
    ("averaged.txt", "--averaged", 0.527, None),
    ("averaged.txt", "--averaged --estimator exact", 0.527, None),
    ("tracks.csv", "--column x --by particle", 0.268, "exact"),
    ("tracks_by_frame.csv", "--by particle", 0.268, "exact"),
    ("short_tracks.csv", "--column x --by trajectory", 0.335, "exact"),
    ("rows_are_series.npy", "--rows", 0.802, "exact"),
    ("unsorted_frames.csv", "--column POSITION_X --time FRAME", 0.287, ""),
    ("persistent_increments.txt", "", 0.174, "--kind increments, which gives H = 0.919"),
    ("missing_code.txt", "--kind increments", 0.498, "--missing -99.99"),
    ("missing_code.txt", "--kind increments --missing -99.99", 0.81, "8 gap"),
    ("holidays.csv", "--log", 0.633, "4 gap"),
    ("late_start.csv", "--log", 0.648, "trimmed"),
    ("returns.csv", "--kind increments", 0.566, "trimmed"),
    ("two_line_header.txt", "--column 4", 0.766, ""),
    ("year_month.csv", "", 0.766, ""),
    ("three_header_rows.csv", "--column Close --log", 0.637, None),
    ("four_header_rows.csv", "--column POSITION_X", 0.287, ""),
    ("candles.zip", "--column 5 --log", 0.637, None),
    ("prices.csv.gz", "--log", 0.637, None),
]
REFUSED = [
    ("tracks.csv", "--column x", "--by particle"),
    ("tracks_by_frame.csv", "--column x", "--by particle"),
    ("short_tracks.csv", "--column x", "--by trajectory"),
    ("rows_are_series.npy", "", "--rows"),
    ("drift.txt", "--by 1", "no column of numbers"),
    ("unsorted_frames.csv", "--column POSITION_X", "out of order; sort them with --time FRAME"),
    ("two_line_header.txt", "--column mean", "do not line up"),
]


def separated(text, mark):
    """Return a table with `mark` in place of its commas or spaces."""
    text = text.replace(" ID", "-ID")  # a space within a name is no delimiter
    rows = (re.split(r",| +", line.strip()) for line in text.splitlines())
    return "\n".join(mark.join(row).replace(f"#{mark}", "# ") for row in rows)


FORMS = {
    "as it is": None,
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "tabs": lambda text: separated(text, "\t").encode(),
    "German": lambda text: separated(text, ";").replace(".", ",").encode(),
    "a title": lambda text: f"Measurements, site 12 (2024)\n{text}".encode("cp1252"),
}


def written(name, form, folder):
    """Return the path of a case's file in one of the FORMS."""
    if FORMS[form] is None:
        return CASES / name
    if not name.endswith((".csv", ".txt")):
        pytest.skip("not a text file")
    (folder / name).write_bytes(FORMS[form]((CASES / name).read_text()))
    return folder / name


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(("name", "flags", "H", "note"), RIGHT)
def test_the_right_value(cli, tmp_path, form, name, flags, H, note):
    result = cli("estimate", written(name, form, tmp_path), "--json", *flags.split())
    assert result.status == 0, result.err
    found = json.loads(result.out)
    assert found["H"] == pytest.approx(H, abs=0.02)
    if note == "":
        assert not found["notes"]
    elif note is not None:
        assert note in " ".join(found["notes"])


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(("name", "flags", "message"), REFUSED)
def test_no_wrong_value(refused, tmp_path, form, name, flags, message):
    assert message in refused("estimate", written(name, form, tmp_path), *flags.split())


def test_each_track_gets_a_line(cli):
    lines = cli("estimate", CASES / "tracks.csv", "--by", "particle", "--each", "--json").out
    assert [json.loads(line)["series"] for line in lines.splitlines()] == list("0123456789")


def test_skipped_frames_are_gaps_and_columns_pool(cli, tmp_path):
    rows = (CASES / "unsorted_frames.csv").read_text().splitlines()
    kept = [row for row in rows if not row.endswith((",50", ",51", ",120"))]
    (tmp_path / "a.csv").write_text("\n".join(kept))
    both = "--column POSITION_X --column POSITION_Y --time POSITION_T"
    out = cli("estimate", "a.csv", *both.split()).out
    assert "6 gap(s)" in out
    assert "2 tracks" in out
