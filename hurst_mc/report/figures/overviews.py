"""Figures in which every cell of a study, or every slope, has its place."""

from itertools import compress, product
from typing import Any

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hurst_mc.analysis.verdict import RATIO_TOLERANCE, TOLERANCE
from hurst_mc.report.figures import style
from hurst_mc.report.figures.error_figures import colour_bar, error_scale, paint
from hurst_mc.report.figures.panel import Panel

_ROW_INCHES, _MOST_LABELS = 0.135, 240  # past so many rows, they get thinner and share labels
_VERDICTS = {"consistent": 0, "inconsistent": 1, "inconclusive": 9}  # styles
_NAMES = Panel(None, False, None, None, None)


def _row_labels(ds: xr.Dataset, dims: Any) -> list[str]:
    words = [[_NAMES.words(d, v) for v in ds[d].values.tolist()] for d in dims if ds.sizes[d] > 1]
    return [", ".join(row).replace("\n", " ") for row in product(*words)]


def _name_rows(ax: Axes, labels: list[str]) -> None:
    step = -(-len(labels) // _MOST_LABELS)
    ax.set_yticks(np.arange(len(labels))[::step] + 0.5, labels[::step], fontsize=7)
    ax.set_ylim(len(labels), 0)


def _height(rows: int) -> float:
    return _ROW_INCHES * min(rows, _MOST_LABELS)


def all_cells(summary: xr.Dataset) -> Figure:
    """A row for each setting and a column for each n, in a panel for each estimator."""
    medians, names = summary["median_abs_error"], summary["estimator"].values.tolist()
    labels, sizes = _row_labels(summary, medians.dims[:-2]), summary["n"].values.tolist()
    table = medians.values.reshape(len(labels), len(sizes), -1)
    approximate, scale = summary["approximate"].values.reshape(table.shape[:2]), error_scale(table)
    columns = min(len(names), max(1, 48 // max(len(sizes), 8)))
    rows = -(-len(names) // columns)
    with style.DRAWING, mpl.rc_context(style.RC):
        figure = Figure(
            (10.2, min(rows * (_height(len(labels)) + 0.8), 60) + 1), layout="constrained"
        )
        drawn = [figure.add_subplot(rows, columns, i + 1) for i in range(len(names))]
        for i, ax in enumerate(drawn):
            mesh, step = (
                paint(ax, table[..., i], approximate, scale),
                -(-len(sizes) * columns // 14),
            )
            _name_rows(ax, labels) if i % columns == 0 else ax.set(yticks=[], ylim=(len(labels), 0))
            ax.set_xticks(
                np.arange(len(sizes))[::step] + 0.5, [_NAMES.show("n", n) for n in sizes[::step]]
            )
            ax.set(xlabel="$n$", title=style.plain(names[i]))
        colour_bar(
            mesh,
            ax=drawn,
            location="top",
            shrink=0.6,
            aspect=40,
            fraction=0.3 / figure.get_figheight(),
        )
        style.add_legend(figure, drawn)
    return figure


def all_slopes(fits: xr.Dataset, shown: xr.DataArray) -> Figure:
    """A row for each slope against theory, beside its error over the predicted one."""
    labels = list(compress(_row_labels(fits, fits["slope"].dims), shown.values.flat))
    y, row = np.arange(len(labels)) + 0.5, {str(k): v.values[shown.values] for k, v in fits.items()}
    labels = [x + " ≈" * bool(mark) for x, mark in zip(labels, row["approximate"], strict=True)]
    with style.DRAWING, mpl.rc_context(style.RC):
        figure = Figure((10.2, _height(len(labels)) + 1.3), layout="constrained")
        left, right = figure.subplots(1, 2, sharey=True, width_ratios=[3, 2])
        band: Any = {"color": "#E2E2E2", "linewidth": 0, "label": "tolerance"}
        left.barh(y, 2 * TOLERANCE, 1, row["slope_theory"] - TOLERANCE, **band)
        left.vlines(row["slope_theory"], y - 0.5, y + 0.5, "black", linewidth=1, label="theorem")
        left.plot(
            row["slope_expected"], y, "x", color=style.GREY, ms=3.5, label="expected on this window"
        )
        right.axvspan(1 / RATIO_TOLERANCE, RATIO_TOLERANCE, **band)
        right.axvline(1, color="black", linewidth=1)
        for verdict, i in _VERDICTS.items():
            look = style.series(i, linestyle="none", label=verdict)
            _points(left, row, "slope", row["verdict"] == verdict, look)
        _points(right, row, "error_ratio", y > 0, style.series(0, linestyle="none", color="black"))
        _name_rows(left, labels)
        left.use_sticky_edges = False
        mark = " (≈: from approximate points)" * bool(row["approximate"].any())
        left.set_xlabel("slope of log median error on $\\log n$" + mark)
        right.set(xlabel="measured / predicted error")
        right.set_xlim(max(right.get_xlim()[0], 0), min(right.get_xlim()[1], 4))
        style.add_legend(figure, [left])
    return figure


def _points(ax: Axes, row: dict[str, Any], name: str, chosen: Any, look: dict[str, Any]) -> None:
    if (at := np.flatnonzero(chosen & np.isfinite(row[name]))).size:
        x, low, high = (row[name + s][at] for s in ("", "_low", "_high"))
        reach = np.clip(np.nan_to_num([x - low, high - x]), 0, 0.5)
        ax.errorbar(x, at + 0.5, xerr=reach, elinewidth=0.7, **look)
