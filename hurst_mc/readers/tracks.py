"""Telling apart the tracks that share a table's columns."""

from typing import NamedTuple

import numpy as np

from hurst_mc.core.arrays import Array
from hurst_mc.core.errors import InputError
from hurst_mc.readers.columns import HEAD_ROWS, is_track_name
from hurst_mc.readers.sheet import Sheet
from hurst_mc.readers.times import as_seconds

GAP = -1  # among a track's rows: a time for which the sheet has no row

_NO_TRACK = ("", "nan", "None", "NA")  # the labels of rows that belong to no track
_JUMP = 8.0  # how many times larger the squared steps between tracks are than those within


class Track(NamedTuple):
    label: str  # "" if the whole table is one track
    rows: Array  # indices into the sheet's columns, or GAP


class Grouping(NamedTuple):
    tracks: list[Track]  # in the order in which they first appear
    left_out: int  # the count of rows that belong to no track


def group_rows(labels: Array) -> Grouping:
    """Return one track for each distinct value in a column of labels."""
    codes, distinct = _coded(labels)
    ends = np.cumsum(np.bincount(codes))
    groups = np.split(np.argsort(codes, kind="stable"), ends[:-1])
    tracks = []
    left_out = 0
    for value, rows in zip(distinct, groups, strict=True):
        label = str(value).removesuffix(".0")  # track 3 may have been read as the float 3.0
        if label in _NO_TRACK:
            left_out += rows.size
        else:
            tracks.append(Track(label, rows))
    return Grouping(tracks, left_out)


def _coded(labels: Array) -> tuple[Array, Array]:
    """Return each row's code, and the distinct labels. Codes count from 0 as new labels appear."""
    import pandas as pd

    return pd.factorize(labels, use_na_sentinel=False)


def refuse_several_tracks(
    sheet: Sheet, values: Array, times: Array | None, possible_labels: list[int]
) -> None:
    """Raise an error if one of these columns shows that the table holds several tracks.

    Fitted as one series, their jumps from track to track would give a wrong H.
    """
    if not possible_labels:
        return
    seconds = None if times is None else as_seconds(times)
    for c in possible_labels:
        labels = sheet.data[c]
        if _has_fractions(labels):
            continue
        codes, distinct = _coded(labels)
        if not 1 < len(distinct) <= len(labels) / 2:  # tracks have two rows or more, on average
            continue
        if is_track_name(sheet.columns.names[c]) or _are_tracks(codes, values, seconds):
            title = sheet.columns.title(c)
            raise InputError(
                f"{sheet.name} holds {len(distinct):,} tracks, told apart by the column {title}; "
                f"pool them with --by {title}, and add --each for one line a track"
            )


def _has_fractions(column: Array) -> bool:
    """Does the column start with floats that are not all whole, and so are no labels?"""
    return column.dtype.kind == "f" and bool((np.nan_to_num(column[:HEAD_ROWS]) % 1).any())


def _are_tracks(codes: Array, values: Array, seconds: Array | None) -> bool:
    """Do the groups of rows with one code behave as separate series?

    The times decide where they can. Otherwise the values must jump where the code changes.
    """
    code_changes = np.diff(codes) != 0
    grouped = np.argsort(codes, kind="stable")
    same_group = np.diff(codes[grouped]) == 0

    def steps_within_groups(column: Array) -> Array:
        return np.diff(column[grouped])[same_group]

    if seconds is not None:
        time_steps = np.diff(seconds)
        if _run_one_way(time_steps):
            # Codes that come and go under one clock are a category, such as the day of the week.
            some_code_returns = code_changes.sum() > codes.max()
            if some_code_returns:
                return False
        elif _run_one_way(steps_within_groups(seconds)):
            # Each group has a clock of its own if time stops or turns back at least half as often
            # as the code changes.
            onward_share = max(np.mean(time_steps > 0), np.mean(time_steps < 0))
            return bool(onward_share < 1 - 0.5 * code_changes.mean())

    within = _known_squares(steps_within_groups(values))
    between = _known_squares(np.diff(values)[code_changes])
    if not within.size or not between.size:
        return False
    return bool(np.median(between) > _JUMP * np.mean(within))


def _run_one_way(steps: Array) -> bool:
    """Are there steps, and are they all positive or all negative?"""
    return steps.size > 0 and bool((steps > 0).all() or (steps < 0).all())


def _known_squares(steps: Array) -> Array:
    """Return the squares of the steps, without those next to a gap."""
    squares = steps**2
    return squares[~np.isnan(squares)]
