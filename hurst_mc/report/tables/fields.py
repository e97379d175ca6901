"""The fields of a table's row: a text, a number with its standard error, or a sample size.

Each format writes these kinds in its own way. A plain `str` is always text, and is escaped.
"""

import math
from typing import NamedTuple

from hurst_mc.core.labels import size_label

_ROUNDING = 1e-13  # of a value: a smaller standard error is that of equal replicates


class Typeset(str):
    """A text of our own that LaTeX sets in another form, such as H as $H$."""

    latex: str

    def __new__(cls, text: str, latex: str = "") -> "Typeset":
        typeset = super().__new__(cls, text)
        typeset.latex = latex
        return typeset


class Measured(NamedTuple):
    """A number with its Monte Carlo standard error, both already rounded and written out."""

    value: str
    # None for a kind of number that has no standard error; "" where this one's is unknown.
    mcse: str | None

    def __str__(self) -> str:
        return f"{self.value} ({self.mcse})" if self.mcse else self.value


class Size(NamedTuple):
    """A sample size, which a reader sees as a power of two if it is one."""

    n: int

    def __str__(self) -> str:
        return size_label(self.n)


class Noted(NamedTuple):
    """A field with notes, which a table numbers and sets below itself."""

    field: str | Measured  # "" in a column that holds nothing but notes
    notes: tuple[str, ...]


Field = str | Measured | Size | Noted


class Marked(NamedTuple):
    """A field as a reader sees it, once the table has numbered its notes."""

    field: str | Measured | Size
    marks: str = ""  # the numbers of its notes: "1,3"


def measured(value: float, mcse: float) -> Measured:
    """Return the standard error rounded to two digits, and the value to the same decimal place."""
    if math.isnan(value):
        return Measured("", "")
    if math.isinf(value):
        return Measured("inf", "")
    if math.isnan(mcse):
        return Measured(f"{value:.3g}", "")
    if mcse < _ROUNDING * abs(value):
        mcse = 0.0
    if not 0 < mcse < math.inf:
        return Measured(f"{value:.3g}", f"{mcse:g}")
    # The exponent is taken after rounding, so that 0.0996 counts as 0.10.
    _, exponent = f"{mcse:.1e}".split("e")
    decimals = 1 - int(exponent)
    return Measured(_rounded_text(value, decimals), _rounded_text(mcse, decimals))


def _rounded_text(number: float, decimals: int) -> str:
    """Write a number to so many decimals; at −1, it is rounded to tens."""
    rounded = round(number, decimals) + 0.0  # adding 0 turns −0 into 0
    return f"{rounded:.{max(0, decimals)}f}"
