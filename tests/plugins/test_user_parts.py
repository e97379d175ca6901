import json
import os
import random
import signal
import sys
from functools import partial

import numpy as np
import pytest
from helpers import ROOT, assert_same, checkpoints, study

import hurst_mc as hm
from hurst_mc.config.compose import resolve
from hurst_mc.config.schema import read_study
from hurst_mc.estimators.calling.protocol import Status
from hurst_mc.plugins.snapshot import begin_snapshot
from hurst_mc.plugins.user_code import UserFunction
from hurst_mc.store.folder import Store
from hurst_mc.store.manifest import Manifest

CODE = """
import numpy as np

def first(y):
    if y[0] > 0:
        raise ValueError("<b>positive</b>")
    return float(y[1]), 0.1

def vandal(y):
    np.random.seed(1)
    y[:] = 0
    return 0.5

def guess(y):
    return {"H": np.random.random() + y[3]}

def picky(rng, size):
    values = rng.standard_normal(size)
    return values if values[0] > 0 else values[:3]

def deadly(y):
    import os, signal
    if y.size == 257:
        os.kill(os.getpid(), signal.SIGKILL)
    return 0.5
"""


@pytest.fixture
def mine(tmp_path):
    (tmp_path / "mine.py").write_text(CODE)
    return lambda name: f"{tmp_path / 'mine.py'}:{name}"


@pytest.mark.system
def test_failures_and_side_effects_stay_where_they_are(mine, tmp_path, cli):
    names = [mine("first"), mine("guess"), "whittle"]
    noise = ["gaussian", mine("picky")]
    ds = study(estimators=[*names, mine("vandal")], noise=noise, out=tmp_path / "a")
    assert_same(
        study(estimators=names, noise=noise, chunk_seconds=1e-4), ds.drop_sel(estimator="vandal")
    )
    first = ds.sel(estimator="first", noise="gaussian")
    assert set(np.unique(first["status"])) == {Status.OK, Status.ERROR}
    assert (first["H_hat"].isnull() == (first["status"] == Status.ERROR)).all()
    assert 0 < (ds["status"].sel(noise="picky") == Status.FAILED).mean() < 1

    note = next(n for n in json.loads(ds.attrs["messages"]) if n["estimator"] == "first")
    assert note.pop("message") == "ValueError: <b>positive</b>" and note.pop("estimator")
    assert "positive" in hm.replay(tmp_path / "a", **note).attrs["messages"]
    assert "first: ValueError: <b>positive</b>" in cli("status", tmp_path / "a").out

    (tmp_path / "mine.py").write_text(CODE + "# a comment\ndef other(): pass\n")
    study(estimators=names, noise=noise, out=tmp_path / "a")
    (tmp_path / "mine.py").write_text(CODE.replace("y[1]", "y[2]"))
    with pytest.raises(hm.InputError, match="other code for estimators 'first'"):
        study(estimators=names, out=tmp_path / "a")
    (tmp_path / "mine.py").write_text("raise SystemExit('imported')")
    assert cli("collect", tmp_path / "a").status == 0  # it imports nothing
    assert hm.open_results(tmp_path / "a").sizes["estimator"] == 4


@pytest.mark.system
def test_a_chunk_that_kills_its_worker_is_reported(mine, cli):
    result = cli(
        "run",
        "H=0.6",
        "n=[256,512]",
        "replicates=4",
        f"estimators='{mine('deadly')}'",
        "out=a",
        "report=false",
    )
    assert result.status == 1 and "killed its worker" in result.err
    assert hm.open_results("a")["status"].squeeze().values.tolist() == [
        [Status.FAILED] * 4,
        [Status.OK] * 4,
    ]
    assert "4 done, 0 missing, 4 failed" in cli("status", "a").out


@pytest.mark.system
def test_a_worker_killed_once_loses_nothing(tmp_path):
    def once(y):
        if not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return y[5] + random.random()

    assert_same(study(estimators=once, jobs=1), study(estimators=once))


def test_the_example(cli):
    result = cli(
        "run",
        ROOT / "experiments" / "own_parts" / "study.yaml",
        "replicates=20",
        "n=4096",
        "report=false",
    )
    ds = hm.open_results("outputs/study")
    assert result.status == 0 and ds["in_theorem"].all()
    assert (ds["status"].sel(estimator="block_means(blocks=128)") == Status.OK).all()


NOTEBOOK = """
import numpy as np

class Rule:
    def __init__(self, weight):
        self.weight = weight

    def __call__(self):
        return self.weight

TABLE, rule = np.zeros(2000), Rule(0.0)

def helper():
    return 0.1

def mine(y):
    return helper() + TABLE[1000] + rule() + sum(x for x in ())
"""


@pytest.mark.parametrize(
    "change",
    [
        "def helper(): return 0.9",
        "TABLE[1000] = 1",
        "rule.weight = 1.0",
        "Rule.__call__ = lambda _: 1",
    ],
)
def test_whatever_a_function_refers_to_is_watched(tmp_path, change):
    notebook = {"__name__": "__main__"}
    exec(NOTEBOOK, notebook)
    before = read_study(resolve({"estimators": notebook["mine"]}).config, {})
    Store.claim(tmp_path, Manifest.of(before, ""))
    exec(NOTEBOOK + "\nunrelated = 5", notebook)
    Store.claim(
        tmp_path, Manifest.of(read_study(resolve({"estimators": notebook["mine"]}).config, {}), "")
    )
    exec(change, notebook)
    with pytest.raises(hm.InputError, match="other code"):
        study(estimators=notebook["mine"], out=tmp_path)


@pytest.mark.parametrize(
    "code",
    [
        "from beside_{0} import value\ndef f(y): return value()",
        "import beside_{0}\ndef f(y): return beside_{0}.value()",
        "def f(y):\n    from beside_{0} import value\n    return value()",
    ],
)
def test_a_module_beside_the_file_is_watched(tmp_path, monkeypatch, code):
    (tmp_path / "main.py").write_text(code.format(len(code)))
    digests = []
    for text in (
        "def value(): return 1",
        "# why\ndef value(): return 1\nx = 2",
        "def value(): return 2",
    ):
        (tmp_path / f"beside_{len(code)}.py").write_text(text)
        begin_snapshot()
        monkeypatch.setattr(sys, "dont_write_bytecode", True)
        digests.append(UserFunction.find("", "main.py:f", tmp_path).with_digest().digest_v3)
    assert digests[0] == digests[1] != digests[2]


@pytest.mark.system
def test_an_estimator_that_never_works_stops_the_run(cli, tmp_path):
    run = ["run", "H=0.6", "n=[256,512]", "estimators=bad.py:f", "report=false", "out=a"]
    (tmp_path / "bad.py").write_text("def f(y): return [0.5, 'x']")
    result = cli(*run, "replicates=100000", "chunk_seconds=0.1")
    assert result.status == 1 and "returned [0.5, 'x']" in result.err
    assert len(checkpoints("a")) < 10
    with pytest.raises(hm.RunError, match="ZeroDivisionError"):
        study(estimators=lambda y: 1 / 0, replicates=2)
    (tmp_path / "bad.py").write_text("def f(y): return 0.5")
    assert cli(*run, "replicates=4").status == 0


def test_partials_grids_and_a_functions_own_parameters():
    def rule(y, lag=1, grid=None, input="none"):
        return lag + (grid is not None) / 2 + (input == "mine") / 4

    def plain(y, lag):
        return lag + y.size

    own = {"name": rule, "grid": {"a": [1, 2]}, "input": "mine", "label": "own"}
    swept = {"name": plain, "grid": {"lag": [5, 6]}, "input": "increments"}
    ds = study(
        H=0.6,
        n=100,
        replicates=1,
        estimators=[partial(rule, lag=2), partial(rule, lag=3), own, swept],
    )
    assert ds["estimator"].values[:2].tolist() == ["rule(lag=2)", "rule(lag=3)"]
    assert ds["H_hat"].values.ravel().tolist() == [2, 3, 1.75, 105, 106]
    assert ds["lag"].values[3:].tolist() == [5, 6]


def test_a_numpy_scalar_is_the_plain_value():
    def rule(y, lag, more, step):
        return 0.5

    def record(integer, real, truth):
        own = {"name": rule, "lag": integer(2), "more": [real(0.5), {"on": truth(1)}]}
        own |= {"grid": {"step": [integer(1), integer(2)]}}
        config = {"estimators": [own, {"name": "fixed", "level": integer(3)}]}
        found = read_study(resolve(config).config, {})
        return json.dumps([found.record(), [part.key for part in found.estimators]])

    assert record(np.int64, np.float32, np.bool_) == record(int, float, bool)


def test_a_function_that_travels_draws_from_the_seeded_global_generators():
    normal, gauss, uniform = np.random.normal, random.gauss, random.random

    def draw(y):
        return {"H": normal(), "gauss": gauss(0, 1), "uniform": uniform()}

    ds = study(H=0.6, n=64, estimators=draw, chunk_seconds=1e-9).squeeze()
    for replicate in (0, 5):
        here = hm.replay(ds, replicate=replicate, estimators=draw)
        for name in ("H_hat", "gauss_hat", "uniform_hat"):
            assert here[name].item() == ds[name].values[replicate]
            assert np.unique(ds[name]).size == ds.sizes["replicate"]
