"""A digest is the same for the same code, and differs for code that computes something else."""

import json
import os
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from hurst_mc.plugins.digests import object_digest
from hurst_mc.plugins.libraries import is_users_file
from hurst_mc.plugins.snapshot import begin_snapshot
from hurst_mc.plugins.user_code import UserFunction

IMPORTS = """
import collections, functools, random, types
import numpy as np
"""
WRAPPER = """
class Shifted:
    def __init__(self, function, shift):
        functools.update_wrapper(self, function)
        self.shift = shift
    def __call__(self, y):
        return self.__wrapped__(y) + {}
thing = Shifted(abs, {})
"""
# Each defines `thing`, and is filled in with 0 and with 1.
CHANGES = {
    "a wrapper's code": WRAPPER.format("{}", 0),
    "a wrapper's value": WRAPPER.format(0, "{}"),
    "a named partial": "thing = functools.update_wrapper(functools.partial(max, {}), max)",
    "an overload": "thing = functools.singledispatch(abs)\nthing.register(int, lambda y: {})",
    "a cached method": "class thing:\n    __call__ = functools.cache(lambda self: {})",
    "a mapping proxy": "thing = types.MappingProxyType(dict(a={}))",
    "a view": "thing = dict(a={}).values()",
    "a memory view": "thing = memoryview(bytes([{}]))",
    "a mask": "thing = np.ma.array([1.0, 2.0], mask=[0, {}])",
    "a field": "thing = np.array([(1, {})], np.dtype('i1,f8', align=True))",
    "a unit": "thing = np.array([1], ['m8[s]', 'm8[h]'][{}])",
    "a default": "thing = collections.defaultdict(lambda: {})",
    "a subclass": "class Table(dict):\n    def get(self, x): return {}\nthing = Table()",
    "an alias": "pair = [[1], [2]]\nthing = [*pair, pair[{}]]",
    "a deep value": "thing = {}\nfor _ in range(100): thing = [thing]",
    "a cycle": "class Node: pass\nnode = Node()\nthing = node.all = {{node, {}}}",
    "a seed": "thing = np.random.default_rng({})",
    "a long seed": "thing = np.random.default_rng(2**127 + {})",
    "a legacy seed": "thing = np.random.RandomState({})",
    "Python's seed": "thing = random.Random({})",
}


def in_a_notebook(code):
    """With no file, whose text would show a change that the walk has missed."""
    notebook = {"__name__": "__main__"}
    exec(f"{IMPORTS}\n{code}\ndef f(y): return thing", notebook)
    return UserFunction.of(notebook["f"]).with_digest().digest_v3


@pytest.mark.parametrize("name", CHANGES)
def test_a_change_is_seen(name):
    first, again, changed = (in_a_notebook(CHANGES[name].format(x)) for x in (0, 0, 1))
    assert first == again != changed
    assert not first.startswith(object_digest.UNSURE)


def test_padding_is_left_out():
    clean = np.zeros(3, np.dtype("i1,f8", align=True))
    dirty = np.zeros(3, clean.dtype)
    dirty.view("u1")[1] = 7
    assert object_digest.digest_v3(clean, "", {}, Path.read_bytes) == object_digest.digest_v3(
        dirty, "", {}, Path.read_bytes
    )
    assert object_digest.mark_of(clean) == object_digest.mark_of(dirty)


def test_the_digest_is_the_same_under_every_python(tmp_path):
    code = (
        "K = {1: (2.5, 'é')}\ndef f(y, k=3):\n    return [f'{x!r:>{k}}' for x in K if x in {1, 2}]"
    )
    (tmp_path / "a.py").write_text(code, encoding="utf-8")
    found = UserFunction.find("", "a.py:f", tmp_path).with_digest()
    assert (found.digest, found.digest_v3) == ("e4c853544b8b4049", "009ab1e0b66494a9")


@pytest.mark.parametrize(
    ("call", "file", "text"),
    [
        ("from kit import a; a.g()", "kit/b.py", "K = {}"),
        ("import kit.a; kit.K", "kit/__init__.py", "K = {}"),
        ("import importlib; importlib.import_module('c').K", "c.py", "K = {}"),
        ("from c import g; g(1)", "c.py", "def g(x): 0\n@g.register\ndef _(x: int): return {}"),
        ("import c; c.T", "c.py", "T = []\ndef setup(): T.append({})\nsetup()"),
        ("import c; c.T", "c.py", "T = []\ndef add(g): T.append(g)\n@add\ndef g(): return {}"),
        ("import c; c.A.__subclasses__()", "c.py", "class A: pass\nclass B(A): k = {}"),
    ],
)
def test_what_a_call_imports_is_watched(tmp_path, call, file, text):
    (tmp_path / "main.py").write_text(f"def f(y):\n    {call}")
    (tmp_path / "kit").mkdir()
    (tmp_path / "kit" / "__init__.py").touch()
    (tmp_path / "kit" / "a.py").write_text("from kit.b import K\ndef g(): return K")
    digests = set()
    for value in (0, 1):
        (tmp_path / file).write_text(text.format(value))
        begin_snapshot()
        digests.add(UserFunction.find("", "main.py:f", tmp_path).with_digest().digest_v3)
    assert len(digests) == 2


def test_what_a_later_import_never_runs_is_free_to_change(tmp_path):
    (tmp_path / "main.py").write_text("def f(y):\n    import c\n    return c.K")
    text = "'Note {0}.'\nK = 1\ndef other(): return {0}\nif __name__ == '__main__': K = {0}"
    digests = set()
    for value in (0, 1):
        (tmp_path / "c.py").write_text(text.format(value))
        begin_snapshot()
        digests.add(UserFunction.find("", "main.py:f", tmp_path).with_digest().digest_v3)
    assert len(digests) == 1


def test_a_library_is_known_wherever_it_is_installed(tmp_path):
    (tmp_path / "lib-1.0.dist-info").mkdir()
    (tmp_path / "lib-1.0.dist-info" / "RECORD").write_text("lib/a.py,,\none.py,,\n../../bin/x,,")
    libraries = ["lib/a.py", "lib/deep/b.py", "one.py", "cluster/site-packages/other/a.py"]
    assert not any(is_users_file(str(tmp_path / file)) for file in libraries)
    assert is_users_file(str(tmp_path / "mine.py"))


UNCHANGED = """
import functools, pathlib, pickle
import joblib, numba
import numpy as np
from numpy.random import normal
from os import environ
from random import gauss, random
from scipy import stats
from scipy.stats import norm

frozen = stats.t(8)
unseeded = np.random.default_rng(), np.random.RandomState()
seeded = np.random.default_rng(1)
names = {"a", "b", frozen}
texts = np.array(["a long text, which is kept outside the array"], "T")
here = pathlib.Path(__file__).parent
models = pickle.loads((here / "models.pickle").read_bytes())
compiled = numba.njit(lambda x: x), numba.vectorize(lambda x: x)
cached = joblib.Memory(here / "cache").cache(abs), functools.cache(abs), np.vectorize(abs)
"""
DIGESTS = """
import json, sys
from pathlib import Path
from hurst_mc.plugins.digests.object_digest import mark_of
from hurst_mc.plugins.user_code import UserFunction

found = {x: UserFunction.find("", f"mine.py:use_{x}", Path()).with_digest() for x in sys.argv[1:]}
digests = {name: function.digest_v3 for name, function in found.items()}
print(json.dumps(digests | {"label": mark_of(found["frozen"].load()())}))
"""


@pytest.mark.system
def test_unchanged_code_has_one_digest_in_every_process(tmp_path):
    pytest.importorskip("sklearn")
    from sklearn import ensemble, neighbors, neural_network

    x = np.random.default_rng(0).random((30, 2))
    models = [
        ensemble.RandomForestRegressor(3),
        ensemble.GradientBoostingRegressor(n_estimators=3),
        neighbors.KNeighborsRegressor(),
        neural_network.MLPRegressor(hidden_layer_sizes=4, tol=1),
    ]
    fitted = [model.fit(x, x[:, 0]) for model in models]
    (tmp_path / "models.pickle").write_bytes(pickle.dumps(fitted))
    names = ["normal", "environ", "gauss", "random", "norm", "frozen", "unseeded", "seeded"]
    names += ["names", "texts", "models", "compiled", "cached"]
    functions = [f"def use_{name}(): return {name}" for name in names]
    (tmp_path / "mine.py").write_text("\n".join([UNCHANGED, *functions]))

    def digests(hash_seed):
        command = [sys.executable, "-c", DIGESTS, *names]
        env = os.environ | {"PYTHONHASHSEED": hash_seed}
        return json.loads(subprocess.check_output(command, cwd=tmp_path, env=env))

    first = digests("1")
    assert first == digests("2")
    assert not any(x.startswith(object_digest.UNSURE) for x in first.values())
