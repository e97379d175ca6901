"""How tables and figures name an axis, a value on it, and the two together."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any

from hurst_mc.axes import BY_NAME, value_label

Labels = Mapping[str, str] | None  # the `labels=` of the public functions


def _is_absent(value: Any) -> bool:
    """A parameter is NaN for a part that lacks it."""
    return value is None or (isinstance(value, Real) and math.isnan(value))


def is_always_shown(name: str) -> bool:
    """Say whether titles and tables name this axis even if it has a single value."""
    return name in BY_NAME and BY_NAME[name].always_shown


class Wording:
    """Names in plain text, as a table has them, with the user's own texts put in.

    A `name` is that of an axis, or of a parameter that varies along one.
    """

    def __init__(self, labels: Labels = None) -> None:
        self.own = dict(labels or {})  # the user's text, by the text that it replaces

    def axis(self, name: str) -> str:
        return self.own.get(name, name)

    def value(self, name: str, value: Any) -> str:
        """Return a value's label. It is empty for a parameter that a part does not have."""
        label = "" if _is_absent(value) else value_label(name, value)
        return self.own.get(label, label)

    def phrase(self, point: Mapping[str, Any]) -> str:
        """Return the words for some values by axis, such as "H = 0.6, laplace"."""
        words = []
        for name, value in point.items():
            label = self.value(name, value)
            if self.speaks_for_itself(name, value):
                words.append(label)
            else:
                words.append(f"{self.axis(name)} = {label}")
        return ", ".join(words)

    def speaks_for_itself(self, name: str, value: Any) -> bool:
        """Say whether a value is shown without the name of its axis."""
        has_no_symbol = name in BY_NAME and BY_NAME[name].symbol is None
        return has_no_symbol or _is_absent(value)
