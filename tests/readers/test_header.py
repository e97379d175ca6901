"""Which names stand over which columns."""

import pytest
from readers.samples import lines, read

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
