"""Signs that values are not evenly spaced in time.

Times are an array of dates, of durations, or of numbers in any unit.
"""

from collections.abc import Callable, Iterator

import numpy as np

from hurst_mc.core.arrays import Array
from hurst_mc.readers.time.dates import SECONDS_PER_DAY

_BLOCK_STEPS = 2**16  # checked at a time, which spares a long series' memory
_ROUNDING = 1e-3  # the share by which equal steps may differ, as written times are rounded
_UNEVEN = 0.15  # the share by which a step may differ from the usual one; months differ by 10%

# Trading days count as evenly spaced. They are five in seven, less up to 12% of holidays, and a
# market may close for 10 days on end.
_LONGEST_MEAN_TRADING_STEP = 7 / 5 / 0.88 * SECONDS_PER_DAY
_LONGEST_TRADING_STEP = 11 * SECONDS_PER_DAY
_DAILY = 0.05  # the share by which a daily step may differ from 24 hours, as when clocks change
_CLOSED = 0.1  # a day of the week is closed if it has under this share of the busiest one's rows
_FEWEST_WEEKS = 8  # among dates with long or many skips, to show that a day of the week is closed


def is_dated(times: Array) -> bool:
    """Tell whether these are dates or durations, and not plain numbers."""
    return times.dtype.kind in "mM"


def as_seconds(times: Array) -> Array:
    """Return the times as floats, with NaN where there is none.

    Dates become seconds since the first that is known. Numbers keep their own unit and origin.
    """
    if not is_dated(times):
        return times.astype(float, copy=False)
    known = times[~np.isnat(times)]
    origin = known[0] if known.size else times[0]
    return (times - origin) / np.timedelta64(1, "s")


def is_steady(times: Array) -> bool:
    """Tell whether every step equals the first, apart from rounding, and that is not zero."""
    if times.size < 2:
        return False
    first_step = np.diff(as_seconds(times[:2]))[0]
    if first_step == 0:
        return False
    for start in range(0, times.size - 1, _BLOCK_STEPS):
        steps = np.diff(as_seconds(times[start : start + _BLOCK_STEPS + 1]))
        equal = np.abs(steps - first_step) < _ROUNDING * abs(first_step)
        if not equal.all():
            return False
    return True


def about_times(times: Array, remedy: Callable[[], str] = str) -> Iterator[str]:
    """Yield a note for each way in which the times are not evenly spaced.

    That on uneven steps ends in the text of `remedy`.
    """
    steps = np.diff(as_seconds(times))
    unknown = np.isnan(steps)
    if unknown.any():
        yield "some timestamps are missing or unreadable; the values are taken as evenly spaced"
        steps = steps[~unknown]
    if np.count_nonzero(steps < 0) > np.count_nonzero(steps > 0):
        steps = -steps  # newest first is no fault: fBm's increments have the same law backwards

    repeated = steps == 0
    if repeated.any():
        count = np.count_nonzero(repeated)
        yield f"{count} timestamp(s) are repeated, first at value {_value_after(repeated)}"

    backward = steps < 0
    if backward.any():
        yield f"the timestamps are out of order, first at value {_value_after(backward)}"

    forward = steps[steps > 0]
    if not are_even(forward) and not are_trading_days(times, forward):
        yield _unevenness(forward) + remedy()


def _value_after(marked_steps: Array) -> int:
    """Return the number, counted from 1, of the value to which the first marked step leads."""
    return int(marked_steps.argmax()) + 2


def _count_uneven(steps: Array) -> int:
    return int(np.count_nonzero(np.abs(steps / np.median(steps) - 1) > _UNEVEN))


def are_even(steps: Array) -> bool:
    """Tell whether all these positive steps are near the usual one, as months' lengths are."""
    return not steps.size or not _count_uneven(steps)


def _unevenness(steps: Array) -> str:
    """Return the note on positive steps of which some differ from the usual one."""
    return (
        f"the timestamps are uneven: {_count_uneven(steps)} step(s) differ from the usual one, and "
        f"the longest is {steps.max() / np.median(steps):.3g} times it; they are taken as evenly "
        "spaced"
    )


def are_trading_days(times: Array, steps: Array) -> bool:
    """Tell whether the times are one day apart, except over weekends and holidays.

    `steps` are their positive steps, in seconds. Days that are merely missing fall on every day of
    the week alike, so at least one of those must be closed.
    """
    if not _are_daily(times, steps):
        return False
    if steps.max() > _LONGEST_TRADING_STEP or steps.mean() > _LONGEST_MEAN_TRADING_STEP:
        return False
    return not _open_weekdays(_days(times)).all()


def count_open_days(times: Array, steps: Array) -> Array | None:
    """Return daily dates as a count that passes over the closed days of the week, if there are any.

    `steps` are their positive steps, in seconds. No date may be missing.
    """
    if not _are_daily(times, steps):
        return None
    days = _days(times)
    is_open = _open_weekdays(days)
    distinct = np.unique(days)
    is_within_a_day = steps.min() < (1 - _DAILY) * SECONDS_PER_DAY
    if is_open.all() or is_within_a_day or np.unique(distinct // 7).size < _FEWEST_WEEKS:
        return None
    weeks, weekdays = np.divmod(days, 7)
    exceptions = distinct[~is_open[distinct % 7]]  # such as one Saturday's session
    usual_count = weeks * is_open.sum() + np.cumsum(is_open)[weekdays]
    return usual_count + np.searchsorted(exceptions, days, side="right")


def _are_daily(times: Array, steps: Array) -> bool:
    return is_dated(times) and bool(abs(np.median(steps) / SECONDS_PER_DAY - 1) < _DAILY)


def _days(times: Array) -> Array:
    """Return the known dates as whole days since the first."""
    seconds = as_seconds(times)
    return np.round(seconds[~np.isnan(seconds)] / SECONDS_PER_DAY).astype(int)


def _open_weekdays(days: Array) -> Array:
    """Return whether each remainder of the days, divided by 7, is an open day of the week."""
    counts = np.bincount(days % 7, minlength=7)
    return counts >= _CLOSED * counts.max()
