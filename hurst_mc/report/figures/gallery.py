"""Which figures suit a study, and how to read each."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from hurst_mc.analysis.shape import drawn, exists
from hurst_mc.report.figures import overviews, style
from hurst_mc.report.figures.error_figures import plot_error_law, plot_heatmap
from hurst_mc.report.figures.level_figures import plot_energy, plot_levels
from hurst_mc.report.figures.measure_figures import plot_coverage, plot_efficiency
from hurst_mc.report.figures.rate_figures import plot_rate, plot_slopes
from hurst_mc.report.selection import View

_MOST_PANELS, _ALL_PANELS = 9, 12
CAPTIONS = {
    "overview": "The median absolute error of every cell, on one colour scale.",
    "all_slopes": "Each slope against theory, and its error over the predicted one, with 95% "
    "intervals. A row marked ≈ has approximate points.",
    "rate": "Median absolute error against n, with 95% Monte Carlo intervals, as on a slope.",
    "laws": "The noise laws over each other, for the first estimator. They share their fBm "
    "paths, and where approximate their Gaussian part too.",
    "slopes": "Slopes over asymptotic sizes against H, with 95% bootstrap intervals.",
    "levels": "The error of the fixed-level estimate at the largest n. Coarse levels have few "
    "coefficients, and fine ones may drown in noise.",
    "energy": "Estimated energy by level at the largest n. J* is the last level above the "
    "threshold. Negative values fall off the axis.",
    "error_law": "The distribution function of the normalised error. Under Theorem 1 the curves "
    "stop moving right as n grows. A curve that ends below 1 shows the undefined share.",
    "heatmap": "Median absolute error over the two longest axes of the grid, on one colour scale.",
    "efficiency": "RMSE of the defined estimates over the Cramér–Rao bound for Gaussian noise of "
    "the same variance. A biased estimator, such as one kept inside (0, 1), can fall below 1.",
    "coverage": "The share of 95% intervals that hold the true H, with Wilson's intervals.",
}
# A caption explains each of these only if the figure's legend has it.
_KEYS = {
    "predicted": "A solid line is the error that theory predicts, with no fitted parameter.",
    "pre-asymptotic": "Hollow points are pre-asymptotic, by a rule that theory sets.",
    "theorem's slope": "The rate holds where the filled points run parallel to the dashed line.",
    "fixed level $j$": "A fixed level stops improving.",
    r"law of $J^\star$": "The bars show how often equation (9) picks each level.",
    style.APPROXIMATE: "What is marked approximate was drawn by the coefficient engine.",
    "some undefined": "A ringed point leaves some undefined estimates out.",
}


@dataclass(frozen=True)
class Exhibit:
    name: str
    figure: Figure
    caption: str


def _exhibit(name: str, figure: Figure, more: str = "") -> Exhibit:
    labels = {text.get_text() for legend in figure.legends for text in legend.get_texts()}
    keys = [text for label, text in _KEYS.items() if label in labels]
    return Exhibit(name, figure, " ".join([CAPTIONS[name], *keys, more]).strip())


def _varied(places: Any, most: int) -> list[Any]:
    """Some rows of indices, chosen so that each value of each axis appears as soon as it can."""
    seen, left, chosen = Counter[tuple[int, int]](), list(map(tuple, places)), list[Any]()
    left = left[:: len(left) // 2000 | 1]
    while left and len(chosen) < most:
        # Of equally new ones, the furthest from those chosen.
        chosen.append(
            min(
                left,
                key=lambda row: (
                    sum(seen[pair] for pair in enumerate(row)),
                    -min((np.abs(np.subtract(row, x)).sum() for x in chosen), default=0),
                ),
            )
        )
        left.remove(chosen[-1])
        seen.update(enumerate(chosen[-1]))
    return sorted(chosen)


def exhibits(view: View) -> Iterator[Exhibit]:
    """Each figure that has something to show, with a panel for each setting that does."""
    ds, summary, fits = view.ds, view.summary, view.fits
    there, setting = exists(ds).any("replicate"), view.axes[:-2]
    several = [dim for dim in view.axes[:-1] if ds.sizes[dim] > 1]
    sloped = fits["slope"].notnull() & fits["asymptotic"]
    if len(several) > 2:
        yield _exhibit("overview", overviews.all_cells(summary))
    if sloped.any() and set(several) - {"H", "n"}:
        more = "Rows with no asymptotic slope are in the table only." * (not sloped.all())
        yield _exhibit("all_slopes", overviews.all_slopes(fits, sloped), more)

    def but(*dims: str) -> list[str]:
        return [dim for dim in setting if dim not in dims]

    laws = {"noise": ds["noise"].values.tolist(), "estimator": ds["estimator"].values[0]}
    of_levels = drawn(ds).any("replicate") & ds["family"].isin(["paper", "scaled", "fixed"]).any()
    defined = summary["undefined"]
    choices: list[tuple[str, Callable[..., object], xr.DataArray, list[str], dict[str, Any]]] = [
        ("rate", plot_rate, there, but(), {}),
        ("laws", plot_rate, there & ("noise" in several), but("noise"), laws),
        ("slopes", plot_slopes, sloped.any("estimator").sum("H") > 1, but("H"), {}),
        ("levels", plot_levels, of_levels, but(), {}),
        ("energy", plot_energy, of_levels, but(), {}),
        ("error_law", plot_error_law, defined < 1, [*setting, "estimator"], {}),
        ("heatmap", plot_heatmap, (defined < 0.5) & (len(several) > 1), ["estimator"], {}),
        ("efficiency", plot_efficiency, summary["bound_ratio"].notnull(), but(), {}),
        ("coverage", plot_coverage, summary["coverage"].notnull(), but(), {}),
    ]
    for name, plot, filled, dims, common in choices:
        filled = filled.any([dim for dim in filled.dims if dim not in dims]).transpose(*dims)
        places = np.argwhere(filled.values)
        # A panel for each value of an axis at least, so that none is never seen.
        most = (
            len(places)
            if len(places) <= _ALL_PANELS
            else min(max(_MOST_PANELS, *filled.shape), _ALL_PANELS)
        )
        selections = [
            {dim: ds[dim].values.tolist()[i] for dim, i in zip(dims, row, strict=True)}
            for row in _varied(places, most)
        ]
        if selections:
            more = f"These are {len(selections)} of {len(places)} panels; hurst_mc.{plot.__name__} "
            more = f"{more}draws any other." * (len(places) > len(selections))
            draws = [partial(plot, view, legend=False, **common, **one) for one in selections]
            yield _exhibit(name, style.panels(draws, share=plot is not plot_heatmap), more)
