"""The body of a table of text. pandas parses it if every row is regular, which is the usual
case."""

import io
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, islice

import numpy as np

from hurst_mc.core.errors import InputError
from hurst_mc.readers import notation
from hurst_mc.readers.columns import HEAD_ROWS, find_columns
from hurst_mc.readers.rows import Row, lines_of
from hurst_mc.readers.sheet import Sheet, Spelling
from hurst_mc.readers.size_limit import refuse_size

_WIDE = 2000  # columns: beyond, a table's series must lie along its rows


@dataclass
class TextSheet(Sheet):
    head: list[Row] = field(default_factory=list)  # the first rows of values
    rest: Iterator[Row] = field(default_factory=lambda: iter(()))
    delimiter: str = ""
    utf8: bytes | None = None  # the whole file, with line feeds

    def load(self, wanted: Sequence[int]) -> None:
        if self.utf8 is None or not self._in_bulk(self.utf8, sorted(set(wanted))):
            self._row_by_row(sorted(set(wanted)))

    def _in_bulk(self, text: bytes, wanted: list[int]) -> bool:
        import pandas as pd

        start, first, width = 0, self.head[0][0], len(self.columns.names)
        for _ in range(first - 1):
            start = text.index(b"\n", start) + 1
        if not self.delimiter.isascii() or not (
            count := _regular_rows(text, start, self.delimiter, width)
        ):
            return False
        refuse_size(count, self.name)
        columns = {c: [row[c] for _, row in self.head if len(row) > c] for c in wanted}
        marks = {c: self._plain_mark(c, columns[c]) for c in wanted}
        mark = next(filter(None, marks.values()), ".")
        typed = [c for c in wanted if marks[c] == mark != self.delimiter]
        for floats in (typed, []) if typed else ([],):  # then as text, which can name a bad cell
            (body := io.BytesIO(text)).seek(start)
            try:
                frame = pd.read_csv(
                    body,
                    sep={" ": r"\s+", "": "\x1f"}.get(self.delimiter, self.delimiter),
                    header=None,
                    usecols=wanted,
                    dtype={c: float if c in floats else object for c in wanted},
                    na_values=dict.fromkeys(floats, notation.GAPS),
                    keep_default_na=False,
                    decimal=mark,
                    skipinitialspace=True,
                )
            except (ValueError, OverflowError):
                continue
            bare = [
                c
                for c in floats
                if mark not in "".join(columns[c]) and self.columns.kinds[c] != "index"
            ]
            if len(frame) == count and not any((frame[c] % 1 > 0).any() for c in bare):
                self.rows = np.arange(first, first + count)
                for c in wanted:
                    values = frame[c].to_numpy()
                    self.data[c] = (
                        values if c in floats else np.array([x.strip() for x in values], object)
                    )
                return True
        return False

    def _plain_mark(self, c: int, sample: list[str]) -> str | None:
        """The decimal mark of a column of numbers that leaves no doubt of it."""
        if self.columns.kinds[c] in ("date", "text", "empty"):
            return None
        mark, guessed = notation.decimal_mark([sample], ".")
        return self.spelling.decimal or (None if guessed else mark)

    def _row_by_row(self, wanted: list[int]) -> None:
        width, numbers, blanks = len(self.columns.names), [], []
        columns: dict[int, list[str]] = {c: [] for c in wanted}
        for number, row in chain(self.head, self.rest):
            if not row:
                blanks.append(number)
                continue
            if len(row) != width:
                _pad(row, width, self.delimiter, f"{self.name}, row {number}")
            numbers.append(number)
            for c, column in columns.items():
                column.append(row[c])
        refuse_size(len(numbers), self.name)
        self.rows, self.blanks = (
            np.array(numbers),
            np.array([x for x in blanks if x < numbers[-1]], int),
        )
        self.data = {c: np.array(column, dtype=object) for c, column in columns.items()}


def _regular_rows(body: bytes, start: int, delimiter: str, width: int) -> int:
    """How many rows there are, if each has `width` cells and none is blank or a comment; else 0."""
    data, count = np.frombuffer(body, np.uint8), 0
    data = data[: data.size - 100 + len(body[-100:].rstrip(b"\n"))] if data.size > 100 else data[:0]
    while start < data.size:  # in blocks that stay in the cache
        stop = body.find(b"\n", start + 2**18) + 1 or data.size
        stop = min(stop, data.size)
        block = data[start:stop] if stop < data.size else np.append(data[start:], np.uint8(10))
        ends = block == 10
        if delimiter == " ":
            solid = block > 32
            marks, each = ends | (solid & ~np.r_[False, solid[:-1]]), width + 1
        else:
            marks, each = ends | (block == ord(delimiter)) if delimiter else ends, width
        places = np.flatnonzero(marks)
        last, rows = places[each - 1 :: each], int(np.count_nonzero(ends))
        if places.size != rows * each or not ends[last].all():
            return 0
        if np.isin(block[np.r_[0, last[:-1] + 1]], list(b"\n#%/")).any():
            return 0
        if delimiter != " " and (np.diff(last, prepend=-1) <= width).any():  # only delimiters
            return 0
        count, start = count + rows, stop
    return count


def _pad(row: list[str], width: int, delimiter: str, place: str) -> None:
    """A short row is safe only where a lost cell cannot have shifted the others."""
    if any(row[width:]) or (len(row) < width and delimiter in (" ", ",")):
        raise InputError(
            f"{place} has {len(row)} cell(s), and the other rows have {width}; mend that row"
        )
    row += [""] * (width - len(row))


def text_sheet(
    rows: Iterable[Row],
    delimiter: str,
    name: str,
    spelling: Spelling,
    text: str | None = None,
    data: bytes = b"",
) -> Sheet:
    rest = iter(rows)
    head = list(islice(rest, 3))
    head += [] if any(len(row) > _WIDE for _, row in head) else islice(rest, HEAD_ROWS)
    filled = [row for row in head if row[1]]
    if (
        0 < len(filled) <= 2
        and len(filled[-1][1]) >= 8
        and not any(map(notation.is_number, filled[0][1] * (len(filled) - 1)))
    ):
        number, row = filled[-1]  # the series lies along one row
        head, rest, text = (
            [(number, [x]) for x in row[:HEAD_ROWS]],
            ((number, [x]) for x in row[HEAD_ROWS:]),
            None,
        )
        filled = head
    elif filled and len(filled[-1][1]) > _WIDE:
        raise InputError(
            f"{name} has {len(filled[-1][1]):,} columns; if each row is a series, use --rows"
        )
    # A code for missing data is no name, and no text.
    sample = [
        ["NA" if x in spelling.missing and not notation.is_number(x) else x for x in row]
        for _, row in filled
    ]
    columns = find_columns(sample, delimiter, name)
    if columns.start == len(filled):
        raise InputError(f"{name} holds no values below its header")
    if (
        text
        and delimiter == " "
        and columns.start
        and _shifted(text, *(filled[columns.start + i][0] for i in (-1, 0)))
    ):
        columns = replace(
            find_columns(sample[columns.start :], delimiter, name),
            start=columns.start,
            misaligned=True,
        )
    body = head[next(i for i, row in enumerate(head) if row is filled[columns.start]) :]
    # A plain file is its own UTF-8, and a copy of a large one takes time.
    plain = text is not None and len(text) == len(data) and b"\r" not in data
    utf8 = None if text is None else data if plain and text.isascii() else text.encode()
    likely = "," if delimiter == ";" else "."
    return TextSheet(
        name, columns, spelling, likely=likely, head=body, rest=rest, delimiter=delimiter, utf8=utf8
    )


def _shifted(text: str, header: int, first: int) -> bool:
    """Is a header set out over the later columns only? Its words then name no column by order."""
    lines = list(islice(lines_of(text), first))
    names, values = lines[header - 1], list(re.finditer(r"\S+", lines[-1]))
    word = re.search(r"[^\s#%/]", names)
    words = len(names.lstrip("#%/ ").split())
    return bool(word) and words >= len(values) > 1 and word.start() >= max(4, values[1].start())  # type: ignore[union-attr]
