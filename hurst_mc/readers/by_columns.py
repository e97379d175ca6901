"""The series that run down the columns of a table: one for each chosen column of each track."""

from dataclasses import replace

import numpy as np

from hurst_mc.core.arrays import Array
from hurst_mc.core.errors import InputError
from hurst_mc.readers.column_names import ABOUT_COMMAS
from hurst_mc.readers.column_roles import Roles, assign_roles
from hurst_mc.readers.columns import NUMERIC_KINDS
from hurst_mc.readers.joined_tracks import check_tracks
from hurst_mc.readers.reading import NO_COLUMN, Choice, Reading, Series
from hurst_mc.readers.sheet import Sheet
from hurst_mc.readers.size_limit import refuse_size
from hurst_mc.readers.time.clock import read_times, with_other_pieces
from hurst_mc.readers.time.row_order import (
    check_order,
    place_in_time,
    refuse_disorder,
    runs_backwards,
)
from hurst_mc.readers.time.times import is_steady
from hurst_mc.readers.tracks import GAP, Track, group_rows


def read_columns(sheet: Sheet, choice: Choice) -> Reading:
    """Return the series that `choice` picks from the columns of a sheet."""
    roles = assign_roles(sheet.columns, choice, sheet.name)
    sheet.load(roles.needed, as_text=roles.by)
    values = {c: sheet.numbers(c) for c in roles.values}
    times = read_times(sheet, roles.clock, is_given=bool(choice.time)) if roles.clock else None
    is_guess = len(roles.clock) == 1 and not choice.time and not choice.by
    is_counter = is_guess and sheet.columns.kinds[roles.clock[0]] in NUMERIC_KINDS
    if is_counter and times is not None and not is_steady(times):
        clock = with_other_pieces(sheet, roles.clock[0], roles.possible_labels)
        roles = replace(roles, clock=clock)
        times = read_times(sheet, roles.clock, is_given=False)
    notes = [*roles.notes, *sheet.notes, *sheet.about_unused_codes()]
    notes += _about_split_numbers(sheet, values)

    if roles.by:
        tracks, left_out = group_rows([sheet.data[c] for c in roles.by])
        if not tracks:
            titles = " or ".join(map(sheet.columns.title, roles.by))
            raise InputError(f"the column {titles} of {sheet.name} is empty; give --by another")
        if left_out:
            notes.append(f"{left_out:,} row(s) of no track are left out")
    else:
        tracks = [_whole_table(sheet, has_clock=times is not None)]
    notes += check_tracks(sheet, roles, tracks, list(values.values()), times)

    if times is not None:
        if roles.clock_places_rows:
            tracks, placement_notes = place_in_time(sheet, tracks, times)
            notes += placement_notes
        elif not roles.by:
            if NO_COLUMN not in choice.by:  # a clock that is only guessed must not overrule a flag
                refuse_disorder(sheet, times, roles.clock)
            notes += check_order(sheet, times, roles.clock)
            if choice.flatten and runs_backwards(times):
                raise InputError(
                    f"the newest row of {sheet.name} is first, and --flatten reads from the top; "
                    f"sort the rows with {sheet.columns.flags('--time', roles.clock)}, or use "
                    "--time none"
                )

    refuse_size(len(values) * sum(track.rows.size for track in tracks), sheet.name)  # with the gaps
    series = []
    for track in tracks:
        of_track = [_series(sheet, roles, track, c, column) for c, column in values.items()]
        series += [_flattened(of_track, track)] if choice.flatten else of_track
    return Reading(sheet.name, series, notes)


def _about_split_numbers(sheet: Sheet, values: dict[int, Array]) -> list[str]:
    """Return a note if whole numbers, under too few names, may be parts of ones with a comma."""
    if not sheet.columns.may_split_numbers:
        return []
    if any((column % 1 > 0).any() for column in values.values()):
        return []
    return [f"the header has fewer names than there are columns; {ABOUT_COMMAS}"]


def _flattened(columns: list[Series], track: Track) -> Series:
    """Return a track's series from several columns as one, read row after row."""
    label = track.label or f"{columns[0].label}:{columns[-1].label}"
    values = np.column_stack([series.values for series in columns]).ravel()
    return Series(label, values, np.repeat(columns[0].rows, len(columns)))


def _whole_table(sheet: Sheet, has_clock: bool) -> Track:
    """Return all rows as one track.

    With no clock to say otherwise, a blank row is a gap; unless the file is just double-spaced.
    """
    rows = np.arange(sheet.row_numbers.size)
    blanks = sheet.blank_row_numbers
    is_double_spaced = blanks.size >= rows.size - 1
    if blanks.size and not has_clock and not is_double_spaced:
        rows = np.insert(rows, np.searchsorted(sheet.row_numbers, blanks), GAP)
    return Track("", rows)


def _series(sheet: Sheet, roles: Roles, track: Track, c: int, column: Array) -> Series:
    """Return one track's series from the column `c`, whose values are `column`."""
    if not track.label:
        label = sheet.columns.title(c)
    elif len(roles.values) == 1:
        label = track.label
    else:
        label = f"{track.label} {sheet.columns.title(c)}"
    is_whole_column = not roles.clock_places_rows and track.rows.size == column.size
    if is_whole_column:  # a long series is spared a copy
        return Series(label, column, sheet.row_numbers)
    values = np.where(track.rows == GAP, np.nan, column[track.rows])
    return Series(label, values, sheet.row_numbers[track.rows])
