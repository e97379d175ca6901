"""What an editor and `help` show."""

import doctest
import inspect
import re

import pytest

import hurst_mc as hm

FUNCTIONS = [name for name in hm.__all__ if inspect.isfunction(getattr(hm, name))]


def documented_parameters(docstring):
    """The names that head the entries of its "Parameters" section."""
    section = re.search(r"^Parameters\n-+\n(.*?)(?:\n\n|\Z)", docstring, re.M | re.S)[1]
    headings = [line for line in section.splitlines() if not line.startswith(" ")]
    return [name.lstrip("*") for heading in headings for name in heading.split(", ")]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_docstring_lists_the_functions_parameters(name):
    function = getattr(hm, name)
    listed = documented_parameters(inspect.getdoc(function))
    assert sorted(listed) == sorted(inspect.signature(function).parameters)


@pytest.mark.parametrize("name", [*FUNCTIONS, "Estimate", "Table"])
def test_a_docstring_has_an_example_that_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    public = {x: getattr(hm, x) for x in hm.__all__}
    example = doctest.DocTestParser().get_doctest(public[name].__doc__, public, name, None, 0)
    assert example.examples
    assert not doctest.DocTestRunner().run(example).failed
