"""Which figures suit a study, and how to read each."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from hurst_mc.analysis.grid import exists
from hurst_mc.report import error_figures, level_figures, rate_figures, style
from hurst_mc.store.extent import CELL

_MOST_PANELS = 9
_SETTING = CELL[:-1]
CAPTIONS = {
    "rate": "Median absolute error against n, with 95% Monte Carlo intervals. Filled points are in "
    "the fit window, which theory sets; hollow ones are pre-asymptotic. The rate holds where the "
    "fit runs parallel to the dashed line. The title's slope and the shading are the first "
    "estimator's. A fixed level stops improving, and the adaptive one does not. The bound is "
    "drawn as the median error of a normal estimator that reaches it.",
    "slopes": "Fitted slopes with 95% bootstrap intervals. A slope is consistent with theory if "
    "its whole interval lies in the band.",
    "levels": "The error of the fixed-level estimate at the largest n. Coarse levels have few "
    "coefficients and fine ones drown in noise, which makes a U. The bars show how often "
    "equation (9) picks each level.",
    "energy": "Estimated energy by level at the largest n. It follows its mean until noise takes "
    "over; J* is the last level above the threshold. Negative values fall off the axis.",
    "error_law": "The distribution function of the normalised error. Under Theorem 1 the curves "
    "stop moving right as n grows. A curve that ends below 1 shows the undefined share.",
    "heatmap": "Median absolute error over the two longest axes of the grid. Each panel has its "
    "own colour scale. A blank cell has no results.",
    "efficiency": "RMSE of the defined estimates over the Cramér–Rao bound for Gaussian noise of "
    "the same variance. A biased estimator, such as one kept inside (0, 1), can fall below 1.",
    "coverage": "The share of 95% intervals that hold the true H, with Monte Carlo intervals.",
}


@dataclass(frozen=True)
class Exhibit:
    name: str
    figure: Figure
    caption: str


def exhibits(ds: xr.Dataset, summary: xr.Dataset, fits: xr.Dataset) -> Iterator[Exhibit]:
    """Each figure that has something to show, with a panel for each setting that does."""
    there = exists(ds).any("replicate")
    several = [dim for dim in CELL if ds.sizes[dim] > 1]
    sloped = fits["slope"].notnull().any("estimator").sum("H") > 1
    choices: list[tuple[str, Callable[..., object], xr.DataArray, tuple[str, ...]]] = [
        ("rate", rate_figures.plot_rate, there, _SETTING),
        ("slopes", rate_figures.plot_slopes, sloped, _SETTING[1:]),
        ("levels", level_figures.plot_levels, there, _SETTING),
        ("energy", level_figures.plot_energy, there, _SETTING),
        (
            "error_law",
            error_figures.plot_error_law,
            summary["undefined"] < 1,
            (*_SETTING, "estimator"),
        ),
        (
            "heatmap",
            error_figures.plot_heatmap,
            (summary["undefined"] < 0.5) & (len(several) > 1),
            ("estimator",),
        ),
        ("efficiency", error_figures.plot_efficiency, summary["bound_ratio"].notnull(), _SETTING),
        ("coverage", error_figures.plot_coverage, summary["coverage"].notnull(), _SETTING),
    ]
    for name, plot, filled, dims in choices:
        filled = filled.any([dim for dim in filled.dims if dim not in dims]).transpose(*dims)
        places = np.argwhere(filled.values)
        selections = [
            {dim: ds[dim].values[i] for dim, i in zip(dims, places[row], strict=True)}
            for row in error_figures.spread_over(len(places), _MOST_PANELS)
        ]
        if selections:
            caption = CAPTIONS[name]
            if len(places) > len(selections):
                caption += f" These are {len(selections)} of {len(places)} panels; "
                caption += f"hurst_mc.{plot.__name__} draws any other."
            draws = [partial(plot, ds, legend=False, **selection) for selection in selections]
            yield Exhibit(name, style.panels(draws), caption)
