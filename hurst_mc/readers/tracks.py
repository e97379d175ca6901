"""Telling a table's tracks apart, and putting each in the order of its time."""

from collections.abc import Sequence

import numpy as np

from hurst_mc.core.arrays import Array
from hurst_mc.core.errors import InputError
from hurst_mc.readers.columns import TIME_NAME, TRACK_NAME, Columns, calendar_of, spoken
from hurst_mc.readers.sheet import Sheet
from hurst_mc.readers.size_limit import refuse_size
from hurst_mc.readers.times import about_times, as_seconds

_MOST_LABELS = 6  # columns that are tried as the name of a track
_APART = 8.0  # how many times larger the squared steps between tracks are than those within
_SHUFFLED = 0.1  # the share of steps in time that go the other way


def clock_of(columns: Columns, taken: Sequence[int]) -> list[int]:
    """The columns that say when, as far as the first rows tell."""

    def of_kind(*kinds: str) -> list[int]:
        return [c for c, kind in enumerate(columns.kinds) if kind in kinds and c not in taken]

    named = [c for c in of_kind("index", "time") if TIME_NAME.fullmatch(spoken(columns.names[c]))]
    named.sort(key=lambda c: "frame" not in columns.names[c].lower())  # whole numbers are safest
    return of_kind("date")[:2] or of_kind("calendar") or (named or of_kind("index"))[:1]


def is_time(columns: Columns, c: int) -> bool:
    return columns.kinds[c] != "index" or bool(TIME_NAME.fullmatch(spoken(columns.names[c])))


def times_in(sheet: Sheet, clock: list[int]) -> Array:
    if sheet.columns.kinds[clock[0]] == "calendar":
        parts = [sheet.lenient(sheet.data[c][:1000]) for c in clock]
        clock = [
            clock[i] for i in calendar_of(parts, [sheet.columns.names[c] for c in clock])
        ] or clock
        if len(clock) == 1:
            return sheet.lenient(sheet.data[clock[0]])
    elif len(clock) == 2 and ":" not in str(sheet.data[clock[1]][-1]):
        clock = clock[:1]  # two dates, not a date and a time of day
    return sheet.times(clock)


def label_candidates(columns: Columns, taken: Sequence[int]) -> list[int]:
    """Those that are named as labels, then text; then, in a narrow table, any other."""
    ranks = {"label": 0, "text": 1} | ({"number": 2} if len(columns.kinds) <= _MOST_LABELS else {})
    found = [c for c, kind in enumerate(columns.kinds) if kind in ranks and c not in taken]
    return sorted(found, key=lambda c: ranks[columns.kinds[c]])[:_MOST_LABELS]


def groups(labels: Array) -> tuple[Array, list[str]]:
    """Each row's track, numbered as they first appear, and their names."""
    import pandas as pd

    codes, names = pd.factorize(labels, use_na_sentinel=False)
    return codes, [str(name).removesuffix(".0") for name in names]


def refuse_joined(sheet: Sheet, values: Array, times: Array | None, candidates: list[int]) -> None:
    """A table that holds several tracks is never fitted as one."""
    seconds = None if times is None or not candidates else as_seconds(times)
    steps = np.empty(0) if seconds is None else np.diff(seconds)
    for c in candidates:
        column, name = sheet.data[c], sheet.columns.names[c]
        if column.dtype.kind == "f" and (np.nan_to_num(column[:1000]) % 1).any():
            continue
        codes, names = groups(column)
        if not 1 < len(names) <= len(codes) / 2:
            continue
        named = bool(name and TRACK_NAME.fullmatch(spoken(name)))
        if named or _separates(codes, values, seconds, steps):
            flag = name or str(c + 1)
            raise InputError(
                f"{sheet.name} holds {len(names):,} tracks, told apart by the column {flag}; pool "
                f"them with --by {flag}, and add --each for one line a track"
            )


def _separates(codes: Array, values: Array, seconds: Array | None, steps: Array) -> bool:
    order, changes = np.argsort(codes, kind="stable"), np.diff(codes) != 0
    same = np.diff(codes[order]) == 0
    if seconds is not None and steps.size:
        if (steps > 0).all() or (steps < 0).all():
            if changes.sum() > codes.max():  # one clock, and labels that come and go: a category
                return False
        elif (own := np.diff(seconds[order])[same]).size and ((own > 0).all() or (own < 0).all()):
            return max(np.mean(steps > 0), np.mean(steps < 0)) < 1 - 0.5 * changes.mean()
    within, between = np.diff(values[order])[same] ** 2, np.diff(values)[changes] ** 2
    within, between = within[within == within], between[between == between]
    return bool(within.size and between.size and np.median(between) > _APART * np.mean(within))


def refuse_disorder(sheet: Sheet, times: Array, clock: list[int]) -> None:
    seconds = as_seconds(times)
    steps, flag = np.diff(seconds), sheet.columns.names[clock[0]] or clock[0] + 1
    back = min(np.count_nonzero(steps < 0), np.count_nonzero(steps > 0))
    if back and np.unique(seconds).size < 0.7 * (1 + np.count_nonzero(steps)):
        raise InputError(
            f"the column {flag} of {sheet.name} starts again, so the table seems to hold several "
            "tracks; name their column with --by, or use --time none for one series in this order"
        )
    if back > max(3, _SHUFFLED * steps.size):
        raise InputError(f"the rows of {sheet.name} are out of order; sort them with --time {flag}")


def in_time(sheet: Sheet, tracks: list[Array], times: Array) -> tuple[list[Array], list[str]]:
    """For each track's rows: those rows in order, with −1 where a time is skipped; and notes."""
    seconds = as_seconds(times)
    if (unknown := np.isnan(seconds)).any():
        raise InputError(
            f"{sheet.name}, row {sheet.rows[unknown.argmax()]} has no time; mend that row"
        )
    tracks = [rows[np.argsort(seconds[rows], kind="stable")] for rows in tracks]
    steps = np.concatenate([np.diff(seconds[rows]) for rows in tracks])
    if not steps.all():
        row = sheet.rows[np.concatenate([rows[1:] for rows in tracks])[np.argmin(steps)]]
        raise InputError(
            f"{sheet.name}, row {row} repeats a time; if the table holds several tracks, name "
            "their column with --by"
        )
    if not steps.size:
        return tracks, []
    if times.dtype.kind in "mM":  # weekends and months' lengths make no gaps
        uneven = [note for rows in tracks for note in about_times(times[rows])]
        if not uneven:
            return tracks, []
    unit = np.median(steps[steps < 1.5 * np.quantile(steps, 0.05, method="lower")])
    if np.abs(steps / unit - np.round(steps / unit)).max() > 0.25 or steps.min() < unit / 2:
        return tracks, ["the times are not multiples of one step; they are taken as evenly spaced"]
    refuse_size(int(np.sum(steps / unit)), f"{sheet.name}, with its skipped times,")
    placed = []
    for rows in tracks:
        at = np.r_[0, np.cumsum(np.round(np.diff(seconds[rows]) / unit))].astype(int)
        placed.append(np.full(at[-1] + 1, -1))
        placed[-1][at] = rows
    return placed, []
