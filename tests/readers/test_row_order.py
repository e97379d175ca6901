"""Notes on the times of a table's rows."""

import numpy as np
import pandas as pd
import pytest
from readers.samples import FORMS, Y, assert_clean, read, read_all

from hurst_mc import InputError

ROWS = FORMS["tabs"].splitlines(keepends=True)


def test_skipped_dates_are_noted_with_the_flag_that_makes_gaps(tmp_path):
    note = read(tmp_path, "".join(ROWS[:50] + ROWS[90:])).notes[0]
    assert "uneven" in note
    assert "unless --time date makes gaps of them" in note


def test_a_repeated_date_is_noted_without_that_flag(tmp_path):
    note = read(tmp_path, "".join(ROWS[:50] + ROWS[49:])).notes[0]
    assert "repeated" in note
    assert "--time" not in note


def as_text(times, template):
    return "".join(f"{time.strftime(template)},{y}\n" for time, y in zip(times, Y, strict=True))


@pytest.mark.parametrize(
    ("step", "template"),
    [
        ("D", "%d.%m.%Y"),
        ("ME", "%F"),
        ("MS", "%Y%m"),
        ("h", "%F,%H"),
        ("h", "%d/%m/%Y,%I:%M %p"),
        ("30min", "%Y%m%d,%H%M"),
        ("30min", "%H:%M,%F"),
        ("h", "%Y,%m,%d,%H"),
        ("D", "%A %d %B %Y"),
    ],
)
def test_each_skipped_time_is_a_gap(tmp_path, step, template):
    skipped = [5, 41, *range(100, 160)] if step != "D" else [5, 41, 100]
    times = pd.date_range("2001-01-01", periods=Y.size + len(skipped), freq=step).delete(skipped)
    count = template.count(",") + 1
    clock = [str(c + 1) for c in range(count)]
    values = read(tmp_path, as_text(times, template), str(count + 1), time=clock).values
    assert np.flatnonzero(np.isnan(values)).tolist() == skipped


def test_trading_days_make_no_gaps_and_a_note_says_so(tmp_path):
    found = read(tmp_path, FORMS["tabs"], time=["date"])
    assert np.array_equal(found.values, Y)
    assert "trading days" in found.notes[0]


def test_time_is_not_advised_where_it_would_make_no_gaps(tmp_path):
    seconds = np.random.default_rng(1).uniform(1, 9, Y.size).cumsum()
    (note,) = read(tmp_path, as_text(pd.to_datetime(seconds, unit="s"), "%F %T.%f")).notes
    assert "uneven" in note
    assert "--time" not in note


@pytest.mark.parametrize(("name", "count"), [("quarter", 4), ("half", 2), ("Tertial", 3)])
def test_equal_parts_of_a_year_are_no_months(tmp_path, name, count):
    years, parts = np.divmod(np.arange(Y.size), count)
    frame = pd.DataFrame({"year": 1900 + years, name: parts + 1, "y": Y})
    whole = read(tmp_path, frame.to_csv(index=False))
    assert np.array_equal(whole.values, Y)
    assert ["--by Tertial" in note for note in whole.notes] == [True] * (name == "Tertial")
    found = read(tmp_path, frame.drop([5, 41]).to_csv(index=False), time=["year", name])
    assert np.flatnonzero(np.isnan(found.values)).tolist() == [5, 41]


def test_equal_parts_of_a_month_are_no_days(tmp_path):
    months, parts = np.divmod(np.arange(Y.size), 3)
    calendar = {"year": 1990 + months // 12, "month": months % 12 + 1, "dekad": parts + 1}
    text = pd.DataFrame({**calendar, "y": Y}).to_csv(index=False)
    assert_clean(read(tmp_path, text))
    assert len(read_all(tmp_path, text, "y", "month", by=["none"]).series) == 2


def test_a_long_hole_in_trading_days_makes_no_gaps_of_weekends(tmp_path):
    text = "".join(ROWS[:51] + ROWS[66:])
    (note,) = read(tmp_path, text).notes
    assert "weekends make no gaps" in note
    found = read(tmp_path, text, time=["date"])
    assert np.flatnonzero(np.isnan(found.values)).tolist() == list(range(50, 65))
    assert "weekends make no gaps" in found.notes[0]


CLOCKS = {  # the first time, the step, the fields, and their header
    "leap year": ("2003-12-01", "3D", "%Y,%j", "a,b"),
    "day first": ("1999-11-20", "D", "%d,%m,%Y", "a,b,c"),
    "into 2000": ("1999-11-20", "D", "%y,%m,%d", "a,b,c"),
    "one year": ("2001-03-01", "h", "%Y,%j,%H", "a,b,c"),
    "no year": ("2001-03-01", "h", "%j,%H", "sol,t"),
    "a day and an hour": ("2001-03-01", "h", "%d,%H", "day,hour"),
    "to the second": ("2001-03-01 23:58:30", "s", "%d,%H,%M,%S", "day,hour,minute,second"),
    "a logger's": ("2001-12-30", "30min", "%Y,%j,%H%M", "year,doy,hhmm"),
    "two digits": ("1990-01-01", "MS", "%y,%m", "yy,mm"),
}


@pytest.mark.parametrize("name", CLOCKS)
@pytest.mark.parametrize("order", [1, -1], ids=["oldest first", "newest first"])
def test_whole_numbers_that_count_together_are_a_clock(tmp_path, name, order):
    start, step, template, header = CLOCKS[name]
    skipped = [5, 41, 42]
    times = pd.date_range(start, periods=Y.size + 3, freq=step).delete(skipped)
    rows = as_text(times, template).splitlines(keepends=True)[::order]
    text = f"{header},y\n{''.join(rows)}"
    assert np.array_equal(read(tmp_path, text, "y").values, Y[::order])
    values = read(tmp_path, text, "y", time=header.split(",")).values
    assert np.flatnonzero(np.isnan(values)).tolist() == skipped


def test_a_day_of_the_year_takes_the_place_of_a_month(tmp_path):
    times = pd.date_range("2001-01-01", periods=Y.size, freq="5D")
    assert_clean(read(tmp_path, "year,month,doy,y\n" + as_text(times, "%Y,%m,%j"), "y"))


def test_a_footer_under_a_calendar_is_no_value(tmp_path):
    months = pd.date_range("2001-01-01", periods=Y.size, freq="MS")
    with pytest.raises(InputError, match="row 202 has 'Mean' in place of a time"):
        read(tmp_path, f"year,month,y\n{as_text(months, '%Y,%m')}Mean,,3.2\n")
