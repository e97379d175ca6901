"""A replicate depends on the seed and its cell alone, however the work is cut and ordered."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import xarray as xr
from helpers import assert_same, checkpoints, study, words

import hurst_mc as hm
from hurst_mc.runner import plan
from hurst_mc.runner.backends import local
from hurst_mc.runner.chunk import compute
from hurst_mc.runner.job import prepare

WIDE = {
    "sigma": [1, 2],
    "noise": ["gaussian", "laplace"],
    "amplitude": [1, "sine"],
    "estimators": ["adaptive", "whittle", "wavelet_ml"],
}
FINE = {"chunk_seconds": 1e-4}


@pytest.fixture(scope="module")
def wide():
    return study(**WIDE)


@pytest.fixture
def computed(monkeypatch):
    """The chunks that are computed."""
    seen = []

    def watched(chunk):
        seen.append(chunk)
        return compute(chunk)

    monkeypatch.setattr(local, "compute", watched)
    return seen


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


@pytest.mark.parametrize("engine", ["path", "coefficients"])
def test_saving_in_pieces_changes_nothing(monkeypatch, tmp_path, engine):
    grid = {"H": 0.6, "n": 2**17 if engine == "path" else 2**30, "sigma": [1, 2], "engine": engine}
    whole = study(**grid)
    monkeypatch.setattr(plan, "_MOST_PATIENCE", 0)
    assert_same(study(**grid, out=tmp_path), whole)
    assert len(checkpoints(tmp_path)) > 2


@pytest.mark.system
def test_studies_in_threads():
    with ThreadPoolExecutor(6) as pool:
        found = list(pool.map(lambda i: study(seed=i % 2, estimators="whittle"), range(18)))
    for i, ds in enumerate(found):
        assert_same(ds, found[i % 2])


def test_naming_fbm_adds_a_dimension_and_changes_no_number(wide):
    named = study(**WIDE, signal="fbm")
    assert "signal" not in wide.coords and wide.attrs["format_version"] == 2
    assert named["H_hat"].dims == ("signal", *wide["H_hat"].dims)
    xr.testing.assert_equal(named.sel(signal="fbm", drop=True)[list(wide)], wide)


def test_shards_of_signals_merge_into_the_whole(cli):
    grid = {"signal": ["fbm", "arfima", "mixed"], "H": [0.6, 0.8], "n": 256, "replicates": 7}
    for i in range(2):
        assert cli("run", *words(**grid, shard=f"{i}/2", out=i, report=False, jobs=1)).status == 0
    assert "arfima" in cli("status", "0", "--all").out
    assert cli("collect", "0", "1", "--out", "both").status == 0
    assert_same(hm.open_results("both"), study(**grid))


def test_a_huge_size_turns_auto_into_fast_for_the_whole_grid():
    """The one way in which a cell depends on the grid's extent. A named engine has none."""

    def engine_at_2_21(sizes, **overrides):
        grid = {"H": 0.6, "noise": "laplace", "n": sizes, "replicates": 2, **overrides}
        (engine,) = {chunk.engine for chunk in prepare(grid).chunks if chunk.source.n == 2**21}
        return engine

    assert engine_at_2_21([2**21]) == "path"
    assert engine_at_2_21([2**21, 2**31]) == "coefficients"
    assert engine_at_2_21([2**21], engine="fast") == "coefficients"
    assert engine_at_2_21([2**21, 2**31], engine="fast") == "coefficients"


@pytest.mark.system
def test_a_folder_of_sampled_cells_refuses_a_size_that_would_redraw_them(tmp_path):
    grid = {"H": 0.6, "noise": "laplace", "replicates": 2, "out": tmp_path}
    study(**grid, n=2**21)
    with pytest.raises(hm.InputError, match="engine=auto, and engine=fast would change it"):
        study(**grid, n=[2**21, 2**31])


@pytest.mark.parametrize(("n", "wavelet"), [(32, "db2"), (128, "db6")])
def test_a_size_with_no_level_gets_samples_under_any_policy(n, wavelet):
    grid = {"H": 0.6, "n": n, "wavelet": wavelet, "estimators": "dfa"}
    assert_same(study(**grid, engine="coefficients"), study(**grid, engine="path"))
