"""Reading as a whole: standard input, refusals and limits."""

import gzip
import io
import sys

import numpy as np
import pytest
from readers.samples import FORMS, Y, lines, read

import hurst_mc as hm
from hurst_mc.readers import size_limit
from hurst_mc.readers.reader import read_file


def test_standard_input(monkeypatch):
    data = io.BytesIO(FORMS["index"].encode("utf-16"))
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(data))
    assert np.array_equal(read_file("-").series[0].values, Y)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("", "no numbers"),
        ("a,b\nc,d\n", "no numbers"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "is an image"),
        (lines("{i},{y},{y}", "t,open,close\n"), r"2 \(open\), 3 \(close\)"),
        (lines("{i},{comma}", "t,y\n"), "3 columns; if the numbers hold commas"),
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
