"""Parts that are written with `_target_`, and studies that are given as mappings."""

import pickle

import numpy as np
import pytest
from helpers import SMALL, assert_same, study
from omegaconf import OmegaConf

import hurst_mc as hm
from hurst_mc.runner.job import prepare

CODE = """
def picked(y, places):
    assert type(places) is list
    return y[places].sum()

def drawn(y, law):
    return y[1] + law.mean()

def maker(place):
    return lambda y: y[place]

class Picker:
    def __init__(self, place):
        self.place = place

    def __call__(self, y):
        return y[self.place]
"""


@pytest.fixture(autouse=True)
def code(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(CODE)


@pytest.mark.system
def test_every_kind_of_target_in_a_dictconfig():
    estimators = [
        {"name": "mine.py:picked", "places": [1], "label": "named"},
        {"_target_": "mine.picked", "places": [1, 2]},
        {"_target_": "mine.picked", "_partial_": True, "grid": {"places": [[2]]}},
        {"_target_": "mine.Picker", "place": 1},
        {"_target_": "mine.Picker", "place": "${place}"},
        {"_target_": "mine.maker", "_args_": [2]},
        {"_target_": "mine.drawn", "law": {"_target_": "scipy.stats.norm", "loc": 3}},
    ]
    ds = hm.run_study(OmegaConf.create({**SMALL, "place": 2, "estimators": estimators}))
    H_hat = {label: ds["H_hat"].sel(estimator=label).values for label in ds["estimator"].values}
    first, second = H_hat["named"], H_hat["picked(places=[2])"]
    assert not np.isnan(first).any() and (first != second).all()
    expected = {
        "picked(places=[1, 2])": first + second,
        "Picker(place=1)": first,
        "Picker(place=2)": second,
        "maker(2)": second,
        "drawn(law=norm(loc=3))": first + 3,
    }
    for label, values in expected.items():
        np.testing.assert_allclose(H_hat[label], values, atol=1e-6)


def test_a_made_part_is_known_by_its_code_and_its_arguments(tmp_path):
    def digest(place):
        entry = {"_target_": "mine.Picker", "place": place}
        return prepare({**SMALL, "estimators": entry}).study.estimators[0].user.digest_v3

    first = digest(1)
    assert digest(1) == first != digest(2)
    (tmp_path / "mine.py").write_text(CODE.replace("y[self.place]", "-y[self.place]"))
    assert digest(1) != first


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"_target_": "picked"}, "names no module"),
        ({"_target_": "absent.f"}, "No module named 'absent'"),
        ({"_target_": "mine.picked", "plaecs": [1]}, "cannot be called"),
        ({"_target_": "mine.Picker", "plaec": 1}, "unexpected keyword argument 'plaec'"),
        ({"_target_": "builtins.dict"}, "cannot be called; add _partial_"),
    ],
)
def test_a_bad_target(entry, message):
    with pytest.raises(hm.InputError, match=message):
        study(estimators=entry)


def test_a_mapping_is_a_study(tmp_path):
    config = OmegaConf.create({**SMALL, "amplitude": "${sigma}", "report": True, "out": None})
    before = OmegaConf.to_yaml(config)
    ds = hm.run_study(config, sigma=2)
    assert_same(ds, study(sigma=2, amplitude=2))
    assert OmegaConf.to_yaml(config) == before
    assert_same(pickle.loads(pickle.dumps(ds)), eval(ds.attrs["command"], {"hurst_mc": hm}))

    larger = OmegaConf.create({"a": 2, "mc": {**SMALL, "sigma": "${a}", "amplitude": "${.sigma}"}})
    assert_same(hm.run_study(larger.mc), ds)
    assert_same(hm.run_study({**SMALL, "sigma": np.array([2]), "amplitude": 2}), ds)
    with pytest.raises(hm.InputError, match="did you mean replicates"):
        hm.run_study({"replicate": 3})
