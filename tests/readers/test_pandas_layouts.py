"""Whatever layout pandas writes a series in, it is read back, or the message names the cause."""

import csv
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import hurst_mc as hm
from hurst_mc.readers.reader import Choice, read_file
from hurst_mc.readers.sheet import Spelling

DATE_FORMATS = ["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%Y%m%d", "%d %b %Y", "%Y-%m-%dT%H:%M:%S"]
LABELS = ["dry", "wet, windy", 'a "gust"', "#3", "two\nlines", "Ärger; 5"]
OWN_GAPS = ["M", "-999"]  # these need --missing


class Table(NamedTuple):
    frame: pd.DataFrame
    y: np.ndarray
    name: str  # of the column that holds y


@st.composite
def tables(draw):
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    size = draw(st.sampled_from([40, 130]))
    y = draw(st.sampled_from([0.1, 30, 1e6])) * rng.standard_normal(size).cumsum()
    y = np.round(y, draw(st.sampled_from([2, 4, 9])))
    if draw(st.booleans()):
        y[rng.choice(np.arange(1, size - 1), 3)] = np.nan
    name = draw(st.sampled_from(["y", "Höhe", "x [micron]", "level, m"]))
    others = {"remark": rng.choice(LABELS, size), "other": np.round(rng.standard_normal(size), 4)}
    columns = {key: others[key] for key in draw(st.sets(st.sampled_from(list(others))).map(sorted))}
    frame = pd.DataFrame(columns | {name: y})
    frame = frame[draw(st.permutations(list(frame)))]
    if draw(st.booleans()):
        frame.index = pd.date_range("2021-01-20", periods=size, name="date")
    return Table(frame, y, name)


CSV_LAYOUTS = st.fixed_dictionaries(
    {
        "sep": st.sampled_from([",", ";", "\t", "|", " "]),
        "decimal": st.sampled_from([".", ","]),
        "index": st.booleans(),
        "header": st.booleans(),
        "quoting": st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL, csv.QUOTE_NONNUMERIC]),
        "na_rep": st.sampled_from(["", "NA", "NaN", "#N/A", "null", *OWN_GAPS]),
        "date_format": st.sampled_from(DATE_FORMATS),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
        "lineterminator": st.sampled_from(["\n", "\r\n"]),
        "compression": st.sampled_from([None, None, "gzip", "bz2", "zip"]),
    }
)


def assert_read_back(path, table, column, spelling=Spelling()):  # noqa: B008
    """The column is y. Where it is the only one of numbers, no flag is needed to find it."""
    choices = [Choice([column])]
    if "other" not in table.frame:
        choices.append(Choice())
    for choice in choices:
        (series,) = read_file(str(path), choice, spelling).series
        # pandas' parser and its JSON may each be off in the last digits of a double.
        np.testing.assert_allclose(series.values, table.y, rtol=1e-13, atol=1e-15)


def number_of(table, index):
    return str(list(table.frame).index(table.name) + 1 + index)


def check_csv(folder, table, layout):
    path = folder / "file"
    # A file's very first line is a comment if it starts as one; `test_left_out` has its note.
    assume(layout["header"] or layout["index"] or table.frame.iloc[0, 0] != "#3")
    table.frame.to_csv(path, **layout)
    column = table.name if layout["header"] else number_of(table, layout["index"])
    missing = (layout["na_rep"],) if layout["na_rep"] in OWN_GAPS else ()
    has_several_columns = layout["index"] or len(table.frame.columns) > 1
    # Under "level, m", 0,5 is two numbers just as well, so that takes --decimal.
    decimal = layout["decimal"] if "," in table.name and not has_several_columns else None
    # Between spaces an empty field cannot be seen, so that alone may be refused.
    hides_gaps = layout["sep"] == " " and not layout["na_rep"] and has_several_columns
    try:
        assert_read_back(path, table, column, Spelling(decimal, missing))
    except hm.InputError as error:
        if not (hides_gaps and np.isnan(table.y).any() and "cell(s)" in str(error)):
            raise


def check_json(folder, table, orient):
    path = folder / "file"
    lines = orient == "lines"
    options = {"lines": lines, "date_format": "iso", "double_precision": 15}
    table.frame.to_json(path, orient="records" if lines else orient, **options)
    assert_read_back(path, table, number_of(table, False) if orient == "values" else table.name)


def check_excel(folder, table, index, header, corner):
    path = folder / "file.xlsx"
    table.frame.to_excel(path, index=index, header=header, startrow=corner, startcol=corner)
    assert_read_back(path, table, table.name if header else number_of(table, index + corner))


ORIENTS = st.sampled_from(["columns", "index", "records", "lines", "split", "table", "values"])
WRITERS = {
    "csv": (check_csv, st.tuples(CSV_LAYOUTS)),
    "json": (check_json, st.tuples(ORIENTS)),
    "xlsx": (check_excel, st.tuples(st.booleans(), st.booleans(), st.sampled_from([0, 2]))),
}


@pytest.mark.filterwarnings("ignore:bz2 will not write the byte order mark")
@pytest.mark.parametrize(
    ("kind", "examples"),
    [
        ("csv", 25),
        ("json", 10),
        ("xlsx", 4),
        pytest.param("csv", 600, marks=pytest.mark.system),
        pytest.param("json", 100, marks=pytest.mark.system),
        pytest.param("xlsx", 50, marks=pytest.mark.system),
    ],
)
def test_what_pandas_writes_is_read_back(tmp_path, kind, examples):
    check, layouts = WRITERS[kind]

    @settings(derandomize=True, deadline=None, max_examples=examples, database=None)
    @given(table=tables(), layout=layouts)
    def check_each(table, layout):
        check(tmp_path, table, *layout)

    check_each()
