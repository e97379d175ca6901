"""`batch: true`: a user's estimator gets many replicates, and gives the numbers of each alone."""

import json

import numpy as np
import pytest
from helpers import study

import hurst_mc as hm
from hurst_mc.estimators.calling.protocol import Status
from hurst_mc.estimators.registry import read_estimator
from hurst_mc.runner import chunk as chunks
from hurst_mc.runner import outlook
from hurst_mc.runner.backends import local
from hurst_mc.runner.job import prepare

COUNT = 41  # so that the last block is odd


def outcome_of(function, **keys):
    entry = {"name": function, **keys}
    (chunk,) = prepare({"H": 0.7, "n": 100, "replicates": COUNT, "estimators": [entry]}).chunks
    return chunks.compute(chunk).outcome


def estimates(function, **keys):
    return outcome_of(function, **keys).arrays["H_hat"].ravel()


def last(y):
    return y[..., -1]


@pytest.mark.parametrize("form", ["path", "increments"])
def test_it_gets_a_replicate_in_each_row(form, capsys):
    shapes = []

    def spoils_its_input(y):
        shapes.append(y.shape)
        H = y[:, -1].copy()
        y[:] = 0
        return H

    found = estimates(spoils_its_input, batch=True, input=form)
    np.testing.assert_array_equal(found, estimates(last, input=form))
    assert {columns for _, columns in shapes} == {101 if form == "path" else 100}
    assert max(rows for rows, _ in shapes) > 2 and capsys.readouterr().err == ""


@pytest.mark.parametrize(
    "function, se",
    [
        (lambda y: y[:, -1].tolist(), np.nan),
        (lambda y: y[:, -1:], np.nan),
        (lambda y: y[:, -1:].squeeze(), np.nan),
        (lambda y: (y[:, -1], np.full(len(y), 0.5)), 0.5),
        (lambda y: {"H": y[:, -1], "se": 0.25}, 0.25),
    ],
)
def test_what_it_may_return(function, se, capsys):
    arrays = outcome_of(function, batch=True).arrays
    np.testing.assert_array_equal(arrays["H_hat"].ravel(), estimates(last))
    np.testing.assert_array_equal(arrays["H_se"].ravel(), np.full(COUNT, se))
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize(
    "function",
    [
        np.mean,
        lambda y: y.mean(axis=0),
        lambda y: y[:, :2],
        lambda y: ["0.5"] * len(y),
        lambda y: None,
    ],
)
def test_anything_else_fails_every_replicate_by_name(function):
    messages = outcome_of(function, batch=True).messages
    assert len(messages) == COUNT
    assert all("one H for each row" in message.text for message in messages)


def raises_for_some(y):
    if (y[:, -1] > 0).any():
        raise ValueError("positive")
    return y[:, -1]


@pytest.mark.parametrize(
    "function",
    [
        raises_for_some,
        lambda y: np.where(y[:, -1] > 0, np.nan, y[:, -1]),
        lambda y: np.ma.masked_greater(y[:, -1], 0),
        lambda y: np.where(y[:, -1] > 0, 1j, y[:, -1]),
    ],
)
def test_a_failure_is_its_own_replicates(function, capsys):
    outcome = outcome_of(function, batch=True)
    truth = estimates(last)
    failed = truth > 0
    np.testing.assert_array_equal(outcome.arrays["H_hat"].ravel(), np.where(failed, np.nan, truth))
    np.testing.assert_array_equal(outcome.arrays["status"].ravel() == Status.ERROR, failed)
    assert [message.replicate for message in outcome.messages] == np.flatnonzero(failed).tolist()
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize(
    "function",
    [lambda y: y[..., -1] - y.mean(), lambda y: y[..., -1] + np.random.normal(size=y.shape[:-1])],
)
def test_rows_that_depend_on_the_batch_are_taken_one_at_a_time(function, capsys):
    for _ in range(2):  # each run warns
        np.testing.assert_allclose(estimates(function, batch=True), estimates(function), atol=1e-14)
        assert capsys.readouterr().err.count("one replicate at a time") == 1


def test_a_dependence_that_shows_in_few_rows_is_found_too(capsys):
    def on_a_grid(y):
        return np.round(y[..., -1] + y.mean() / 5)

    np.testing.assert_array_equal(estimates(on_a_grid, batch=True), estimates(on_a_grid))
    assert "depends on the other rows" in capsys.readouterr().err


def test_rounding_in_single_precision_is_no_such_dependence(capsys):
    weights = np.random.default_rng(1).normal(size=(101, 64)).astype("f4") / 30
    found = estimates(lambda y: np.tanh(y.astype("f4") @ weights).mean(axis=1), batch=True)
    assert np.isfinite(found).all() and capsys.readouterr().err == ""


@pytest.mark.parametrize("function", [lambda y, batch: batch, lambda y, **keys: keys["batch"]])
@pytest.mark.parametrize("value", [True, 32])
def test_a_function_that_takes_the_keyword_keeps_getting_it(function, value):
    assert (estimates(function, batch=value) == value).all()


def test_a_run_says_when_keywords_take_it():
    def remarks(function):
        job = prepare({"n": 64, "estimators": {"name": function, "batch": True}})
        return " ".join(outlook.remarks(job))

    assert "**keywords" in remarks(lambda y, **keys: 0.5)
    assert remarks(lambda y, batch: 0.5) == remarks(last) == ""


def test_it_must_be_a_switch_of_an_estimator():
    with pytest.raises(hm.InputError, match="batch=32 is not a switch"):
        read_estimator({"name": last, "batch": 32})
    with pytest.raises(hm.InputError, match="batch"):
        prepare({"amplitude": {"name": last, "batch": True}})


def test_one_series_is_a_batch_of_one():
    y = hm.fbm(0.7, 200, rng=1)
    found = hm.estimate(y, estimator={"name": lambda y: np.full(len(y), y.ndim / 4), "batch": True})
    assert found.H == 0.5


MINE = """
def rows(y):
    return y[:, -1]

class Network:
    def __init__(self, scale):
        self.scale = scale

    def __call__(self, y):
        return self.scale * y[:, -1]
"""


def test_a_folder_keeps_it(tmp_path, monkeypatch):
    monkeypatch.setattr(local, "in_workers", lambda chunks, *_: local._in_this_process(chunks))
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(MINE)
    named = {"name": "mine.py:rows", "batch": True}
    made = {"_target_": "mine.Network", "scale": 2, "batch": True}
    study(H=0.6, n=256, estimators=[named, made], out="a", replicates=3)
    ds = study(H=0.6, n=256, estimators=[named, made], out="a")
    assert ds["estimator"].values.tolist() == ["rows", "Network(scale=2)"]
    assert all(entry["batch"] for entry in json.loads(ds.attrs["config"])["estimators"])
    H = ds["H_hat"].values.reshape(-1, 2)
    np.testing.assert_array_equal(H[:, 1], 2 * H[:, 0])
    again = hm.replay("a", replicate=5, estimators="rows")
    assert again["H_hat"].item() == again["y"].values[-1] == H[5, 0]
