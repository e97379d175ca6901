"""A table of text in which each row is a series."""

from collections.abc import Iterable

import numpy as np

from hurst_mc.core.arrays import Array
from hurst_mc.core.errors import InputError
from hurst_mc.readers import notation
from hurst_mc.readers.columns import HEAD_ROWS, Columns, is_index
from hurst_mc.readers.rows import Row
from hurst_mc.readers.sheet import Sheet, Spelling
from hurst_mc.readers.size_limit import refuse_size


def row_series(rows: Iterable[Row], name: str, spelling: Spelling) -> list[tuple[str, Array, int]]:
    """Each row of numbers as a series, with its label and its number. A header is left out."""
    found = []
    for number, row in rows:
        lead = next(
            (i for i, x in enumerate(row[:8]) if notation.is_number(x) or notation.is_gap(x)), 8
        )
        if sum(map(notation.is_number, row[lead : lead + 50])) < 2 and not any(
            map(notation.is_gap, row[lead + 1 :][:1])
        ):
            continue  # a title, or names
        found.append((" ".join(row[:lead]), row[lead:], number))
    if not found:
        raise InputError(f"{name} holds no row of numbers")
    sizes = [len(row) for _, row, _ in found]
    refuse_size(sum(sizes), name)
    every = np.array([x for _, row, _ in found for x in row], dtype=object)
    numbers = np.repeat([number for *_, number in found], sizes)
    sheet = Sheet(name, Columns(0, [""], ["number"]), spelling, numbers, data={0: every})
    series = np.split(sheet.numbers(0), np.cumsum(sizes)[:-1])
    first = int(
        len(series) > 1 and is_index(series[0][:HEAD_ROWS]) and np.isfinite(series[0][1:]).all()
    )
    # pandas numbers the rows, under a heading that is empty.
    counted = len(series) > first + 2 and is_index(np.array([y[0] for y in series[first:]]))
    counted |= bool(first and np.isnan(series[0][0]))
    labels = [
        (label or (row[0] if counted else f"row {number}"), number) for label, row, number in found
    ]
    return [(x, y[counted:], number) for (x, number), y in zip(labels, series, strict=True)][first:]
