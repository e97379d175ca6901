"""The fast way through a large table of text: pandas parses it, if all its rows are regular.

A row is regular if it has one field for each column, and is neither blank nor a comment. pandas
would skip or pad other rows in silence, and values would lose their places in time.
"""

import io
import re
from dataclasses import dataclass

import numpy as np

from hurst_mc.core.arrays import Array
from hurst_mc.readers.text.rows import COMMENT_MARKS, NO_DELIMITER, SPACES, SplitFile

_LINE_FEED = ord("\n")
_IRREGULAR_STARTS = [_LINE_FEED, *COMMENT_MARKS.encode()]
_INDENTED_COMMENT = re.compile(rf"\n[ \t]+[{COMMENT_MARKS}]".encode())
_BLOCK_BYTES = 2**18  # rows are checked in blocks that stay in the processor's cache
_TAIL_BYTES = 100  # the end of a file, in which blank lines are ignored

# pandas needs some separator, so a single column gets a control character that no table holds.
_PANDAS_SEPARATORS = {SPACES: r"\s+", NO_DELIMITER: "\x1f"}
# The common spellings of a gap. With any other, the column fails as floats and is read as text.
GAPS = ["", ".", "-", "?", "NA", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "null", "NULL", "None"]


@dataclass(frozen=True)
class RegularBody:
    """The rows below a table's header, all of which are regular."""

    utf8: bytes  # the whole file
    start: int  # the offset in it of the first row
    delimiter: str
    row_count: int

    def parse(self, wanted: list[int], floats: list[int], mark: str) -> dict[int, Array] | None:
        """Return the `wanted` columns, or None if pandas fails or finds another count of rows.

        Those in `floats` are read as numbers with the decimal mark `mark`, and the rest as text.
        """
        import pandas as pd

        stream = io.BytesIO(self.utf8)
        stream.seek(self.start)
        try:
            frame = pd.read_csv(
                stream,
                sep=_PANDAS_SEPARATORS.get(self.delimiter, self.delimiter),
                header=None,
                usecols=wanted,
                dtype={c: float if c in floats else object for c in wanted},
                na_values=dict.fromkeys(floats, GAPS),
                keep_default_na=False,
                decimal=mark,
                skipinitialspace=True,
            )
        except (ValueError, OverflowError):
            return None
        if len(frame) != self.row_count:
            return None
        columns = {}
        for c in wanted:
            column = frame[c].to_numpy()
            columns[c] = column if c in floats else np.array([x.strip() for x in column], object)
        return columns


def find_regular_body(file: SplitFile, first_row: int, width: int) -> RegularBody | None:
    """Return a text file's rows from the number `first_row` on, or None if one is not regular."""
    if file.text is None or file.delimiter is None or not file.delimiter.isascii():
        return None
    utf8 = _as_utf8(file.text, file.data)
    start = 0
    for _ in range(first_row - 1):
        start = utf8.index(b"\n", start) + 1
    row_count = _count_regular_rows(utf8, start, file.delimiter, width)
    return RegularBody(utf8, start, file.delimiter, row_count) if row_count else None


def _as_utf8(text: str, saved: bytes) -> bytes:
    """Return the text in UTF-8. A plain file was saved so, and a large one is slow to copy."""
    is_plain = len(text) == len(saved) and b"\r" not in saved and text.isascii()
    return saved if is_plain else text.encode()


def _count_regular_rows(utf8: bytes, start: int, delimiter: str, width: int) -> int:
    """Return the count of rows from the offset `start` on, or 0 unless all are regular."""
    if len(utf8) <= _TAIL_BYTES:  # so small a file gains nothing from pandas
        return 0
    tail = utf8[-_TAIL_BYTES:]
    end = len(utf8) - len(tail) + len(tail.rstrip(b"\n"))
    characters = np.frombuffer(utf8, np.uint8)
    count = 0
    while start < end:
        line_feed = utf8.find(b"\n", start + _BLOCK_BYTES, end)
        stop = end if line_feed < 0 else line_feed + 1
        block = characters[start:stop]
        if stop == end:  # the last row needs its line feed, like any other
            block = np.append(block, np.uint8(_LINE_FEED))
        rows = _count_in_block(block, delimiter, width)
        if not rows:
            return 0
        count += rows
        start = stop
    return count


def _count_in_block(block: Array, delimiter: str, width: int) -> int:
    """Return the count of rows in the bytes of some whole lines, or 0 unless all are regular.

    Each field and each line feed is given one marker. In regular rows, the markers then come in
    groups of one size, and each group ends at a line feed.
    """
    is_line_feed = block == _LINE_FEED
    if delimiter == SPACES:  # a field is marked by its first character
        is_visible = block > ord(" ")
        follows_visible = np.r_[False, is_visible[:-1]]
        is_marker = is_line_feed | (is_visible & ~follows_visible)
        markers_per_row = width + 1
    elif delimiter == NO_DELIMITER:
        is_marker = is_line_feed
        markers_per_row = width
    else:  # a field is marked by the delimiter after it, and the last by the line feed
        is_marker = is_line_feed | (block == ord(delimiter))
        markers_per_row = width

    row_count = int(np.count_nonzero(is_line_feed))
    markers = np.flatnonzero(is_marker)
    row_ends = markers[markers_per_row - 1 :: markers_per_row]
    if markers.size != row_count * markers_per_row or not is_line_feed[row_ends].all():
        return 0
    row_starts = np.r_[0, row_ends[:-1] + 1]
    if np.isin(block[row_starts], _IRREGULAR_STARTS).any():
        return 0
    is_indented = (block[row_starts] <= ord(" ")).any()
    if is_indented and _INDENTED_COMMENT.search(b"\n" + block.tobytes()):
        return 0
    # A row of nothing but its width − 1 delimiters is blank.
    if delimiter != SPACES and (row_ends - row_starts < width).any():
        return 0
    return row_count
