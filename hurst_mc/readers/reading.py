"""What `read_file` is asked for, and what it returns."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from hurst_mc.core import shell
from hurst_mc.core.arrays import Array
from hurst_mc.core.errors import InputError

NO_COLUMN = "none"  # as the value of --time or --by
_MOST_LISTED = 30  # names in a message


@dataclass(frozen=True)
class Choice:
    """Which values of a file the user means, as the flags of `hurst-mc estimate` say it.

    A column is given by its name, or by its number counted from 1.
    """

    columns: Sequence[str] = ()  # the columns of values; A:B is a range of them
    by: Sequence[str] = ()  # the columns that tell the tracks apart; "none" for one series
    time: Sequence[str] = ()  # the columns of the clock; "none" takes the rows as they stand
    rows: bool = False  # each row is a series
    flatten: bool = False  # the columns are read row after row, as one series
    sheets: Sequence[str] = ()  # an archive's file; then a workbook's sheet, or one of its arrays

    def __post_init__(self) -> None:
        if self.rows and (self.by or self.time or self.flatten):
            raise InputError(
                "--rows takes every row as a series; leave out --by, --time and --flatten"
            )
        if NO_COLUMN in self.time and len(self.time) > 1:
            raise InputError("--time none takes the rows as they stand; give no other --time")
        if NO_COLUMN in self.by and len(set(self.by)) > 1:
            raise InputError("--by none takes the rows as one series; give no other --by")


def listed(names: Iterable[str]) -> str:
    """Return names as a message lists them, each as a shell needs it after a flag."""
    quoted = [shell.quoted(name) for name in names]
    if len(quoted) > _MOST_LISTED:
        quoted[_MOST_LISTED:] = ["…"]
    return ", ".join(quoted)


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
