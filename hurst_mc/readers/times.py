"""Signs that values are not evenly spaced in time."""

from collections.abc import Iterator

import numpy as np

from hurst_mc.core.arrays import Array

_DAY = 86_400.0


def as_seconds(times: Array) -> Array:
    """Floats, counted from any origin; NaN where there is no time."""
    if times.dtype.kind not in "mM":
        return times.astype(float, copy=False)
    known = times[~np.isnat(times)]
    return (times - (known[0] if known.size else times[0])) / np.timedelta64(1, "s")


def is_steady(times: Array) -> bool:
    """Is every step the first, to rounding? A block at a time, which spares a long series'
    memory."""
    if times.size < 2 or not (step := np.diff(as_seconds(times[:2]))[0]):
        return False
    blocks = (as_seconds(times[i : i + 2**16 + 1]) for i in range(0, times.size - 1, 2**16))
    return all((np.abs(np.diff(block) - step) < 1e-3 * abs(step)).all() for block in blocks)


def about_times(times: Array) -> Iterator[str]:
    dated = times.dtype.kind in "mM"
    steps = np.diff(as_seconds(times))
    if np.isnan(steps).any():
        yield "some timestamps are missing or unreadable; the values are taken as evenly spaced"
        steps = steps[~np.isnan(steps)]
    if np.count_nonzero(steps < 0) > np.count_nonzero(steps > 0):
        steps = -steps  # newest first: fBm's increments have the same law backwards
    if repeats := np.count_nonzero(steps == 0):
        yield f"{repeats} timestamp(s) are repeated, first at value {np.argmax(steps == 0) + 2}"
    if (steps < 0).any():
        yield f"the timestamps are out of order, first at value {np.argmax(steps < 0) + 2}"
    steps = steps[steps > 0]
    if not steps.size:
        return
    usual = np.median(steps)
    daily = dated and abs(usual / _DAY - 1) < 0.05
    # Trading days: five in seven, less up to 12% of holidays, which last up to 10 days.
    if daily and steps.max() <= 11 * _DAY and steps.mean() <= 7 / 5 / 0.88 * _DAY:
        return
    if uneven := np.count_nonzero(np.abs(steps / usual - 1) > 0.15):  # months differ by 10%
        yield (
            f"the timestamps are uneven: {uneven} step(s) differ from the usual one, and the "
            f"longest is {steps.max() / usual:.3g} times it; they are taken as evenly spaced"
        )
