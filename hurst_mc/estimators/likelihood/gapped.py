"""Independent series with gaps, as the exact likelihood reads them."""

import math
from collections.abc import Sequence

import numpy as np

from hurst_mc.core.arrays import Array


def trimmed(values: Array) -> Array:
    """Return the values without the gaps at their ends."""
    if values.size and not math.isnan(values[0] + values[-1]):
        return values
    present = np.flatnonzero(~np.isnan(values))
    return values[present[0] : present[-1] + 1] if present.size else values[:0]


def bridged(values: Array) -> Array:
    """Return the values with a straight line over each gap.

    The likelihood does not depend on what stands in a gap, as long as it is a number.
    """
    present = np.flatnonzero(~np.isnan(values))
    if present.size == values.size:
        return values
    return np.interp(range(values.size), present, values[present])


def without_line(values: Array) -> Array:
    """Return the values less their least-squares line. Gaps stay gaps."""
    present = np.flatnonzero(~np.isnan(values))
    line = np.polynomial.Polynomial.fit(present, values[present], 1)
    return values - line(np.arange(values.size))


def first_values(series: Sequence[Array], most: int) -> list[Array]:
    """Return the first `most` values and gaps of the series, taken one after another."""
    kept = []
    room = most
    for y in series:
        if room <= 0:
            break
        kept.append(y[:room])
        room -= len(y)
    return kept


def starts_of(sizes: Array) -> Array:
    """Return where each piece of these sizes starts once joined; and where the last ends."""
    return np.append(0, sizes).cumsum()


class Tracks:
    """Independent series, with NaN for a gap.

    If they are `increments`, a gap hides a step, and not a value between two steps. `drifts` counts
    the unknown terms in the mean of each track's steps: 1 for a constant, and 2 for a line, which
    only increments can have.

    Attributes
    ----------
    series
        Those that leave a step to fit, longest first.
    step_counts, gap_counts
        Of each of them. Hidden steps are counted too.
    steps
        The steps of all the tracks, joined, with the gaps bridged and the drifts taken off.
    longest
        How many steps the first track has.
    freedom
        The number of steps, less one for each gap and each term of a drift.
    """

    def __init__(self, series: Sequence[Array], drifts: int, increments: bool = False) -> None:
        fewest = (1 if increments else 2) + drifts  # values that leave one step to fit
        usable = [y for y in map(trimmed, series) if np.count_nonzero(~np.isnan(y)) >= fewest]
        usable.sort(key=len, reverse=True)
        if drifts == 2:
            usable = [without_line(y) for y in usable]
        steps = [bridged(y) if increments else np.diff(bridged(y)) for y in usable]
        if drifts:
            steps = [track - track.mean() for track in steps]

        self.series = usable
        self.drifts = drifts
        self.increments = increments
        self.step_counts = np.array([track.size for track in steps], dtype=np.int64)
        self.gap_counts = np.array([np.isnan(y).sum() for y in usable], dtype=np.int64)
        self.steps = np.concatenate([np.empty(0), *steps])
        self.longest = int(self.step_counts.max(initial=0))
        self.freedom = int(np.sum(self.step_counts - self.gap_counts - drifts))

    def head(self, most: int) -> "Tracks":
        """Return the tracks' first `most` values and gaps."""
        return Tracks(first_values(self.series, most), self.drifts, self.increments)
