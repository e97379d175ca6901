"""The rows of an xlsx workbook, as text, so that they are read as a text file's rows are."""

import io
import warnings
from collections.abc import Iterable
from typing import Any

from hurst_mc.core import checks
from hurst_mc.core.errors import InputError
from hurst_mc.readers.columns import FEWEST_IN_SERIES
from hurst_mc.readers.notation import is_number
from hurst_mc.readers.reading import listed
from hurst_mc.readers.rows import Row, SplitFile
from hurst_mc.readers.size_limit import Allowance

_FEWEST_DATA_ROWS = 32  # a sheet with fewer rows of numbers is taken for notes


def split_workbook(data: bytes, name: str, wanted: str | None) -> SplitFile:
    """Return the rows of the `wanted` sheet of an xlsx file, or else of its one sheet of data."""
    sheets = _sheets(data, name, wanted)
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
    return SplitFile(sheets[taken], notes=notes)


def _count_numeric_rows(rows: list[Row]) -> int:
    return sum(any(map(is_number, fields)) for _, fields in rows)


def _may_hold_series(rows: list[Row]) -> bool:
    return sum(sum(map(is_number, fields)) for _, fields in rows) >= FEWEST_IN_SERIES


def _sheets(data: bytes, name: str, wanted: str | None) -> dict[str, list[Row]]:
    """Return the rows of the `wanted` sheet, or else of each, under the sheet's title."""
    import openpyxl

    allowance = Allowance(name)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            titles = [sheet.title for sheet in book.worksheets]
            if wanted is not None:
                titles = [checks.choice("--sheet", wanted, titles)]
            return {title: _rows(book[title], allowance) for title in titles}
    except (InputError, MemoryError):
        raise
    except Exception as error:  # damage surfaces as errors of zipfile, of XML and of openpyxl
        raise InputError(f"{name} is a damaged xlsx workbook ({error}); save it as CSV") from None


def _rows(sheet: Any, allowance: Allowance) -> list[Row]:
    sheet.reset_dimensions()  # some writers record a wrong size
    rows = []
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        allowance.take(max(1, len(values)))  # empty cells and rows take memory too
        rows.append((number, _fields(values)))
    return rows


def _fields(values: Iterable[object]) -> list[str]:
    fields = [_as_field(value) for value in values]
    return fields if any(fields) else []


def _as_field(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        return f"{value:.17e}"  # exact, and in a form that cannot be taken for grouped thousands
    return str(value).strip()
