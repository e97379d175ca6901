import gzip
import io
import json
import re
import sys
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st

import hurst_mc as hm
from hurst_mc.readers import size_limit
from hurst_mc.readers.reader import Choice, read_file
from hurst_mc.readers.sheet import Spelling

Y = np.round(1000 + 900 * hm.fbm(0.6, 199, rng=1), 2)
DAYS = pd.bdate_range("2020-01-01", periods=Y.size)
GERMAN = str.maketrans(".,", ",.")


def lines(template, head=""):
    fields = [
        {
            "i": i,
            "y": y,
            "d": d,
            "comma": f"{y:.2f}".translate(GERMAN),
            "de": f"{y:,.2f}".translate(GERMAN),
            "fr": f"{y:,.2f}".replace(",", "\u202f").replace(".", ","),
        }
        for i, (y, d) in enumerate(zip(Y.tolist(), DAYS, strict=True))
    ]
    return head + "".join(template.format(**row) + "\n" for row in fields)


FORMS = {
    "one column": lines("{y}", "y\n"),
    "no header": lines("{y}"),
    "one row": ",".join(map(str, Y)),
    "index": lines("{i},{y}", "t,y\n"),
    "index, no header": lines("{i},{y}"),
    "pandas": lines("{i},{y}", ",0\n"),
    "R": lines('"{i}" {y}', '"y"\n'),
    "numpy": lines("{i:.6e} {y:.18e}", "# t y\n"),
    "tabs": lines("{d:%Y-%m-%d}\t{y}", "date\ty\n"),
    "aligned": lines("{i:>6}   {y:>10}", "  step   level\n"),
    "semicolons": lines("{d:%d.%m.%Y};{comma}", "Datum;Höhe\n"),
    "sep line": lines("{i};{comma}", "sep=;\nt;y\n"),
    "decimal comma alone": lines("{comma}", "y\n"),
    "decimal comma, no header": lines("{comma}"),
    "decimal comma, spaces": lines("{i} {comma}"),
    "quoted decimal comma": lines('{i},"{comma}"', "t,y\n"),
    "thousands": lines('{d:%m/%d/%Y},"{y:,.2f}"', "Date,Close\n"),
    "thousands alone": lines("{y:,.2f}", "y\n"),
    "German thousands": lines("{i};{de}", "t;y\n"),
    "French thousands": lines("{fr}", "y\n"),
    "currency": lines('{d:%d %b %Y},"${y:,.2f}"', "day,price\n"),
    "title": lines("{i},{y}", "River levels, 2020\n\n# checked\nSource: a gauge\nt,y\n"),
    "padded title": lines("{i};{y};", "Levels;;\nYear;2020;\n;;\nt;y;\n"),
    "blank rows": lines("{i},{y}\n,\n", "t,y\n\n") + "\n\n",
    "double spaced": lines("{y}\n"),
    "labels": lines("gauge A,{d:%Y%m%d},{y}", "site,when,y\n"),
    "date and time": lines("{d:%Y-%m-%d} 10:00:00 {y}"),
    "serial dates": "date,y\n"
    + "".join(f"{d.toordinal()},{y}\n" for d, y in zip(DAYS, Y, strict=True)),
    "no units": lines("{i},{y}", "t,y\n-,-\n"),
    "Fortran": "".join(f"{y:.8E}\n".replace("E", "D") for y in Y),
    "units and format codes": lines("{d:%Y-%m-%d}\t{y}", "datetime\ty\n-\tm/s\n20d\t14n\n"),
    "year, month and day": lines("{d.year} {d.month} {d.day} {y}"),
    "day, month and year": lines("{d.day},{d.month},{d.year},{y}", "day,month,year,y\n"),
    "R, with semicolons": lines('"{i}";{y}', '"y"\n'),
    "JSON": json.dumps(Y.tolist()),
    "JSON records": pd.DataFrame({"date": DAYS, "y": Y}).to_json(
        orient="records", date_format="iso"
    ),
    "JSON lines": pd.DataFrame({"t": range(200), "y": Y}).to_json(orient="records", lines=True),
    "JSON columns": pd.DataFrame({"y": Y}).to_json(),
    "timestamps": lines("{d:%Y-%m-%dT%H:%M:%S}Z,{y}", "time,y\n"),
}


def read(tmp_path, data, *columns, sheet=None, decimal=None):
    (tmp_path / "file").write_bytes(data if isinstance(data, bytes) else data.encode())
    found = read_file(str(tmp_path / "file"), Choice(columns, sheet=sheet), Spelling(decimal))
    (series,) = found.series
    return SimpleNamespace(values=series.values, notes=found.notes)


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_values(tmp_path, form):
    series = read(tmp_path, FORMS[form])
    assert np.array_equal(series.values, Y) and not series.notes


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252", "cp1250"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_encodings(tmp_path, encoding, newline):
    data = FORMS["semicolons"].replace("\n", newline).encode(encoding)
    assert np.array_equal(read(tmp_path, data, "höhe").values, Y)


def test_workbooks(tmp_path):
    frame = pd.DataFrame({"date": DAYS, "y": Y})
    with pd.ExcelWriter(data := io.BytesIO(), engine="openpyxl") as book:
        pd.DataFrame({"about": ["a note"]}).to_excel(book, sheet_name="about")
        frame.to_excel(book, sheet_name="data", startrow=2, startcol=1)
        book.sheets["data"]["A1"] = "A title"
    series = read(tmp_path, data.getvalue())
    assert np.array_equal(series.values, Y) and not series.notes
    with pd.ExcelWriter(data := io.BytesIO(), engine="openpyxl") as book:
        frame.to_excel(book, sheet_name="a")
        frame.assign(y=frame["y"].mask(frame.index == 9)).to_excel(book, sheet_name="b")
    with pytest.raises(hm.InputError, match="--sheet from a, b"):
        read(tmp_path, data.getvalue())
    assert np.flatnonzero(np.isnan(read(tmp_path, data.getvalue(), sheet="b").values)).tolist() == [
        9
    ]
    with pytest.raises(hm.InputError, match="damaged"):
        read(tmp_path, data.getvalue()[:900])


@pytest.mark.parametrize("array", [Y, Y[None], np.c_[np.arange(Y.size), Y], Y.astype(">f8")])
def test_npy(tmp_path, array):
    np.save(data := io.BytesIO(), array)
    assert np.array_equal(read(tmp_path, data.getvalue()).values, Y)


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(FORMS["index"].encode("utf-16"))))
    assert np.array_equal(read_file("-").series[0].values, Y)


@settings(derandomize=True, deadline=None, max_examples=150, database=None)
@given(
    seed=st.integers(0, 10**6),
    scale=st.sampled_from([0.01, 1, 500, 1e7]),
    places=st.sampled_from([1, 2, 4, 6]),
    delimiter=st.sampled_from([",", ";", "\t", "|"]),
    comma=st.booleans(),
    grouped=st.booleans(),
    index=st.booleans(),
    head=st.sampled_from(["", "{}\n", "A title\n\n{}\n", "# 12 notes, 3 more\n{}\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
)
def test_whatever_is_written_is_read(
    tmp_path_factory, seed, scale, places, delimiter, comma, grouped, index, head, encoding
):
    y = np.round(scale * np.random.default_rng(seed).standard_normal(60).cumsum() * 10, places)
    cells = [f"{v:{',' * grouped}.{places}f}".translate(GERMAN if comma else {}) for v in y]
    cells = [f'"{cell}"' if delimiter in cell else cell for cell in cells]
    rows = [f"{i}{delimiter}{cell}" if index else cell for i, cell in enumerate(cells)]
    text = head.format(f"t{delimiter}é" if index else "é") + "\n".join(rows)
    assert np.array_equal(read(tmp_path_factory.mktemp("form"), text.encode(encoding)).values, y)


@pytest.mark.parametrize("bad", ["inf", "oops", "1_000", "1e999", "12,5,1"])
@pytest.mark.parametrize("form", ["index", "one column"])
@pytest.mark.parametrize("row", [3, 50, 201])
def test_a_bad_cell_is_an_error_with_its_row(tmp_path, bad, form, row):
    rows = FORMS[form].splitlines()
    rows[row - 1] = f"{row - 2},{bad}" if form == "index" else bad or '""'
    with pytest.raises(hm.InputError, match=f"row {row} "):
        read(tmp_path, "\n".join(rows))


@pytest.mark.parametrize("gap", ["NaN", "", "n/a", "#N/A", "null", "."])
@pytest.mark.parametrize("form", ["index", "one column", "semicolons"])
def test_a_gap_keeps_its_place(tmp_path, gap, form):
    rows = FORMS[form].splitlines()
    rows[50] = re.sub(r"[\d.]+$" if form != "semicolons" else r"[\d,]+$", gap, rows[50])
    values = read(tmp_path, "\n".join(rows)).values
    assert np.array_equal(values, np.where(np.arange(Y.size) == 49, np.nan, Y), equal_nan=True)


@pytest.mark.parametrize("kind", ["gz", "zip", "npz", "nc", "nc3", "mat"])
def test_other_formats(tmp_path, kind):
    path, frame = tmp_path / f"y.{kind}", pd.DataFrame({"time": DAYS, "y": Y}).set_index("time")
    if kind in ("gz", "zip"):
        frame.to_csv(path)
    elif kind == "npz":
        np.savez(path, t=np.arange(Y.size), y=Y, H=0.6)
    elif kind == "mat":
        scipy.io.savemat(path, {"data": {"y": Y, "rate": 3.0}})
    else:
        frame.to_xarray().to_netcdf(path, format="NETCDF4" if kind == "nc" else "NETCDF3_CLASSIC")
    for columns in ((), ("y",)):
        series = read(tmp_path, path.read_bytes(), *columns)
        assert np.array_equal(series.values, Y) and not series.notes


@pytest.mark.parametrize(
    "head", ["t y\n", "t y z more\n", "a;b;c;d\n", "#             y     z   more\n"]
)
def test_a_name_never_selects_another_column(tmp_path, head):
    body = lines("{y};{y};{y}" if ";" in head else "{y:7} {y:7} {y:7}", head)
    with pytest.raises(hm.InputError, match="do not line up"):
        read(tmp_path, body, "b" if ";" in head else "y")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("", "no numbers"),
        ("a,b\nc,d\n", "no numbers"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "is an image"),
        (lines("{i},{y},{y}", "t,open,close\n"), r"2 \(open\), 3 \(close\)"),
        (lines("{i},{comma}", "t,y\n"), "2 names over 3 columns"),
        (FORMS["tabs"] + "Total\t5\n", "row 202 has 'Total'"),
        ("y\nabout 3.5\n" + FORMS["no header"], "row 2 holds 'about 3.5'"),
        (b"PAR1\x15\x04\0\0", "a Parquet file, which hurst-mc does not read"),
        (gzip.compress(b"RDX3\nX\n\0\0"), "an R data file"),
        (gzip.compress(FORMS["index"].encode())[:99], "damaged"),
        (lines("{i},{y}", "t,y\n") + lines("{i},{y}"), "several tracks"),
        (lines("a,{y}", "g,y\n") + lines("b,-{y}"), "--by g"),
        ("1,2.5," * 3000 + "\n" + "3,4.5," * 3000 + "\n" + "3,4.5," * 3000, "--rows"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "file",
)
def test_files_that_cannot_be_read(tmp_path, data, message):
    with pytest.raises(hm.InputError, match=message):
        read(tmp_path, data)


def test_a_number_that_reads_two_ways_is_noted(tmp_path):
    text = "".join(f"{round(y):,}\n" for y in Y)
    series = read(tmp_path, text)
    assert np.array_equal(series.values, np.round(Y)) and "--decimal" in series.notes[0]
    assert read(tmp_path, text, decimal=",").values[0] == 1


def test_gaps_are_noted(tmp_path):
    rows = FORMS["tabs"].splitlines(keepends=True)
    assert "uneven" in read(tmp_path, "".join(rows[:50] + rows[90:])).notes[0]
    assert "repeated" in read(tmp_path, "".join(rows[:50] + rows[49:])).notes[0]


def test_log_names_the_row(refused, tmp_path):
    (tmp_path / "y.csv").write_text("A title\ny\n5\n0\n" + FORMS["no header"])
    assert "row 4 holds 0" in refused("estimate", "y.csv", "--log")


def test_the_size_limits(tmp_path, monkeypatch):
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(3 * 1024**3)
    with pytest.raises(hm.InputError, match="2 GiB"):
        read_file(str(tmp_path / "huge"))
    monkeypatch.setattr(size_limit, "MAX_VALUES", 100)
    with pytest.raises(hm.InputError, match="over 100 values"):
        read(tmp_path, FORMS["index"])
