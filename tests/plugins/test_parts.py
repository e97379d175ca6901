"""A part comes back from its record, whatever a user's function calls its parameters."""

import pytest

from hurst_mc.plugins.parts import Part


@pytest.mark.parametrize(
    "more",
    [
        {},
        {"lag": 2, "assumption_a": True},
        {"input": "increments", "grid": {"lag": [2]}},
        {"input": "mine"},
        {"grid": {}},
        {"grid": {"a": [1, 2]}},
    ],
)
def test_a_record_comes_back(more):
    record = {"name": "mine.py:f", "label": "f", **more}
    assert Part.from_record(record).record() == record


def test_a_functions_own_parameters_stay_parameters():
    own = {"input": "increments", "grid": {"lag": [2]}}
    part = Part.from_record({"name": "mine.py:f", **own}, parameters=own)
    assert (part.params, part.increments, part.varied) == (own, False, {})
