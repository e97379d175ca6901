"""Files other than plain text: workbooks, archives and arrays."""

import io
import json

import netCDF4
import numpy as np
import pandas as pd
import pytest
import scipy.io
from readers.samples import DAYS, Y, assert_clean, read, saved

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
