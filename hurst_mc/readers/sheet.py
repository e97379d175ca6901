"""A file's columns, whatever its format, each read when it is asked for."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from hurst_mc.core.arrays import Array
from hurst_mc.core.errors import InputError
from hurst_mc.readers import notation
from hurst_mc.readers.columns import Columns


@dataclass(frozen=True)
class Spelling:
    """How the user says that cells are written."""

    decimal: str | None = None
    missing: tuple[str, ...] = ()


@dataclass
class Sheet:
    name: str
    columns: Columns
    spelling: Spelling
    rows: Array = field(default_factory=lambda: np.empty(0, int))  # each one's number in the file
    blanks: Array = field(
        default_factory=lambda: np.empty(0, int)
    )  # those of blank rows among them
    data: dict[int, Array] = field(default_factory=dict)  # numbers, dates, or cells of text
    likely: str = "."  # the decimal mark, where the cells leave it open
    notes: list[str] = field(default_factory=list)

    def load(self, wanted: Sequence[int]) -> None:
        """Put these columns in `data`, if a format reads them only now."""

    def numbers(self, c: int) -> Array:
        """NaN for a gap. A cell that is in doubt is an error, never a number."""
        values = self.data[c]
        if values.dtype.kind == "O":
            values = self._parsed(values.tolist())
        elif values.dtype.kind not in "iuf":
            raise InputError(f"{self.name} holds {values.dtype} in column {c + 1}, not numbers")
        for code in self.spelling.missing:
            number = notation.to_numbers([code], "." if notation.is_number(code, ".") else ",")[0]
            if (
                hits := np.abs(values - number) <= 1e-6 * abs(number) * (values.itemsize < 8)
            ).any():
                values = np.where(hits, np.nan, values)
        if (endless := np.isinf(values)).any():
            self._refuse(int(endless.argmax()), str(values[endless][0]))
        return values

    def _parsed(self, texts: list[str]) -> Array:
        mark, guessed = self.spelling.decimal, False
        if mark is None:
            blocks = (texts[start : start + 5000] for start in range(0, len(texts), 5000))
            mark, guessed = notation.decimal_mark(blocks, self.likely)
        if guessed:
            self.notes.append(
                f"a number such as 1,234 or 1.234 can be read two ways, and '{mark}' was taken as "
                "the decimal mark; --decimal sets it"
            )
        values = notation.to_numbers(texts, mark)
        for i in np.flatnonzero(~np.isfinite(values)).tolist():
            if not notation.is_gap(texts[i]) and texts[i] not in self.spelling.missing:
                self._refuse(i, texts[i])
            values[i] = np.nan
        return values

    def _refuse(self, i: int, text: str) -> None:
        raise InputError(
            f"{self.name}, row {self.rows[i]} holds '{text[:40]}', which is not a finite number; "
            "mend that row, or name it with --missing if it stands for a gap"
        )

    def times(self, clock: Sequence[int]) -> Array:
        """From one column; from a date and a time of day; or from a year, a month and so on."""
        kind = self.columns.kinds[clock[0]]
        parts = [self.data[c] for c in clock]
        if kind == "calendar":
            return notation.from_calendar([self.lenient(x) for x in parts])
        if parts[0].dtype.kind == "O":
            stamps = (
                list(map(" ".join, zip(*parts, strict=True))) if parts[1:] else parts[0].tolist()
            )
            times = notation.to_dates(stamps) if kind == "date" else self.lenient(parts[0])
            for i in np.flatnonzero(np.isnan(times)).tolist():
                if not notation.MISSING.fullmatch(stamps[i]) and not any(
                    map(str.isdigit, stamps[i])
                ):
                    raise InputError(  # such as a row of totals
                        f"{self.name}, row {self.rows[i]} has '{stamps[i][:40]}' in place of a "
                        "time; remove it"
                    )
            parts = [times]
        if parts[0].dtype.kind != "M" and self.columns.names[clock[0]].lower() in ("date", "day"):
            whole = (np.nan_to_num(parts[0]) % 1 == 0).all()
            return parts[0] * np.timedelta64(86_400, "s") if whole else parts[0]  # as Excel counts
        return parts[0]

    @staticmethod
    def lenient(values: Array) -> Array:
        if values.dtype.kind != "O":
            return values.astype(float)
        texts = values.tolist()
        return notation.to_numbers(texts, notation.decimal_mark([texts[:5000]], ".")[0])
