"""The headings of a table's columns: plain in text, and as a paper sets them in LaTeX."""

from collections.abc import Mapping
from typing import Any

from hurst_mc.axes import BY_NAME
from hurst_mc.report.tables.fields import Size, Typeset
from hurst_mc.report.tables.latex_format import as_latex, as_math, unescaped
from hurst_mc.report.wording import Wording


def word_heading(text: str, in_paper: str | None = None) -> Typeset:
    """Return one of our own headings. In LaTeX it is `in_paper` if given, and has a capital."""
    words = in_paper or text
    return Typeset(text, as_latex(words[:1].upper() + words[1:]))


def axis_heading(name: str, wording: Wording) -> str:
    """Return an axis' name, which LaTeX gets as its symbol. A user's own text is left alone."""
    if wording.own_text(name) is not None or name not in BY_NAME:
        return wording.axis(name)
    symbol = BY_NAME[name].symbol
    return Typeset(name, symbol) if symbol else word_heading(name)


def value_heading(name: str, value: Any, wording: Wording) -> str:
    """Return a value's label. LaTeX gets a number as mathematics, and a size as a power of 2."""
    label = wording.value(name, value)
    if isinstance(value, str) or not label or label in wording.own.values():
        return label
    return Typeset(
        label, as_latex(Size(value, wording.sizes_in_digits)) if name == "n" else as_math(label)
    )


def group_heading(point: Mapping[str, Any], wording: Wording) -> Typeset:
    """Return the heading over the columns at some values by axis, such as "H = 0.6, laplace"."""
    pieces: list[str] = []
    for name, value in point.items():
        pieces += [", "] if pieces else []
        if not wording.speaks_for_itself(name, value):
            pieces += [axis_heading(name, wording), " = "]
        pieces.append(value_heading(name, value, wording))
    escaped = "".join(map(as_latex, pieces))
    as_written = "".join(as_latex(unescaped(piece)) for piece in pieces)
    return Typeset(wording.phrase(point), escaped, as_written)
