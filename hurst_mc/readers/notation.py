"""Reading numbers and dates as they are written in different countries."""

import re
import warnings
from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from hurst_mc.core.arrays import Array

_CURRENCY = "$€£¥% \xa0\u202f"
_SPACERS = " \xa0\u202f\u2009'’"
MISSING = re.compile(
    r"[-+]?(nan|inf|infinity|∞)|#?n/?a|<na>|null|none|missing|#[a-z/0]+[!?]|[-.?]?", re.I
)
_CLOCK = r"\d\d?:\d\d(:\d\d(\.\d+)?)?( ?[AP]M)?"
_DATE = re.compile(
    r"(\d{4}[-/]\d\d?([-/]\d\d?)?|\d{4}\.\d\d?\.\d\d?|\d\d?[-/.]\d\d?[-/.](\d\d){1,2}|\d{4}-?Q[1-4]"
    r"|(\d\d?[- ])?(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
    r"[- .]+(\d\d?,? )?\d\d(\d\d)?)"
    rf"([T ]+{_CLOCK}( ?(Z|UTC|[-+]\d\d:?\d\d))?)?|{_CLOCK}",
    re.I,
)


GAPS = ["", ".", "-", "?", "NA", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "null", "NULL", "None"]


def is_gap(cell: str) -> bool:
    """Infinity is no gap, but a number gone wrong."""
    return bool(MISSING.fullmatch(cell)) and not cell.lower().endswith(("inf", "infinity", "∞"))


def _number_pattern(decimal: str, other: str) -> re.Pattern[str]:
    # Groups of two, before the last, are India's.
    grouped = rf"[1-9]\d{{0,2}}(?:[{other}{_SPACERS}]\d{{2,3}})*[{other}{_SPACERS}]\d{{3}}"
    digits = rf"(?:(?:\d+|{grouped})(?:[{decimal}]\d*)?|[{decimal}]\d+)"
    return re.compile(rf"[-+−]?[$€£¥]?{digits}(?:[eEdD][-+−]?\d+)?", re.ASCII)


_NUMBER = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
_PLAIN = {
    mark: str.maketrans(
        {**dict.fromkeys(other + _SPACERS + _CURRENCY), mark: ".", "−": "-", "d": "e", "D": "e"}
    )
    for mark, other in (".,", ",.")
}


def is_number(cell: str, mark: str | None = None) -> bool:
    cell = cell.strip(_CURRENCY)
    return any(_NUMBER[m].fullmatch(cell) for m in mark or ".,")


def is_date(cell: str) -> bool:
    return _DATE.fullmatch(cell) is not None


def decimal_mark(blocks: Iterable[list[str]], likely: str) -> tuple[str, bool]:
    """The decimal mark of a column, and whether that is a guess: 1,234 can be read both ways."""
    marks, bare = set[str](), []
    for block in blocks:
        votes = {".": 0, ",": 0}
        unmarked = not any(map("".join(block).__contains__, ".,"))
        for cell in block[:100] if unmarked else block:
            point, comma = is_number(cell, "."), is_number(cell, ",")
            if point != comma:
                votes["." if point else ","] += 1
                if sum(votes.values()) == 50:
                    break
            elif point and (found := set(cell) & set(".,")):
                marks |= found
            elif point:
                bare.append(sum(c.isdigit() for c in cell) == 3)
        if any(votes.values()):
            return max(votes, key=votes.__getitem__), False
    if len(marks) != 1:
        return likely, bool(marks)
    mark = marks.pop()
    if bare and np.mean(bare) > 0.5:  # 987 beside 1,234: the mark groups thousands
        return ".,".replace(mark, ""), True
    if not bare and mark == ".":
        return ".", False
    return (mark if bare else likely), True


def to_numbers(cells: list[str], mark: str) -> Array:
    """NaN for each cell that is not a number."""
    if mark == "." and "_" not in "".join(cells):  # Python would read 1_0 as 10
        with suppress(ValueError):
            return np.array(cells, dtype=float)
    plain = _PLAIN[mark]
    return np.array([float(c.translate(plain)) if is_number(c, mark) else np.nan for c in cells])


def to_dates(cells: list[str]) -> Array:
    """NaT for each cell that is not a date. Day or month first: whichever runs more steadily."""
    import pandas as pd

    readings = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # pandas remarks on each format that it has to guess
        for day_first in (False,) if cells[0][:4].isdigit() else (False, True):
            dates = pd.to_datetime(cells, errors="coerce", dayfirst=day_first, utc=True)
            readings.append(dates.tz_localize(None).to_numpy())

    def unsteadiness(dates: Array) -> tuple[int, float]:
        steps = np.diff(dates[~np.isnat(dates)]) / np.timedelta64(1, "s")
        return int(np.isnat(dates).sum()), float(np.abs(np.diff(steps)).sum())

    return min(readings, key=unsteadiness)


def from_calendar(parts: list[Array]) -> Array:
    """Dates from the year, the month, and perhaps the day, the hour and the minute."""
    year, month, *finer = parts
    dates = ((year - 1970) * 12 + month - 1) * np.timedelta64(1, "M") + np.datetime64(0, "M")
    dates = dates.astype("M8[s]")
    for values, first, seconds in zip(finer, (1, 0, 0), (86_400, 3600, 60), strict=False):
        dates = dates + (values - first) * np.timedelta64(seconds, "s")
    return dates
