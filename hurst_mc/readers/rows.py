"""Splitting a text file or a workbook into numbered rows of fields."""

import csv
import io
import re
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

from hurst_mc.core import checks
from hurst_mc.core.encodings import decode
from hurst_mc.core.errors import InputError
from hurst_mc.readers.columns import is_index, is_value
from hurst_mc.readers.notation import is_gap, is_number, is_placeholder, to_numbers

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
_SCORE_MARGIN = 0.1  # a delimiter whose share of readable fields is this near the best one's ties
_PAIR_SHARE = 0.9  # of the lines, which must split in two if the file is to have two columns

_JUDGED_FIELDS = 9  # the first fields of a row, which tell whether it holds values
_BLOCK_CHARACTERS = 2**20
_FEWEST_DATA_ROWS = 32  # a workbook's sheet with fewer rows of numbers is taken for notes


@dataclass(frozen=True)
class SplitFile:
    """A file's rows, which can be gone through once. A workbook has nothing but these."""

    rows: Iterable[Row]
    delimiter: str | None = None
    text: str | None = None  # the whole file, decoded
    data: bytes = b""  # the whole file, as it was saved


def split_text(data: bytes, name: str) -> SplitFile:
    """Find a text file's delimiter, and return its rows. Each is split only when it is reached."""
    text = decode(data, name)
    content = (line for line in lines_of(text) if line.strip() and not _is_comment(line.lstrip()))
    try:
        delimiter = _find_delimiter(list(islice(content, _SAMPLE_LINES)))
    except csv.Error as error:
        raise InputError(f"{name} cannot be split into columns: {error}") from None
    return SplitFile(_text_rows(text, delimiter, name), delimiter, text, data)


def lines_of(text: str) -> Iterator[str]:
    """Yield the lines, a block at a time: a list of all would take several times the memory."""
    start = 0
    while start < len(text):
        line_feed = text.find("\n", start + _BLOCK_CHARACTERS)
        stop = len(text) if line_feed < 0 else line_feed + 1
        yield from text[start:stop].removesuffix("\n").split("\n")
        start = stop


def _is_comment(line: str) -> bool:
    """Does the line open with a comment's mark, and not with a placeholder such as #N/A?"""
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


def _find_delimiter(sample: list[str]) -> str:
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
    good_enough = max(scores.values()) - _SCORE_MARGIN
    best, *tied = [option for option, score in scores.items() if score >= good_enough]
    if best == NO_DELIMITER:
        for delimiter in tied:
            if _has_two_columns(sample, body, delimiter):
                return delimiter
    return best


def _readable_share(lines: list[str], delimiter: str) -> float:
    """Return the share of the fields that are numbers, dates or gaps, if the lines are split so."""
    fields = [field for line in lines for field in _split(line, delimiter) if field]
    readable = sum(is_value(field) or is_gap(field) for field in fields)
    return readable / max(1, len(fields))


def _has_two_columns(sample: list[str], body: list[str], delimiter: str) -> bool:
    """Are lines such as "1,25" or "1 234" two numbers each, and not one?

    They are if a header of two names stands above them, or if the first number counts along.
    """
    rows = [_split(line, delimiter) for line in body]
    if sum(len(row) == 2 for row in rows) < _PAIR_SHARE * len(rows):
        return False
    if delimiter == ",":  # a space in the header says nothing, since one name may have two words
        start = next((i for i, line in enumerate(sample) if is_number(line.strip('" '))), 0)
        if start > 0 and len(_split(sample[start - 1], ",")) == 2:
            return True
    return is_index(to_numbers([row[0] for row in rows], "."))


def _text_rows(text: str, delimiter: str, name: str) -> Iterator[Row]:
    """Yield the rows of a text, blank ones included.

    A comment is left out, unless it stands above the values and holds only words. It may then be
    the header, since NumPy writes that as a comment.
    """
    # Most lines are bare numbers, for which `str.split` is enough. No line holds a line feed, so
    # splitting at one leaves a single field.
    quick = delimiter != SPACES
    separator = "\n" if delimiter == NO_DELIMITER else delimiter
    values_began = False
    for number, line in enumerate(lines_of(text), 1):
        stripped = line.strip()
        if quick and stripped[:1].isdigit() and '"' not in line and " " not in line:
            values_began = True
            yield number, line.split(separator)
        elif not stripped:
            yield number, []
        elif stripped[0] in COMMENT_MARKS and _is_comment(stripped):
            words = _split(stripped.lstrip(COMMENT_MARKS + " "), delimiter)
            if not values_began and not any(is_value(w) or is_placeholder(w) for w in words):
                yield number, words
        else:
            try:
                fields = _split(line, delimiter)
            except csv.Error as error:
                raise InputError(f"{name}, row {number} cannot be split: {error}") from None
            values_began = values_began or _starts_with_values(fields)
            # A row of nothing but delimiters is blank. But "" alone in its row is a gap.
            is_blank = len(fields) != 1 and not any(fields)
            yield number, [] if is_blank else fields


def _starts_with_values(fields: list[str]) -> bool:
    """Are most of a row's first fields numbers or dates?"""
    judged = fields[:_JUDGED_FIELDS]
    return sum(map(is_value, judged)) > len(judged) / 2


def split_workbook(data: bytes, name: str, wanted: str | None) -> SplitFile:
    """Return the rows of the `wanted` sheet of an xlsx file, or else of its one sheet of data."""
    sheets = _workbook_sheets(data, name)
    if wanted is not None:
        return SplitFile(sheets[checks.choice("--sheet", wanted, sheets)])
    with_data = [
        title for title, rows in sheets.items() if _count_numeric_rows(rows) >= _FEWEST_DATA_ROWS
    ]
    if len(with_data) > 1:
        raise InputError(
            f"{name} has values on several sheets; choose --sheet from {', '.join(with_data)}"
        )
    if with_data:
        return SplitFile(sheets[with_data[0]])
    return SplitFile(max(sheets.values(), key=_count_numeric_rows, default=[]))


def _count_numeric_rows(rows: list[Row]) -> int:
    return sum(any(map(is_number, fields)) for _, fields in rows)


def _workbook_sheets(data: bytes, name: str) -> dict[str, list[Row]]:
    """Return the rows of each sheet of an xlsx file, under the sheet's title."""
    import openpyxl

    sheets = {}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # some writers record a wrong size
                rows = map(_workbook_fields, sheet.iter_rows(values_only=True))
                sheets[sheet.title] = list(enumerate(rows, 1))
    except Exception as error:  # damage surfaces as errors of zipfile, of XML and of openpyxl
        raise InputError(f"{name} is a damaged xlsx workbook ({error}); save it as CSV") from None
    return sheets


def _workbook_fields(values: Iterable[object]) -> list[str]:
    """Return a workbook's row as text, so that it is read as a text file's row is."""
    fields = [_as_field(value) for value in values]
    return fields if any(fields) else []


def _as_field(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        return f"{value:.17e}"  # exact, and in a form that cannot be taken for grouped thousands
    return str(value).strip()
