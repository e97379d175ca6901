"""A user's file finds the modules beside it, and no others of the same name."""

import subprocess
import sys
from types import ModuleType

import pytest
from helpers import study

from hurst_mc.plugins.user_code import UserFunction

FORMS = {
    "at_the_top": "import helper\ndef f(y): return helper.VALUE",
    "in_the_call": "def f(y):\n    import helper\n    return helper.VALUE",
    "a_package": "def f(y):\n    from kit.inner import VALUE\n    return VALUE",
}


def write(folder, code, value):
    (folder / "kit").mkdir(parents=True)
    (folder / "mine.py").write_text(code)
    for file in ("helper.py", "kit/inner.py"):
        (folder / file).write_text(f"VALUE = {value}")
    return f"{folder / 'mine.py'}:f"


@pytest.mark.parametrize("form", FORMS)
def test_each_folder_has_its_own(tmp_path, monkeypatch, form):
    callers = ModuleType("helper")
    callers.__file__ = str(tmp_path / "helper.py")
    monkeypatch.setitem(sys.modules, "helper", callers)
    path = list(sys.path)
    names = [write(tmp_path / str(value), FORMS[form], value) for value in (1, 2)]
    functions = [UserFunction.find("", name, tmp_path).runnable() for name in names]
    assert [function(None) for function in functions * 2] == [1, 2, 1, 2]
    assert sys.path == path and sys.modules["helper"] is callers and "kit" not in sys.modules


def test_a_file_may_be_the_first_to_import_anything(tmp_path):
    name = write(tmp_path, "import colorsys\nf = len", 1)
    code = f"from hurst_mc.plugins.user_code import *; UserFunction.find('', {name!r}, Path())"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_neighbour_is_run_once(tmp_path):
    name = write(tmp_path, FORMS["in_the_call"], "object()")
    function = UserFunction.find("", name, tmp_path).runnable()
    assert function(None) is function(None)


@pytest.mark.system
def test_every_kind_of_part_finds_them_on_a_worker(tmp_path):
    code = FORMS["in_the_call"] + (
        "\ndef law(rng, size): return f(0) * rng.normal(size=size)"
        "\ndef walk(rng, H, n): return law(rng, n + 1).cumsum()"
    )
    one, two = (write(tmp_path / str(value), code, value) for value in (1, 2))
    ds = study(
        signal=one.replace(":f", ":walk"),
        noise=one.replace(":f", ":law"),
        amplitude=two,
        estimators=[{"name": one, "label": "one"}, {"name": two, "label": "two"}],
        jobs=1,
    )
    assert (ds["H_hat"] == [1, 2]).all() and (ds["noise_sd"] == 2).all()
