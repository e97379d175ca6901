"""Signs that rows which are taken as one series belong to several tracks.

Fitted as one series, their leaps from track to track would give a wrong H.
"""

import math
from functools import cached_property

import numpy as np

from hurst_mc.core.arrays import Array
from hurst_mc.core.errors import InputError
from hurst_mc.readers.column_roles import Roles
from hurst_mc.readers.columns import is_time_name, is_track_name
from hurst_mc.readers.sheet import Sheet
from hurst_mc.readers.time.counters import is_calendar_name
from hurst_mc.readers.time.times import as_seconds, is_dated
from hurst_mc.readers.tracks import Track, combined_codes

_JUMP = 8.0  # how many times larger the squared steps between tracks are than those within
_SIGN_TEST_Z = 3.0  # for smaller leaps, where the column is also named as tracks are
_FEWEST_STEPS = 10  # within the groups, to judge a column whose labels are mostly distinct
_TAKING_TURNS = 0.8  # the share of a label's rows that one and the same label follows


class _Partition:
    """Some of a table's rows, in groups. A step leads from a row to the next of its group."""

    def __init__(self, rows: Array, codes: Array) -> None:
        self.rows = rows  # within a group, in the order of the file
        self.codes = codes  # each row's group, counted from 0
        self.count = int(codes.max()) + 1

    @cached_property
    def step_ends(self) -> tuple[Array, Array]:
        """The places in `rows` of the start and of the end of each step."""
        order = np.argsort(self.codes, kind="stable")
        same_group = np.diff(self.codes[order]) == 0
        return order[:-1][same_group], order[1:][same_group]

    def steps(self, column: Array) -> Array:
        """Return the steps of one of the sheet's columns."""
        starts, ends = self.step_ends
        own = column[self.rows].astype(float, copy=False)
        return own[ends] - own[starts]

    def divided(self, labels: Array) -> "_Partition":
        """Return the same rows, with each group divided by a column of labels."""
        own = labels[self.rows]
        return _Partition(self.rows, combined_codes([self.codes, own] if self.count > 1 else [own]))


class _Division:
    """The series as they are taken, and the groups into which a column of labels divides them."""

    def __init__(self, series: _Partition, labels: Array) -> None:
        self.series = series
        self.groups = series.divided(labels)
        self.is_proper = series.count < self.groups.count < series.rows.size
        self.are_few = self.groups.count <= series.rows.size / 2

    @cached_property
    def changes(self) -> Array:
        """Whether the label changes, in each step of the series."""
        starts, ends = self.series.step_ends
        return self.groups.codes[starts] != self.groups.codes[ends]

    @cached_property
    def come_back(self) -> bool:
        """Whether any label returns after another."""
        return bool(np.count_nonzero(self.changes) > self.groups.count - self.series.count)

    @cached_property
    def take_turns(self) -> bool:
        """Whether the labels follow one another in a fixed order, as tracks do in each frame."""
        count = self.groups.count
        before, after = (self.groups.codes[x[self.changes]] for x in self.series.step_ends)
        pairs, counts = np.unique(before * count + after, return_counts=True)
        commonest = np.zeros(count, int)
        np.maximum.at(commonest, pairs // count, counts)
        recurs = commonest > 1
        return bool(commonest[recurs].sum() > _TAKING_TURNS * before.size)


def check_tracks(
    sheet: Sheet, roles: Roles, tracks: list[Track], values: list[Array], times: Array | None
) -> list[str]:
    """Raise an error if a column shows that the `tracks` are made up of several.

    Weaker signs of that get a note. `values` are the chosen columns.
    """
    if not roles.possible_labels and not roles.by:
        return []
    given = _partition_of(tracks) if roles.by else _undivided(values[0].size)
    series = given
    found: list[int] = []
    # A track may be known only by several labels, such as a movie's and a particle's.
    while (c := _next_label(sheet, roles, series, values, times)) is not None:
        series = series.divided(sheet.data[c])
        is_enough = given.divided(sheet.data[c]).count == series.count
        found = [c] if is_enough else [*found, c]
    if found:
        raise _several_tracks(sheet, roles, sorted([*roles.by, *found]), series.count)
    notes = _about_names(sheet, roles, given, times)
    if roles.by and not roles.clock_places_rows:
        notes += _about_reused_labels(given, values)
    return notes


def _undivided(row_count: int) -> _Partition:
    return _Partition(np.arange(row_count), np.zeros(row_count, int))


def _partition_of(tracks: list[Track]) -> _Partition:
    rows = np.concatenate([track.rows for track in tracks])
    sizes = [track.rows.size for track in tracks]
    return _Partition(rows, np.repeat(np.arange(len(tracks)), sizes))


def _next_label(
    sheet: Sheet, roles: Roles, series: _Partition, values: list[Array], times: Array | None
) -> int | None:
    """Return the first column that divides the series into tracks, if any does."""
    seconds = None if times is None else as_seconds(times)
    for c in roles.possible_labels:
        name = sheet.columns.names[c]
        division = _Division(series, sheet.data[c])
        if not division.is_proper:
            continue
        is_time = is_time_name(name)
        is_coarse_piece = len(roles.clock) > 1 and c in roles.clock and not division.come_back
        if is_time and division.come_back:  # a piece of the date
            continue
        if (is_time or is_coarse_piece) and _runs_on(series, times):
            continue
        # A day column restarts whenever the month changes. That shows tracks only if the values
        # jump there too.
        clock = None if is_time or c in roles.clock else seconds
        if _are_tracks(division, values, clock, is_track_name(name) or is_coarse_piece, roles):
            return c
    return None


def _several_tracks(sheet: Sheet, roles: Roles, labels: list[int], count: int) -> InputError:
    titles = " and ".join(map(sheet.columns.title, labels))
    columns = "columns" if len(labels) > 1 else "column"
    message = (
        f"{sheet.name} holds {count:,} tracks, told apart by the {columns} {titles}; pool them "
        f"with {sheet.columns.flags('--by', labels)}, and add --each for one line a track"
    )
    if not roles.by:
        also = ", with no --time," if roles.clock_places_rows else ""  # the times may repeat
        message += f", or use --by none{also} for one series"
    return InputError(message)


def _about_names(sheet: Sheet, roles: Roles, series: _Partition, times: Array | None) -> list[str]:
    """Return a note on each column that is named as tracks are, or that is taken as a piece of a
    clock and is not named as one; unless the dates run on."""
    notes = []
    for c in roles.possible_labels:
        name = sheet.columns.names[c]
        is_time = is_time_name(name) or is_calendar_name(name)
        is_piece = len(roles.clock) > 1 and c in roles.clock and not is_time
        if not is_track_name(name) and not is_piece:
            continue
        division = _Division(series, sheet.data[c])
        if division.is_proper and (division.come_back or not _runs_on(series, times)):
            count = combined_codes([sheet.data[c]]).max() + 1
            whose = "each track's" if roles.by else "the"
            notes.append(
                f"the column {sheet.columns.title(c)} has {count:,} labels, but {whose} rows are "
                "taken as one series, since the values do not leap between them; only if each "
                f"names a track, and not a time, use {sheet.columns.flags('--by', [*roles.by, c])}"
            )
    return notes


def _about_reused_labels(series: _Partition, values: list[Array]) -> list[str]:
    """Return a note if the values leap where a track's label returns after other rows."""
    runs = np.zeros(values[0].size, int)
    runs[series.rows[1:]] = np.cumsum(np.diff(series.rows) != 1)
    division = _Division(series, runs)
    if not division.is_proper or not _leap(division, values, is_named=False):
        return []
    return [
        "the values leap where a label of --by returns after other rows, so it may stand for "
        f"several tracks, {division.groups.count:,} in all; if so, give each a label of its own"
    ]


def _are_tracks(
    division: _Division, values: list[Array], seconds: Array | None, is_named: bool, roles: Roles
) -> bool:
    """Tell whether the groups of rows behave as separate series.

    Either each has a clock of its own, or the values leap where the label changes. A column that
    `is_named` as tracks are needs less evidence of that.
    """
    time_steps = np.empty(0) if seconds is None else division.series.steps(seconds)
    one_clock = _run_one_way(time_steps)
    own_clocks = False
    if seconds is not None and not one_clock:
        own_clocks = _run_one_way(division.groups.steps(seconds))
    if own_clocks and (division.are_few or is_named):
        # Time must stop or turn back at least half as often as the label changes.
        onward_share = max(np.mean(time_steps > 0), np.mean(time_steps < 0))
        if onward_share < 1 - 0.5 * division.changes.mean():
            return True
    # Labels that come and go may be a category, such as the month, or another measurement.
    may_be_category = division.come_back and not is_named and not own_clocks
    if may_be_category and (one_clock or not division.take_turns):
        return False
    if roles.by and roles.clock_places_rows and one_clock:
        # Skipped times become gaps, and over k steps a path may go k times as far.
        spans = np.maximum(1, time_steps / np.median(time_steps))
        return _leap(division, values, is_named, spans[division.changes])
    return _leap(division, values, is_named)


def _leap(
    division: _Division, values: list[Array], is_named: bool, spans: Array | float = 1.0
) -> bool:
    """Tell whether any column's values leap where the label changes, over `spans` of time."""
    # The tail of a squared step falls as exp(−x/2), so this keeps false alarms as rare as for one.
    jump = _JUMP + 2 * math.log(len(values))
    for column in values:
        within = _known_squares(division.groups.steps(column))
        between = _known_squares(division.series.steps(column)[division.changes] / spans)
        if not between.size or within.size < (1 if division.are_few else _FEWEST_STEPS):
            continue
        if np.median(between) > jump * np.mean(within):
            return True
        if is_named and _are_mostly_larger(between, within):
            return True
    return False


def _are_mostly_larger(between: Array, within: Array) -> bool:
    """Tell whether far over half of the squares `between` groups pass the median `within`."""
    median = np.median(within)
    excess = np.mean(between > median) - 0.5
    return bool(excess > _SIGN_TEST_Z * 0.5 * np.sqrt(1 / between.size + 1 / within.size))


def _runs_on(series: _Partition, times: Array | None) -> bool:
    """Tell whether these are dates that never stop or turn back. Numbers may just count rows."""
    return times is not None and is_dated(times) and _run_one_way(series.steps(as_seconds(times)))


def _run_one_way(steps: Array) -> bool:
    """Tell whether there are steps, and they are all positive or all negative."""
    return steps.size > 0 and bool((steps > 0).all() or (steps < 0).all())


def _known_squares(steps: Array) -> Array:
    """Return the squares of the steps, without those next to a gap."""
    squares = steps**2
    return squares[~np.isnan(squares)]
