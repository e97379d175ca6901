"""Heat maps of the median error."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.colors import LogNorm
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from hurst_mc.analysis.truth import how_to_give_one
from hurst_mc.core import checks
from hurst_mc.core.arrays import Array
from hurst_mc.core.errors import InputError
from hurst_mc.report.figures import legends, style
from hurst_mc.report.figures.figure_text import ERROR_LABEL, FigureWording, symbol_of
from hurst_mc.report.figures.marks import INFINITE_LABEL
from hurst_mc.report.figures.panel import File, Panel, documented
from hurst_mc.report.selection import Selection, View, squeezed, with_text_parameters
from hurst_mc.report.wording import Labels

_SCALE_MARGIN = 1.05  # a factor, so that a single value still has a scale
_MOST_TICKS = 6


@documented
def plot_heatmap(
    ds: xr.Dataset,
    ax: Axes | None = None,
    *,
    x: str | None = None,
    y: str | None = None,
    estimand: str | None = None,
    truth: Any = None,
    legend: bool = True,
    labels: Labels = None,
    width: float | None = None,
    save: File = None,
    **selection: Any,
) -> Axes:
    """Draw the median error over two axes of the grid.

    The colour scale is that of all of `ds`, so that maps of its parts can be compared.

    Parameters
    ----------
    x, y
        The two axes; by default, the longest.
    estimand, truth
        As in `summarize`, for one estimand.
    """
    panel = Panel(ax, legend, labels, width, save)
    study = View.of(with_text_parameters(ds, selection))
    name, question, selection = panel.one_estimand(study, estimand, truth, selection)
    x, y = _map_axes(study, x, y, selection)
    whole = study.summary_for(question)
    if "median_abs_error" not in whole.data_vars:
        raise InputError(f"a heat map of errors needs a truth, and {how_to_give_one(name)}")
    scale = error_scale(whole["median_abs_error"].values)
    shown = panel.narrow(study, selection, keep=[x, y], estimand=name)
    summary = squeezed(whole.sel({dim: shown.ds[dim].values for dim in study.axes}), x, y)
    if extra := [dim for dim in summary.dims if dim not in (x, y)]:
        raise InputError(f"a heat map cannot lay values of {extra[0]} over each other; choose one")
    medians = summary["median_abs_error"].transpose(y, x)
    approximate = summary["approximate"].broadcast_like(medians).transpose(y, x)

    ax = panel.ax
    mesh = paint(ax, medians.values, approximate.values, scale)
    label = ERROR_LABEL if name == "H" else f"median error of {symbol_of(name)}"
    colour_bar(mesh, panel.wording.renamed(label), ax=ax)
    _label_axis(ax, summary[x], panel.wording, on_y=False)
    _label_axis(ax, summary[y], panel.wording, on_y=True)
    return panel.finish()


def _map_axes(study: View, x: str | None, y: str | None, selection: Selection) -> tuple[str, str]:
    """Return the names of the map's two axes. One that is not given is the longest that is free.

    An axis is not free if it is the other one, if one value of it is selected, or if it is the
    estimator. Those are the last resort.
    """
    fixed = [name for name, values in selection.items() if np.size(values) == 1]
    taken = [x, y, *fixed, "estimator"]
    candidates = sorted(study.axes, key=lambda dim: (dim in taken, -study.ds.sizes[dim]))
    if not x:
        x = candidates.pop(0)
    if not y:
        y = candidates.pop(0)
    checks.choice("x", x, study.axes)
    checks.choice("y", y, study.axes)
    if x == y:
        raise InputError(f"x and y are both {x}; name two axes")
    return x, y


def _label_axis(ax: Axes, coordinate: xr.DataArray, wording: FigureWording, on_y: bool) -> None:
    """Name an axis of the map, and put ticks at the centres of its tiles: for numbers, of some."""
    name = str(coordinate.name)
    axis = ax.yaxis if on_y else ax.xaxis
    texts = [wording.value(name, value) for value in coordinate.values.tolist()]
    if coordinate.dtype.kind in "UO":  # the labels of parts
        style.name_ticks(ax, centres(coordinate.size), texts, on_y)
    else:
        step = math.ceil(coordinate.size / _MOST_TICKS)
        axis.set_ticks(centres(coordinate.size)[::step], texts[::step])
    axis.set_label_text(wording.axis(name))


def centres(count: int) -> Array:
    """Return the centres of so many rows or columns, the first of which runs from 0 to 1."""
    return np.arange(count) + 0.5


def error_scale(medians: Array) -> LogNorm:
    """Return a logarithmic colour scale that holds every median error that can have a colour."""
    shown = medians[_has_colour(medians)]
    if not shown.size:
        return LogNorm(0.1, 1)
    return LogNorm(shown.min() / _SCALE_MARGIN, shown.max() * _SCALE_MARGIN)


def _has_colour(medians: Array) -> Array:
    return np.isfinite(medians) & (medians > 0)


def paint(ax: Axes, medians: Array, approximate: Array, scale: LogNorm) -> QuadMesh:
    """Draw a tile for each median error, mark the infinite and the approximate, and return the
    tiles."""
    coloured = _has_colour(medians)
    tiles = np.ma.masked_where(~coloured, medians)
    mesh = ax.pcolormesh(tiles, cmap="cividis", norm=scale, rasterized=True)
    _mark_tiles(ax, np.isinf(medians), INFINITE_LABEL, marker="^", color=style.GREY, markersize=3)
    label = legends.APPROXIMATE.label
    _mark_tiles(ax, approximate & coloured, label, marker="o", color="white", markersize=2.2)
    return mesh


def _mark_tiles(ax: Axes, marked: Array, label: str, **look: Any) -> None:
    rows, columns = np.nonzero(marked)
    if rows.size:
        ax.plot(
            columns + 0.5,
            rows + 0.5,
            linestyle="none",
            markeredgecolor=style.GREY,
            markeredgewidth=0.3,
            label=label,
            **look,
        )


def colour_bar(mesh: Any, label: str = ERROR_LABEL, **placement: Any) -> None:
    """Draw the colour scale of what `paint` returned. The `placement` goes to matplotlib."""
    bar = mesh.axes.figure.colorbar(mesh, **placement)
    bar.set_label(label, fontsize=8.5)
    bar.set_ticks(LogLocator(subs=_tick_multiples(mesh.norm.vmax / mesh.norm.vmin)))
    bar.ax.tick_params(labelsize=8)
    bar.long_axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.3g}"))
    bar.long_axis.set_minor_formatter(NullFormatter())


def _tick_multiples(span: float) -> Sequence[int]:
    """Return which multiples of a power of ten get a tick, on a scale that spans this factor."""
    if span > 300:
        return [1]
    if span > 8:
        return [1, 2, 5]
    return range(1, 10)
