"""Each flag acts, or is refused by its name; no guess overrides it."""

import numpy as np
import pandas as pd
import pytest
from readers.samples import FORMS, Y, lines, read, read_all, saved, workbook, zipped

import hurst_mc as hm

GRID = Y.reshape(50, 4)
BY_YEAR = pd.DataFrame(GRID, pd.RangeIndex(1950, 2000, name="year"), ["a", "b", "09:00", "10:00"])
YEARS = BY_YEAR.to_csv()


@pytest.mark.parametrize(
    ("wanted", "columns"),
    [("a:b", [0, 1]), ("3:4", [1, 2]), ("b:", [1, 2, 3]), ("09:00", [2]), ("09:00:10:00", [2, 3])],
)
def test_a_range_of_columns(tmp_path, wanted, columns):
    found = read_all(tmp_path, YEARS, wanted).series
    assert np.array_equal([series.values for series in found], GRID.T[columns])


def test_flatten_reads_row_after_row(tmp_path):
    assert np.array_equal(read(tmp_path, YEARS, "a:", flatten=True).values, Y)
    wide = saved(np.save, Y.reshape(4, 50))
    assert np.array_equal(read(tmp_path, wide, "1:", flatten=True).values, Y)


def test_flatten_follows_the_time(tmp_path):
    text = BY_YEAR.drop(1952)[::-1].to_csv()
    with pytest.raises(hm.InputError, match="--time year"):
        read(tmp_path, text, "a:", flatten=True)
    expected = np.where(np.arange(Y.size) // 4 == 2, np.nan, Y)
    found = read(tmp_path, text, "a:", flatten=True, time=["year"])
    assert np.array_equal(found.values, expected, equal_nan=True)


@pytest.mark.parametrize(
    ("data", "wanted"), [(YEARS, "b:"), (YEARS, "3:"), (saved(np.save, GRID), "2:")], ids="abc"
)
def test_rows_run_over_the_chosen_columns(tmp_path, data, wanted):
    found = read_all(tmp_path, data, wanted, rows=True).series
    assert np.array_equal([series.values for series in found], GRID[:, 1:])


def test_a_code_at_the_start_of_a_row_is_a_gap_and_no_label(tmp_path):
    found = read_all(tmp_path, "M,M,2.5,1.5\n4.5,6.5,5.5,1.5\n", rows=True, missing=("M",))
    assert np.array_equal(found.series[0].values, [np.nan, np.nan, 2.5, 1.5], equal_nan=True)


def test_infinity_may_be_named_as_a_gap(tmp_path):
    found = read(tmp_path, saved(np.save, np.r_[Y, np.inf, Y]), missing=("inf",))
    assert np.flatnonzero(np.isnan(found.values)).tolist() == [Y.size]


def test_the_decimal_comma_is_not_taken_for_a_delimiter(tmp_path):
    text = "".join(f"{i},{i * i % 7}\n" for i in range(50))
    assert read(tmp_path, text).values[3] == 2
    assert read(tmp_path, text, decimal=",").values[3] == 3.2


def test_sheet_chooses_a_file_and_then_its_sheet(tmp_path):
    data = saved(zipped, {"my book.xlsx": saved(workbook, a=-Y, b=Y), "other.csv": "1"})
    with pytest.raises(hm.InputError, match=r'--sheet from "my book\.xlsx", other\.csv'):
        read(tmp_path, data)
    assert np.array_equal(read(tmp_path, data, sheets=["my book.xlsx", "b"]).values, Y)


@pytest.mark.parametrize(
    ("data", "columns", "choice", "message"),
    [
        (FORMS["index"], [], {"sheets": ["y"]}, "--sheet y has no sheet"),
        (saved(np.save, Y), [], {"sheets": ["y"]}, "--sheet y has no sheet"),
        (saved(zipped, {"y.csv": FORMS["index"]}), [], {"sheets": ["z.csv"]}, "--sheet z.csv"),
        (saved(np.savez, y=Y), [], {"sheets": ["z"]}, "--sheet=z is unknown"),
        (saved(np.savez, y=Y, z=Y[:99]), ["y", "z"], {}, "differ in length"),
        (saved(np.savez, y=Y, z=np.ones((2, 3, 4))), ["z"], {}, r"shape \(2, 3, 4\)"),
        (YEARS, [], {"flatten": True}, "--flatten reads several columns"),
        (YEARS, ["b:a"], {}, "write a:b"),
        (YEARS, ["a"], {"rows": True}, "with --rows, --column"),
        (YEARS, ["a:"], {"rows": True, "flatten": True}, "leave out --by, --time and --flatten"),
        (YEARS, ["a"], {"time": ["none", "year"]}, "give no other --time"),
        (YEARS, ["a"], {"by": ["none", "year"]}, "give no other --by"),
        (YEARS, ["a"], {"time": ["year", "b"]}, "--time year --time b make no time"),
        (lines("{d:%F},{d:%F},{y}"), ["3"], {"time": ["1", "2"]}, "make no time"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_a_flag_that_cannot_act_is_refused(tmp_path, data, columns, choice, message):
    with pytest.raises(hm.InputError, match=message):
        read(tmp_path, data, *columns, **choice)
