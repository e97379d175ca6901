"""A text file or a workbook as numbered rows of cells."""

import csv
import io
import re
import warnings
from collections.abc import Iterable, Iterator
from itertools import islice

from hurst_mc.core import checks
from hurst_mc.core.errors import InputError
from hurst_mc.readers.columns import is_index
from hurst_mc.readers.notation import MISSING, is_date, is_gap, is_number, to_numbers

Row = tuple[int, list[str]]  # its number in the file; a blank row has no cells
_SAMPLE, _WIDTH = 300, 400  # lines, and characters of each, that tell the delimiter
_SINGLE = ""  # the delimiter of a file with one column


def is_comment(line: str) -> bool:
    return line.startswith(("#", "%", "//")) and not MISSING.fullmatch(re.split(r"[,;\s]", line)[0])


def lines_of(text: str) -> Iterator[str]:
    start = 0
    while start < len(text):  # a block at a time: a list of all lines takes several times the file
        stop = text.find("\n", start + 2**20) + 1 or len(text)
        yield from text[start:stop].removesuffix("\n").split("\n")
        start = stop


def _split(line: str, delimiter: str) -> list[str]:
    if '"' not in line:
        cells = (
            [line] if delimiter == _SINGLE else line.split(None if delimiter == " " else delimiter)
        )
    elif delimiter == _SINGLE:
        cells = [line.strip().strip('"')]
    else:
        line = line.strip() if delimiter == " " else line
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def _delimiter(sample: list[str]) -> str:
    body = [line[:_WIDTH] for line in sample if re.search(r"\d", line)][-_SAMPLE // 2 :]
    for mark in "\t;|":
        if sum(mark in line.strip(" ") for line in body) > len(body) / 2:
            return mark

    def readable(delimiter: str) -> float:
        cells = [cell for line in body for cell in _split(line, delimiter) if cell]
        return sum(is_number(x) or is_date(x) or is_gap(x) for x in cells) / max(1, len(cells))

    scores = {delimiter: readable(delimiter) for delimiter in (_SINGLE, ",", " ")}
    best = [delimiter for delimiter, score in scores.items() if score >= max(scores.values()) - 0.1]
    if _SINGLE not in best:
        return best[0]
    # 1,25 and 1 234 are each one number or two. An index, or a header of two names, makes them two.
    start = next((i for i, line in enumerate(sample) if is_number(line.strip('" '))), 0)
    for delimiter in best[1:]:
        rows = [_split(line, delimiter) for line in body]
        if sum(len(row) == 2 for row in rows) >= 0.9 * len(rows):
            named = start and delimiter == "," and len(_split(sample[start - 1], ",")) == 2
            if named or is_index(to_numbers([row[0] for row in rows], ".")):
                return delimiter
    return _SINGLE


def text_rows(text: str, name: str) -> tuple[Iterator[Row], str]:
    """The rows, without the comments, and the delimiter."""
    content = (line for line in lines_of(text) if line.strip() and not is_comment(line.lstrip()))
    try:
        sample = list(islice(content, _SAMPLE))
        declared = re.fullmatch(r"sep=(.)", sample[0].strip('"')) if sample else None  # Excel's
        delimiter = declared[1] if declared else _delimiter(sample)
    except csv.Error as error:
        raise InputError(f"{name} cannot be split into columns: {error}") from None

    def rows() -> Iterator[Row]:
        started, plain = False, {_SINGLE: "\n", " ": ""}.get(delimiter, delimiter)
        for number, line in enumerate(lines_of(text), 1):
            bare = line.strip()
            if plain and bare[:1].isdigit() and '"' not in line and " " not in line:  # most lines
                started = True
                yield number, line.split(plain)
                continue
            if bare[:1] in "#%/" and (not bare or is_comment(bare)):
                # Above the values, a comment may be the header: NumPy writes it so.
                names = _split(bare.lstrip("#%/ "), delimiter)
                header = not started and not any(
                    is_number(x) or is_date(x) or MISSING.fullmatch(x) for x in names
                )
                if header or not bare:
                    yield number, names if header and any(names) else []
                continue
            try:
                cells = _split(line, delimiter)
            except csv.Error as error:
                raise InputError(f"{name}, row {number} cannot be split: {error}") from None
            started = (
                started or sum(is_number(x) or is_date(x) for x in cells[:9]) > len(cells[:9]) / 2
            )
            yield number, cells if any(cells) or len(cells) == 1 else []

    return rows(), delimiter


def workbook_rows(data: bytes, name: str, sheet: str | None) -> Iterable[Row]:
    import openpyxl

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
            book = openpyxl.load_workbook(io.BytesIO(data), True, data_only=True)
            sheets = {}
            for page in book.worksheets:
                page.reset_dimensions()  # some writers record a wrong size
                rows = ([_text(value) for value in row] for row in page.iter_rows(values_only=True))
                sheets[page.title] = [(i, row if any(row) else []) for i, row in enumerate(rows, 1)]
    except Exception as error:  # damage surfaces as errors of zipfile, of XML and of openpyxl
        raise InputError(f"{name} is a damaged xlsx workbook ({error}); save it as CSV") from None
    if sheet is not None:
        return sheets[checks.choice("--sheet", sheet, sheets)]
    counts = {
        title: sum(any(map(is_number, row)) for _, row in rows) for title, rows in sheets.items()
    }
    if len(filled := [title for title, count in counts.items() if count >= 32]) > 1:
        raise InputError(
            f"{name} has values on several sheets; choose --sheet from {', '.join(filled)}"
        )
    return sheets[max(counts, key=counts.__getitem__)] if counts else []


def _text(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.17e}"  # a form that cannot be taken for grouped thousands
    return "" if value is None else str(value).strip()
