"""Splitting a text file into numbered rows of fields."""

import csv
import dataclasses
import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from hurst_mc.core.encodings import decode
from hurst_mc.core.errors import InputError
from hurst_mc.readers.columns import FEWEST_IN_SERIES, HEAD_ROWS, is_index, is_value
from hurst_mc.readers.notation import is_gap, is_number, is_placeholder, to_numbers
from hurst_mc.readers.sheet import Spelling
from hurst_mc.readers.size_limit import refuse_size
from hurst_mc.readers.text.quoted_lines import with_quoted_lines_joined

# A row's number in the file, and its fields, of which a blank row has none. It is a plain tuple
# because millions are made, and a named one takes several times as long to make.
Row = tuple[int, list[str]]

# Two delimiters do not stand for themselves.
NO_DELIMITER = ""  # the file has one column
SPACES = " "  # any run of white space

COMMENT_MARKS = "#%/"  # the characters that open a comment; the slash does so only as //

# The delimiter is judged from a sample of the first lines, and mostly from its later half, which
# lies below any title.
_SAMPLE_LINES = 300
_SAMPLE_CHARACTERS = 400  # of each line
_TYING_SHARE = 0.9  # of the best delimiter's share of readable fields, with which another ties
_PAIR_SHARE = 0.9  # of the lines, which must split in two if the file is to have two columns

_JUDGED_FIELDS = 9  # the first fields of a row, which tell whether it holds values
_BLOCK_CHARACTERS = 2**20
_LARGE_BYTES = 2**28  # a larger file's lines are counted before its text takes as much memory again


@dataclasses.dataclass(frozen=True)
class SplitFile:
    """A file's rows, which can be gone through once. A workbook has nothing but these."""

    rows: Iterable[Row]
    delimiter: str | None = None
    text: str | None = None  # the whole file, decoded
    data: bytes = b""  # the whole file as it was saved, unless `text` has other lines
    notes: list[str] = dataclasses.field(
        default_factory=list
    )  # complete once the rows are gone through


class _RowShape(NamedTuple):
    """What a table's rows are like. It tells a row that starts with # from a comment."""

    width: int
    has_labels: bool  # the first field is text
    is_marked: bool  # that text starts as a comment does


def split_text(data: bytes, name: str, spelling: Spelling) -> SplitFile:
    """Find a text file's delimiter, and return its rows. Each is split only when it is reached."""
    if len(data) > _LARGE_BYTES:
        refuse_size(data.count(b"\n") - HEAD_ROWS, name)
    text = decode(data, name)
    if '"' in text and any(line.count('"') % 2 for line in lines_of(text)):
        text = with_quoted_lines_joined(text)
        data = b""
    sample = _sample(text)
    try:
        delimiter = _find_delimiter(sample, spelling.decimal)
        shape = _row_shape(sample, delimiter)
    except csv.Error as error:
        raise InputError(f"{name} cannot be split into columns: {error}") from None
    notes: list[str] = []
    rows = _text_rows(text, delimiter, shape, spelling.missing, name, notes)
    return SplitFile(rows, delimiter, text, data, notes)


def _sample(text: str) -> list[str]:
    """Return the first lines that are not blank. Comments count only if there is little else."""
    content = (line for line in lines_of(text) if line.strip() and not _is_comment(line.lstrip()))
    sample = list(islice(content, _SAMPLE_LINES))
    if sum(bool(re.search(r"\d", line)) for line in sample) > 1 or _has_long_line(sample):
        return sample
    return list(islice(filter(str.strip, lines_of(text)), _SAMPLE_LINES))


def _has_long_line(sample: list[str]) -> bool:
    """Tell whether one of these lines may be a whole series."""
    return any(
        len(re.findall(r"\d+", line[:_SAMPLE_CHARACTERS])) >= FEWEST_IN_SERIES for line in sample
    )


def _row_shape(sample: list[str], delimiter: str) -> _RowShape:
    """Return the commonest shape of the sample's later lines, which lie below any title."""
    shapes = Counter[_RowShape]()
    for line in sample[len(sample) // 2 :]:
        fields = _split(line, delimiter)
        has_label = not is_value(fields[0]) and not is_placeholder(fields[0])
        shapes[_RowShape(len(fields), has_label, _is_comment(line.lstrip()))] += 1
    return max(shapes, key=lambda shape: shapes[shape], default=_RowShape(0, False, False))


def lines_of(text: str) -> Iterator[str]:
    """Yield the lines, a block at a time: a list of all would take several times the memory."""
    start = 0
    while start < len(text):
        line_feed = text.find("\n", start + _BLOCK_CHARACTERS)
        stop = len(text) if line_feed < 0 else line_feed + 1
        yield from text[start:stop].removesuffix("\n").split("\n")
        start = stop


def _is_comment(line: str) -> bool:
    """Tell whether the line opens with a comment's mark, and not a placeholder such as #N/A."""
    if not line.startswith(("#", "%", "//")):
        return False
    first_word = re.split(r"[,;\s]", line)[0]
    return not is_placeholder(first_word)


def _split(line: str, delimiter: str) -> list[str]:
    """Return the fields of a line, without the quotes and the white space around them."""
    quoted = '"' in line
    if delimiter == NO_DELIMITER:
        fields = [line.strip().strip('"')]
    elif delimiter == SPACES:
        fields = _split_quoted(line.strip(), delimiter) if quoted else line.split()
    else:
        fields = _split_quoted(line, delimiter) if quoted else line.split(delimiter)
    return [field.strip() for field in fields]


def _split_quoted(line: str, delimiter: str) -> list[str]:
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))


def _find_delimiter(sample: list[str], decimal: str | None) -> str:
    """Return the delimiter of a file, given its first lines that are not blank or comments."""
    first_line = sample[0] if sample else ""
    if declared := re.fullmatch(r"sep=(.)", first_line.strip('"')):  # as Excel declares it
        return declared[1]
    with_digits = [line[:_SAMPLE_CHARACTERS] for line in sample if re.search(r"\d", line)]
    body = with_digits[-_SAMPLE_LINES // 2 :]
    # These three are never part of a number or a date, as a comma and a space can be.
    for delimiter in "\t;|":
        if sum(delimiter in line for line in body) > len(body) / 2:
            return delimiter

    scores = {option: _readable_share(body, option) for option in (NO_DELIMITER, ",", SPACES)}
    good_enough = max(scores.values()) * _TYING_SHARE
    best, *tied = [option for option, score in scores.items() if score >= good_enough]
    if best == NO_DELIMITER:
        for delimiter in tied:
            if _has_two_columns(sample, body, delimiter, decimal):
                return delimiter
        return NO_DELIMITER
    if not tied:
        return best
    # At its commas, "0,5 dry 1,5" gives as many numbers as at its spaces, but not all its digits.
    return max([best, *tied], key=lambda option: _readable_digits(body, option))


def _readable_digits(lines: list[str], delimiter: str) -> int:
    """Return the count of the digits that are in numbers or dates, if the lines are split so."""
    values = [field for line in lines for field in _split(line, delimiter) if is_value(field)]
    return sum(map(str.isdigit, "".join(values)))


def _readable_share(lines: list[str], delimiter: str) -> float:
    """Return the share of the fields that are numbers, dates or gaps, if the lines are split so."""
    fields = [field for line in lines for field in _split(line, delimiter) if field]
    readable = sum(is_value(field) or is_gap(field) for field in fields)
    return readable / max(1, len(fields))


def _has_two_columns(
    sample: list[str], body: list[str], delimiter: str, decimal: str | None
) -> bool:
    """Tell whether lines such as "1,25" or "1 234" are two numbers each, and not one.

    They are if a header of two names stands above them, or if the first number counts along.
    To part them at a comma that the user gave as the decimal mark takes both of these signs.
    """
    rows = [_split(line, delimiter) for line in body]
    if sum(len(row) == 2 for row in rows) < _PAIR_SHARE * len(rows):
        return False
    counts_along = is_index(to_numbers([row[0] for row in rows], "."))
    if delimiter != ",":  # a space in the header says nothing, since one name may have two words
        return counts_along
    start = next((i for i, line in enumerate(sample) if is_number(line.strip('" '))), 0)
    has_two_names = start > 0 and len(_split(sample[start - 1], ",")) == 2
    if decimal == ",":
        return has_two_names and counts_along
    return has_two_names or counts_along


def _text_rows(
    text: str, delimiter: str, shape: _RowShape, codes: Collection[str], name: str, notes: list[str]
) -> Iterator[Row]:
    """Yield the rows of a text, blank ones included, and at last add to `notes`.

    A comment is left out, unless it stands above the values and holds only words. It may then be
    the header, since NumPy writes that as a comment. `codes` are those of --missing.
    """
    # Most lines are bare numbers, for which `str.split` is enough. No line holds a line feed, so
    # splitting at one leaves a single field.
    quick = delimiter != SPACES
    separator = "\n" if delimiter == NO_DELIMITER else delimiter
    values_began = False
    table_began = False  # with its header, or with its values
    commented_out = []
    kept = []  # rows that start as comments do
    for number, line in enumerate(lines_of(text), 1):
        stripped = line.strip()
        if quick and stripped[:1].isdigit() and '"' not in line and " " not in line:
            values_began = table_began = True
            yield number, line.split(separator)
            continue
        if not stripped:
            yield number, []
            continue
        fields = _fields_of_row(number, line, delimiter, name)
        if stripped[0] in COMMENT_MARKS and _is_comment(stripped):
            words = _fields_of_row(number, stripped.lstrip(COMMENT_MARKS + " "), delimiter, name)
            if not any(is_value(x) or is_placeholder(x) or x in codes for x in words):
                if not values_began:
                    yield number, words
                continue
            is_prose = stripped.lstrip(COMMENT_MARKS)[:1].isspace()  # as "# Station 12, 2020" is
            if is_prose or not table_began or not _has_marked_label(fields, shape):
                is_title = is_prose and not values_began
                if not is_title and len(words) == shape.width and any(map(is_value, words)):
                    commented_out.append(number)
                continue
            kept.append(number)
        table_began = table_began or len(fields) >= shape.width - 1  # R's header is one short
        values_began = values_began or _starts_with_values(
            fields[1:] if shape.has_labels else fields
        )
        # A row of nothing but delimiters is blank. But "" alone in its row is a gap.
        is_blank = len(fields) != 1 and not any(fields)
        yield number, [] if is_blank else fields
    if commented_out:
        notes.append(
            f"{len(commented_out):,} row(s) of values are left out as comments, first row "
            f"{commented_out[0]}; to keep one, take its comment mark off"
        )
    if kept:
        notes.append(
            f"{len(kept):,} row(s) that start with a comment mark are read as values, first row "
            f"{kept[0]}; to leave one out, put a space after its mark"
        )


def _has_marked_label(fields: list[str], shape: _RowShape) -> bool:
    """Tell whether the comment mark that opens this line is a part of a row's label.

    A row that was commented out is like the others once its mark is off. So the mark is the label's
    only if all labels have one, or if it stands before a number, as in #3, where labels are text.
    """
    if not shape.has_labels or len(fields) != shape.width:
        return False
    return shape.is_marked or is_number(fields[0].lstrip(COMMENT_MARKS))


def _fields_of_row(number: int, line: str, delimiter: str, name: str) -> list[str]:
    try:
        return _split(line, delimiter)
    except csv.Error as error:
        raise InputError(f"{name}, row {number} cannot be split: {error}") from None


def _starts_with_values(fields: list[str]) -> bool:
    """Tell whether most of a row's first fields are numbers or dates."""
    judged = fields[:_JUDGED_FIELDS]
    return sum(map(is_value, judged)) > len(judged) / 2
