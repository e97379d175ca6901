"""Finding the header in the first rows of a table, and from it the name of each column."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from hurst_mc.core.errors import InputError
from hurst_mc.readers.columns import ColumnKind, Columns, is_value, kinds_of, mostly_values
from hurst_mc.readers.notation import is_placeholder

# A decimal number with a remark or a short unit: "about 0.5", "<0.1", "3.5 m".
_SPOILT_NUMBER = re.compile(
    r"(about|ca?\.|approx\.?|[~<>≈])? ?[-+(]?\d+[.,．]\d+ ?\S{0,3}", re.IGNORECASE
)
_FEW_GAPS = 0.1  # the share of empty fields in an index


class TableLayout(NamedTuple):
    start: int  # the count of rows above the values, blank ones aside
    columns: Columns
    left_out: int  # the count of those rows that hold values too


def find_layout(rows: Sequence[list[str]], delimiter: str | None, name: str) -> TableLayout:
    """Return where a table's values start, and what its columns are.

    `rows` are the file's first rows that are not blank. A workbook has no `delimiter`.
    """
    width = _usual_width(rows, name)
    padded = [_padded(row, width) for row in rows]
    filled = [row for row in padded if any(map(is_value, row))]
    late_rows = filled[len(filled) // 2 :]  # these lie below any title
    value_columns = [c for c in range(width) if mostly_values([row[c] for row in late_rows])]
    if not value_columns:
        raise InputError(f"{name} has no column of numbers; check its delimiter and its cells")

    start = _start_of_values(padded, value_columns, width)
    header = rows[_top_of_header(padded, value_columns, start) : start]
    body = [[row[c] for row in padded[start:]] for c in range(width)]
    # Between commas, a header that is one name short more likely stands over decimal commas.
    has_row_names = delimiter != "," and _may_have_row_names(body, late_rows)
    lined_up = _lined_up(_naming_rows(header, width), body, has_row_names)

    name_count = len(header[-1]) if header else 0
    misaligned = name_count > 1 and not lined_up
    may_split_numbers = misaligned and name_count < width and delimiter == ","
    names = _names(lined_up, width)
    columns = Columns(names, kinds_of(body, names), body, lined_up, misaligned, may_split_numbers)
    above = [row for row in padded[:start][:-1] if len(row) == width]  # the last is the header
    return TableLayout(start, columns, sum(_is_values(row, value_columns) for row in above))


def _usual_width(rows: Sequence[list[str]], name: str) -> int:
    """Return the commonest count of fields among the rows that hold a number or a date."""
    widths = Counter(len(row) for row in rows if any(map(is_value, row)))
    if not widths:
        raise InputError(f"{name} holds no numbers; give a file with a column of values")
    width, _ = widths.most_common(1)[0]
    return width


def _padded(row: list[str], width: int) -> list[str]:
    """Return the row with empty fields added, if it has fewer than `width`."""
    return row + [""] * (width - len(row))


def _is_words(row: list[str], value_columns: list[int]) -> bool:
    """Tell whether this row could be a title or in the header, given what it has over the values.

    "NA" and "about 0.5" are values gone wrong, not names. But "-" may be a unit.
    """
    fields = [row[c] for c in value_columns if row[c]]
    if not fields:
        return any(row) and not any(map(is_value, row))
    if any(is_value(field) or _SPOILT_NUMBER.fullmatch(field) for field in fields):
        return False
    return set(fields) == {"-"} or not all(map(is_placeholder, fields))


def _is_values(row: list[str], value_columns: list[int]) -> bool:
    """Tell whether the row has a value over the values, and else only values or placeholders."""
    fields = [row[c] for c in value_columns if not is_placeholder(row[c])]
    return bool(fields) and all(map(is_value, fields))


def _start_of_values(rows: list[list[str]], value_columns: list[int], width: int) -> int:
    """Return the index of the first row below the header, or 0 if there is no header.

    The header ends with the last row of words above the first row that has the most values.
    """
    counts = [sum(is_value(row[c]) for c in value_columns) for row in rows]
    fullest = counts.index(max(counts))
    for i in reversed(range(fullest)):
        if _is_words(rows[i], value_columns):
            return i + 1
    # Names may be numbers, as in pandas' header ",0". Its first field then gives it away.
    if fullest > 0 and width > 1:
        corner, *below = (row[value_columns[0]] for row in rows)
        is_over_index = not corner and below.count("") < _FEW_GAPS * len(below)
        if is_over_index or not (is_value(corner) or is_placeholder(corner)):
            return 1
    return 0


def _top_of_header(rows: list[list[str]], value_columns: list[int], start: int) -> int:
    """Return the index of the header's first row, given that of the first row of values.

    A header may have several rows: names, then perhaps long names, units or format codes.
    """
    top = max(start - 1, 0)
    while top > 0 and _is_words(rows[top - 1], value_columns):
        top -= 1
    return top


def _may_have_row_names(body: list[list[str]], late_rows: list[list[str]]) -> bool:
    """Tell whether the first column could be R's row names, over which R writes no heading.

    The header would then be one field short. It is also one short if each row of values ends in
    a delimiter, so the last column must not be empty.
    """
    (first_kind,) = kinds_of(body[:1], [""])
    return first_kind is not ColumnKind.NUMBER and any(row[-1] for row in late_rows)


def _naming_rows(header: Sequence[list[str]], width: int) -> Sequence[list[str]]:
    """Return the header's rows that may name columns. A row of one field is more likely a title."""
    with_several_fields = [row for row in header if sum(map(bool, row)) > 1]
    if width > 1 and with_several_fields:
        return with_several_fields
    return header[-1:]


def _lined_up(
    header: Sequence[list[str]], body: list[list[str]], has_row_names: bool
) -> list[list[str]]:
    """Return the header's rows that fit the columns in `body`, each with one field a column."""
    width = len(body)
    lined_up = []
    for row in header:
        if has_row_names and row and len(row) == width - 1:
            lined_up.append(["", *row])
            continue
        has_spare_names = any(row[width:])
        leaves_values_unnamed = any(any(column) for column in body[len(row) :])
        if not has_spare_names and not leaves_values_unnamed:
            lined_up.append(_padded(row, width)[:width])
    return lined_up


def _names(header: list[list[str]], width: int) -> list[str]:
    """Return each column's name, or "" for none, from the header's rows that line up.

    The row with the most distinct fields holds the names, since units tend to repeat. Where it
    has no field, the topmost row that has one fills in.
    """
    if not header:
        return [""] * width
    names = list(max(header, key=lambda row: len(set(row) - {""})))
    for row in header:
        names = [name or field for name, field in zip(names, row, strict=True)]
    return names
