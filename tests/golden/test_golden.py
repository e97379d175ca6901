"""Seeded numbers and table texts stay as they were released. See recipe.py."""

import numpy as np
import pytest
from golden import recipe

from hurst_mc.estimators.registry import ESTIMATORS
from hurst_mc.model.amplitude import SHAPES
from hurst_mc.model.noise import LAWS
from hurst_mc.model.signals.catalogue import SIGNALS


@pytest.mark.parametrize("name", recipe.STUDIES)
def test_the_numbers(name):
    found = recipe.numbers(name)
    with np.load(recipe.HERE / "numbers" / f"{name}.npz") as golden:
        assert set(found) == set(golden)
        for key, expected in golden.items():
            if expected.dtype.kind == "f":  # another processor may change the last digits
                np.testing.assert_allclose(found[key], expected, rtol=1e-6, atol=1e-12, err_msg=key)
            else:
                np.testing.assert_array_equal(found[key], expected, err_msg=key)


@pytest.mark.parametrize("name", recipe.PIVOTS)
@pytest.mark.system
def test_the_texts(name):
    files = (recipe.HERE / "texts").glob(f"{name}-*")
    golden = {path.name: path.read_text(encoding="utf-8") for path in files}
    found = recipe.texts(name)
    assert set(found) == set(golden)
    for file, text in found.items():
        assert text == golden[file], file


@pytest.mark.parametrize(
    ("key", "built_in"),
    [("signal", SIGNALS), ("estimators", ESTIMATORS), ("noise", LAWS), ("amplitude", SHAPES)],
)
def test_every_built_in_is_pinned(key, built_in):
    entries = [entry for study in recipe.STUDIES.values() for entry in study.get(key, [])]
    names = {entry["name"] if isinstance(entry, dict) else entry for entry in entries}
    assert set(built_in) <= names
