"""Writing and opening results.nc."""

import json

import pytest
import xarray as xr
from helpers import assert_same, study

import hurst_mc as hm


def test_the_results_format(tmp_path):
    study(out=tmp_path, amplitude=[0.1, "sine"])
    ds, cell = xr.load_dataset(tmp_path / "results.nc"), ("H", "sigma", "noise", "amplitude", "n")
    for name, last in {
        "H_hat": ["estimator"],
        "status": ["estimator"],
        "level_star": [],
        "energy": ["level"],
    }.items():
        assert ds[name].dims == (*cell, "replicate", *last)
    assert ds["amplitude"].values.tolist() == ["0.1", "sine"]
    assert len(ds["status"].flag_values) == len(ds["status"].flag_meanings.split())
    assert ds["energy"].sel(n=256).notnull().all(
        ["H", "replicate", "amplitude"]
    ).squeeze().values.tolist() == [True, True, True, False]
    assert (ds.attrs["format_version"], ds.attrs["seed"], ds.attrs["partial"]) == (2, "0", 0)
    assert_same(hm.run_study(**{**json.loads(ds.attrs["config"]), "progress": False}), ds)


def test_a_reader_keeps_its_open_file(tmp_path):
    before = study(out=tmp_path)
    with xr.open_dataset(tmp_path / "results.nc") as held:
        for _ in range(3):
            assert_same(hm.open_results(tmp_path), before)
        assert study(out=tmp_path, replicates=9).sizes["replicate"] == 9
        assert hm.open_results(tmp_path).sizes["replicate"] == 9
        assert_same(held.load(), before)


@pytest.mark.parametrize("keep", [0, 100, 20_000])
def test_damaged_results_are_named_and_rebuilt(tmp_path, refused, cli, keep):
    whole = study(out=tmp_path)
    (tmp_path / "results.nc").write_bytes((tmp_path / "results.nc").read_bytes()[:keep])
    assert "damaged" in refused("report", tmp_path)
    assert cli("collect", tmp_path).status == 0
    assert_same(hm.open_results(tmp_path), whole)


def test_results_can_be_saved_again(tmp_path):
    ds = study(amplitude=[1, "sine"])
    ds.to_netcdf(tmp_path / "copy.nc")
    assert_same(hm.open_results(tmp_path / "copy.nc"), ds)
