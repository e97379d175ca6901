"""The series that run down the columns of a table: one for each chosen column of each track."""

import numpy as np

from hurst_mc.core.arrays import Array
from hurst_mc.core.errors import InputError
from hurst_mc.readers.clock import read_times
from hurst_mc.readers.column_roles import Roles, assign_roles
from hurst_mc.readers.reading import Choice, Reading, Series
from hurst_mc.readers.row_order import check_order, place_in_time
from hurst_mc.readers.sheet import Sheet
from hurst_mc.readers.tracks import GAP, Track, group_rows, refuse_several_tracks


def read_columns(sheet: Sheet, choice: Choice) -> Reading:
    """Return the series that `choice` picks from the columns of a sheet."""
    roles = assign_roles(sheet.columns, choice, sheet.name)
    sheet.load(roles.needed)
    values = {c: sheet.numbers(c) for c in roles.values}
    times = read_times(sheet, roles.clock) if roles.clock else None
    notes = list(sheet.notes)

    if roles.by is None:
        refuse_several_tracks(sheet, values[roles.values[0]], times, roles.possible_labels)
        tracks = [_whole_table(sheet, has_clock=times is not None)]
    else:
        tracks, left_out = group_rows(sheet.data[roles.by])
        if not tracks:
            raise InputError(f"the column {choice.by} of {sheet.name} is empty; give --by another")
        if left_out:
            notes.append(f"{left_out:,} row(s) of no track are left out")

    if times is not None:
        if roles.clock_places_rows:
            tracks, placement_notes = place_in_time(sheet, tracks, times)
            notes += placement_notes
        elif roles.by is None:
            notes += check_order(sheet, times, sheet.columns.title(roles.clock[0]))

    series = [
        _series(sheet, roles, track, c, column) for track in tracks for c, column in values.items()
    ]
    return Reading(sheet.name, series, notes)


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
