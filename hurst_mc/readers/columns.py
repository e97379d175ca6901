"""Finding, in the first rows of a table, its header, its times and its values."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hurst_mc.arrays import Array
from hurst_mc.errors import InputError
from hurst_mc.readers.cells import MISSING, decimal_mark, is_date, is_number, to_numbers

_TIME_NAME = re.compile(
    r"|t|i|id|row|step|unnamed: 0|(time|date|year|day|index)(stamp|time)?\b.*", re.I
)
_SPOILT = re.compile(r"(about|ca?\.|approx\.?|[~<>≈])? ?[-+(]?\d+[.,．]\d+ ?\S{0,3}", re.I)
_COMPACT_DATE = re.compile(r"[12]\d{3}(0[1-9]|1[0-2])([0-2]\d|3[01])")


@dataclass(frozen=True)
class Columns:
    start: int  # the first row of values
    names: list[str]
    kinds: list[str]  # date, index, number or text


def is_index(values: Array, named: bool = False) -> bool:
    """Does a column count along? If `named` as a time, it need only run one way."""
    steps = np.diff(values[np.isfinite(values)])
    if steps.size < 2:
        return False
    one_way = max(np.mean(steps >= 0), np.mean(steps <= 0))
    usual = np.median(steps)
    steady = usual != 0 and np.mean(np.abs(steps - usual) <= 0.02 * abs(usual)) > 0.7
    return bool(one_way > 0.9 and (steady or (named and steps.any())))


def _readable(cell: str) -> bool:
    return is_number(cell) or is_date(cell)


def find_columns(rows: Sequence[list[str]], delimiter: str, name: str) -> Columns:
    """`rows` are a file's first rows that are not blank."""
    body = [row for row in rows if any(map(_readable, row))]
    if not body:
        raise InputError(f"{name} holds no numbers; give a file with a column of values")
    width = Counter(map(len, body)).most_common(1)[0][0]
    table = [[*row, *[""] * (width - len(row))] for row in rows]
    late = [row for row in table if any(map(_readable, row))][-100:]
    filled = [[row[c] for row in late if not MISSING.fullmatch(row[c])] for c in range(width)]
    used = [c for c, cells in enumerate(filled) if sum(map(_readable, cells)) > len(cells) / 2]
    if not used:
        raise InputError(f"{name} has no column of numbers; check its delimiter and its cells")

    def is_words(row: list[str]) -> bool:
        cells = [row[c] for c in used]
        # "NA" and "about 0.5" are values gone wrong, not names.
        gap = any(cell and (MISSING.fullmatch(cell) or _SPOILT.fullmatch(cell)) for cell in cells)
        return any(row) and not gap and not any(map(_readable, cells))

    # The header is the last row of words above the first whole row of values.
    whole = next((i for i, row in enumerate(table) if all(_readable(row[c]) for c in used)), 0)
    start = max((i + 1 for i in range(whole) if is_words(table[i])), default=0)
    if start == 0 and whole > 0:  # names may be numbers, as pandas writes them: ",0"
        lead = table[0][used[0]]
        start = int(width > 1 and not _readable(lead) and (not lead or not MISSING.fullmatch(lead)))
    header = list(rows[start - 1]) if start else []
    if len(header) == width - 1 and delimiter in (" ", "\t"):
        header.insert(0, "")  # R gives its row names no heading
    elif 1 < len(header) < width and delimiter == "," and any(row[-1] for row in late):
        raise InputError(
            f"{name} has {len(header)} names over {width} columns; if its numbers hold commas, put "
            "them in quotes, or separate the columns with semicolons"
        )
    elif len(header) != width and (len(header) == 1 or delimiter == " "):
        header = []  # a title
    names = [*header, *[""] * width][:width]

    kinds = []
    for c in range(width):
        cells = [row[c] for row in table[start:]]
        named = bool(header and _TIME_NAME.fullmatch(names[c].replace("_", " ")))
        dates = sum(is_date(x) or bool(_COMPACT_DATE.fullmatch(x)) for x in cells)
        if c not in used:
            kinds.append("text")
        elif dates > 0.9 * sum(map(_readable, cells)) and (len(used) > 1 or is_date(filled[c][0])):
            kinds.append("date")
        else:
            values = to_numbers(cells, decimal_mark([cells], ".")[0])
            kinds.append("index" if is_index(values, named) else "number")
    return Columns(start, names, kinds)


def choose_column(columns: Columns, wanted: str | None, name: str) -> int:
    """By its name, or its number counted from 1; or the one column that can be meant."""

    def listed(indices: Sequence[int]) -> str:
        return ", ".join(f"{c + 1} ({columns.names[c]})".removesuffix(" ()") for c in indices[:30])

    everything = range(len(columns.names))
    if wanted is None:
        found = [c for c in everything if columns.kinds[c] == "number"]
        found = found or [c for c in everything if columns.kinds[c] == "index"][-1:]
        if not found:
            raise InputError(f"{name} has no column of numbers; it has {listed(everything)}")
    else:
        found = [c for c in everything if columns.names[c] == wanted]
        found = found or [c for c in everything if columns.names[c].lower() == wanted.lower()]
        found = found or [c for c in everything if str(c + 1) == wanted]
        if not found:
            raise InputError(f"{name} has no column '{wanted}'; choose from {listed(everything)}")
    if len(found) > 1:
        raise InputError(
            f"{name} has several columns that could be meant; choose --column from {listed(found)}"
        )
    return found[0]
