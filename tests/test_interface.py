"""What an editor and `help` show."""

import doctest
import inspect

import pytest

import hurst_mc as hm

FUNCTIONS = [name for name in hm.__all__ if inspect.isfunction(getattr(hm, name))]


@pytest.mark.parametrize("name", [*FUNCTIONS, "Estimate", "Table"])
def test_each_docstring_has_its_parameters_and_an_example_that_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    thing, names = getattr(hm, name), {x: getattr(hm, x) for x in hm.__all__}
    if name in FUNCTIONS:
        assert "Parameters" in thing.__doc__
        assert not [x for x in inspect.signature(thing).parameters if x not in thing.__doc__]
    example = doctest.DocTestParser().get_doctest(thing.__doc__, names, name, None, 0)
    assert example.examples and not doctest.DocTestRunner().run(example).failed
