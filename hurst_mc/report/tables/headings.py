"""The headings of a table's columns: plain in text, and as a paper sets them in LaTeX."""

from collections.abc import Mapping
from typing import Any

from hurst_mc.axes import BY_NAME
from hurst_mc.report.tables.fields import Size, Typeset
from hurst_mc.report.tables.latex_format import as_latex, as_math
from hurst_mc.report.wording import Wording


def word_heading(text: str, in_paper: str | None = None) -> Typeset:
    """Return one of our own headings. In LaTeX it is `in_paper` if given, and has a capital."""
    words = in_paper or text
    return Typeset(text, as_latex(words[:1].upper() + words[1:]))


def axis_heading(name: str, wording: Wording) -> str:
    """Return an axis' name, which LaTeX gets as its symbol. A user's own text is left alone."""
    if name in wording.own or name not in BY_NAME:
        return wording.axis(name)
    symbol = BY_NAME[name].symbol
    return Typeset(name, symbol) if symbol else word_heading(name)


def value_heading(name: str, value: Any, wording: Wording) -> str:
    """Return a value's label. LaTeX gets a number as mathematics, and a size as a power of 2."""
    label = wording.value(name, value)
    if isinstance(value, str) or not label or label in wording.own.values():
        return label
    return Typeset(label, as_latex(Size(value)) if name == "n" else as_math(label))


def group_heading(point: Mapping[str, Any], wording: Wording) -> Typeset:
    """Return the heading over the columns at some values by axis, such as "H = 0.6, laplace"."""
    words = []
    for name, value in point.items():
        label = as_latex(value_heading(name, value, wording))
        if not wording.speaks_for_itself(name, value):
            label = f"{as_latex(axis_heading(name, wording))} = {label}"
        words.append(label)
    return Typeset(wording.phrase(point), ", ".join(words))
