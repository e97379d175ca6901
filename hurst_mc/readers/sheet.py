"""A file's columns, whatever its format, and the numbers in them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hurst_mc.core.arrays import Array
from hurst_mc.core.errors import InputError
from hurst_mc.readers import notation
from hurst_mc.readers.columns import HEAD_ROWS, Columns

SHOWN_CHARACTERS = 40  # of a field that a message quotes
# Single precision holds a code such as -99.99 only to about this relative error.
_SINGLE_PRECISION = 1e-6
_DOUBLE_PRECISION = 1e-13  # of a code that a note gave to 15 digits, perhaps from its logarithm


@dataclass(frozen=True)
class Spelling:
    """How the user says that the fields are written."""

    decimal: str | None = None  # the decimal mark; with None, each column's fields decide it
    missing: tuple[str, ...] = ()  # codes that stand for a gap, such as -99.99

    def without_codes(self, fields: list[str]) -> list[str]:
        """Return the fields that are no code, since a code says nothing of the decimal mark."""
        if not self.missing:
            return fields
        numbers = [_number_of(code) for code in self.missing]
        codes = {*self.missing, *(f"{number:.15g}" for number in numbers)}
        return [field for field in fields if field not in codes]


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
        self._used_codes: set[str] = set()

    def load(self, wanted: Sequence[int], as_text: Sequence[int] = ()) -> None:
        """Make sure that `data` has these columns. Only a `TextSheet` lacks them at first.

        Those `as_text` stay as they are written, since the label 1.10 is not the label 1.1.
        """

    def numbers(self, c: int) -> Array:
        """Return a column's values, with NaN for a gap. A field that is in doubt is an error."""
        values = self.data[c]
        if values.dtype == object:
            values = self._parsed(values.tolist(), self.columns.names[c])
        elif values.dtype.kind not in "iuf":  # neither integers nor floats
            raise InputError(f"{self.name} holds {values.dtype} in column {c + 1}, not numbers")
        for code in self.spelling.missing:
            coded = _equal_to(_number_of(code), values)
            if coded.any():
                self._used_codes.add(code)
                values = np.where(coded, np.nan, values)
        infinite = np.isinf(values)
        if infinite.any():
            first = int(infinite.argmax())
            raise self._not_a_number(first, str(values[first]))
        return values

    def about_unused_codes(self) -> list[str]:
        """Return a note for each code of --missing that `numbers` has not come across."""
        return [
            f"--missing {code} has no effect, since no value is that"
            for code in self.spelling.missing
            if code not in self._used_codes and not notation.is_gap(code)
        ]

    def lenient_numbers(self, c: int, count: int | None = None) -> Array:
        """Return a column, or its first `count` rows, as floats; NaN for any unreadable field."""
        values = self.data[c][:count]
        if values.dtype != object:
            return values.astype(float)
        fields = values.tolist()
        # A time may be written 0.125 beside values that are written 1,5.
        mark = self.spelling.decimal
        if mark and all(notation.is_number(field, mark) for field in fields[:HEAD_ROWS] if field):
            return notation.to_numbers(fields, mark)
        return notation.guess_numbers(fields)

    def _parsed(self, fields: list[str], heading: str) -> Array:
        """Return a column of text as floats. Each field must be a finite number or a gap."""
        mark = self._decimal_mark(self.spelling.without_codes(fields))
        values = notation.to_numbers(fields, mark)
        codes = set(self.spelling.missing)
        if codes:
            self._used_codes |= codes.intersection(fields)
            values[[field in codes for field in fields]] = np.nan
        for i in np.flatnonzero(~np.isfinite(values)).tolist():
            if not notation.is_gap(fields[i]) and fields[i] not in codes:
                if fields[i] == heading:
                    raise self.second_table(self.row_numbers[i], heading)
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

    def second_table(self, number: int, words: str) -> InputError:
        """Return the error for a row of words below the values."""
        return InputError(
            f"{self.name}, row {number} holds '{words[:SHOWN_CHARACTERS]}', so a second table or a "
            "footer starts there; save the table that you mean in a file of its own"
        )

    def _not_a_number(self, i: int, field: str) -> InputError:
        return InputError(
            f"{self.name}, row {self.row_numbers[i]} holds '{field[:SHOWN_CHARACTERS]}', which is "
            "not a finite number; mend that row, or name it with --missing if it stands for a gap"
        )


def _number_of(code: str) -> float:
    """Return the number that a code such as "-99.99" is, or NaN if it is a word."""
    is_with_comma = notation.is_number(code, ",") and not notation.is_number(code, ".")
    (number,) = notation.to_numbers([code], "," if is_with_comma else ".")
    return float(number)


def _equal_to(code: float, values: Array) -> Array:
    """Return where the values are `code`, even if they were once held in single precision."""
    is_single = values.dtype.kind == "f" and values.itemsize < np.dtype(float).itemsize
    tolerance = _SINGLE_PRECISION if is_single else _DOUBLE_PRECISION
    with np.errstate(over="ignore"):
        coded = np.isclose(values, code, rtol=tolerance, atol=0)
        in_single = float(np.float32(code))
    if math.isfinite(in_single) and in_single != 0:
        coded |= values == in_single
    return coded
