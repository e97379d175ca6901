import errno
import json
import os
import shutil

import numpy as np
import pytest
import xarray as xr
from helpers import DATA, SMALL, assert_same, checkpoints, study, words

import hurst_mc as hm
from hurst_mc.core.errors import RunError
from hurst_mc.estimators.protocol import Status
from hurst_mc.runner import resources
from hurst_mc.runner.backends import local
from hurst_mc.runner.job import prepare
from hurst_mc.runner.plan import shards

WIDE = {
    "sigma": [1, 2],
    "noise": ["gaussian", "laplace"],
    "amplitude": [1, "sine"],
    "estimators": ["adaptive", "whittle", "wavelet_ml"],
}
FINE = {"chunk_seconds": 1e-4}
RUN = ["run", *words(**SMALL, **FINE, report=False)]


@pytest.fixture(scope="module")
def wide():
    return study(**WIDE)


@pytest.fixture
def computed(monkeypatch):
    """The chunks that are computed."""
    seen, compute = [], local.compute
    monkeypatch.setattr(local, "compute", lambda chunk: seen.append(chunk) or compute(chunk))
    return seen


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


def test_workers_chunks_and_order_change_nothing(wide, monkeypatch):
    monkeypatch.setattr(local, "_START_SECONDS", 0)
    backwards = {key: values[::-1] for key, values in WIDE.items()}
    assert_same(wide, study(**backwards, **FINE, H=[0.8, 0.6], n=[1024, 256], jobs=2))


def test_a_cell_does_not_depend_on_the_grid(wide):
    at = {"H": [0.8], "sigma": [2], "noise": ["laplace"], "amplitude": ["sine"], "n": [1024]}
    alone = study(**at, estimators="whittle", replicates=3)
    assert_same(alone, wide.sel(**at, estimator=["whittle"], replicate=[0, 1, 2]))


def test_the_coefficient_engine_keeps_the_rule_too():
    grid = {"engine": "coefficients", "estimators": "wavelet_ml", "n": 2**16}
    both = study(**grid, amplitude=[1, 2])
    assert_same(study(**grid, **FINE, amplitude=2), both.sel(amplitude=["2"]))


def test_cells_share_a_path(tmp_path):
    study(**WIDE, out=tmp_path)
    at = {"replicate": 4, "n": 256, "H": 0.6}
    first = hm.replay(tmp_path, **at, sigma=1, noise="gaussian", amplitude=1)
    second = hm.replay(tmp_path, **at, sigma=2, noise="laplace", amplitude="sine")
    assert np.array_equal(2 * first["x"], second["x"])
    stored = hm.open_results(tmp_path).sel(**at, sigma=2, noise="laplace", amplitude="sine")
    assert np.array_equal(second["H_hat"], stored["H_hat"], equal_nan=True)


def test_extending_does_only_what_is_missing(wide, tmp_path, computed):
    study(out=tmp_path, H=0.6, replicates=3, jobs=1)
    study(out=tmp_path, replicates=5, estimators=["whittle", "adaptive"], jobs=1)
    assert_same(study(**WIDE, out=tmp_path, jobs=1), wide)
    assert (
        sum(len(c.variants) * len(c.estimators) * len(c.replicates) for c in computed)
        == wide["status"].size
    )
    computed.clear()
    assert study(out=tmp_path, H=0.8, replicates=2).sizes["replicate"] == 2
    assert not computed
    assert_same(wide, hm.open_results(tmp_path))  # asking for less lost nothing


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"seed": 1}, "seed=0, and seed=1"),
        ({"wavelet": "db3"}, "wavelet=db2"),
        ({"normalization": "unit"}, "normalization=paper"),
        ({"engine": "path"}, "engine=auto"),
        ({"noise": {"name": "student_t", "df": 9}}, "student_t.*df"),
        ({"noise": {"name": "uniform", "label": "student_t"}}, "student_t"),
    ],
)
def test_a_change_to_finished_numbers_is_refused(tmp_path, change, message):
    study(out=tmp_path, noise="student_t")
    before = {path: path.read_bytes() for path in tmp_path.glob("[a-z]*.*")}
    with pytest.raises(hm.InputError, match=message):
        study(**{"out": tmp_path, "noise": "student_t", **change})
    assert before == {path: path.read_bytes() for path in tmp_path.glob("[a-z]*.*")}


def test_foreign_results_are_not_overwritten(refused, tmp_path):
    shutil.copy(DATA / "results-v1.nc", tmp_path / "results.nc")
    assert "another study" in refused(*RUN, "out=.")


def test_results_outlive_their_checkpoints(tmp_path):
    full = study(out=tmp_path)
    shutil.rmtree(tmp_path / "chunks")
    study(out=tmp_path, replicates=2)
    assert_same(hm.open_results(next(tmp_path.glob("results-*.nc"))), full)


def test_damaged_checkpoints_are_redone(tmp_path):
    whole, files = study(out=tmp_path, **FINE), checkpoints(tmp_path)
    files[0].write_bytes(b"")
    files[1].write_bytes(files[1].read_bytes()[:-40])
    data = bytearray(files[2].read_bytes())
    data[data.index(b"energy.npy") + 170] ^= 1
    files[2].write_bytes(data)
    study(out=tmp_path / "other", seed=9, **FINE)
    shutil.copy(checkpoints(tmp_path / "other")[3], files[3])
    assert_same(study(out=tmp_path, **FINE), whole)


def test_a_full_disk_harms_nothing(tmp_path, monkeypatch):
    before = study(out=tmp_path)
    calls = []

    def fsync(descriptor):
        calls.append(descriptor)
        if len(calls) > 2:
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch, pytest.raises(RunError, match="No space left"):
        patch.setattr(os, "fsync", fsync)
        study(out=tmp_path, replicates=9)
    assert_same(hm.open_results(tmp_path), before)
    assert not list(tmp_path.rglob("*.tmp"))
    assert_same(study(out=tmp_path, replicates=9), study(replicates=9))


def test_an_unwritable_folder(cli, tmp_path):
    (tmp_path / "file").touch()
    result = cli(*RUN, "out=file/below")
    assert result.status == 1 and "cannot write file/below" in result.err


def test_a_reader_keeps_its_open_file(tmp_path):
    before = study(out=tmp_path)
    with xr.open_dataset(tmp_path / "results.nc") as held:
        for _ in range(3):
            assert_same(hm.open_results(tmp_path), before)
        assert study(out=tmp_path, replicates=9).sizes["replicate"] == 9
        assert hm.open_results(tmp_path).sizes["replicate"] == 9
        assert_same(held.load(), before)


def test_shards_in_one_folder(cli):
    assert "This shard is done" in cli(*RUN, "shard=0/2", "out=a").out
    assert "partial" in cli("collect", "a").out
    part = hm.open_results("a")
    done = int((part["status"] != Status.MISSING).sum())
    assert part.attrs["partial"] == 1 and 0 < done == hm.summarize(part)["replicates"].sum() < 28
    assert f"{done} done, {28 - done} missing, 0 failed" in cli("status", "a").out
    cli(*RUN, "shard=1/2", "out=a")
    assert_same(hm.open_results("a"), study())


def test_shards_in_separate_folders(cli, refused):
    for i in range(3):
        cli(*RUN, f"shard={i}/3", f"out=part{i}")
    assert cli("collect", "part0", "part1", "part2", "--out", "all").status == 0
    assert_same(hm.open_results("all"), study())
    cli(*RUN, "seed=1", "out=other")
    assert "seed" in refused("collect", "part0", "other", "--out", "mixed")


def test_shards_have_similar_costs():
    costs = [sum(map(resources.seconds, shard)) for shard in shards(prepare({}).chunks, 8)]
    assert max(costs) < 1.05 * min(costs)


def test_dry_run_writes_nothing(cli, tmp_path):
    out = cli("run", "n=2**19..2**23", "--dry-run").out
    assert "15 cell(s)" in out and "path for n = 2**19, 2**20" in out and "CPU time" in out
    assert not list(tmp_path.iterdir())


def test_replay_from_the_command(cli, refused):
    cli(*RUN, "out=a")
    result = cli("replay", "a", "H=0.6", "n=2**10", "replicate=5", "--save", "y.csv")
    energy = hm.open_results("a")["energy"].sel(H=0.6, n=1024, replicate=5).squeeze()
    assert f"{energy[0].item():.10g}" in result.out
    assert hm.energy_levels(
        np.loadtxt("y.csv", delimiter=",", skiprows=1)[:, 2]
    ).values == pytest.approx(energy.values)
    assert "several values of H" in refused("replay", "a", "n=256", "replicate=0")
    assert "use 0 to 6" in refused("replay", "a", "H=0.6", "n=256", "replicate=7")


@pytest.mark.parametrize("command", ["status", "collect", "report"])
def test_a_folder_with_no_study(refused, command):
    assert "name" in refused(command, "nowhere")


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
