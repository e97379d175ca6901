"""The rows of an xlsx workbook, as text, so that they are read as a text file's rows are."""

import io
import warnings
from collections.abc import Iterable
from typing import Any, NamedTuple

from hurst_mc.core import checks
from hurst_mc.core.errors import InputError
from hurst_mc.readers.columns import FEWEST_IN_SERIES
from hurst_mc.readers.notation import is_number
from hurst_mc.readers.reading import listed
from hurst_mc.readers.size_limit import Allowance
from hurst_mc.readers.text.rows import Row, SplitFile

_FEWEST_DATA_ROWS = 32  # a sheet with fewer rows of numbers is taken for notes


class _Worksheet(NamedTuple):
    rows: list[Row]
    has_numbers_as_text: bool  # only those have a decimal mark of their own


def split_workbook(data: bytes, name: str, wanted: str | None, decimal: str | None) -> SplitFile:
    """Return the rows of the `wanted` sheet of an xlsx file, or else of its one sheet of data.

    Numeric cells are written with the user's `decimal` mark, as the cells of text are.
    """
    worksheets = _sheets(data, name, wanted, decimal or ".")
    sheets = {title: sheet.rows for title, sheet in worksheets.items()}
    counts = {title: _count_numeric_rows(rows) for title, rows in sheets.items()}
    with_data = [title for title, count in counts.items() if count >= _FEWEST_DATA_ROWS]
    if len(with_data) > 1:
        raise InputError(
            f"{name} has values on several sheets; choose --sheet from {listed(with_data)}"
        )
    if not sheets:
        return SplitFile([])
    taken = max(counts, key=lambda title: counts[title])
    others = [title for title in sheets if title != taken and _may_hold_series(sheets[title])]
    notes = []
    if others:
        notes.append(
            f"the sheet {listed([taken])} is read; for another, choose --sheet from "
            f"{listed(others)}"
        )
    if decimal and not worksheets[taken].has_numbers_as_text:
        notes.append(f"--decimal has no effect, since {name} holds no number as text")
    return SplitFile(sheets[taken], notes=notes)


def _count_numeric_rows(rows: list[Row]) -> int:
    return sum(any(map(is_number, fields)) for _, fields in rows)


def _may_hold_series(rows: list[Row]) -> bool:
    return sum(sum(map(is_number, fields)) for _, fields in rows) >= FEWEST_IN_SERIES


def _sheets(data: bytes, name: str, wanted: str | None, mark: str) -> dict[str, _Worksheet]:
    """Return the `wanted` sheet, or else each, under its title."""
    import openpyxl

    allowance = Allowance(name)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            titles = [sheet.title for sheet in book.worksheets]
            if wanted is not None:
                titles = [checks.choice("--sheet", wanted, titles)]
            return {title: _worksheet(book[title], allowance, mark) for title in titles}
    except (InputError, MemoryError):
        raise
    except Exception as error:  # damage surfaces as errors of zipfile, of XML and of openpyxl
        raise InputError(f"{name} is a damaged xlsx workbook ({error}); save it as CSV") from None


def _worksheet(sheet: Any, allowance: Allowance, mark: str) -> _Worksheet:
    sheet.reset_dimensions()  # some writers record a wrong size
    rows = []
    has_numbers_as_text = False
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        allowance.take(max(1, len(values)))  # empty cells and rows take memory too
        rows.append((number, _fields(values, mark)))
        if not has_numbers_as_text:
            has_numbers_as_text = any(isinstance(x, str) and is_number(x) for x in values)
    return _Worksheet(rows, has_numbers_as_text)


def _fields(values: Iterable[object], mark: str) -> list[str]:
    fields = [_as_field(value, mark) for value in values]
    return fields if any(fields) else []


def _as_field(value: object, mark: str) -> str:
    if value is None:
        return ""
    if isinstance(value, float):  # exact, and in a form that cannot be taken for grouped thousands
        return f"{value:.17e}".replace(".", mark)
    return str(value).strip()
