"""A published figure beside ours, and the rule by which they agree."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

import xarray as xr

from hurst_mc.report.tables.fields import Field, Measured, measured
from hurst_mc.report.tables.markup import Table

Run = Callable[[str], xr.Dataset]  # gives the results of the shipped study of this name
MOST_STANDARD_ERRORS = 3  # between two figures that agree


class Estimate(NamedTuple):
    value: float
    mcse: float

    @classmethod
    def of(cls, summary: xr.Dataset, measure: str) -> "Estimate":
        """Take it from a summary of one cell, or of one pool of cells."""
        return cls(summary[measure].item(), summary[f"{measure}_mcse"].item())

    @classmethod
    def of_sd(cls, summary: xr.Dataset) -> "Estimate":
        """Return the standard deviation, with an error that holds for any law."""
        variance = cls.of(summary, "variance")
        sd = math.sqrt(variance.value)
        return cls(sd, variance.mcse / (2 * sd))


@dataclass(frozen=True)
class Comparison:
    quantity: str
    published: str  # as it was printed, so that its last digit tells its rounding
    published_mcse: float
    ours: Estimate

    @property
    def published_se(self) -> float:
        """The Monte Carlo error together with that of rounding, which is uniform over a digit."""
        last_digit = 10.0 ** int(Decimal(self.published).as_tuple().exponent)
        return math.hypot(self.published_mcse, last_digit / math.sqrt(12))

    @property
    def z(self) -> float:
        """Ours less theirs, in combined standard errors."""
        difference = self.ours.value - float(self.published)
        return difference / math.hypot(self.ours.mcse, self.published_se)

    @property
    def agrees(self) -> bool:
        return abs(self.z) <= MOST_STANDARD_ERRORS

    def row(self) -> list[Field]:
        theirs = Measured(self.published, measured(0, self.published_se).mcse)
        z = Measured(f"{self.z:z.1f}", None)
        return [self.quantity, theirs, measured(*self.ours), z, "yes" if self.agrees else "NO"]


def side_by_side(comparisons: Iterable[Comparison]) -> Table:
    header = ["quantity", "published", "ours", "z", "agrees"]
    return Table(header, [comparison.row() for comparison in comparisons])


def rescaled(ours: Estimate, ds: xr.Dataset, their_replicates: int) -> float:
    """Return the standard error of a figure that was published without one.

    It is the one that our figure, from the results `ds`, would have with their replicates.
    """
    return ours.mcse * math.sqrt(ds.sizes["replicate"] / their_replicates)
