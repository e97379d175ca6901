"""The columns that a flag gives: by a name, by a number from 1, or as a range A:B."""

from collections.abc import Sequence

from hurst_mc.core.errors import InputError
from hurst_mc.readers.columns import Columns

ABOUT_COMMAS = (
    "if the numbers hold commas, put them in quotes, or separate the columns with semicolons"
)
_MOST_LISTED = 12  # columns in a message


def find_columns(columns: Columns, wanted: str, name: str) -> list[int]:
    """Return the columns that one --column gives. A range may lack either of its ends."""
    if _columns_named(columns, wanted) or ":" not in wanted:
        return [find_column(columns, wanted, name, "--column")]
    # A name may itself hold a colon, as 09:00 does.
    splits = [(wanted[:i], wanted[i + 1 :]) for i, sign in enumerate(wanted) if sign == ":"]
    named = (ends for ends in splits if all(not x or _columns_named(columns, x) for x in ends))
    start, end = next(named, splits[0])
    first = find_column(columns, start, name, "--column") if start else 0
    last = find_column(columns, end, name, "--column") if end else len(columns) - 1
    if first > last:
        raise InputError(f"--column {wanted} runs from right to left; write {end}:{start}")
    return list(range(first, last + 1))


def find_column(columns: Columns, wanted: str, name: str, flag: str) -> int:
    """Return the column that has the name `wanted`, or else that number, counted from 1."""
    found = _columns_named(columns, wanted)
    if len(found) > 1:
        raise InputError(
            f"{name} has several columns named '{wanted}'; give {flag} the number of one "
            f"of {numbered(columns, found)}"
        )
    if found:
        return found[0]
    if _is_position(columns, wanted):
        return int(wanted) - 1
    if columns.misaligned:
        raise misaligned(columns, name, flag)
    options = numbered(columns, range(len(columns)))
    raise InputError(f"{name} has no column '{wanted}'; choose from {options}")


def about_numbers_as_names(columns: Columns, words: Sequence[str]) -> list[str]:
    """Return a note for each number in these values of flags that also names another column."""
    notes = []
    ends = [end for word in words for end in word.split(":")]
    for word in dict.fromkeys(ends):
        found = _columns_named(columns, word)
        if found and _is_position(columns, word) and found[0] != int(word) - 1:
            notes.append(f"{word} is taken as the name of column {found[0] + 1}, not as a number")
    return notes


def _is_position(columns: Columns, word: str) -> bool:
    return word.isdecimal() and 1 <= int(word) <= len(columns)


def _columns_named(columns: Columns, wanted: str) -> list[int]:
    """Return the columns under `wanted` in the first row of the header that has that word.

    Case is ignored only if no row has the word exactly as it is given.
    """
    rows = [columns.names, *columns.header_rows]
    for row in rows:
        if found := [c for c, field in enumerate(row) if field == wanted]:
            return found
    for row in rows:
        if found := [c for c, field in enumerate(row) if field.lower() == wanted.lower()]:
            return found
    return []


def misaligned(columns: Columns, name: str, flag: str) -> InputError:
    """Return the error for a header whose names cannot be matched to the columns."""
    advice = f"give {flag} a number, counted from 1"
    if columns.may_split_numbers:
        return InputError(
            f"the names in {name} do not line up with its {len(columns)} columns; {ABOUT_COMMAS}, "
            f"and if not, {advice}"
        )
    return InputError(f"the names in {name} do not line up with its columns; {advice}")


def numbered(columns: Columns, which: Sequence[int]) -> str:
    """Return some columns as a message lists them: "1, 2 (open), 3 (close)"."""
    if not which:
        return "no other"
    # A column with no name loses its empty brackets.
    shown = [f"{c + 1} ({columns.names[c]})".removesuffix(" ()") for c in which[:_MOST_LISTED]]
    if len(which) > _MOST_LISTED:
        shown.append(f"… {which[-1] + 1}")
    return ", ".join(shown)
