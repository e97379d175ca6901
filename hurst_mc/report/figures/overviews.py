"""Figures in which every cell of a study, or every slope, has its place."""

import math
from collections.abc import Sequence
from itertools import compress, product

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hurst_mc.analysis.scope import Theory
from hurst_mc.analysis.slopes.verdict import RATIO_TOLERANCE, TOLERANCE
from hurst_mc.report.caveats import normalization_remark
from hurst_mc.report.figures import canvas, style
from hurst_mc.report.figures.figure_text import FigureWording, literal
from hurst_mc.report.figures.heat_maps import centres, colour_bar, error_scale, paint
from hurst_mc.report.records import Record, frame_of, grid_of, records_in

_WIDTH = 10.2  # inches, as a figure of three panels has
_MOST_HEIGHT = 60  # inches, of all panels together
_ROW_INCHES = 0.135
_MOST_LABELS = 240  # with more rows than this, they get thinner and only some are named
# Side by side, there is room for so many tiles and so many ticks. A panel takes at least the
# room of a few tiles.
_TILES_ACROSS = 48
_TICKS_ACROSS = 14
_NARROWEST_PANEL = 8
_SERIES_OF_VERDICT = {"consistent": 0, "inconsistent": 1, "inconclusive": 9}  # blue, red, grey
_TOLERANCE_BAND: style.Look = {"color": "#E2E2E2", "linewidth": 0, "label": "tolerance"}
# A few wide intervals must not squeeze all other rows, so a bar and the ratios' axis are cut.
_LONGEST_BAR = 0.5
_LARGEST_RATIO = 4
_SYMBOLS = {"sigma": "σ", "amplitude": "a"}


def all_cells(summary: xr.Dataset) -> Figure:
    """Return a heat map for each estimator, with a column for each n and a row for each
    combination of values on the other axes."""
    row_axes = [dim for dim in grid_of(summary) if dim not in ("n", "estimator")]
    labels = _row_labels(summary, row_axes)
    sizes = summary["n"].values.tolist()
    estimators = summary["estimator"].values.tolist()
    shape = (len(labels), len(sizes))
    medians = summary["median_abs_error"].transpose("estimator", *row_axes, "n").values
    approximate = summary["approximate"].transpose(*row_axes, "n").values.reshape(shape)
    scale = error_scale(medians)

    fitting = _TILES_ACROSS // max(len(sizes), _NARROWEST_PANEL)
    across = min(len(estimators), max(1, fitting))
    down = math.ceil(len(estimators) / across)
    height = min(down * (_height(len(labels)) + 0.8), _MOST_HEIGHT) + 1
    wording = FigureWording(sizes=sizes)
    tick_step = math.ceil(len(sizes) * across / _TICKS_ACROSS)
    with style.drawing():
        figure = Figure((_WIDTH, height), layout="constrained")
        panels = [figure.add_subplot(down, across, i + 1) for i in range(len(estimators))]
        for i, ax in enumerate(panels):
            mesh = paint(ax, medians[i].reshape(shape), approximate, scale)
            if i % across == 0:
                _name_rows(ax, labels)
            else:
                ax.set(yticks=[], ylim=(len(labels), 0))
            ticks = [wording.value("n", n) for n in sizes[::tick_step]]
            ax.set_xticks(centres(len(sizes))[::tick_step], ticks)
            ax.set(xlabel=wording.axis("n"), title=literal(estimators[i]))
        colour_bar(mesh, ax=panels, location="top", shrink=0.6, aspect=40, fraction=0.3 / height)
        canvas.add_shared_legend(figure, panels)
        _name_normalization(figure, summary)
    return figure


def all_slopes(fits: xr.Dataset, shown: xr.DataArray) -> Figure:
    """Return a figure with a row for each fit that is `shown`: its slope against theory, beside
    its error over the predicted one."""
    is_shown = shown.values.ravel()
    rows = frame_of(fits)[is_shown]
    rows = rows.assign(y=centres(len(rows)))
    plain_labels = compress(_row_labels(fits, list(grid_of(fits))), is_shown)
    labels = [
        _with_marks(label, row) for label, row in zip(plain_labels, records_in(rows), strict=True)
    ]
    with style.drawing():
        figure = Figure((_WIDTH, _height(len(rows)) + 1.3), layout="constrained")
        left, right = figure.subplots(1, 2, sharey=True, width_ratios=[3, 2])
        _draw_slope_rows(left, rows)
        _draw_ratio_rows(right, rows)
        _name_rows(left, labels)
        canvas.add_shared_legend(figure, [left])
        _name_normalization(figure, fits)
    return figure


def _name_normalization(figure: Figure, analysis: xr.Dataset) -> None:
    if remark := normalization_remark(analysis):
        figure.suptitle(remark, fontsize="medium")


def _with_marks(label: str, fit: Record) -> str:
    if fit.get("theory") == Theory.BORROWED:
        label += " †"
    return f"{label} ≈" if fit["approximate"] else label


def _draw_slope_rows(ax: Axes, rows: pd.DataFrame) -> None:
    """Draw each slope in its verdict's colour, with the theorem's and the expected one."""
    y = rows["y"].to_numpy()
    theory = rows["slope_theory"].to_numpy()
    expected = rows["slope_expected"].to_numpy()
    ax.use_sticky_edges = False  # or the x axis would end exactly where a band does
    ax.barh(y, width=2 * TOLERANCE, height=1, left=theory - TOLERANCE, **_TOLERANCE_BAND)
    ax.vlines(theory, y - 0.5, y + 0.5, "black", linewidth=1, label="theorem")
    ax.plot(expected, y, "x", color=style.GREY, markersize=3.5, label="expected on this window")
    for verdict, index in _SERIES_OF_VERDICT.items():
        look = style.series(index, linestyle="none", label=verdict)
        _draw_intervals(ax, rows[rows["verdict"] == verdict], "slope", look)
    label = r"slope of log median error on $\log n$"
    if rows["approximate"].any():
        label += " (≈: from approximate points)"
    if np.any(rows.get("theory") == Theory.BORROWED):
        label += "\n(†: theory borrowed from fBm)"
    ax.set_xlabel(label)


def _draw_ratio_rows(ax: Axes, rows: pd.DataFrame) -> None:
    """Draw each measured over predicted error, on the band that counts as predicted."""
    ax.axvspan(1 / RATIO_TOLERANCE, RATIO_TOLERANCE, **_TOLERANCE_BAND)
    ax.axvline(1, color="black", linewidth=1)
    _draw_intervals(ax, rows, "error_ratio", style.series(0, linestyle="none", color="black"))
    ax.set_xlabel("measured / predicted error")
    low, high = ax.get_xlim()
    ax.set_xlim(max(low, 0), min(high, _LARGEST_RATIO))


def _draw_intervals(ax: Axes, rows: pd.DataFrame, measure: str, look: style.Look) -> None:
    """Draw a measure with a horizontal bar for its interval, in each row where it is finite."""
    rows = rows[np.isfinite(rows[measure])]
    if rows.empty:
        return
    x = rows[measure].to_numpy()
    reach = [x - rows[f"{measure}_low"].to_numpy(), rows[f"{measure}_high"].to_numpy() - x]
    bars = np.clip(np.nan_to_num(reach), 0, _LONGEST_BAR)
    ax.errorbar(x, rows["y"].to_numpy(), xerr=bars, elinewidth=0.7, **look)


def _row_labels(ds: xr.Dataset, dims: Sequence[str]) -> list[str]:
    """Return a line for each combination of values on these axes, naming those that vary.

    They have no mathematics, of which hundreds of lines would take seconds to set.
    """
    wording = FigureWording({dim: _SYMBOLS.get(dim, dim) for dim in dims})
    varying = [dim for dim in dims if ds.sizes[dim] > 1]
    labels = []
    for values in product(*(ds[dim].values.tolist() for dim in varying)):
        phrase = wording.phrase(dict(zip(varying, values, strict=True)))
        labels.append(phrase.replace("\n", " "))
    return labels


def _name_rows(ax: Axes, labels: Sequence[str]) -> None:
    """Put the labels on the y axis, with the first row at the top."""
    step = math.ceil(len(labels) / _MOST_LABELS)
    ax.set_yticks(centres(len(labels))[::step], labels[::step], fontsize=7)
    ax.set_ylim(len(labels), 0)


def _height(rows: int) -> float:
    """Return the inches that so many rows take."""
    return _ROW_INCHES * min(rows, _MOST_LABELS)
