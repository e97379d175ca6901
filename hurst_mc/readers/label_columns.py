"""Numbers at either end of each row that describe its series, and are not a part of it."""

import numpy as np

from hurst_mc.core import shell
from hurst_mc.core.arrays import Array
from hurst_mc.readers.columns import HEAD_ROWS, Columns
from hurst_mc.readers.reading import Series

_MOST_LABELS = 8  # columns at one end
_FEWEST_ROWS = 3  # from which a column can be judged
_LEAP = 16.0  # times the usual squared step


def about_label_columns(rows: list[Series], columns: Columns, first: int) -> list[str]:
    """Return a note if the rows seem to start or end in labels. They start at column `first`."""
    ys = [row.values[:HEAD_ROWS] for row in rows[:HEAD_ROWS]]
    leading = _count_labels(ys)
    trailing = 0
    if len({row.values.size for row in rows}) == 1:
        trailing = _count_labels([row.values[::-1][:HEAD_ROWS] for row in rows[:HEAD_ROWS]])
    if not leading and not trailing:
        return []
    start = first + leading
    stop = first + rows[0].values.size - trailing
    labels = [*range(first, start), *range(stop, stop + trailing)]
    span = f"{columns.word(start)}:{columns.word(stop - 1) if trailing else ''}"
    return [
        f"column(s) {', '.join(str(c + 1) for c in labels)} are constant, or far from the next, as "
        f"labels are; to leave them out of each series, use --column {shell.quoted(span)}"
    ]


def _count_labels(ys: list[Array]) -> int:
    """Return how many of the first columns are labels.

    The labels end at the last leap. A constant column is one too, if the next is also constant:
    only the last of those can be the origin that all paths share.
    """
    width = int(np.median([y.size for y in ys]))
    long_enough = [y[:width] for y in ys if y.size >= width]
    judged = min(_MOST_LABELS, width // 3)
    if len(long_enough) < _FEWEST_ROWS or not judged:
        return 0
    squares = np.ma.masked_invalid(np.diff(np.array(long_enough, float)) ** 2)
    usual = np.ma.median(squares.mean(axis=0))
    leaps = (np.ma.median(squares[:, :judged], axis=0) > _LEAP * usual).filled(False)
    count = int(np.flatnonzero(leaps).max(initial=-1)) + 1

    start = np.array([y[: judged + 1] for y in long_enough])
    is_constant = (start == start[0]).all(axis=0)
    while count < judged and is_constant[count] and is_constant[count + 1]:
        count += 1
    return count
