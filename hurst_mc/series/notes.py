"""The notes that take no further fit: on a series' values, a fit's status, and an interval."""

import math
from collections.abc import Iterator
from enum import Enum, auto

import numpy as np

from hurst_mc.core.arrays import Array
from hurst_mc.estimators.calling.protocol import Status
from hurst_mc.series.intervals import HurstInterval

FALSE_ALARM = 1e-4  # the chance that one test of the fit objects to data that follow the model
EDGE = 0.01  # an H this near to 0 or 1 is at the edge
_SHORTEST_RUN = 8  # of equal values, that can get a note
_ONE_JUMP_SHARE = 0.3  # of the sum of squared steps
_ONE_JUMP_FROM = 100  # steps; among fewer, one can have that share by chance

ABOUT_STATUS = {
    Status.EMPTY_SET: "no level passes the estimator's threshold, so the lowest is used",
    Status.NONPOSITIVE_ENERGY: "H is undefined: an energy is not positive once noise is taken off",
    Status.NOT_CONVERGED: "the likelihood is too flat for the fit to converge",
}
NOT_CHECKED = "not checked"  # opens the note on the checks that could not run
LITTLE_SIGNAL = "so few values cannot tell this series from white noise, so go by the interval"


class Syntax(Enum):
    """How a note spells an option that it advises: as its reader would type it."""

    PYTHON = auto()
    COMMAND_LINE = auto()

    def choice(self, name: str, value: str) -> str:
        """Return an option with a value: kind="path", or --kind path."""
        return f'{name}="{value}"' if self is Syntax.PYTHON else f"--{name} {value}"

    def switch(self, name: str) -> str:
        """Return an option that is turned on: trend=True, or --trend."""
        return f"{name}=True" if self is Syntax.PYTHON else f"--{name}"

    def both(self, first: str, second: str) -> str:
        """Return two options, as one call or one command line has them."""
        return f"{first}, {second}" if self is Syntax.PYTHON else f"{first} {second}"

    def gap(self, code: str) -> str:
        """Return how to make a gap of a value that is a code."""
        return "write NaN for it" if self is Syntax.PYTHON else f"use --missing {code}"


def about_values(series: list[Array]) -> Iterator[str]:
    """Yield notes on the plainest faults of one series, or of the first track that has any."""
    for number, values in enumerate(series, 1):
        found = list(_about_one_series(values))
        yield from (f"track {number}: {note}" if len(series) > 1 else note for note in found)
        if found:
            return


def _about_one_series(values: Array) -> Iterator[str]:
    """Yield notes on a stuck sensor, and on one huge step.

    A note counts values from 1, so step i leads to value i + 2.
    """
    steps = np.diff(values)
    yield from _about_equal_values(values, steps)
    squares = np.fmax(steps * steps, 0, out=steps)  # a gap's NaN becomes 0
    if squares.size >= _ONE_JUMP_FROM and squares.max() > _ONE_JUMP_SHARE * squares.sum():
        yield (
            f"one jump, at value {squares.argmax() + 2}, makes {squares.max() / squares.sum():.0%} "
            "of the squared steps; check for an outlier or a code for missing data"
        )


def _about_equal_values(values: Array, steps: Array) -> Iterator[str]:
    """Yield a note on the longest run of equal values, unless the series' other ties explain it."""
    ties = np.count_nonzero(steps == 0)
    if ties < _SHORTEST_RUN - 1:
        return
    moves = np.r_[-1, np.flatnonzero(steps), steps.size]  # a run lies between two of these
    lengths = np.diff(moves)
    longest = int(np.argmax(lengths))
    # Independent ties make a longer run than this only with the chance of a false alarm.
    by_chance = math.log(FALSE_ALARM / steps.size) / math.log(ties / (steps.size + 1))
    too_long = min(by_chance, steps.size / 10)  # a tenth of the series is too long in any case
    if lengths[longest] >= max(_SHORTEST_RUN, too_long) and not _is_one_level_with_spikes(values):
        yield (
            f"a run of {lengths[longest]} equal values starts at value {moves[longest] + 2}; a "
            "stuck sensor or a filled gap distorts the estimate, so make it a gap"
        )


def _is_one_level_with_spikes(values: Array) -> bool:
    """Tell whether the series is two levels, between which it goes back and forth.

    That is all that centring leaves of a series with a code such as −1e30. Its ties are not real.
    """
    known = values[~np.isnan(values)]
    return np.unique(known).size == 2 and int(np.count_nonzero(np.diff(known))) > 1


def about_no_signal(increments: bool, syntax: Syntax) -> str:
    """Return the note on a path that cannot be told from white noise."""
    if increments:
        return "the summed series looks like noise alone; was it differenced once too often?"
    return (
        "the series shows no fBm path: it looks like increments, or noise alone; if it holds "
        f"increments, use {syntax.choice('kind', 'increments')}"
    )


def about_interval(H: float, interval: HurstInterval, syntax: Syntax) -> Iterator[str]:
    """Yield a note, if Ĥ or its interval reaches the edge of (0, 1)."""
    if H < EDGE or H > 1 - EDGE:
        where = "at the edge of" if 0 < H < 1 else "outside"
        caveat = "" if interval.profiled else ", where an interval means little"
        yield f"the estimate is {where} (0, 1){caveat}"
    elif interval.low <= 0 and interval.high >= 1:
        yield "the interval covers all of (0, 1): these data say almost nothing about H"
    elif (interval.low < 0 or interval.high > 1) and not interval.profiled:
        yield (
            "the interval reaches the edge of (0, 1), so it is only rough; "
            f"{syntax.choice('estimator', 'exact')} does better"
        )
