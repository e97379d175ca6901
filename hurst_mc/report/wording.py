"""How tables and figures name an axis, a value on it, and the two together."""

import math
import warnings
from collections.abc import Mapping
from numbers import Real
from typing import Any

import xarray as xr

from hurst_mc.axes import BY_NAME, value_label
from hurst_mc.core import checks
from hurst_mc.core.errors import InputError
from hurst_mc.core.labels import are_written_out
from hurst_mc.report.selection import selectable

Labels = Mapping[str, str] | None  # the `labels=` of the public functions


def _is_absent(value: Any) -> bool:
    # A parameter is NaN for a part that lacks it.
    return value is None or (isinstance(value, Real) and math.isnan(value))


def keys_of(name: str, value: Any) -> tuple[str, ...]:
    """Return the keys of `labels` that rename a value. A size has two, as 2^10 and 1024."""
    if _is_absent(value):
        return ("",)
    return (value_label(name, value), str(value)) if name == "n" else (value_label(name, value),)


def is_always_shown(name: str) -> bool:
    """Say whether titles and tables name this axis even if it has a single value."""
    return name in BY_NAME and BY_NAME[name].always_shown


class Wording:
    """Names in plain text, as a table has them, with the user's own texts put in.

    A `name` is that of an axis, or of a parameter that varies along one.
    """

    def __init__(self, labels: Labels = None, sizes: Any = ()) -> None:
        if not isinstance(labels, Mapping | None):
            raise InputError(f"labels={labels!r} is no mapping; write {{'whittle': 'Whittle'}}")
        # The user's text, by the text that it replaces.
        self.own = {str(key): text for key, text in dict(labels or {}).items()}
        self.sizes_in_digits = are_written_out(sizes)
        self._offered: set[str] = set()  # the keys that were looked for

    def own_text(self, *keys: str) -> str | None:
        """Return the user's text for the first of these keys that has one."""
        self._offered.update(filter(None, keys))
        return next((self.own[key] for key in keys if key in self.own), None)

    def renamed(self, text: str) -> str:
        """Return the user's text in place of ours. One that is theirs already stays."""
        own = None if text in self.own.values() else self.own_text(text)
        return text if own is None else own

    def warn_of_unused(self, ds: xr.Dataset, stacklevel: int) -> None:
        """Warn of each key that was not looked for. Any label of the study `ds` is let pass, so
        that one mapping serves for all its parts."""
        known = set(self._offered)
        for name in selectable(ds) if self.own else ():
            values = ds[name].values.ravel().tolist()
            known |= {name, *(key for value in values for key in keys_of(name, value))}
        for key in self.own:
            if key not in known:
                advice = checks.suggestion(key, sorted(x for x in self._offered if "\n" not in x))
                message = f"the key '{key}' of labels matches no text here; {advice}"
                warnings.warn(message, stacklevel=stacklevel + 1)

    def axis(self, name: str) -> str:
        own = self.own_text(name)
        return name if own is None else own

    def value(self, name: str, value: Any) -> str:
        """Return a value's label. It is empty for a parameter that a part does not have."""
        own = self.own_text(*keys_of(name, value))
        if own is not None:
            return own
        if name == "n" and self.sizes_in_digits:
            return str(value)
        return "" if _is_absent(value) else value_label(name, value)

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
