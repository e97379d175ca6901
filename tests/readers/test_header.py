"""Which names stand over which columns."""

import numpy as np
import pytest
from readers.samples import Y, lines, read

import hurst_mc as hm


@pytest.mark.parametrize(
    ("head", "template", "column"),
    [
        ("t y\n", "{y:7} {y:7} {y:7}", "y"),
        ("t y z more\n", "{y:7} {y:7} {y:7}", "y"),
        ("a;b;c;d\n", "{y};{y};{y}", "b"),
        ("#             y     z   more\n", "{y:7} {y:7} {y:7}", "y"),
    ],
)
def test_a_name_never_selects_another_column(tmp_path, head, template, column):
    with pytest.raises(hm.InputError, match="do not line up"):
        read(tmp_path, lines(template, head), column)


@pytest.mark.parametrize("header", ["a,b\n", ""])
@pytest.mark.parametrize("gap", ["NA", ""])
@pytest.mark.parametrize("gaps", [slice(0, 150), slice(50, 200), slice(0, 200, 2)], ids=str)
def test_gaps_do_not_decide_what_a_header_or_a_column_is(tmp_path, header, gap, gaps):
    """No row has a value in both columns."""
    in_first = np.ones(Y.size, bool)
    in_first[gaps] = False
    rows = [
        f"{y},{gap}\n" if first else f"{gap},{y}\n" for y, first in zip(Y, in_first, strict=True)
    ]
    found = read(tmp_path, header + "".join(rows), "a" if header else "1", decimal=".")
    assert np.array_equal(found.values, np.where(in_first, Y, np.nan), equal_nan=True)


def test_a_gap_in_pandas_index_leaves_its_header(tmp_path):
    text = lines("{i},{y}", ",0\n").replace("\n7,", "\n,")
    assert np.array_equal(read(tmp_path, text).values, Y)
