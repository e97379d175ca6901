"""Telling apart the tracks that share a table's columns."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from hurst_mc.core.arrays import Array
from hurst_mc.core.errors import InputError
from hurst_mc.readers.columns import is_track_name
from hurst_mc.readers.sheet import Sheet
from hurst_mc.readers.times import as_seconds, is_dated

GAP = -1  # among a track's rows: a time for which the sheet has no row

_NO_TRACK = ("", "nan", "None", "NA")  # the labels of rows that belong to no track
_JUMP = 8.0  # how many times larger the squared steps between tracks are than those within
_SIGN_TEST_Z = 3.0  # for smaller leaps, where the column is also named as tracks are
_FEWEST_STEPS = 10  # within the groups, to judge a column whose labels are mostly distinct
_TAKING_TURNS = 0.8  # the share of a label's rows that one and the same label follows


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


def check_one_track(
    sheet: Sheet, values: Array, times: Array | None, possible_labels: list[int]
) -> list[str]:
    """Raise an error if one of these columns shows that the table holds several tracks.

    Fitted as one series, their leaps from track to track would give a wrong H. A column that is
    only named as tracks are gets a note, unless the dates run on through its labels.
    """
    if not possible_labels:
        return []
    seconds = None if times is None else as_seconds(times)
    notes = []
    for c in possible_labels:
        groups = _Groups(sheet.data[c])
        if not 1 < groups.count < len(values):
            continue
        is_named = is_track_name(sheet.columns.names[c])
        title = sheet.columns.title(c)
        by = sheet.columns.flags("--by", [c])
        if _are_tracks(groups, values, seconds, is_named):
            raise InputError(
                f"{sheet.name} holds {groups.count:,} tracks, told apart by the column {title}; "
                f"pool them with {by}, and add --each for one line a track, or use --by none for "
                "one series"
            )
        if is_named and (groups.come_back or not _runs_on(times)):
            notes.append(
                f"the column {title} has {groups.count:,} labels, but the rows are taken as one "
                f"series, since the values do not leap between them; to pool tracks, use {by}"
            )
    return notes


class _Groups:
    """The rows of a table, grouped by the labels in one column."""

    def __init__(self, labels: Array) -> None:
        self.codes, distinct = _coded(labels)
        self.count = len(distinct)
        self.changes = np.diff(self.codes) != 0  # from each row to the next

    @cached_property
    def come_back(self) -> bool:
        """Does any label return after another?"""
        return bool(np.count_nonzero(self.changes) >= self.count)

    @cached_property
    def take_turns(self) -> bool:
        """Do the labels follow one another in a fixed order, as tracks do in each frame?"""
        before = self.codes[:-1][self.changes]
        after = self.codes[1:][self.changes]
        pairs, counts = np.unique(before * self.count + after, return_counts=True)
        commonest = np.zeros(self.count, int)
        np.maximum.at(commonest, pairs // self.count, counts)
        recurs = commonest > 1
        return bool(commonest[recurs].sum() > _TAKING_TURNS * before.size)

    @cached_property
    def _order(self) -> Array:
        return np.argsort(self.codes, kind="stable")

    def steps_within(self, column: Array) -> Array:
        """Return a column's steps from each row to the next of the same group."""
        same_group = np.diff(self.codes[self._order]) == 0
        return np.diff(column[self._order])[same_group]


def _are_tracks(groups: _Groups, values: Array, seconds: Array | None, is_named: bool) -> bool:
    """Do the groups of rows behave as separate series?

    Either each has a clock of its own, or the values leap where the label changes. A column that
    `is_named` as tracks are needs less evidence of that.
    """
    time_steps = np.empty(0) if seconds is None else np.diff(seconds)
    one_clock = _run_one_way(time_steps)
    own_clocks = False
    if seconds is not None and not one_clock:
        own_clocks = _run_one_way(groups.steps_within(seconds))
    are_few = groups.count <= len(values) / 2
    if own_clocks and (are_few or is_named):
        # Time must stop or turn back at least half as often as the label changes.
        onward_share = max(np.mean(time_steps > 0), np.mean(time_steps < 0))
        if onward_share < 1 - 0.5 * groups.changes.mean():
            return True
    # Labels that come and go may be a category, such as the month, or another measurement.
    may_be_category = groups.come_back and not is_named and not own_clocks
    if may_be_category and (one_clock or not groups.take_turns):
        return False

    values = values.astype(float)
    within = _known_squares(groups.steps_within(values))
    between = _known_squares(np.diff(values)[groups.changes])
    if not between.size or within.size < (1 if are_few else _FEWEST_STEPS):
        return False
    if np.median(between) > _JUMP * np.mean(within):
        return True
    return is_named and _are_mostly_larger(between, within)


def _are_mostly_larger(between: Array, within: Array) -> bool:
    """Do far more than half of the squares `between` groups exceed the median of those `within`?"""
    median = np.median(within)
    excess = np.mean(between > median) - 0.5
    return bool(excess > _SIGN_TEST_Z * 0.5 * np.sqrt(1 / between.size + 1 / within.size))


def _runs_on(times: Array | None) -> bool:
    """Are these dates that never stop or turn back? Plain numbers may only count the rows."""
    return times is not None and is_dated(times) and _run_one_way(np.diff(as_seconds(times)))


def _run_one_way(steps: Array) -> bool:
    """Are there steps, and are they all positive or all negative?"""
    return steps.size > 0 and bool((steps > 0).all() or (steps < 0).all())


def _known_squares(steps: Array) -> Array:
    """Return the squares of the steps, without those next to a gap."""
    squares = steps**2
    return squares[~np.isnan(squares)]
