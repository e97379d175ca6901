"""A file's columns, whatever its format, and the numbers in them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hurst_mc.core.arrays import Array
from hurst_mc.core.errors import InputError
from hurst_mc.readers import notation
from hurst_mc.readers.columns import Columns

SHOWN_CHARACTERS = 40  # of a field that a message quotes
# Single precision holds a code such as -99.99 only to about this relative error.
_SINGLE_PRECISION = 1e-6


@dataclass(frozen=True)
class Spelling:
    """How the user says that the fields are written."""

    decimal: str | None = None  # the decimal mark; with None, each column's fields decide it
    missing: tuple[str, ...] = ()  # codes that stand for a gap, such as -99.99


class Sheet:
    """A table's columns below its header. Call `load` before using `data` or the row numbers."""

    def __init__(
        self,
        name: str,
        columns: Columns,
        spelling: Spelling,
        data: dict[int, Array],
        row_numbers: Array,
    ) -> None:
        self.name = name
        self.columns = columns
        self.spelling = spelling
        self.data = data  # by column: numbers, dates, or fields of text in an array of objects
        self.row_numbers = row_numbers  # the number in the file of each row of `data`
        self.blank_row_numbers: Array = np.empty(0, int)  # those of the blank rows in between
        self.likely_mark = "."  # the decimal mark, where a column's fields leave it open
        self.notes: list[str] = []  # for the user, on what `numbers` had to guess

    def load(self, wanted: Sequence[int]) -> None:
        """Make sure that `data` has these columns. Only a `TextSheet` lacks them at first."""

    def numbers(self, c: int) -> Array:
        """Return a column's values, with NaN for a gap. A field that is in doubt is an error."""
        values = self.data[c]
        if values.dtype == object:
            values = self._parsed(values.tolist())
        elif values.dtype.kind not in "iuf":  # neither integers nor floats
            raise InputError(f"{self.name} holds {values.dtype} in column {c + 1}, not numbers")
        for code in self.spelling.missing:
            values = _with_gaps_for(code, values)
        infinite = np.isinf(values)
        if infinite.any():
            first = int(infinite.argmax())
            raise self._not_a_number(first, str(values[first]))
        return values

    def lenient_numbers(self, c: int, count: int | None = None) -> Array:
        """Return a column, or its first `count` rows, as floats; NaN for any unreadable field."""
        values = self.data[c][:count]
        if values.dtype == object:
            return notation.guess_numbers(values.tolist())
        return values.astype(float)

    def _parsed(self, fields: list[str]) -> Array:
        """Return a column of text as floats. Each field must be a finite number or a gap."""
        values = notation.to_numbers(fields, self._decimal_mark(fields))
        for i in np.flatnonzero(~np.isfinite(values)).tolist():
            if not notation.is_gap(fields[i]) and fields[i] not in self.spelling.missing:
                raise self._not_a_number(i, fields[i])
            values[i] = np.nan
        return values

    def _decimal_mark(self, fields: list[str]) -> str:
        """Return the user's decimal mark, or else the column's own. A guess adds a note."""
        if self.spelling.decimal is not None:
            return self.spelling.decimal
        mark, guessed = notation.decimal_mark(fields, self.likely_mark)
        note = (
            f"a number such as 1,234 or 1.234 can be read two ways, and '{mark}' was taken as "
            "the decimal mark; --decimal sets it"
        )
        if guessed and note not in self.notes:
            self.notes.append(note)
        return mark

    def _not_a_number(self, i: int, field: str) -> InputError:
        return InputError(
            f"{self.name}, row {self.row_numbers[i]} holds '{field[:SHOWN_CHARACTERS]}', which is "
            "not a finite number; mend that row, or name it with --missing if it stands for a gap"
        )


def _with_gaps_for(code: str, values: Array) -> Array:
    """Return the values with NaN for each that equals the number `code`, such as "-99.99"."""
    mark = "." if notation.is_number(code, ".") else ","
    (number,) = notation.to_numbers([code], mark)
    is_double = values.itemsize >= np.dtype(float).itemsize
    tolerance = 0.0 if is_double else _SINGLE_PRECISION * abs(number)
    coded = np.abs(values - number) <= tolerance
    return np.where(coded, np.nan, values) if coded.any() else values
