"""Which estimator is the best of its cell, by each measure of a table."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from hurst_mc.core.errors import InputError
from hurst_mc.report.records import grid_of

BEST_CAPTION = "The best estimator of each cell is marked, however small its lead."
_OF_ERRORS = ("bias", "sd", "empirical_se", "variance", "mae", "mse", "rmse", "median_abs_error")
_OF_SIGMA = ("sigma_bias", "sigma_rmse", "sigma_median_abs_error")
# The best is the nearest to this number, or to the variable of this name.
_IDEALS: dict[str, float | str] = {
    **dict.fromkeys(_OF_ERRORS + _OF_SIGMA, 0),
    **dict.fromkeys(("bound_ratio", "rmse_ratio", "width", "undefined", "seconds"), 0),
    "coverage": 0.95,
    "closer": 1,
    "mean": "truth",
    "median": "truth",
}


def flag_of(measure: str) -> str:
    """Return the name under which a record says whether it is the best by this measure."""
    return f"best by {measure}"


def with_best(frame: pd.DataFrame, found: xr.Dataset, measures: Sequence[str]) -> pd.DataFrame:
    """Return the frame of `found` with a flag for each measure that has a best value.

    An estimator that has no rival in its cell is not the best, nor is one of a tie among all,
    nor one whose estimates are mostly undefined. By `closer`, the rival is the baseline, shown or
    not, and the best must win over half of the replicates.
    """
    ideals = {name: _IDEALS[name] for name in measures if name in _IDEALS}
    ideals = {name: x for name, x in ideals.items() if not isinstance(x, str) or x in frame}
    if not ideals:
        raise InputError(f"no value of {measures[0]} is the best; add a measure such as rmse")
    cell = [frame[dim] for dim in grid_of(found) if dim != "estimator"] or [np.zeros(len(frame))]
    flags = {}
    for name, ideal in ideals.items():
        distance = (frame[name] - (frame[ideal] if isinstance(ideal, str) else ideal)).abs()
        if name != "undefined" and "undefined" in frame:
            distance = distance.mask(distance.notna() & (frame["undefined"] > 0.5), np.inf)
        in_cell = distance.round(12).groupby(cell)  # 94% and 96% are equally far from 95%
        least = in_cell.transform("min")
        to_beat = 0.5 if name == "closer" else in_cell.transform("max")
        flags[flag_of(name)] = (distance.round(12) == least) & (least < to_beat)
    return frame.assign(**flags)
