"""A table's fields, and how each format writes them."""

import numpy as np
import pytest

from hurst_mc.report.tables.fields import Noted, Size, measured
from hurst_mc.report.tables.markup import Table


@pytest.mark.parametrize(
    ("value", "mcse", "text"),
    [
        (0.123456, 0.00321, "0.1235 (0.0032)"),
        (1234.5, 56.7, "1234 (57)"),
        (-1e-5, 0.0996, "0.00 (0.10)"),
        (np.inf, np.nan, "inf"),
        (np.nan, np.nan, ""),
        (0, 0, "0 (0)"),
        (0.3, 6.6e-17, "0.3 (0)"),
    ],
)
def test_digits_follow_the_standard_error(value, mcse, text):
    assert str(measured(value, mcse)) == text


def test_a_negative_number_is_not_taken_for_a_formula():
    table = Table(["a", "b"], [["-x", measured(-1, 0.5)]])
    assert table.to_csv() == "a,b,b_mcse\n'-x,-1.00,0.50\n"


def test_latex_sets_each_kind_of_field():
    rows = [
        ["a_b", Size(1024), Noted(measured(0.5, 0.12), ("5% fail",))],
        ["σ", Size(1000), measured(np.nan, np.nan)],
    ]
    assert Table(["law", "n", "model_se"], rows, "Two rows.").to_latex().splitlines() == [
        "% Two rows.",
        r"% Needs \usepackage{booktabs}.",
        r"{\setlength{\tabcolsep}{4pt}%",
        r"\begin{tabular}{lrr}",
        r"\toprule",
        r"law & n & model se \\",
        r"\midrule",
        r"a\_b & $2^{10}$ & $0.50\;(0.12)$\rlap{$^{1}$} \\",
        r"$\sigma$ & 1000 & -- \\",
        r"\bottomrule",
        r"\multicolumn{3}{@{}p{0.9\linewidth}}{\footnotesize $^{1}$5\% fail} \\",
        r"\end{tabular}}",
    ]
