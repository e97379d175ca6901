"""Files other than plain text: workbooks, archives and arrays."""

import io
import json

import netCDF4
import numpy as np
import pandas as pd
import pytest
import scipy.io
import xarray as xr
from readers.samples import DAYS, Y, assert_clean, read, read_all, saved, workbook

import hurst_mc as hm


def test_a_workbook_is_read_from_its_sheet_of_data(tmp_path):
    data = io.BytesIO()
    with pd.ExcelWriter(data, engine="openpyxl") as book:
        pd.DataFrame({"about": ["a note"]}).to_excel(book, sheet_name="about")
        frame = pd.DataFrame({"date": DAYS, "y": Y})
        frame.to_excel(book, sheet_name="data", startrow=2, startcol=1)
        book.sheets["data"]["A1"] = "A title"
    assert_clean(read(tmp_path, data.getvalue()))
    with pytest.raises(hm.InputError, match="damaged"):
        read(tmp_path, data.getvalue()[:900])


def test_one_of_several_sheets_must_be_chosen(tmp_path):
    frame = pd.DataFrame({"date": DAYS, "y": Y})
    data = io.BytesIO()
    with pd.ExcelWriter(data, engine="openpyxl") as book:
        frame.to_excel(book, sheet_name="a")
        frame.loc[9, "y"] = np.nan
        frame.to_excel(book, sheet_name="b")
    with pytest.raises(hm.InputError, match="--sheet from a, b"):
        read(tmp_path, data.getvalue())
    values = read(tmp_path, data.getvalue(), sheets=["b"]).values
    assert np.flatnonzero(np.isnan(values)).tolist() == [9]


@pytest.mark.parametrize("array", [Y, Y[None], np.c_[np.arange(Y.size), Y], Y.astype(">f8")])
def test_npy(tmp_path, array):
    data = io.BytesIO()
    np.save(data, array)
    assert np.array_equal(read(tmp_path, data.getvalue()).values, Y)


@pytest.mark.parametrize("kind", ["gz", "zip", "npz", "nc", "nc3", "mat"])
def test_other_formats(tmp_path, kind):
    path = tmp_path / f"y.{kind}"
    frame = pd.DataFrame({"time": DAYS, "y": Y}).set_index("time")
    if kind in ("gz", "zip"):
        frame.to_csv(path)
    elif kind == "npz":
        np.savez(path, t=np.arange(Y.size), y=Y, H=0.6)
    elif kind == "mat":
        scipy.io.savemat(path, {"data": {"y": Y, "rate": 3.0}})
    else:
        frame.to_xarray().to_netcdf(path, format="NETCDF4" if kind == "nc" else "NETCDF3_CLASSIC")
    for columns in ((), ("y",)):
        assert_clean(read(tmp_path, path.read_bytes(), *columns))


@pytest.mark.parametrize("length", [Y.size, 150])
@pytest.mark.parametrize("kind", ["mat", "json", "npz"])
def test_arrays_with_one_innermost_name_are_both_kept(tmp_path, kind, length):
    a, b = Y, -Y[:length]
    data = {
        "mat": saved(scipy.io.savemat, {"a": {"y": a}, "b": {"y": b}}),
        "json": json.dumps({"a": {"y": a.tolist()}, "b": {"y": b.tolist()}}),
        "npz": saved(np.savez, a=a.astype([("y", float)]), b=b.astype([("y", float)])),
    }[kind]
    with pytest.raises(hm.InputError, match=r"a\.y.*b\.y"):
        read(tmp_path, data)
    assert np.array_equal(read(tmp_path, data, "b.y").values, b)
    assert np.array_equal(read(tmp_path, data, sheets=["a.y"]).values, a)


def test_netcdf_is_read_as_its_library_reads_it(tmp_path):
    with netCDF4.Dataset(tmp_path / "y.nc", "w") as root:
        root.createDimension("t", Y.size)
        root.createDimension("few", 3)
        root.createVariable("cube", "f4", ("t", "few", "few"))
        variable = root.createGroup("gauge").createVariable("y", "i2", ("t",))
        variable.setncatts({"scale_factor": 0.1, "valid_max": np.int16(10 * np.median(Y))})
        variable[:150] = Y[:150]
        expected = variable[:].filled(np.nan)
    found = read(tmp_path, (tmp_path / "y.nc").read_bytes())
    assert np.count_nonzero(np.isnan(expected)) > 50
    assert np.array_equal(found.values, expected, equal_nan=True)
    assert found.notes == ["arrays of over two dimensions are left out: cube"]


SKIPPING = pd.date_range("2020-01-01", periods=Y.size + 2).delete([5, 41])
WIDE = np.tile(Y, (Y.size + 1, 1))


@pytest.mark.parametrize(
    ("variable", "columns", "sheets"),
    [
        (("time", Y), [], ["y"]),
        ((("time", "station"), np.c_[Y, -Y]), ["1"], []),
        ((("time", "station"), np.c_[-Y, Y]), ["2:"], ["y"]),
        ((("time", "station"), WIDE.T + 999 * np.arange(Y.size + 1)), ["1"], []),
        ((("station", "time"), np.array([Y, -Y])), ["1"], []),
    ],
    ids=["vector", "matrix", "range", "more stations than times", "transposed"],
)
def test_a_chosen_array_keeps_the_clock_of_its_file(tmp_path, variable, columns, sheets):
    xr.Dataset({"y": variable}, {"time": SKIPPING}).to_netcdf(tmp_path / "y.nc")
    data = (tmp_path / "y.nc").read_bytes()
    found = read(tmp_path, data, *columns, sheets=sheets)
    assert np.array_equal(found.values, Y)
    (note,) = found.notes
    assert note.endswith("unless --time time makes gaps of them")
    placed = read(tmp_path, data, *columns, sheets=sheets, time=["time"])
    assert np.flatnonzero(np.isnan(placed.values)).tolist() == [5, 41]


def test_the_clock_of_a_matrix_is_checked_under_rows(tmp_path):
    data = saved(np.savez, y=np.array([Y, -Y]), time=SKIPPING.to_numpy())
    assert "uneven" in read_all(tmp_path, data, rows=True).notes[0]


@pytest.mark.parametrize(
    "text",
    [
        pd.DataFrame(np.c_[Y, -Y], columns=["a", "a"]).to_json(orient="split"),
        f'{{"a": {Y.tolist()}, "a": {(-Y).tolist()}}}',
    ],
    ids=["split", "keys"],
)
def test_a_name_that_json_repeats_hides_no_series(tmp_path, text):
    with pytest.raises(hm.InputError, match=r"1 \(a\), 2 \(a#2\)"):
        read(tmp_path, text)
    assert np.array_equal(read(tmp_path, text, "a").values, Y)


@pytest.mark.parametrize("name", ["edges", "time_bnds", "rebounds"])
def test_only_the_bounds_of_a_coordinate_are_passed_over(tmp_path, name):
    time = ("time", np.arange(Y.size), {"bounds": "edges"})
    variables = {"y": ("time", Y), name: (("time", "side"), np.c_[-Y, Y])}
    xr.Dataset(variables, {"time": time}).to_netcdf(tmp_path / "y.nc")
    data = (tmp_path / "y.nc").read_bytes()
    if name == "rebounds":
        assert np.array_equal(read(tmp_path, data, "1").values, -Y)
    else:
        assert_clean(read(tmp_path, data))


def test_the_decimal_mark_of_a_workbook_is_that_of_its_text(tmp_path):
    cells = [str(y).replace(".", ",") if i % 2 else y for i, y in enumerate(Y.tolist())]
    assert_clean(read(tmp_path, saved(workbook, a=cells), decimal=","))
    found = read(tmp_path, saved(workbook, a=Y), decimal=",")
    assert np.array_equal(found.values, Y)
    assert found.notes[0].startswith("--decimal has no effect")
