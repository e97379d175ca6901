"""A folder never holds two versions of a user's part, and says which parts it cannot check."""

import json
import os
import shutil
import warnings
from pathlib import Path

import numpy as np
import pytest
from helpers import assert_same, checkpoints, study
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st

import hurst_mc as hm
from hurst_mc.runner.job import prepare
from hurst_mc.runner.user_parts import vetting
from hurst_mc.runner.user_parts.trials import agree
from hurst_mc.store.folder import Store
from hurst_mc.store.manifest import Manifest
from hurst_mc.workers.pool import Pool

CELL = {"H": 0.6, "n": 64, "jobs": 1, "out": "a"}
# Each way by which X reaches an estimator: the file's top, and the expression.
WAYS = {
    "global": ("X = {x}", "X"),
    "helper": ("def helper(): return {x}", "helper()"),
    "module": ("import other", "other.X"),
    "module as a value": ("import other\nTABLE = [other]", "TABLE[0].X"),
    "library": ("import library", "library.X"),
    "file": ("", "float(open('x').read())"),
    "environment": ("import os", "float(os.environ['HURST_MC_TEST'])"),
}


@pytest.fixture
def with_x(modules, monkeypatch):
    """Write an estimator that gives y[3] + x, and return it as an object or by its file."""
    Path("site-packages").mkdir()
    monkeypatch.syspath_prepend("site-packages")
    monkeypatch.setenv("HURST_MC_TEST", "")

    def write(way, x, is_object):
        top, expression = WAYS[way]
        Path("x").write_text(str(x))
        os.environ["HURST_MC_TEST"] = str(x)
        modules("library", f"X = {x}", "site-packages")
        modules("other", f"X = {x}")
        mine = modules("mine", f"{top.format(x=x)}\ndef f(y): return y[3] + {expression}")
        return mine.f if is_object else "mine.py:f"

    return write


@settings(
    derandomize=True,
    deadline=None,
    max_examples=8,
    database=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(
    way=st.sampled_from(list(WAYS)),
    is_object=st.booleans(),
    later=st.lists(st.sampled_from([1, 1.001, 2]), min_size=1, max_size=2),
    growth=st.sampled_from([{"replicates": 5}, {"H": [0.6, 0.7]}, {"n": [32, 64]}]),
)
@example("global", True, [2], {"replicates": 5})
@example("helper", False, [2], {"replicates": 5})
@example("module as a value", False, [2, 1], {"replicates": 5})
@example("library", True, [2], {"n": [32, 64]})
@example("file", False, [1.001], {"H": [0.6, 0.7]})
@example("environment", True, [2], {"replicates": 5})
def test_a_folder_never_holds_two_versions(with_x, way, is_object, later, growth):
    shutil.rmtree("a", ignore_errors=True)
    request = CELL | {"replicates": 3}
    study(**request, estimators=with_x(way, 1, is_object))
    for more, x in enumerate(later):
        request |= growth
        request["replicates"] += more
        estimator = with_x(way, x, is_object)
        if x == 1:
            study(**request, estimators=estimator)
            continue
        before = checkpoints("a"), Path("a/study.json").read_text()
        with pytest.raises(hm.InputError, match=r"other code|no longer gives"):
            study(**request, estimators=estimator)
        assert (checkpoints("a"), Path("a/study.json").read_text()) == before
    stored = hm.open_results("a")
    grid = {name: stored[name].values.tolist() for name in ("H", "n")}
    plain = study(**grid, replicates=stored.sizes["replicate"], estimators=lambda y: y[3])
    np.testing.assert_allclose(stored["H_hat"], plain["H_hat"].values + 1)


def test_the_refusal_shows_both_numbers_and_can_be_overruled(with_x):
    estimator = with_x("file", 1, is_object=False)
    old = study(**CELL, replicates=2, estimators=estimator)["H_hat"].values.flat[0]
    Path("x").write_text("3")
    with pytest.raises(hm.InputError, match=f"was {old:.7g} and is now {old + 2:.7g}.*same_code"):
        study(**CELL, replicates=3, estimators=estimator)
    ds = study(**CELL, replicates=3, estimators=estimator, same_code="f")
    assert json.loads(ds.attrs["same_code"]) == {"estimators": ["f"]}
    study(**CELL, replicates=4, estimators=estimator)  # the latest version is now the one to match
    Path("x").write_text("1")
    with pytest.raises(hm.InputError, match="no longer gives"):
        study(**CELL, replicates=5, estimators=estimator)


@pytest.mark.parametrize(
    ("key", "code"),
    [
        ("signal", "def f(rng, H, n): return rng.normal(size=n + 1).cumsum() + x()"),
        ("noise", "def f(rng, size): return rng.standard_t(4 + x(), size)"),
        ("amplitude", "def f(values): return x() + values**2"),
    ],
)
def test_a_part_that_draws_the_data_is_checked(modules, key, code):
    Path("mine.py").write_text(
        f"{code}\ndef x(): return float(open('x').read())\ndef g(y): return y[3]"
    )
    request = CELL | {key: "mine.py:f", "estimators": "mine.py:g"}
    Path("x").write_text("1")
    for replicates in (2, 3):
        study(**request, replicates=replicates)
    Path("x").write_text("2")
    with pytest.raises(hm.InputError, match=f"the {key} 'f' no longer gives"):
        study(**request, replicates=4)


def test_a_run_with_nothing_new_calls_nothing(modules):
    Path("mine.py").write_text(
        "def f(y):\n    open('called', 'w').close()\n    return y[3]\n"
        "def walk(rng, H, n): return rng.normal(size=n + 1) + f([0] * 4)"
    )
    request = CELL | {"signal": "mine.py:walk", "estimators": ["mine.py:f", "dfa"]}
    first = study(**request)
    Path("called").unlink()
    assert_same(study(**request), first)
    assert not Path("called").exists()


def test_rounding_is_forgiven_and_no_more():
    values = np.array([0.7, -0.3, 1e-9, np.nan])
    assert agree(values, values + 2e-7) and agree(1e-8 * values[:2], 1.000001e-8 * values[:2])
    assert not agree(values, values + 1e-4) and not agree(1e-8 * values[:2], 1.001e-8 * values[:2])


@pytest.mark.parametrize(
    ("key", "code"),
    [
        ("signal", "def f(rng, H, n): return OWN.normal(size=n + 1).cumsum()"),
        ("signal", "def f(rng, H, n): return OWN.normal(size=n + 1) + rng.normal()"),
        ("noise", "def f(rng, size): return OWN.normal(size=size)"),
    ],
)
@pytest.mark.parametrize("is_object", [False, True])
def test_a_generator_that_is_seeded_on_import_is_refused(modules, key, code, is_object):
    mine = modules("mine", f"import numpy as np\nOWN = np.random.default_rng(0)\n{code}")
    with pytest.raises(hm.InputError, match=f"the {key} 'f' .* would repeat the same replicates"):
        study(**CELL, **{key: mine.f if is_object else "mine.py:f"}, estimators="dfa")
    assert not Path("a").exists()


def test_a_signal_that_seeds_itself_in_each_call_gets_a_warning():
    def fixed(rng, H, n):
        return np.random.default_rng(0).normal(size=n + 1)

    with pytest.warns(UserWarning, match="the signal 'fixed' gives the same values for every"):
        study(H=0.6, n=64, signal=fixed, estimators="dfa")


@pytest.mark.parametrize(
    ("key", "code"),
    [
        ("signal", "def f(rng, H, n): return np.random.default_rng().normal(size=n + 1)"),
        ("estimators", "def f(y): return y[3] + np.random.default_rng().normal()"),
    ],
)
def test_a_part_that_is_random_is_recorded_and_extends(modules, key, code):
    Path("mine.py").write_text(f"import numpy as np\n{code}\ndef g(y): return y[3]")
    request = CELL | {"estimators": "mine.py:g", key: "mine.py:f", "normalization": "unit"}
    for replicates in (3, 6):
        with pytest.warns(UserWarning, match="'f' gives two answers for one seed") as caught:
            ds = study(**request, replicates=replicates)
        assert len(caught) == 1 and json.loads(ds.attrs["random"]) == {key: ["f"]}
        assert np.unique(ds["H_hat"]).size == replicates


def test_a_part_that_differs_only_between_processes_is_random_too(modules):
    Path("mine.py").write_text("import os\ndef f(y): return y[3] + os.getpid() % 1000")
    study(**CELL, replicates=2, estimators="mine.py:f")
    with pytest.warns(UserWarning, match="two answers"):
        study(**CELL, replicates=4, estimators="mine.py:f")


MODEL = """
class Model:
    def __init__(self, weight): self.weight = weight
    def __reduce__(self): return Model, (self.weight,), {{"address": id(self)}}  # as a tensor does

MODEL = Model({})
def f(y): return MODEL.weight * y[3]
"""


@pytest.mark.parametrize("is_object", [False, True])
def test_a_digest_that_is_never_the_same_says_nothing(modules, capsys, is_object):
    held = []  # so that no model takes an earlier one's address

    def run(weight, replicates):
        held.append(modules("mine", MODEL.format(weight)))
        with warnings.catch_warnings(action="error"):
            estimator = held[-1].f if is_object else held[-1].__file__ + ":f"
            return study(**CELL, replicates=replicates, estimators=estimator)

    run(1, replicates=2)
    assert "same_code" not in run(1, replicates=4).attrs
    assert "'f' has no steady digest" in capsys.readouterr().err
    with pytest.raises(hm.InputError, match="no longer gives" if is_object else "other code"):
        run(2, replicates=4)


@pytest.mark.parametrize("trouble", ["time.sleep(1000)", "open('on the nodes alone')"])
def test_a_part_that_cannot_run_on_a_login_node_goes_unchecked(
    modules, monkeypatch, capsys, trouble
):
    code = f"import os, time\ndef f(y):\n    if os.path.exists('login'): {trouble}\n    return y[3]"
    Path("mine.py").write_text(code)
    request = CELL | {"estimators": "mine.py:f", "report": False}
    study(**request, replicates=2)
    Path("login").touch()
    monkeypatch.setattr(vetting, "_LOGIN_SECONDS", 0.5)
    job = prepare(request | {"replicates": 4, "backend": "slurm"})
    with Pool() as pool:
        vetting.vetted(job, Path("a"), Manifest.of(job.study, ""), pool)
    assert "the estimator 'f' was not checked" in capsys.readouterr().err


def test_an_unseeded_generator_is_not_copied(modules):
    code = "import numpy as np\nG = np.random.default_rng()\ndef f(y): return G.random()"
    for replicates in (3, 6):
        with pytest.warns(UserWarning, match="two answers|no steady digest"):
            ds = study(**CELL, replicates=replicates, estimators=modules("mine", code).f)
    assert np.unique(ds["H_hat"]).size == 6
    with pytest.raises(hm.InputError, match="other code"):
        study(**CELL, estimators=modules("mine", f"{code} / 2").f)


def test_a_corrected_standard_error_is_not_laid_to_a_users_law(modules):
    Path("mine.py").write_text("def f(rng, size): return rng.normal(size=size)")
    request = CELL | {"noise": "mine.py:f", "estimators": "gph"}
    study(**request, replicates=2)
    store = Store.open(Path("a"))
    extent, outcome = store.load(checkpoints("a")[0])
    outcome.arrays["H_se"] *= 2
    store.save(extent, outcome)
    assert study(**request, replicates=3)["H_hat"].notnull().all()
