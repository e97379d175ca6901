"""Reading as a whole: standard input, refusals and limits."""

import gzip
import io
import json
import sys

import netCDF4
import numpy as np
import pytest
import scipy.io
from readers.samples import FORMS, Y, lines, read, saved, workbook, zipped

import hurst_mc as hm
from hurst_mc.readers import formats, size_limit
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
        (FORMS["index"] * 2, "row 202 holds 'y', so a second table"),
        (saved(zipped, {}), "an empty archive"),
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


SEVERAL = {"a": Y, "b": Y, "c": Y}


@pytest.mark.parametrize(
    "data",
    [
        saved(np.savez_compressed, **SEVERAL),
        saved(np.save, np.c_[Y, Y, Y]),
        saved(scipy.io.savemat, SEVERAL, do_compression=True),
        saved(scipy.io.savemat, {"inner": SEVERAL}),
        saved(workbook, **SEVERAL),
        json.dumps([Y.tolist(), [1], [2]]),
        saved(zipped, {"y.csv": lines("{y},{y},{y}")}),
    ],
    ids=["npz", "npy", "mat", "struct", "xlsx", "ragged JSON", "zip"],
)
def test_the_limit_holds_for_a_whole_file(tmp_path, monkeypatch, data):
    monkeypatch.setattr(size_limit, "MAX_VALUES", 500)
    with pytest.raises(hm.InputError, match="over 500 values"):
        read(tmp_path, data, "1:")


def test_a_small_file_that_announces_many_values_is_refused_unread(tmp_path):
    with netCDF4.Dataset(tmp_path / "y.nc", "w") as root:
        root.createDimension("t", 30_000_000)
        for name in "ab":
            root.createVariable(name, "f8", ("t",), zlib=True)
    with pytest.raises(hm.InputError, match="over 50,000,000 values"):
        read_file(str(tmp_path / "y.nc"))


def test_each_field_of_a_compound_type_counts(tmp_path, monkeypatch):
    monkeypatch.setattr(size_limit, "MAX_VALUES", 500)
    with netCDF4.Dataset(tmp_path / "y.nc", "w") as root:
        root.createDimension("t", 200)
        record = root.createCompoundType(np.dtype([("a", "f8"), ("b", "f8", 2)]), "record")
        root.createVariable("y", record, ("t",))
    with pytest.raises(hm.InputError, match="over 500 values"):
        read_file(str(tmp_path / "y.nc"))


def test_a_struct_is_refused_by_its_unpacked_size(tmp_path, monkeypatch):
    monkeypatch.setattr(size_limit, "MAX_BYTES", 10_000)
    data = saved(scipy.io.savemat, {"inner": {"y": np.zeros(2000)}}, do_compression=True)
    with pytest.raises(hm.InputError, match="unpacks to a file larger"):
        read(tmp_path, data)


@pytest.mark.parametrize(
    ("data", "function"),
    [
        (gzip.compress(b"1"), f"{formats.__name__}._decompressed"),
        (saved(np.save, Y), "numpy.load"),
        (saved(workbook, a=Y[:2]), "openpyxl.load_workbook"),
    ],
    ids=["gz", "npy", "xlsx"],
)
def test_a_lack_of_memory_is_not_called_damage(cli, tmp_path, monkeypatch, data, function):
    def exhausted(*_, **__):
        raise MemoryError

    monkeypatch.setattr(function, exhausted)
    (tmp_path / "file").write_bytes(data)
    assert cli("estimate", "file").err.startswith("error: out of memory")
