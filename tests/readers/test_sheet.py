"""From fields to numbers: gaps, bad fields and the decimal mark."""

import re

import numpy as np
import pytest
from readers.samples import FORMS, Y, read

import hurst_mc as hm


@pytest.mark.parametrize("bad", ["inf", "oops", "1_000", "1e999", "12,5,1"])
@pytest.mark.parametrize("form", ["index", "one column"])
@pytest.mark.parametrize("row", [3, 50, 201])
def test_a_bad_field_is_an_error_with_its_row(tmp_path, bad, form, row):
    rows = FORMS[form].splitlines()
    rows[row - 1] = f"{row - 2},{bad}" if form == "index" else bad
    with pytest.raises(hm.InputError, match=f"row {row} "):
        read(tmp_path, "\n".join(rows))


@pytest.mark.parametrize("gap", ["NaN", "", "n/a", "#N/A", "null", "."])
@pytest.mark.parametrize("form", ["index", "one column", "semicolons"])
def test_a_gap_keeps_its_place(tmp_path, gap, form):
    rows = FORMS[form].splitlines()
    last_number = r"[\d,]+$" if form == "semicolons" else r"[\d.]+$"
    rows[50] = re.sub(last_number, gap, rows[50])
    expected = Y.copy()
    expected[49] = np.nan
    assert np.array_equal(read(tmp_path, "\n".join(rows)).values, expected, equal_nan=True)


def test_a_number_that_reads_two_ways_is_noted(tmp_path):
    text = "".join(f"{round(y):,}\n" for y in Y)
    series = read(tmp_path, text)
    assert np.array_equal(series.values, np.round(Y))
    assert "--decimal" in series.notes[0]
    assert read(tmp_path, text, decimal=",").values[0] == 1
