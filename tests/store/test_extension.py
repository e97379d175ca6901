"""A folder takes mended and vouched-for code, and loses no finished number by it."""

import json
import shlex

import numpy as np
import pytest
from helpers import assert_same, checkpoints, study

import hurst_mc as hm
from hurst_mc.estimators.calling.protocol import Status
from hurst_mc.plugins import user_code
from hurst_mc.plugins.digests import object_digest
from hurst_mc.runner.backends import local
from hurst_mc.store.folder import Store

TINY = {"H": 0.6, "n": 256, "replicates": 4}
RUN = ["run", "H=0.6", "n=256", "replicates=4", "report=false", "progress=false", "out=a"]
SOUND = {
    "estimators": ("variogram", "def f(y): return 0.5"),
    "noise": ("gaussian", "def f(rng, size): return rng.normal(size=size)"),
    "amplitude": (1, "def f(x): return 1"),
}


@pytest.fixture(autouse=True)
def mine(tmp_path, monkeypatch):
    """The user's file. Its code runs in this process, which saves starting workers."""
    monkeypatch.setattr(local, "in_workers", lambda chunks, *_: local._in_this_process(chunks))
    monkeypatch.chdir(tmp_path)
    return tmp_path / "mine.py"


@pytest.mark.parametrize("key", SOUND)
def test_mending_a_part_keeps_the_others_results(mine, key):
    other, mended = SOUND[key]
    both = {**TINY, key: [other, "mine.py:f"]}
    mine.write_text("def f(*_): return 1 / 0")
    with pytest.raises(hm.RunError, match=r"f failed on every replicate.*: ZeroDivisionError"):
        study(**both, out="a")
    mine.write_text(mended)
    study(**TINY, **{key: "mine.py:f"}, out="a")
    stored = hm.open_results("a")
    assert_same(stored, study(**both))
    assert stored.attrs["messages"] == "[]"


@pytest.mark.system
def test_a_law_that_never_works_stops_the_run(mine, cli):
    mine.write_text("def f(rng, size, df): return rng.standard_t(df, size)")
    slow = [word for word in RUN if word != "replicates=4"] + ["chunk_seconds=0.01"]
    result = cli(*slow, "replicates=100000", "noise={name:'mine.py:f',df:-1}")
    assert result.status == 1 and "the noise f(df=-1) failed" in result.err
    assert len(checkpoints("a")) < 10
    assert cli(*RUN, "noise={name:'mine.py:f',df:5}").status == 0


def test_a_part_is_tried_again_if_the_cure_lies_outside_its_code(mine):
    mine.write_text("import pathlib\ndef f(y): return float(pathlib.Path('value').read_text())")
    with pytest.raises(hm.RunError, match="FileNotFoundError"):
        study(**TINY, estimators="mine.py:f", out="a")
    mine.with_name("value").write_text("0.5")
    assert (study(**TINY, estimators="mine.py:f", out="a")["H_hat"] == 0.5).all()


BROKEN_LAW = """
import numpy as np
from pathlib import Path

def walk(rng, H, n): return np.arange(n + 1) + rng.normal(size=n + 1)
def law(rng, size): return float(Path("value").read_text()) * rng.normal(size=size)
"""


@pytest.mark.parametrize("is_older", [False, True])
def test_the_part_that_raised_is_known_and_is_run_again(mine, is_older):
    mine.write_text(BROKEN_LAW)
    grid = {**TINY, "signal": "mine.py:walk", "noise": "mine.py:law", "normalization": "unit"}
    with pytest.raises(hm.RunError, match="the noise law failed on every replicate"):
        study(**grid, out="a")
    store = Store.open(mine.parent / "a")
    assert [part.label for part in store.scan().attempts.hopeless()] == ["law"]
    if is_older:  # 0.3 kept only the text
        for path in checkpoints("a"):
            arrays = dict(np.load(path))
            header = json.loads(arrays["header"].tobytes())
            del header["drawing_parts"]
            arrays["header"] = np.frombuffer(json.dumps(header).encode(), np.uint8)
            np.savez(path, **arrays)
        assert not store.scan().damaged
        assert not store.scan().attempts.hopeless()  # no part is blamed without cause
    mine.with_name("value").write_text("1")
    assert (study(**grid, out="a")["status"] != Status.FAILED).all()


@pytest.mark.system
def test_a_merge_leaves_out_the_failures_of_a_mended_part(mine, cli):
    mine.write_text("def f(y): return 1 / 0")
    assert cli(*RUN, "estimators=[variogram,mine.py:f]").status == 1
    mine.write_text("def f(y): return 0.5")
    study(**TINY, estimators="mine.py:f", out="b")
    assert cli("collect", "b", "a", "--out", "c").status == 0
    assert (hm.open_results("c")["status"] == Status.OK).all()


def test_the_user_may_vouch_for_code(mine, cli, refused):
    run = [*RUN, "estimators={name:'mine.py:f',lag:2,other:3}"]
    mine.write_text("def f(y, lag, other): return 0.5")
    study(
        **TINY,
        estimators={"name": "mine.py:f", "lag": 2, "other": 3},
        out="a",
    )
    before = checkpoints("a")
    mine.write_text("def f(y, lag, other): return 1 / 2")
    words = refused(*run).split("if it is the same, add ")[1].split("; if not")[0]
    assert cli(*run, *shlex.split(words)).status == 0
    assert checkpoints("a") == before and not Store.open(mine.parent / "a").scan().damaged
    recorded = json.loads(hm.open_results("a").attrs["same_code"])
    assert recorded == {"estimators": ["f(lag=2, other=3)"]}

    assert "same_code" in study(**TINY, out="a").attrs  # it stays recorded
    mine.write_text("def f(y, lag, other): return 0.9")
    assert "other code" in refused(*run)
    assert "use one of f(lag=2, other=3)" in refused(*run, "same_code=g")
    assert "not a label" in refused(*run, "same_code=true")


def test_code_that_is_too_large_is_not_taken_for_the_same(mine, monkeypatch):
    monkeypatch.setattr(object_digest, "_MOST_CODE", 10)
    monkeypatch.setattr(user_code, "_QUICK_V2", 10)
    mine.write_text("def f(y): return 0.5")
    grid = {**TINY, "estimators": "mine.py:f", "out": "a"}
    study(**grid)
    with pytest.raises(hm.InputError, match=r'too large to be compared.*add same_code=\["f"\];'):
        study(**grid)
    study(**grid, same_code=["f"])


def test_an_older_folder_gets_its_digest_however_slow(mine, monkeypatch):
    mine.write_text("def f(y): return 0.5")
    grid = {**TINY, "estimators": "mine.py:f", "out": "a"}
    study(**grid)
    path = mine.parent / "a" / "study.json"
    record = json.loads(path.read_text())
    del record["parts"]["estimators"]["f"]["digest_v3"]
    path.write_text(json.dumps(record))
    monkeypatch.setattr(user_code, "_QUICK_V2", 10)
    assert "same_code" not in study(**grid).attrs


def test_a_file_is_loaded_afresh_for_each_run(mine):
    mine.write_text("import pathlib\nH = pathlib.Path('H').read_text()\ndef f(y): return float(H)")
    mine.with_name("H").write_text("0.5")
    study(**TINY, estimators="mine.py:f", out="a")
    mine.with_name("H").write_text("0.9")
    with pytest.raises(hm.InputError, match="other code"):
        study(**TINY, estimators="mine.py:f", out="a")


def test_replay_warns_of_other_code_and_other_values(mine, cli, recwarn):
    mine.write_text("def f(y): return 0.5")
    ds = study(**TINY, estimators="mine.py:f", out="a")
    hm.replay("a", replicate=1)
    assert not recwarn
    mine.write_text("def f(y): return 0.9")
    no_digests = ds.drop_attrs().assign_attrs(config=ds.attrs["config"]).isel(H=0)
    for origin, count in [("a", 2), ("a/results.nc", 2), (ds, 2), (no_digests, 1)]:
        with pytest.warns(UserWarning) as caught:
            hm.replay(origin, replicate=1)
        assert len(caught) == count
        assert "H_hat=0.9 for 'f', and the study stored 0.5" in str(caught[-1].message)
    assert "warning: the code of estimators 'f'" in cli("replay", "a", "replicate=1").err
