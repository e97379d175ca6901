"""Text in figures: labels as matplotlib must be given them, and how much room they take."""

import re
import textwrap
from collections.abc import Iterable
from typing import Any

from hurst_mc.axes import BY_NAME
from hurst_mc.core.labels import power_of
from hurst_mc.report.wording import Wording, keys_of
from hurst_mc.theory.constants import rate_exponent

ERROR_LABEL = r"median $|\hat H - H|$"
_LABEL_WIDTH = 36  # characters in a line; a longer label would crowd out the data
_LABEL_LINES = 3
_ZERO_WIDTH_SPACE = "\u200b"


class FigureWording(Wording):
    """Names with the paper's symbols. A user's own text is left as it is, so it may hold $math$."""

    def axis(self, name: str) -> str:
        symbol = BY_NAME[name].symbol if name in BY_NAME else None
        return self.own_text(name) or symbol or literal(name)

    def value(self, name: str, value: Any) -> str:
        label = super().value(name, value)
        if self.own_text(*keys_of(name, value)) is not None:
            return _ZERO_WIDTH_SPACE + label if label.startswith("_") else label
        if name == "n" and power_of(value) is not None and not self.sizes_in_digits:
            return f"$2^{{{power_of(value)}}}$"
        return literal(label)

    def speaks_for_itself(self, name: str, value: Any) -> bool:
        # In a figure, a user's own text for a value replaces the whole of "H = 0.6".
        has_own_text = bool(self.own_text(*keys_of(name, value)))
        return has_own_text or super().speaks_for_itself(name, value)


def symbol_of(estimand: str) -> str:
    """Return an estimand's name as a figure writes it: H and σ as in the paper."""
    return FigureWording().axis(estimand)


def literal(label: Any) -> str:
    """Return a label, wrapped, so that matplotlib shows it as it is written.

    matplotlib would read $…$ as mathematics, and leave out of a legend what starts with _.
    """
    lines = textwrap.wrap(str(label), _LABEL_WIDTH, max_lines=_LABEL_LINES, placeholder="…")
    text = "\n".join(lines).replace("$", r"\$")
    return _ZERO_WIDTH_SPACE + text if text.startswith("_") else text


def shown_length(text: str) -> int:
    """Return about how many characters the longest line shows, once its mathematics is set."""
    text = re.sub(r"[${}^_]", "", text)
    text = re.sub(r"\\[a-z]+", "x", text)  # a command such as \sigma gives one character
    return max(len(line) for line in text.split("\n"))


def in_lines(items: Iterable[str], room: int) -> str:
    """Return the items in lines of about `room` characters. One in brackets needs no comma."""
    lines: list[str] = []
    for item in filter(None, items):
        separator = " " if item.startswith("(") else ", "
        if lines and shown_length(lines[-1] + separator + item) <= room:
            lines[-1] += separator + item
        else:
            lines.append(item)
    return "\n".join(lines)


def power_in_words(slope: float, H: float) -> str:
    """Return the size of a slope that theory gives, as mathematics: 1/(4H+2), if it is that."""
    if slope == rate_exponent(H):
        return "1/(4H+2)"
    return {-0.5: "1/2", -0.25: "1/4"}.get(slope, f"{-slope:.3g}")
