"""One series from a file as people save it. A cell that is in doubt is an error, never a number."""

import io
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain, islice
from pathlib import Path

import numpy as np

from hurst_mc.arrays import Array
from hurst_mc.errors import InputError
from hurst_mc.readers import cells
from hurst_mc.readers.columns import Columns, choose_column, find_columns, is_index
from hurst_mc.readers.limits import MAX_BYTES, refuse_size
from hurst_mc.readers.rows import Row, text_rows, workbook_rows
from hurst_mc.readers.times import about_times
from hurst_mc.text import decode

_HEAD_ROWS, _BLOCK_ROWS = 1000, 5000


@dataclass
class Series:
    name: str
    values: Array
    rows: Array  # each value's row in the file
    notes: list[str] = field(default_factory=list)

    def require(self, valid: Array, rule: str) -> None:
        if not valid.all():
            i = np.argmin(valid)
            raise InputError(f"{self.name}, row {self.rows[i]} holds {self.values[i]:g}, {rule}")

    def logarithms(self) -> Array:
        self.require(self.values > 0, "and --log needs values above 0; leave --log out, or the row")
        return np.log(self.values, dtype=float)


def read_series(
    file: str, column: str | None = None, *, sheet: str | None = None, decimal: str | None = None
) -> Series:
    """`file` is a path, or - for standard input. Its content, not its suffix, tells its format."""
    name = "standard input" if file == "-" else file
    data = _read_bytes(file, name)
    if data.startswith(b"\x93NUMPY"):
        return _from_array(data, name, column)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{name} is an old or locked Excel file; save it as xlsx or CSV")
    if data.startswith(b"PK\x03\x04"):
        return _from_rows(workbook_rows(data, name, sheet), "xlsx", name, column, decimal)
    refuse_size(max(data.count(b"\n"), data.count(b"\r")) - _HEAD_ROWS, name)
    return _from_rows(*text_rows(decode(data, name), name), name, column, decimal)


def _read_bytes(file: str, name: str) -> bytes:
    data, path = bytearray(), Path(file).expanduser()
    try:
        with sys.stdin.buffer if file == "-" else path.open("rb") as stream:
            size = 0 if file == "-" else path.stat().st_size
            while max(size, len(data)) <= MAX_BYTES:
                if not (block := stream.read(2**24)):
                    return bytes(data)
                data += block
    except OSError as error:
        raise InputError(f"{name} cannot be read: {error.strerror}") from None
    raise InputError(f"{name} is larger than 2 GiB, the limit; use a part of it")


def _from_array(data: bytes, name: str, column: str | None) -> Series:
    try:
        array = np.load(io.BytesIO(data), allow_pickle=False).squeeze()
    except Exception as error:  # a damaged header surfaces as errors of several parsers
        raise InputError(f"{name} is no readable array of numbers: {error}") from None
    if array.dtype.kind not in "iuf" or array.ndim not in (1, 2) or not array.size:
        raise InputError(f"{name} holds {array.dtype} of shape {array.shape}; save one series")
    table = array.reshape(len(array), -1)
    table = table.T if table.shape[1] > table.shape[0] else table
    refuse_size(len(table), name)
    kinds = ["index" if is_index(c[:_HEAD_ROWS].astype(float)) else "number" for c in table.T]
    chosen = choose_column(Columns(0, [""] * len(kinds), kinds), column, name)
    series = Series(name, table[:, chosen], np.arange(1, len(table) + 1))
    series.require(np.isfinite(series.values), "not a finite number; fill the gap, or cut it off")
    if "index" in kinds and kinds[chosen] != "index":
        series.notes += about_times(table[:, kinds.index("index")])
    return series


def _from_rows(
    rows: Iterable[Row], delimiter: str, name: str, column: str | None, decimal: str | None
) -> Series:
    filled: Iterator[Row] = (row for row in rows if row[1])
    head = list(islice(filled, _HEAD_ROWS))
    if (
        0 < len(head) <= 2
        and len(head[-1][1]) >= 32
        and (len(head) == 1 or not any(map(cells.is_number, head[0][1])))
    ):
        head = [(head[-1][0], [cell]) for cell in head[-1][1]]  # the series lies along one row
    columns = find_columns([row for _, row in head[:_HEAD_ROWS]], delimiter, name)
    chosen, width = choose_column(columns, column, name), len(columns.names)
    dates = [c for c in range(width) if columns.kinds[c] == "date" and c != chosen][:2]
    clock = dates or [c for c in range(width) if columns.kinds[c] == "index" and c != chosen][:1]
    if len(dates) == 2 and ":" not in "".join(head[-1][1][dates[1] :][:1]):
        clock = dates[:1]  # two dates, not a date and a time of day

    # Blocks are kept as joined text, which takes a fraction of the memory of separate cells.
    body, numbers, texts, stamps = chain(head[columns.start :], filled), [], [], []
    while block := list(islice(body, _BLOCK_ROWS)):
        for number, row in block:
            if len(row) != width:
                _pad(row, width, delimiter, f"{name}, row {number}")
        numbers.append(np.array([number for number, _ in block]))
        texts.append("\0".join([row[chosen] for _, row in block]))
        parts = ([row[c] for _, row in block] for c in clock)
        stamps.append("\0".join(map(" ".join, zip(*parts, strict=True))))
        refuse_size((len(numbers) - 1) * _BLOCK_ROWS + len(block), name)
    if not numbers:
        raise InputError(f"{name} holds no values below its header")

    series = Series(name, np.empty(0), np.concatenate(numbers))
    series.values = _values(series, texts, "," if delimiter == ";" else ".", decimal)
    if clock:
        times = _times(series, stamps, bool(dates))
        if not dates and columns.names[clock[0]].lower() in ("date", "day"):  # as Excel counts them
            times = times * np.timedelta64(86_400, "s")
        series.notes += about_times(times)
    skips = np.diff(series.rows) > 1
    if not clock and skips.any() and not skips.all():  # all: the file is double spaced
        series.notes.append(
            "blank or comment rows amid the values were skipped, first at row "
            f"{series.rows[np.argmax(skips)] + 1}; do they stand for missing values?"
        )
    return series


def _pad(row: list[str], width: int, delimiter: str, place: str) -> None:
    """A short row is safe only where a lost cell cannot have shifted the others."""
    if any(row[width:]) or (len(row) < width and delimiter in (" ", ",")):
        raise InputError(
            f"{place} has {len(row)} cell(s), and the other rows have {width}; mend that row"
        )
    row += [""] * (width - len(row))


def _values(series: Series, texts: list[str], likely: str, decimal: str | None) -> Array:
    mark, guessed = (decimal, False) if decimal else cells.decimal_mark(_blocks(texts), likely)
    if guessed:
        series.notes.append(
            f"a number such as 1,234 or 1.234 can be read two ways, and '{mark}' was taken as the "
            "decimal mark; --decimal sets it"
        )
    parts: list[Array] = []
    for block in _blocks(texts):
        values = cells.to_numbers(block, mark)
        if not (finite := np.isfinite(values)).all():
            i = int(np.argmin(finite))
            what = (
                f"holds '{block[i][:40]}', which is not a finite number" if block[i] else "is empty"
            )
            raise InputError(
                f"{series.name}, row {series.rows[sum(map(len, parts)) + i]} {what}; mend that "
                "row, or use a stretch without it"
            )
        parts.append(values)
    return np.concatenate(parts)


def _blocks(texts: list[str]) -> Iterator[list[str]]:
    return (text.split("\0") for text in texts)


def _times(series: Series, texts: list[str], dated: bool) -> Array:
    if dated:
        times = cells.to_dates(list(chain.from_iterable(_blocks(texts))))
    else:
        mark = cells.decimal_mark(_blocks(texts[:1]), ".")[0]
        times = np.concatenate([cells.to_numbers(block, mark) for block in _blocks(texts)])
    if np.isnan(times).any():
        for row, stamp in zip(series.rows, chain.from_iterable(_blocks(texts)), strict=True):
            if not cells.MISSING.fullmatch(stamp) and not any(c.isdigit() for c in stamp):
                raise InputError(  # such as a row of totals
                    f"{series.name}, row {row} has '{stamp[:40]}' in place of a time; remove it"
                )
    return times
