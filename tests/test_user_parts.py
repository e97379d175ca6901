import json
import os
import random
import signal

import numpy as np
import pytest
from helpers import ROOT, assert_same, study

import hurst_mc as hm
from hurst_mc.estimators.protocol import Status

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
