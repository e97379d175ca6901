"""From the rows of a text file or a workbook to a `Sheet`.

Only the head of the table is split at first, to find its columns. The rest is read once it is
known which of them are wanted.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from hurst_mc.core.errors import InputError
from hurst_mc.readers import notation
from hurst_mc.readers.columns import FEWEST_IN_SERIES, HEAD_ROWS, ColumnKind, Columns, is_value
from hurst_mc.readers.sheet import Sheet, Spelling
from hurst_mc.readers.size_limit import Allowance, refuse_size
from hurst_mc.readers.text.bulk_parsing import find_regular_body
from hurst_mc.readers.text.header import TableLayout, find_layout
from hurst_mc.readers.text.rows import COMMENT_MARKS, SPACES, Row, SplitFile, lines_of

_MOST_COLUMNS = 2000  # a table with more must have its series along its rows
_WIDTH_ROWS = 3  # the rows that tell whether a table is that wide
_LEAST_SHIFT = 4  # characters: a header that is indented less stands over the first column
_READ_AS_TEXT = (ColumnKind.DATE, ColumnKind.TIME_OF_DAY, ColumnKind.TEXT, ColumnKind.EMPTY)


class TextSheet(Sheet):
    """A sheet that reads a column from the file only when `load` asks for it."""

    def __init__(
        self, name: str, columns: Columns, spelling: Spelling, head: list[Row], rest: SplitFile
    ) -> None:
        super().__init__(name, columns, spelling, data={}, row_numbers=np.empty(0, int))
        self._head = head  # the first rows of values
        self._rest = rest  # the file, with the rows that follow those
        if rest.delimiter == ";":  # the usual delimiter where the comma is the decimal mark
            self.likely_mark = ","

    def load(self, wanted: Sequence[int], as_text: Sequence[int] = ()) -> None:
        wanted = sorted(set(wanted))
        loaded = self._load_in_bulk(wanted, as_text)
        if not loaded:
            self._load_row_by_row(wanted)

    def _load_in_bulk(self, wanted: list[int], as_text: Sequence[int]) -> bool:
        """Have pandas read the columns, which is fast, and return whether it could."""
        first_number, _ = self._head[0]
        body = find_regular_body(self._rest, first_number, len(self.columns))
        if body is None:
            return False
        refuse_size(body.row_count * len(wanted), self.name)
        marks = {c: None if c in as_text else self._certain_mark(c) for c in wanted}
        mark = next(filter(None, marks.values()), ".")  # pandas takes one mark for all columns
        float_columns = [c for c in wanted if marks[c] == mark and mark != body.delimiter]
        data = body.parse(wanted, float_columns, mark)
        if data is not None:
            # If a column's head has only 998 and 999, a later 1.002 may mean 1002. Such a column
            # is read again as text, so that its mark is chosen from all its rows.
            assumed = [c for c in float_columns if self._is_mark_unseen(c, mark)]
            if any((data[c] % 1 > 0).any() for c in assumed):
                data = None
        if data is None and float_columns:
            data = body.parse(wanted, [], mark)  # as text, so that a bad field can be named
        if data is None:
            return False
        self.data = data
        self.row_numbers = np.arange(first_number, first_number + body.row_count)
        return True

    def _head_of(self, c: int) -> list[str]:
        head = [fields[c] for _, fields in self._head if c < len(fields)]
        return self.spelling.without_codes(head)

    def _certain_mark(self, c: int) -> str | None:
        """Return a column's decimal mark, or None if it is in doubt or there are no numbers."""
        if self.columns.kinds[c] in _READ_AS_TEXT:
            return None
        if self.spelling.decimal:
            return self.spelling.decimal
        mark, guessed = notation.decimal_mark(self._head_of(c), likely=".")
        return None if guessed else mark

    def _is_mark_unseen(self, c: int, mark: str) -> bool:
        """Tell whether the head of this column, which is no mere index, never shows the mark."""
        is_index = self.columns.kinds[c] is ColumnKind.INDEX
        return not is_index and mark not in "".join(self._head_of(c))

    def _load_row_by_row(self, wanted: list[int]) -> None:
        """Read the columns as text. This is slow, but copes with blank, short and quoted rows."""
        width = len(self.columns)
        allowance = Allowance(self.name)
        numbers = []
        blank_numbers = []
        columns: dict[int, list[str]] = {c: [] for c in wanted}
        for number, fields in chain(self._head, self._rest.rows):
            if not fields:
                blank_numbers.append(number)
                continue
            if len(fields) != width or fields == self.columns.names:
                fields = self._padded(number, fields, width)
            allowance.take(len(wanted))
            numbers.append(number)
            for c, column in columns.items():
                column.append(fields[c])
        self.data = {c: np.array(column, dtype=object) for c, column in columns.items()}
        self.row_numbers = np.array(numbers)
        between_values = [number for number in blank_numbers if number < numbers[-1]]
        self.blank_row_numbers = np.array(between_values, int)

    def _padded(self, number: int, fields: list[str], width: int) -> list[str]:
        """Return a row of the wrong length with at least `width` fields, if that is safe.

        Spare fields must be empty. A short row is refused if the delimiter is a space or a comma,
        since a lost field may then have shifted the others.
        """
        may_be_shifted = len(fields) < width and self._rest.delimiter in (SPACES, ",")
        if not (may_be_shifted or any(fields[width:]) or fields == self.columns.names):
            return fields + [""] * (width - len(fields))
        words = [x for x in fields if not is_value(x) and not notation.is_placeholder(x)]
        has_new_label = fields[0].isalpha() and self.columns.kinds[0] is not ColumnKind.TEXT
        if words == fields or (has_new_label and fields[0] in words):
            raise self.second_table(number, " ".join(fields))
        touching = [x for x in words if may_be_shifted and re.search(r"\d[-*]|\*-?\d", x)]
        advice = (
            f"part the two cells that touch in '{touching[0]}'" if touching else "mend that row"
        )
        raise InputError(
            f"{self.name}, row {number} has {len(fields)} cell(s), and the other rows have "
            f"{width}; {advice}"
        )


def text_sheet(file: SplitFile, name: str, spelling: Spelling) -> Sheet:
    """Find the header and the columns of a file, and return a sheet that can load them."""
    rest = iter(file.rows)
    head = _take_head(rest)
    if lone_row := _lone_series(head):
        rest = _as_column(lone_row)
        head = list(islice(rest, HEAD_ROWS))
        file = replace(file, rows=rest, text=None)  # the text's lines are not these rows
    else:
        _refuse_too_wide(head, name)
        file = replace(file, rows=rest)
    filled = [i for i, (_, fields) in enumerate(head) if fields]
    layout = _layout_of([head[i] for i in filled], file, name, spelling)
    first_of_values = filled[layout.start]
    sheet = TextSheet(name, layout.columns, spelling, head[first_of_values:], file)
    if layout.left_out:
        first_number, _ = head[first_of_values]
        sheet.notes.append(
            f"the values are taken to start at row {first_number}, below a row of words, so "
            f"{layout.left_out:,} row(s) of values above it are left out"
        )
    return sheet


def _take_head(rows: Iterator[Row]) -> list[Row]:
    """Return the first rows; only a few if they are very wide, to save time and memory."""
    head = list(islice(rows, _WIDTH_ROWS))
    if all(len(fields) <= _MOST_COLUMNS for _, fields in head):
        head.extend(islice(rows, HEAD_ROWS))
    return head


def _lone_series(head: list[Row]) -> Row | None:
    """Return the file's only row, apart from one of words above it, if it is a whole series."""
    filled = [(number, fields) for number, fields in head if fields]
    if len(filled) not in (1, 2):
        return None
    number, fields = filled[-1]
    if len(fields) < FEWEST_IN_SERIES:
        return None
    if len(filled) == 2:
        _, above = filled[0]
        if any(map(notation.is_number, above)):
            return None
    return number, fields


def _as_column(row: Row) -> Iterator[Row]:
    """Yield each field of a row as a row of its own, under the same number."""
    number, fields = row
    for field in fields:
        yield number, [field]


def _refuse_too_wide(head: list[Row], name: str) -> None:
    widths = [len(fields) for _, fields in head if fields]
    if widths and widths[-1] > _MOST_COLUMNS:
        raise InputError(f"{name} has {widths[-1]:,} columns; if each row is a series, use --rows")


def _layout_of(head: list[Row], file: SplitFile, name: str, spelling: Spelling) -> TableLayout:
    """Return the layout of a table, given the rows of its head that are not blank."""
    # A word that the user gave as a code for a gap must not pass for a name, or for text.
    codes = {code for code in spelling.missing if not notation.is_number(code)}
    sample = [["NA" if field in codes else field for field in fields] for _, fields in head]
    start, columns, left_out = find_layout(sample, file.delimiter, name)
    if start == len(head):
        raise InputError(f"{name} holds no values below its header")
    if file.text and file.delimiter == SPACES and start > 0:
        header_number, _ = head[start - 1]
        values_number, _ = head[start]
        lines = list(islice(lines_of(file.text), values_number))
        if _is_shifted(header=lines[header_number - 1], values=lines[-1]):
            # The names cannot be matched to the columns, so they are ignored.
            without_header = find_layout(sample[start:], file.delimiter, name)
            columns = replace(without_header.columns, misaligned=True)
    return TableLayout(start, columns, left_out)


def _is_shifted(header: str, values: str) -> bool:
    """Tell whether the first column is unnamed, although the header has a word for each column.

    Some names then have several words, so the n-th word does not name the n-th column.
    """
    first_letter = re.search(rf"[^\s{COMMENT_MARKS}]", header)
    column_starts = [field.start() for field in re.finditer(r"\S+", values)]
    if first_letter is None or len(column_starts) < 2:
        return False
    words = header.lstrip(COMMENT_MARKS + " ").split()
    is_indented = first_letter.start() >= max(_LEAST_SHIFT, column_starts[1])
    return is_indented and len(words) >= len(column_starts)
