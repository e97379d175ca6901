"""The fields of a table's row: a text, a number with its standard error, or a sample size.

Each format writes these kinds in its own way. A plain `str` is always text, and is escaped.
"""

import math
import re
from typing import NamedTuple

from hurst_mc.core.labels import size_label

_ROUNDING = 1e-13  # of a value: a smaller standard error is that of equal replicates
_PLAIN_FROM, _PLAIN_BELOW = 1e-5, 1e7  # any other size of a number is written with an exponent
_MOST_DECIMALS = 8


class Typeset(str):
    """A text of our own that LaTeX sets in another form, such as H as $H$."""

    latex: str
    unescaped: str  # for `escape=False`; it differs if the text holds a user's label

    def __new__(cls, text: str, latex: str = "", unescaped: str = "") -> "Typeset":
        typeset = super().__new__(cls, text)
        typeset.latex = latex
        typeset.unescaped = unescaped or latex
        return typeset


class Measured(NamedTuple):
    """A number with its Monte Carlo standard error, both already rounded and written out."""

    value: str
    # None for a kind of number that has no standard error; "" where this one's is unknown.
    mcse: str | None
    is_best: bool = False  # of the estimators in its cell

    def __str__(self) -> str:
        return f"{self.value} ({self.mcse})" if self.mcse else self.value


class Size(NamedTuple):
    """A sample size, which a reader sees as a power of two if it is one."""

    n: int
    in_digits: bool = False  # as it must be, beside a size that is no power of two

    def __str__(self) -> str:
        return str(self.n) if self.in_digits else size_label(self.n)


class Noted(NamedTuple):
    """A field with notes, which a table numbers and sets below itself."""

    field: str | Measured  # "" in a column that holds nothing but notes
    notes: tuple[str, ...]


Field = str | Measured | Size | Noted


class Marked(NamedTuple):
    """A field as a reader sees it, once the table has numbered its notes."""

    field: str | Measured | Size
    marks: str = ""  # the numbers of its notes: "1,3"


def measured(value: float, mcse: float, decimals: int | None = None) -> Measured:
    """Return the standard error rounded to two digits, and the value to the same decimal place;
    or both to so many `decimals`."""
    if math.isnan(value):
        return Measured("", "")
    if math.isinf(value):
        return Measured("inf", "")
    if mcse < _ROUNDING * abs(value):
        mcse = 0.0
    if decimals is not None:
        return Measured(_to_decimals(value, decimals), _to_decimals(mcse, decimals))
    if not 0 < mcse < math.inf:
        return Measured(_short_exponent(f"{value:.3g}"), "" if math.isnan(mcse) else f"{mcse:g}")
    # The exponent is taken after rounding, so that 0.0996 counts as 0.10.
    place = 1 - _exponent(float(f"{mcse:.1e}"))
    return Measured(_rounded_text(value, place), _rounded_text(mcse, place))


def _to_decimals(number: float, decimals: int) -> str:
    """Write a number to so many decimals, unless it is wild."""
    if math.isnan(number):
        return ""
    if abs(number) >= _PLAIN_BELOW:
        return _short_exponent(f"{number:.1e}")
    return f"{round(number, decimals) + 0.0:.{decimals}f}"  # adding 0 turns −0 into 0


def _rounded_text(number: float, place: int) -> str:
    """Write a number to a decimal place, which is that of tens at −1."""
    rounded = round(number, place)
    if rounded == 0:
        return "0" if place > _MOST_DECIMALS else _to_decimals(0, max(0, place))
    if _PLAIN_FROM <= abs(rounded) < _PLAIN_BELOW:
        return _to_decimals(rounded, max(0, place))
    return _short_exponent(f"{rounded:.{max(0, _exponent(rounded) + place)}e}")


def _exponent(number: float) -> int:
    return int(f"{number:e}".partition("e")[2])


def _short_exponent(text: str) -> str:
    """Write 7.4e+29 as 7.4e29, and 1e-07 as 1e-7."""
    return re.sub(r"e\+?(-?)0*", r"e\1", text)
