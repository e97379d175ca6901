"""Named outputs, true values and times, on their way from an estimator to the results."""

import time

import numpy as np
import pytest
from helpers import assert_same, study, words

import hurst_mc as hm
from hurst_mc.estimators.calling.protocol import Fit
from hurst_mc.estimators.registry import ESTIMATORS, Estimator
from hurst_mc.runner.backends import local

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
CODE = """
def rare(y):
    return {"H": y[1] % 1, "rate": y[2], "rate_se": 1.0} if y[3] > 1 else y[1] % 1

def test(y):
    return {"rough_p_value": y[4] % 1}
"""
ONE_CELL = {"H": 0.6, "n": 64}


@pytest.fixture(autouse=True)
def in_this_process(monkeypatch):
    monkeypatch.setattr(local, "in_workers", lambda chunks, *_: local._in_this_process(chunks))


@pytest.fixture
def grid(tmp_path):
    (tmp_path / "mine.py").write_text(CODE)
    mine = [f"{tmp_path}/mine.py:{name}" for name in ("rare", "test")]
    return {**ONE_CELL, "replicates": 24, "estimators": ["gph", *mine]}


def test_they_resume_shard_merge_and_replay(grid, tmp_path, cli):
    whole = study(**grid)
    assert 0 < whole["rate_hat"].count() < 12  # so some chunks of two have no rate
    study(**grid | {"replicates": 2, "estimators": "gph"}, out="resumed")
    assert_same(study(**grid, out="resumed", chunk_seconds=1e-6), whole)
    for i in range(2):
        keys = words(**grid, shard=f"{i}/2", out=f"s{i}", chunk_seconds=1e-6, report=False)
        assert cli("run", *keys).status == 0
    assert cli("collect", "s0", "s1", "--out", "merged").status == 0
    assert_same(hm.open_results("merged"), whole)

    r = int(whole["rate_hat"].sel(estimator="rare").squeeze().argmax("replicate"))
    again = hm.replay("merged", replicate=r)
    assert again["rate_hat"].sel(estimator="rare") == again["y"].values[2]
    assert "rough_p_value" in cli("replay", "merged", f"replicate={r}").out
    with pytest.warns(UserWarning, match="this replay gives rate_hat"):
        hm.replay(whole.assign(rate_hat=whole["rate_hat"] + 1), replicate=r)


def test_an_output_is_undefined_only_for_an_estimator_that_reports_it(grid):
    ds = study(**grid)
    none_of_them = ds.isel(replicate=ds["rate_hat"].isnull().all("estimator").squeeze().values)
    count = none_of_them.sizes["replicate"]
    summary = hm.summarize(none_of_them, estimand=["H", "rate", "rough"]).squeeze()
    assert summary["replicates"].values.tolist() == [
        [count, count, 0],
        [0, count, 0],
        [0, 0, count],
    ]
    assert summary["undefined"].sel(estimand="rate", estimator="rare") == 1


def test_a_second_run_changes_no_results(grid, tmp_path):
    study(**grid, out=tmp_path / "a")
    written = (tmp_path / "a" / "results.nc").stat().st_mtime_ns
    study(**grid, out=tmp_path / "a")
    assert (tmp_path / "a" / "results.nc").stat().st_mtime_ns == written


def test_the_usual_outputs_keep_the_released_format():
    ds = study(**ONE_CELL, estimators=["gph", lambda y: {"H": y[1] % 1, "sigma": 1, "how": "x"}])
    assert ds.attrs["format_version"] == 2 and list(ds) == list(study(**ONE_CELL))


def test_a_built_in_with_a_new_estimand_is_one_function_and_one_entry(monkeypatch):
    def ends(batch):
        fit = Fit.of(batch.samples[:, 1])
        fit["rate_hat"] = batch.samples[:, -1]
        return fit

    monkeypatch.setitem(ESTIMATORS, "ends", Estimator(function=ends))
    ds = study(**ONE_CELL, signal={"name": "fou", "rate": 3}, estimators=["ends", "gph"], jobs=1)
    summary = hm.summarize(ds, estimand="rate").sel(estimator="ends")
    assert summary["bias"].item() == pytest.approx(ds["rate_hat"].mean().item() - 3)


def test_an_interval_holds_the_truth_at_its_end():
    ds = study(H=[0.6, 0.7], n=64, estimators=lambda y: {"H": 0.65, "low": 0.6, "high": 0.7})
    assert (hm.summarize(ds)["coverage"] == 1).all()  # in single precision, neither end would


def told(y, H, rate, delta, horizon, noise_sd):
    return {"H": H, "rate": rate, "delta": delta, "horizon": horizon, "noise_sd": noise_sd}


def test_what_is_given_is_the_truth():
    names = ["H", "rate", "delta", "horizon", "noise_sd"]
    signals = ["fou", {"name": "fou", "rate": 5}]
    entry = {"name": told, "given": names, "label": "oracle"}
    ds = study(n=[64, 100], signal=signals, amplitude="sine", estimators=entry)
    summary = hm.summarize(ds, estimand=names)
    assert (summary["rmse"] == 0).all()
    assert set(summary["mean"].sel(estimand="rate").values.ravel()) == {1, 5}
    assert set(summary["mean"].sel(estimand="delta").values.ravel().round(9)) == {1 / 64, 0.01}
    assert "oracle was given the true H, delta, horizon, noise_sd, rate" in hm.table(ds).caption
    of_H = hm.summarize(ds)
    assert (of_H["estimator_bound"] < of_H["bound"]).all()


@pytest.mark.parametrize(
    "entry, message",
    [
        ({"name": lambda y, rate: 0, "given": "rate"}, "signal=fbm has no such true value"),
        ({"name": lambda y: 0, "given": "H"}, "no parameter of that name"),
        ({"name": lambda y, H: 0, "given": "H", "H": 1}, "take its own H away"),
        ({"name": lambda y, H: 0, "given": 3}, "no list of names"),
    ],
)
def test_what_cannot_be_given(entry, message):
    with pytest.raises(hm.InputError, match=message):
        study(estimators=entry)


def test_a_functions_own_given_keeps_its_meaning(tmp_path):
    entry = {"name": lambda y, given: len(given) / 4, "given": ["H", "n"]}
    for replicates in (2, 4):
        ds = study(**ONE_CELL, estimators=entry, replicates=replicates, out=tmp_path)
    assert (ds["H_hat"] == 0.5).all() and "given the true" not in str(hm.table(ds))


@pytest.mark.parametrize("batch", [False, True])
def test_seconds_are_those_of_the_estimators_own_calls(batch, monkeypatch):
    """On a clock that only the estimator moves, by a second for each row."""
    clock = [0.0]
    monkeypatch.setattr(time, "process_time", lambda: clock[0])

    def slow(y):
        clock[0] += len(np.atleast_2d(y))
        return y[..., 1] % 1

    entries = [{"name": slow, "batch": batch}, "adaptive"]
    ds = study(**ONE_CELL, estimators=entries, replicates=20, timing=True)
    assert hm.summarize(ds)["seconds"].values.ravel().tolist() == [1, 0]
    assert ds["H_hat"].equals(study(**ONE_CELL, estimators=entries, replicates=20)["H_hat"])
