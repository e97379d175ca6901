"""Workers run a user's code as it was when the run began."""

import sys
from pathlib import Path

import pytest
from helpers import study

import hurst_mc as hm
from hurst_mc.runner.job import prepare
from hurst_mc.runner.lifecycle import Listener, carry_out

ONE = {"H": 0.6, "n": 64, "replicates": 2, "jobs": 1}


def value(*estimators):
    return study(**ONE, estimators=list(estimators))["H_hat"].isel(replicate=1).values.ravel()


def script(text):
    names = {"__name__": "__main__"}
    exec(text, names)
    return names


@pytest.mark.parametrize(
    "code",
    [
        "from helper import get\ndef f(y): return LAG + get()",
        "import helper\ndef f(y): return LAG + helper.get()",
        "def f(y):\n    import helper\n    return LAG + helper.get()",
        "import importlib\ndef f(y): return LAG + importlib.import_module('helper').X",
        "import helper\ndef g(): return LAG + helper.X\ndef f(y): return globals()['g']()",
        "import helper\ndef f(y, module=helper): return LAG + module.X",
        "import functools, helper\ng = functools.cache(helper.get)\ndef f(y): return LAG + g()",
        "import helper\nclass F:\n    def __call__(self, y): return LAG + helper.get()\nf = F()",
    ],
)
def test_an_object_is_as_it_is_in_memory(modules, code):
    helper = modules("helper", "X = 1\ndef get(): return X")
    mine = modules("mine", f"LAG = 1\n{code}")
    mine.LAG = 16
    helper.X = 100
    Path("mine.py").write_text("this is no longer Python")
    Path("helper.py").write_text("X = 2\ndef get(): return -X")
    assert (
        value(mine.f, {"name": "mine:f", "label": "named", "input": "increments"}).tolist()
        == [116] * 2
    )


def test_a_module_still_works_as_a_module(modules):
    modules("helper", "X = 1\ndef get(): return X")
    mine = modules(
        "mine",
        """
import decimal, helper
decimal.DefaultContext.prec = 7
NONE = object()

def sets_up(y): return decimal.DefaultContext.prec
def looks_up(y): return globals()["sets_" + "up"](y) + 1
def one(y, x=NONE): return float(x is NONE)
def two(y, x=NONE): return 2.0 * (x is NONE)

def assigns(y):
    helper.X = 5
    return helper.get()
""",
    )
    sys.modules["decimal"].DefaultContext.prec = 28
    parts = mine.sets_up, mine.looks_up, mine.one, mine.two, mine.assigns
    assert value(*parts).tolist() == [7, 8, 1, 2, 5]


@pytest.mark.parametrize("form", ["import helper\ndef f(y):", "def f(y):\n    import helper"])
def test_an_edit_after_the_start_is_not_seen(modules, form):
    """As for the second run of a sweep, or a Slurm task."""
    Path("mine.py").write_text(f"{form}\n    return helper.X")
    Path("helper.py").write_text("X = 1")
    config = ONE | {"estimators": "mine.py:f", "progress": False, "report": False}
    edited, removed = prepare(config), prepare(config)
    Path("helper.py").write_text("X = 2")
    carry_out(edited, Path("edited"), "", Listener())
    assert value("mine.py:f") == 2
    Path("helper.py").unlink()
    carry_out(removed, Path("removed"), "", Listener())
    assert all((hm.open_results(name)["H_hat"] == 1).all() for name in ("edited", "removed"))


def test_a_scripts_cached_helper():
    code = """
from functools import lru_cache

@lru_cache(maxsize=8)
def steps(n): return 0 if n == 0 else 1 + steps(n - 1)

def f(y): return steps(y.size) + steps.cache_parameters()["maxsize"]
"""
    assert value(script(code)["f"]) == 65 + 8


LOCKED = "import threading\nLOCK = threading.Lock()\nX = 1\ndef f(y):\n    with LOCK: return X"


def test_what_cannot_be_pickled_goes_by_reference_if_it_agrees(modules):
    mine = modules("mine", LOCKED)
    assert value(mine.f, lambda y: 3).tolist() == [1, 3]
    mine.X = 2
    with pytest.raises(
        hm.InputError, match=r"the estimator 'f' holds .* is not as in this program"
    ):
        value(mine.f)
    with pytest.raises(hm.InputError, match=r"the estimator 'f' cannot be sent .*lock"):
        value(script(LOCKED)["f"])


def test_what_cannot_be_unpickled_goes_by_reference(modules):
    code = """
class Table:
    def __reduce__(self): return int, ("no number",)

TABLE = Table()
def f(y): return float(bool(TABLE))
"""
    assert value(modules("mine", code).f) == 1
    with pytest.raises(hm.InputError, match=r"the estimator 'f' cannot be loaded .*no number"):
        value(script(code)["f"])


@pytest.mark.filterwarnings("error")
def test_a_cache_that_a_worker_fills_is_no_difference(modules):
    code = LOCKED.replace("return X", "return SEEN.setdefault(y.size, X)") + "\nSEEN = {}"
    assert value(modules("mine", code).f) == 1


def test_a_difference_that_one_replicate_does_not_show_gets_a_warning(modules):
    mine = modules("mine", LOCKED.replace("return X", "return X if y.size > 100 else 0"))
    mine.X = 2
    with pytest.warns(UserWarning, match="not as in this program"):
        value(mine.f)


def test_imports_inside_a_package(modules):
    Path("kit/inner").mkdir(parents=True)
    Path("kit/settings.py").write_text("X = 1")
    Path("kit/inner/rule.py").write_text(
        "def f(y):\n    from ..settings import X\n    return X\n"
        "def g(y):\n    from kit import settings\n    return settings.X"
    )
    mine = modules("mine", "from kit import settings\nfrom kit.inner.rule import f, g")
    try:
        mine.settings.X = 5
        assert value(mine.f) == value(mine.g) == 5
    finally:
        for name in [name for name in sys.modules if name.partition(".")[0] == "kit"]:
            del sys.modules[name]


def test_a_class_stays_the_one_that_other_code_knows(modules):
    code = """
import enum

class Kind(enum.Enum):
    A = 1

class Rule:
    weight = 1

class Twice(Rule):
    def value(self): return 2 * self.weight

def f(y): return sum(rule().value() for rule in Rule.__subclasses__())

def g(y):
    import table
    return table.TABLE.get(Kind.A, 0)
"""
    mine = modules("mine", code)
    Path("table.py").write_text("from mine import Kind\nTABLE = {Kind.A: 7}")
    mine.Rule.weight = 3
    assert value(mine.f, mine.g).tolist() == [6, 7]


@pytest.mark.parametrize(
    "path", ["tempfile.mkdtemp(dir='.') + '/y'", "pathlib.Path(f'y-{os.getpid()}.txt')"]
)
def test_a_worker_keeps_its_own_scratch_file(modules, path):
    code = f"import os, pathlib, tempfile\nSCRATCH = {path}\nDATA = 'one'"
    mine = modules("mine", f"{code}\ndef f(y): return (SCRATCH != CALLERS[0]) + len(DATA)")
    mine.CALLERS = [mine.SCRATCH]
    mine.DATA = "another"
    assert value(mine.f) == 1 + 7
