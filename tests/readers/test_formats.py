"""Files other than plain text: workbooks, archives and arrays."""

import io

import numpy as np
import pandas as pd
import pytest
import scipy.io
from readers.samples import DAYS, Y, assert_clean, read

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
    values = read(tmp_path, data.getvalue(), sheet="b").values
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
