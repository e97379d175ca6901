"""Files in the shape of public data and bug reports, with the values of an independent fit."""

import json
import re
import shlex
from functools import partial

import pytest
from helpers import DATA

from hurst_mc.readers.reader import Choice, read_file

CASES = DATA / "cases"
slow = partial(pytest.param, marks=pytest.mark.system)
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
    ("persistent_increments.txt", "", 0.174, "--kind increments, which gives H = 0.918"),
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
# These are run only as they are, and H is that of the same numbers in a clean array (to 0.005).
AS_CLEAN = [
    slow("cycle_one_gap.csv", "", 0.769, "the model fits badly"),
    slow("daily_skipped.csv", "--kind increments --time date", 0.294, "790 gap"),
    ("mostly_single_spots.csv", "--column x --by trajectory", 0.506, "1,000 tracks"),
    (
        "track_column_unknown.csv",
        "--column 'x [micron]' --by TID --time 't [sec]'",
        0.7,
        "25 tracks",
    ),
    slow("rows_with_labels.csv", "--rows --column 3:", 0.241, "40 tracks"),
    ("trend_in_increments.csv", "--kind increments --trend", 0.612, ""),
    ("hash_in_label.csv", "--column y", 0.506, "are read as values"),
    ("default_fill.nc", "", 0.506, "4 gap"),
    slow("valid_range.nc", "", 0.506, "4 gap"),
    ("one_odd_label.csv", "--column level", 0.711, ""),
    ("date_and_time.csv", "", 0.742, "unless --time Date --time Time makes gaps"),
    # This H is that of a dense likelihood of the observed values.
    slow("date_and_time.csv", "--time Date --time Time", 0.689, "1,566 gap"),
    ("whole_seconds_bare.csv", "--time TIMESTAMP", 0.742, ""),
    ("header_one_short.csv", "--column 3", 0.742, "unless --time 1 --time 2 makes gaps"),
    ("array_in_group.h5", "", 0.742, ""),
    ("level_one.bz2", "", 0.506, ""),
    ("quoted_newline.csv", "", 0.506, ""),
    ("year_by_month.csv", "--column Jan:Dec --flatten", 0.289, None),
    ("two_timestamps.csv", "", 0.742, ""),
    ("compact_time.csv", "--column 3", 0.742, None),
    ("year_and_doy.csv", "--column v", 0.699, "2 step(s) differ"),  # it has no day 366
    slow("year_and_doy.csv", "--time YEAR --time DOY", 0.699, "2 gap"),
    ("year_and_day.csv", "--column v", 0.742, ""),
    ("two_digit_year.txt", "--column v", 0.718, ""),
    ("two_digit_year.txt", "--time Yr --time Mo --time Dy", 0.718, ""),
    ("staggered_columns.csv", "--column core2 --kind increments", 0.772, "trimmed"),
    ("unwritten_tail.nc", "", 0.597, "trimmed"),
]
REFUSED_AS_THEY_ARE = [
    ("mostly_single_spots.csv", "--column x", "--by trajectory"),
    ("track_column_unknown.csv", "--column 'x [micron]'", "--by TID"),
    ("summary_row.txt", "--column A", "row 242 holds 'Year Mo A B', so a second table or a footer"),
    ("touching_cells.txt", "--column Jan:Dec --flatten", "two cells that touch in '-17****'"),
    ("two_structs.mat", "", "1 (a.y), 2 (b.y)"),
    (
        "two_tables.csv",
        "--column A --kind increments",
        "row 365 holds 'Yearly values', so a second",
    ),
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
    assert_estimate(cli, written(name, form, tmp_path), flags, pytest.approx(H, abs=0.02), note)


@pytest.mark.parametrize(("name", "flags", "H", "note"), AS_CLEAN)
def test_the_value_of_the_clean_numbers(cli, name, flags, H, note):
    assert_estimate(cli, CASES / name, flags, pytest.approx(H, abs=0.005), note)


def assert_estimate(cli, path, flags, H, note):
    result = cli("estimate", path, "--json", *shlex.split(flags))
    assert result.status == 0, result.err
    found = json.loads(result.out)
    assert found["H"] == H
    if note == "":
        assert not found["notes"]
    elif note is not None:
        assert note in " ".join(found["notes"])


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(("name", "flags", "message"), REFUSED)
def test_no_wrong_value(refused, tmp_path, form, name, flags, message):
    assert message in refused("estimate", written(name, form, tmp_path), *flags.split())


@pytest.mark.parametrize(("name", "flags", "message"), REFUSED_AS_THEY_ARE)
def test_the_cause_is_named(refused, name, flags, message):
    assert message in refused("estimate", CASES / name, *shlex.split(flags))


def test_a_code_does_not_decide_the_decimal_mark(cli):
    out = cli("estimate", CASES / "code_without_decimals.csv", "--missing", "-999", "--json").out
    assert json.loads(out)["sigma"] == pytest.approx(0.86, abs=0.005)


def test_correlated_returns_are_not_only_called_means(cli):
    out = cli("estimate", CASES / "closes.csv", "--column", "Close", "--log", "--json").out
    (note,) = json.loads(out)["notes"]
    assert "correlated at short lags" in note and "--averaged" in note


def test_constant_columns_before_each_series_are_noted():
    (note,) = read_file(str(CASES / "rows_with_labels.csv"), Choice(rows=True)).notes
    assert note.startswith("column(s) 1, 2 are constant")
    assert note.endswith("--column 3:")


def test_a_time_of_day_in_digits_is_read_as_one_with_colons():
    compact, plain = (
        read_file(str(CASES / name)) for name in ("compact_time.csv", "date_and_time.csv")
    )
    (on_the_nights,) = plain.notes
    assert compact.notes == [on_the_nights.replace("Date --time Time", '"<DATE>" --time "<TIME>"')]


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
