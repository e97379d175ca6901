"""Finding, in the first rows of a table, its header, its times and its values."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hurst_mc.core.arrays import Array
from hurst_mc.core.errors import InputError
from hurst_mc.readers.notation import MISSING, decimal_mark, is_date, is_gap, is_number, to_numbers

HEAD_ROWS = 1000
_TIME = r"t|step|frames?( ?(no|number|index|id))?|position t|(time|date|year|day)(stamp|time)?\b.*"
TIME_NAME = re.compile(_TIME, re.I)
_COUNTER_NAME = re.compile(rf"|i|id|row|unnamed: 0|index\b.*|{_TIME}", re.I)
TRACK_NAME = re.compile(
    r"(track|traj|trajectory|particle|molecule|series|ticker|symbol|permno|subject|station|site|"
    r"path|run|replicate|unique|cell|spot|sim)? ?(id|no|number|name|index|idx)?",
    re.I,
)
_CALENDAR = ("y(ea)?r|yyyy", "mo(n|nth)?|mm", "day|dd|dy", "h(ou)?r|hh", "min(ute)?")
_RANGES = ((1000, 2999), (1, 12), (1, 31), (0, 24), (0, 59))
_SPOILT = re.compile(r"(about|ca?\.|approx\.?|[~<>≈])? ?[-+(]?\d+[.,．]\d+ ?\S{0,3}", re.I)
_COMPACT_DATE = re.compile(r"[12]\d{3}(0[1-9]|1[0-2])([0-2]\d|3[01])")


@dataclass(frozen=True)
class Columns:
    start: int  # the first row of values
    names: list[str]
    kinds: list[str]  # date, calendar, index, time (which may repeat), label, number, text or empty
    aliases: tuple[list[str], ...] = ()  # the header's other rows
    misaligned: bool = False  # there are names, but it is not clear which column each is over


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


def spoken(name: str) -> str:
    return re.sub(r"[_.]", " ", name).strip()


def calendar_of(columns: Sequence[Array], names: Sequence[str]) -> list[int]:
    """The columns of the year, the month, the day and so on: by name, or side by side."""

    def fits(c: int, part: int) -> bool:
        x, (low, high) = columns[c], _RANGES[part]
        return bool(x.size) and bool(((x >= low) & (x <= high) & (x % 1 == 0)).all())

    found: list[int] = []
    for part, pattern in enumerate(_CALENDAR):
        named = [c for c, x in enumerate(names) if re.fullmatch(pattern, x, re.I)]
        nearby = [found[-1] + 1] if found else list(range(len(columns)))
        free = [c for c in named or nearby if c < len(columns) and c not in found and fits(c, part)]
        if not free or (not named and not _counts_on([columns[c] for c in (*found, free[0])])):
            break
        found.append(free[0])
    return found if len(found) > 1 else []


def _counts_on(parts: list[Array]) -> bool:
    """Does the last part run one way while those before it stand still?"""
    steps = np.diff(parts, axis=1)
    own = steps[-1][~steps[:-1].any(axis=0)]
    enough = len(parts) == 1 or own.any()
    return bool(enough and own.size and max(np.mean(own >= 0), np.mean(own <= 0)) > 0.98)


def kinds_of(columns: Sequence[list[str]], names: Sequence[str]) -> list[str]:
    """From each column's first cells."""
    kinds, numbers = [], []
    usable = [
        sum(map(_readable, x[-100:])) > sum(not is_gap(c) for c in x[-100:]) / 2 for x in columns
    ]
    for cells, name, used in zip(columns, map(spoken, names), usable, strict=True):
        values = to_numbers(cells, decimal_mark([cells], ".")[0])
        numbers.append(values)
        dates = sum(is_date(x) or bool(_COMPACT_DATE.fullmatch(x)) for x in cells)
        distinct = np.unique(values[np.isfinite(values)])
        if not used:
            kinds.append("empty" if all(map(is_gap, cells)) else "text")
        elif dates > 0.9 * sum(map(_readable, cells)) and (
            sum(usable) > 1 or any(map(is_date, cells))
        ):
            kinds.append("date")
        elif (
            name
            and TRACK_NAME.fullmatch(name)
            and len(columns) > 1
            and not (distinct % 1).any()
            and distinct.size <= len(cells) / 2
        ):
            kinds.append("label")
        elif is_index(values, any(names) and bool(_COUNTER_NAME.fullmatch(name))):
            kinds.append("index")
        elif len(columns) > 1 and TIME_NAME.fullmatch(name) and is_index(distinct):
            kinds.append("time")
        else:
            kinds.append("number")
    for c in calendar_of(numbers, names) if len(columns) > 2 or any(names) else []:
        kinds[c] = "calendar"
    return kinds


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
        # "NA" and "about 0.5" are values gone wrong, not names. A unit may be "-".
        cells = [row[c] for c in used if row[c]]
        if any(_readable(cell) or _SPOILT.fullmatch(cell) for cell in cells):
            return False
        return any(row) and not (
            cells and all(map(MISSING.fullmatch, cells)) and set(cells) != {"-"}
        )

    # The header is the last row of words above the first whole row of values.
    whole = next((i for i, row in enumerate(table) if all(_readable(row[c]) for c in used)), 0)
    start = max((i + 1 for i in range(whole) if is_words(table[i])), default=0)
    if start == 0 and whole > 0:  # names may be numbers, as pandas writes them: ",0"
        lead = table[0][used[0]]
        start = int(width > 1 and not _readable(lead) and (not lead or not MISSING.fullmatch(lead)))
    first = max(start - 1, 0)
    while first and is_words(table[first - 1]):
        first -= 1  # names, then perhaps long names, units or format codes
    cells = [[row[c] for row in table[start:]] for c in range(width)]
    row_names = kinds_of(cells[:1], [""])[0] != "number" and any(row[-1] for row in late)
    lined_up = []
    above = [row for row in rows[first:start] if sum(map(bool, row)) > min(1, width - 1)]
    for row in map(list, above if above and width > 1 else rows[first:start][-1:]):
        if len(row) == width - 1 > 0 and row_names and delimiter != ",":
            lined_up.append(["", *row])  # R gives its row names no heading
        elif not any(row[width:]) and not any(any(x) for x in cells[len(row) :]):
            lined_up.append([*row, *[""] * width][:width])
    last = rows[start - 1] if start else []
    if not lined_up and 1 < len(last) < width and delimiter == ",":
        raise InputError(
            f"{name} has {len(last)} names over {width} columns; if its numbers hold commas, put "
            "them in quotes, or separate the columns with semicolons"
        )
    # Names differ from each other, more than units do; a title lies above them.
    best = max(lined_up, key=lambda row: len(set(row) - {""}), default=[""] * width)
    names = [best[c] or next((row[c] for row in lined_up if row[c]), "") for c in range(width)]
    return Columns(
        start, names, kinds_of(cells, names), tuple(lined_up), len(last) > 1 and not lined_up
    )
