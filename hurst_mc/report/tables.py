"""The tables of a study, with each value cut to the digits that its standard error supports."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from hurst_mc.analysis import Z_95
from hurst_mc.analysis.grid import DIMS
from hurst_mc.analysis.rates import FIT_DIMS
from hurst_mc.parts import number_label
from hurst_mc.report.markup import Cell, Measured, Size, Table

_MEASURES = (
    "median_abs_error",
    "bias",
    "empirical_se",
    "rmse",
    "bound_ratio",
    "coverage",
    "undefined",
)


def measured(value: float, mcse: float) -> Measured:
    """The standard error to two digits, and the value to the same place."""
    if not math.isfinite(value):
        return Measured("" if math.isnan(value) else "inf", "")
    if not 0 < mcse < math.inf:
        return Measured(f"{value:.3g}", "" if math.isnan(mcse) else f"{mcse:g}")
    places = 1 - int(f"{mcse:.1e}".split("e")[1])
    return Measured(*(f"{round(x, places) + 0.0:.{max(0, places)}f}" for x in (value, mcse)))


def _rows(ds: xr.Dataset, dims: tuple[str, ...]) -> Iterator[tuple[list[Cell], dict[str, Any]]]:
    """For each point of the grid: its labels, and its variables."""
    labels = [[_label(dim, value) for value in ds[dim].values.tolist()] for dim in dims]
    arrays = {
        str(k): v.transpose(*dims, ...).values for k, v in ds.items() if set(dims) <= set(v.dims)
    }
    for at in np.ndindex(*map(len, labels)):
        yield (
            [axis[i] for axis, i in zip(labels, at, strict=True)],
            {k: v[at] for k, v in arrays.items()},
        )


def _label(dim: str, value: Any) -> Cell:
    return Size(value) if dim == "n" else number_label(value) if dim in ("H", "sigma") else value


def rates_table(fits: xr.Dataset) -> Table:
    rows = []
    for labels, fit in _rows(fits, FIT_DIMS):
        ends: list[Cell] = [Size(int(fit[x])) if fit[x] > 0 else "" for x in ("n_from", "n_to")]
        low, high = fit["slope_low"], fit["slope_high"]
        mcse = (high - low) / (2 * Z_95)
        numbers = [
            Measured(measured(x, mcse).value if x > -math.inf else "", None) for x in (low, high)
        ]
        theory = Measured(f"{fit['slope_theory']:.4f}", None)
        notes = [] if fit["in_theorem"] else ["outside Theorem 1"]
        notes += [str(fit["advice"])] if fit["advice"] else []
        slope = measured(fit["slope"], mcse)
        rows.append(
            [*labels, *ends, slope, *numbers, theory, str(fit["verdict"]), "; ".join(notes)]
        )
    header = [*FIT_DIMS, "n_from", "n_to", "slope", "slope_low", "slope_high", "slope_theory"]
    caption = (
        "Slope of log median absolute error on log n, with its Monte Carlo standard error in "
        "brackets and its 95% bootstrap interval."
    )
    return Table(
        [*header, "verdict", "note"],
        rows,
        caption,
        optional=("sigma", "noise", "amplitude", "note"),
    )


def summary_table(summary: xr.Dataset) -> Table:
    rows = [
        [
            *labels,
            str(cell["replicates"]),
            *(measured(cell[m], cell[f"{m}_mcse"]) for m in _MEASURES),
        ]
        for labels, cell in _rows(summary, DIMS)
    ]
    caption = (
        "Performance, with Monte Carlo standard errors in brackets. The median counts an undefined "
        "estimate as an infinite error; the other measures use the defined ones."
    )
    optional = ("sigma", "noise", "amplitude", "replicates", "coverage")
    return Table([*DIMS, "replicates", *_MEASURES], rows, caption, optional)
