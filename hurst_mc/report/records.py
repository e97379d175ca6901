"""An analysis as records, from which tables and `plot_measure` are made.

A *record* is one point of the analysis' grid: its label on each axis, its parameters, and its
value of each measure, all by name. A *frame* holds a record in each row.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
import xarray as xr

from hurst_mc.report.selection import selectable

Record = Mapping[str, Any]
_PARAMETERS_IN_LABEL = r"\(.*\)$"  # as in student_t(df=5)


def grid_of(ds: xr.Dataset) -> dict[str, int]:
    """Return the length of each axis of an analysis, in the order in which its records run."""
    dims = max((variable.dims for variable in ds.data_vars.values()), key=len)
    return {str(dim): ds.sizes[dim] for dim in dims}


def frame_of(ds: xr.Dataset) -> pd.DataFrame:
    """Return the frame of all records. A variable that lacks an axis is repeated along it."""
    grid = grid_of(ds)
    names = [*selectable(ds), *ds.data_vars]
    return pd.DataFrame({name: ds[name].variable.set_dims(grid).values.ravel() for name in names})


def records_in(frame: pd.DataFrame) -> list[Record]:
    return frame.to_dict("records")


def with_short_labels(frame: pd.DataFrame, ds: xr.Dataset, shown: Sequence[str]) -> pd.DataFrame:
    """Return the frame of `ds` with no parameters in labels, where those are `shown` anyway.

    Beside a column or an x axis for `df`, "student_t(df=5)" and "student_t(df=8)" both become
    "student_t". An axis keeps its labels if the shown parameters would not tell them apart.
    Results hold no name of a noise law but its label, so the label is cut at its bracket.
    """
    for dim in grid_of(ds):
        parameters = [name for name in shown if ds[name].dims == (dim,)]
        if dim in shown or not parameters:
            continue
        short_labels = frame[dim].str.replace(_PARAMETERS_IN_LABEL, "", regex=True)
        shortened = frame.assign(**{dim: short_labels})
        distinct = shortened[[dim, *parameters]].drop_duplicates()
        if len(distinct) == frame[dim].nunique():
            frame = shortened
    return frame


def remaining_axes(frame: pd.DataFrame, ds: xr.Dataset, shown: Sequence[str]) -> list[str]:
    """Return the axes of `ds` that are not `shown`, and yet have several labels in `frame`."""
    return [dim for dim in grid_of(ds) if dim not in shown and frame[dim].nunique() > 1]
