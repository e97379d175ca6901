"""Reading numbers as they are written in different countries.

The decimal mark is a point or a comma. The other of the two may then group the thousands.
"""

import re
from collections import Counter
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from hurst_mc.core.arrays import Array

_OTHER_MARK = {".": ",", ",": "."}
_UNITS = "$€£¥% \xa0\u202f"  # may stand before or after a number, with a space of any width
_SPACERS = " \xa0\u202f\u2009'’"  # may group the thousands, whatever the decimal mark is

_PLACEHOLDER = re.compile(
    r"[-+]?(nan|inf|infinity|∞)"
    r"|#?n/?a|<na>|null|none|missing"
    r"|#[a-z/0]+[!?]"  # a spreadsheet's error, such as #DIV/0!
    r"|[-.?]?",  # one sign, or nothing at all
    re.IGNORECASE,
)

# A column's decimal mark is looked for in one block of its fields after another.
_BLOCK_FIELDS = 5000
_UNMARKED_FIELDS = 100  # looked at in a block that has no point or comma, and so tells little
_ENOUGH_VOTES = 50


def _number_pattern(mark: str) -> re.Pattern[str]:
    """Return the pattern of a number that is written with this decimal mark."""
    separator = f"[{_OTHER_MARK[mark]}{_SPACERS}]"
    # Groups of two, before the last, are India's: 12,34,567.
    grouped = rf"[1-9]\d{{0,2}}(?:{separator}\d{{2,3}})*{separator}\d{{3}}"
    digits = rf"(?:(?:\d+|{grouped})(?:[{mark}]\d*)?|[{mark}]\d+)"
    exponent = r"(?:[eEdD][-+−]?\d+)?"  # Fortran writes D
    return re.compile(rf"[-+−]?[$€£¥]?{digits}{exponent}", re.ASCII)


def _python_spelling(mark: str) -> dict[int, str | None]:
    """Return the table with which `str.translate` turns such a number into one for `float`."""
    dropped: dict[str, str | None] = dict.fromkeys(_OTHER_MARK[mark] + _SPACERS + _UNITS)
    return str.maketrans(dropped | {mark: ".", "−": "-", "d": "e", "D": "e"})


_NUMBER = {mark: _number_pattern(mark) for mark in ".,"}
_PYTHON_SPELLING = {mark: _python_spelling(mark) for mark in ".,"}


def is_placeholder(field: str) -> bool:
    """Tell whether the field stands where no finite number could be given, as NA and inf do."""
    return _PLACEHOLDER.fullmatch(field) is not None


def is_gap(field: str) -> bool:
    """Tell whether the field marks a missing value. Infinity is a number gone wrong instead."""
    return is_placeholder(field) and not field.lower().endswith(("inf", "infinity", "∞"))


def is_number(field: str, mark: str | None = None) -> bool:
    """Tell whether the field is a number with this decimal mark or, given none, with either."""
    bare = field.strip(_UNITS)
    if mark:
        return _NUMBER[mark].fullmatch(bare) is not None
    return any(pattern.fullmatch(bare) for pattern in _NUMBER.values())


def to_numbers(fields: list[str], mark: str) -> Array:
    """Return the fields as floats, with NaN for each that is not a number."""
    # NumPy is much faster, where it reads them all. But it would read 1_0 as 10.
    if mark == "." and "_" not in "".join(fields):
        with suppress(ValueError):
            return np.array(fields, dtype=float)
    spelling = _PYTHON_SPELLING[mark]
    return np.array(
        [float(field.translate(spelling)) if is_number(field, mark) else np.nan for field in fields]
    )


def guess_numbers(fields: list[str]) -> Array:
    """Return `to_numbers` of the fields, with the decimal mark that the first of them suggest."""
    decimal = decimal_mark(fields[:_BLOCK_FIELDS], likely=".")
    return to_numbers(fields, decimal.mark)


class DecimalMark(NamedTuple):
    mark: str
    guessed: bool  # the other mark would read the column too, and give other values


def decimal_mark(fields: list[str], likely: str) -> DecimalMark:
    """Return the decimal mark of a column. It is `likely` if the fields do not tell."""
    evidence = _MarkEvidence()
    for start in range(0, len(fields), _BLOCK_FIELDS):
        evidence.add(fields[start : start + _BLOCK_FIELDS])
        if evidence.votes:
            mark = "." if evidence.votes["."] >= evidence.votes[","] else ","
            return DecimalMark(mark, guessed=False)
    return evidence.without_votes(likely)


class _MarkEvidence:
    """What the fields of a column say about its decimal mark."""

    def __init__(self) -> None:
        self.votes = Counter[str]()  # from numbers that only one mark can read, such as 1,25
        self.doubtful_marks = set[str]()  # those in numbers that both can read, such as 1,234
        self.unmarked = 0  # the count of numbers with no mark
        self.three_digits = 0  # the count of those among them that have three digits

    def add(self, block: list[str]) -> None:
        """Count the fields of a block, until there are enough votes."""
        joined = "".join(block)
        if "." not in joined and "," not in joined:
            block = block[:_UNMARKED_FIELDS]
        for field in block:
            with_point = is_number(field, ".")
            with_comma = is_number(field, ",")
            if with_point and with_comma:
                self._add_doubtful(field)
            elif with_point or with_comma:
                self.votes["." if with_point else ","] += 1
                if self.votes.total() == _ENOUGH_VOTES:
                    return

    def _add_doubtful(self, number: str) -> None:
        """Count a number that can be read with either decimal mark."""
        if marks := set(number) & set(".,"):
            self.doubtful_marks |= marks
            return
        self.unmarked += 1
        if sum(map(str.isdigit, number)) == 3:
            self.three_digits += 1

    def without_votes(self, likely: str) -> DecimalMark:
        """Return the most plausible mark of a column in which no number decides it."""
        if len(self.doubtful_marks) != 1:
            return DecimalMark(likely, guessed=bool(self.doubtful_marks))
        (seen,) = self.doubtful_marks
        if self.three_digits > self.unmarked / 2:  # 987 beside 1,234: the comma groups thousands
            return DecimalMark(_OTHER_MARK[seen], guessed=True)
        if self.unmarked:  # 2 beside 1,234: the comma is the decimal mark
            return DecimalMark(seen, guessed=True)
        if seen == ".":  # every number is like 1.234, as three decimals usually are
            return DecimalMark(".", guessed=False)
        return DecimalMark(likely, guessed=True)
