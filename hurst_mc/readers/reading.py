"""What `read_file` is asked for, and what it returns."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from hurst_mc.core.arrays import Array
from hurst_mc.core.errors import InputError


@dataclass(frozen=True)
class Choice:
    """Which values of a file the user means, as the flags of `hurst-mc estimate` say it.

    A column is given by its name, or by its number counted from 1.
    """

    columns: Sequence[str] = ()  # the columns of values
    by: str | None = None  # the column that tells the tracks apart
    time: str | None = None  # the column of times; "none" takes the rows as they stand
    rows: bool = False  # each row is a series
    sheet: str | None = None  # a workbook's sheet, an archive's file, or one of several arrays


@dataclass(frozen=True)
class Series:
    label: str
    values: Array  # NaN is a gap
    rows: Array  # the number, in the file, of each value's row


@dataclass
class Reading:
    """The series of one file, with notes for the user on what had to be assumed."""

    name: str  # the file, as messages call it
    series: list[Series]
    notes: list[str] = field(default_factory=list)

    def logarithms(self) -> list[Array]:
        """Return the natural logarithm of each series. A value of 0 or less is an error."""
        for series in self.series:
            not_positive = series.values <= 0
            if not_positive.any():
                first = not_positive.argmax()
                raise InputError(
                    f"{self.name}, row {series.rows[first]} holds {series.values[first]:g}, and "
                    "--log needs values above 0; leave --log out, or name it with --missing"
                )
        return [np.log(series.values, dtype=float) for series in self.series]
