"""The rows of each track, from the columns that label them."""

from typing import NamedTuple

import numpy as np

from hurst_mc.core.arrays import Array
from hurst_mc.readers.notation import is_gap, is_number

GAP = -1  # among a track's rows: a time for which the sheet has no row

_NO_TRACK = ("", "nan", "None", "NA")  # the labels of rows that belong to no track


class Track(NamedTuple):
    label: str  # "" if the whole table is one track
    rows: Array  # indices into the sheet's columns, or GAP


class Grouping(NamedTuple):
    tracks: list[Track]  # in the order in which they first appear
    left_out: int  # the count of rows that belong to no track


def group_rows(columns: list[Array]) -> Grouping:
    """Return one track for each distinct combination of the labels in these columns."""
    codes = combined_codes(columns)
    ends = np.cumsum(np.bincount(codes))
    groups = np.split(np.argsort(codes, kind="stable"), ends[:-1])
    first_rows = [rows[0] for rows in groups]
    labels_by_column = [_labels(column[first_rows]) for column in columns]
    tracks = []
    left_out = 0
    for rows, *labels in zip(groups, *labels_by_column, strict=True):
        if all(labels):
            tracks.append(Track(" ".join(labels), rows))
        else:
            left_out += rows.size
    return Grouping(tracks, left_out)


def _labels(values: Array) -> list[str]:
    """Return the values as text, with "" for one that stands for no track."""
    labels = [str(value).removesuffix(".0") for value in values]  # track 3 may be the float 3.0
    # Among numbers, "-" is a gap. Among words, it may be a name.
    are_numbers = all(is_number(label) or is_gap(label) for label in labels)
    return ["" if x in _NO_TRACK or (are_numbers and is_gap(x)) else x for x in labels]


def combined_codes(columns: list[Array]) -> Array:
    """Return a code for each row's combination of labels. Codes count from 0 as new ones appear."""
    import pandas as pd

    codes, _ = pd.factorize(columns[0], use_na_sentinel=False)
    for column in columns[1:]:
        further, distinct = pd.factorize(column, use_na_sentinel=False)
        codes, _ = pd.factorize(codes * len(distinct) + further)
    return codes
