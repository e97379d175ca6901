"""The table of axes is the only list of them, and all that must agree with it does."""

import ast
import dataclasses
from collections import Counter

import pytest
from helpers import ROOT

from hurst_mc import axes
from hurst_mc.config.compose import resolve
from hurst_mc.engines.source import Source, Variant
from hurst_mc.estimators.registry import ESTIMATORS
from hurst_mc.model.amplitude import SHAPES
from hurst_mc.model.noise import LAWS
from hurst_mc.model.signals.catalogue import SIGNALS

PACKAGE = ROOT / "hurst_mc"
MODULES = sorted(PACKAGE.rglob("*.py"))
NAMES = {word for axis in axes.AXES for word in (axis.name, axis.key)}


def field_names(cls):
    return tuple(field.name for field in dataclasses.fields(cls))


def test_the_named_fields_follow_the_table():
    assert axes.Cell._fields == axes.CELL_DIMS
    assert field_names(Variant) == axes.VARIANT_DIMS
    assert tuple(name for name in field_names(Source) if name in NAMES) == axes.PATH_DIMS


def test_each_axis_has_a_default():
    assert {axis.key for axis in axes.AXES} <= resolve({}).config.keys()


@pytest.mark.parametrize(
    ("name", "built_in"),
    [("signal", SIGNALS), ("noise", LAWS), ("amplitude", SHAPES), ("estimator", ESTIMATORS)],
)
def test_the_help_names_every_built_in(name, built_in):
    assert set(built_in) <= set(axes.BY_NAME[name].help.replace(",", "").split())


def lists_of_axes(source):
    """The lines at which a tuple, list, set or dict has three or more axes' names as its items."""
    for node in ast.walk(ast.parse(source)):
        items = node.keys if isinstance(node, ast.Dict) else getattr(node, "elts", [])
        texts = {item.value for item in items if isinstance(item, ast.Constant)}
        if len(texts & NAMES) >= 3:
            yield node.lineno


def test_no_other_module_lists_the_axes():
    assert list(lists_of_axes('keys = {"H": 1, "sigma": 2, "estimators": 3}')) == [1]
    # These name three axes for their meaning, and a new axis changes none of them: the dimensions
    # of `engine` and of `in_theorem`, and what `plot_slopes` draws.
    allowed = {"store/variables.py": 2, "report/figures/slope_figure.py": 1}
    found = {
        path.relative_to(PACKAGE).as_posix(): len(list(lists_of_axes(path.read_text("utf-8"))))
        for path in MODULES
    }
    assert {name: count for name, count in found.items() if count} == allowed


def test_no_two_modules_share_a_name():
    names = Counter(path.name for path in MODULES if path.name != "__init__.py")
    assert [name for name, count in names.items() if count > 1] == []
