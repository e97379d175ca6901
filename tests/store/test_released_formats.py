"""What earlier releases wrote."""

import json
import shutil

import numpy as np
import pytest
import xarray as xr
from helpers import DATA, assert_same, checkpoints, study

import hurst_mc as hm
from hurst_mc.plugins.digests import digest_v1

pytestmark = pytest.mark.filterwarnings("ignore:.*will not run", "ignore:.*hurst-mc 0.1")
STUDY = DATA / "folder-input" / "study.yaml"


def copy(version, tmp_path):
    return shutil.copytree(DATA / f"folder-v{version}", tmp_path / "folder")


def assert_like_fresh(extended, fresh):
    """Equal, but that the first 4 replicates of the paper's estimators may have no interval."""
    is_old = fresh["estimator"].str.startswith("adaptive") & (fresh["replicate"] < 4)
    lacking = extended["H_se"].isnull() & is_old
    blanked = {name: fresh[name].where(~lacking) for name in ("H_se", "H_low", "H_high")}
    xr.testing.assert_allclose(extended, fresh.assign(blanked), rtol=1e-6)


@pytest.mark.parametrize(
    "name", ["results-v1.nc", *(f"folder-v{i}/results.nc" for i in range(1, 5))]
)
def test_results_open_whole(name):
    raw, opened = xr.load_dataset(DATA / name), hm.open_results(DATA / name)
    xr.testing.assert_identical(opened[list(raw)], raw)
    xr.testing.assert_equal(hm.summarize(raw), hm.summarize(opened))


def test_version_1_is_computed_again():
    stored = hm.open_results(DATA / "results-v1.nc")
    config = json.loads(stored.attrs["config"])
    again, kept = (ds.sel(estimator="adaptive") for ds in (hm.run_study(**config), stored))
    assert_like_fresh(kept, again[list(kept)])


@pytest.mark.parametrize("version", [1, 2])
def test_a_folder_resumes_and_extends(version, tmp_path):
    folder = copy(version, tmp_path)
    old = hm.open_results(folder)
    new = hm.run_study(STUDY, out=folder, replicates=6, progress=False)
    fresh = hm.run_study(STUDY, replicates=6, progress=False)
    assert_like_fresh(new, fresh)  # so no cell mixes old and new
    same = np.isclose(new["H_hat"][..., :4, :], old["H_hat"], rtol=1e-6, equal_nan=True)
    assert (same.all(axis=-2) | old["outdated"]).all() and not new["outdated"].any()
    assert "only some of the estimates have an" in str(hm.table(new, measures="coverage"))
    assert "only some" not in str(hm.table(fresh, measures="coverage"))
    assert (folder / "results-v1.nc").exists() == (version == 1)


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.system
def test_a_folder_with_no_signal_is_extended_by_one(version, tmp_path):
    folder = copy(version, tmp_path)
    grid = {"n": 1024, "progress": False}
    before = set(checkpoints(folder))
    both = hm.run_study(STUDY, **grid, signal=["fbm", "fou"], out=folder)
    assert len(set(checkpoints(folder)) - before) == 2  # for fou's two values of H
    assert_like_fresh(both, hm.run_study(STUDY, **grid, signal=["fbm", "fou"]))

    stored = hm.open_results(folder)
    old = hm.open_results(DATA / f"folder-v{version}")
    assert stored.attrs["format_version"] == 3
    assert stored["H_hat"].sel(signal="fbm", drop=True).equals(old["H_hat"])
    # The program that made the folder still gets what it got.
    again = hm.run_study(STUDY, **grid, out=folder)
    assert "signal" not in again.coords and again["H_hat"].equals(old["H_hat"].sel(n=[1024]))


def test_a_folder_with_signals_resumes_and_extends(tmp_path):
    folder = copy(3, tmp_path)
    config = STUDY.with_name("signals.yaml")
    old = hm.open_results(folder)
    before = set(checkpoints(folder))
    assert_same(hm.run_study(config, out=folder, progress=False), old)
    assert set(checkpoints(folder)) == before
    new = hm.run_study(config, out=folder, replicates=6, progress=False)
    assert_like_fresh(new, hm.run_study(config, replicates=6, progress=False))


def test_a_folder_with_further_outputs_resumes_and_extends(tmp_path):
    folder = copy(4, tmp_path)
    config = STUDY.with_name("outputs.yaml")
    before = set(checkpoints(folder))
    assert_same(
        hm.run_study(config, out=folder, progress=False), hm.open_results(DATA / "folder-v4")
    )
    assert set(checkpoints(folder)) == before
    new = hm.run_study(config, out=folder, replicates=6, progress=False)
    assert (new["seconds"].notnull() == (new["replicate"] < 4)).all()
    fresh = hm.run_study(config, replicates=6, progress=False)
    xr.testing.assert_allclose(new.drop_vars("seconds"), fresh, rtol=1e-6)


@pytest.mark.parametrize("version", [1, 2, 3])
def test_a_folder_is_extended_by_an_estimator_with_further_outputs(version, tmp_path):
    folder = copy(version, tmp_path)
    config = STUDY.with_name("signals.yaml") if version == 3 else STUDY
    grid = {"n": 256 if version == 3 else 1024, "progress": False}
    old = hm.run_study(config, **grid, out=folder)
    both = ["adaptive", f"{STUDY.with_name('more.py')}:named"]
    new = hm.run_study(config, **grid, estimators=both, out=folder)
    assert_like_fresh(new, hm.run_study(config, **grid, estimators=both))
    assert new.attrs["format_version"] == 4 and new["rate_hat"].count()
    assert json.loads((folder / "study.json").read_text())["format_version"] == 4
    # The program that made the folder still gets what it got.
    again = hm.run_study(config, **grid, out=folder)
    xr.testing.assert_allclose(again, old, rtol=1e-6)  # the energies were computed again
    assert again["H_hat"].equals(old["H_hat"])
    assert again.attrs["format_version"] == old.attrs["format_version"]


@pytest.mark.filterwarnings("error")
def test_outputs_that_a_release_dropped_count_as_not_run(tmp_path):
    folder = shutil.copytree(DATA / "folder-dropped", tmp_path / "folder")
    config = STUDY.with_name("dropped.yaml")
    mixed = hm.run_study(config, out=folder, replicates=30, progress=False)
    fresh = hm.run_study(config, replicates=30, progress=False)
    later = fresh.isel(replicate=slice(6, None))
    for estimand, measures in {
        "rate": ["replicates", "undefined", "mean"],
        "H": ["coverage", "width", "rejection", "untested"],
    }.items():
        found, expected = (hm.summarize(ds, estimand=estimand)[measures] for ds in (mixed, later))
        xr.testing.assert_allclose(found.sel(estimator="named"), expected.sel(estimator="named"))
    assert hm.summarize(mixed, null=0.5)["untested"].sel(estimator="named") == 0
    assert "from an earlier release" in str(hm.table(mixed, measures="coverage"))
    xr.testing.assert_allclose(hm.summarize(mixed)["rmse"], hm.summarize(fresh)["rmse"])
    assert hm.replay(mixed.assign_attrs(config=fresh.attrs["config"]), replicate=0)[
        "p_value"
    ].count()


def test_wrong_numbers_are_marked_until_they_are_replaced(tmp_path, cli):
    folder = copy(1, tmp_path)
    with pytest.warns(UserWarning, match="got them wrong"):
        old = hm.open_results(folder)
    marks = old["outdated"].squeeze().sel(n=2**21, estimator=["adaptive", "wavelet_ml"])
    assert marks.values.tolist() == [[[False, True]] * 2, [[True, True]] * 2]
    assert not old["outdated"].sel(n=1024).any()
    assert cli("collect", folder).status == 0
    assert_same(
        hm.open_results(folder)[["H_hat", "energy", "approximate"]],
        old[["H_hat", "energy", "approximate"]],
    )

    hm.run_study(STUDY, out=folder, H=0.95, sigma=100, replicates=2, progress=False)
    now = hm.open_results(folder).squeeze().sel(n=2**21)
    assert now["H_hat"].sel(H=0.95, sigma=100, estimator="adaptive").notnull().values.tolist() == [
        1,
        1,
        0,
        0,
    ]
    assert now["outdated"].sel(H=0.6, estimator="wavelet_ml").all()


def test_an_old_folder_knows_changed_code(tmp_path):
    changed = shutil.copytree(STUDY.parent, tmp_path / "input")
    (changed / "mine.py").write_text((changed / "mine.py").read_text().replace("0.25", "0.5"))
    with pytest.raises(hm.InputError, match="other code"):
        hm.run_study(changed / "study.yaml", out=copy(1, tmp_path))


CALLS = 0


def counting(x):
    global CALLS
    CALLS += 1
    return 1 + 0 * x


def test_the_old_digest_is_taken_before_the_function_is_called(tmp_path):
    """Version 1 took it then, and it counts the numbers that a function refers to."""
    before = digest_v1.of_object(counting)
    study(H=0.6, n=256, amplitude=counting, out=tmp_path)
    assert digest_v1.of_object(counting) != before
    manifest = json.loads((tmp_path / "study.json").read_text())
    assert manifest["parts"]["amplitude"]["counting"]["digest_v1"] == before
