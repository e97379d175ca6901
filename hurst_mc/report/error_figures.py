"""Figures of the size of the errors. See `rate_figures` for the arguments."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter, PercentFormatter

from hurst_mc import checks
from hurst_mc.analysis.grid import DIMS, exists, whole
from hurst_mc.analysis.performance import measures, sorted_errors
from hurst_mc.analysis.summary import summarize
from hurst_mc.errors import InputError
from hurst_mc.report import style
from hurst_mc.report.rate_figures import ERROR_LABEL, error_bars
from hurst_mc.report.selection import SYMBOLS, narrow, show, single
from hurst_mc.theory.constants import rate_exponent


def spread_over(count: int, most: int) -> list[int]:
    """Up to `most` of `count` indices, evenly spaced, with the last among them."""
    return sorted({round(i) for i in np.linspace(count - 1, 0, min(count, most))})


def plot_error_law(
    ds: xr.Dataset, ax: Axes | None = None, *, legend: bool = True, **selection: Any
) -> Axes:
    """The distribution function of n^{1/(4H+2)}·|Ĥ − H| at a few sizes, for one estimator."""
    cell, title = narrow(ds, selection, keep=("n",))
    cell, ax = single(cell, "n"), style.axes(ax)
    H, there = cell["H"].item(), exists(cell).values
    errors = sorted_errors(cell["H_hat"].values - H, there)
    errors *= cell["n"].values[:, None] ** -rate_exponent(H)
    finite = errors[np.isfinite(errors) & (errors > 0)]
    low, high = np.percentile(finite, [2, 99.5]) * [0.5, 2] if finite.size else (0.1, 10)
    ax.set(xlim=(low, high), xscale="log", ylim=(-0.02, 1.02), ylabel="share of replicates")
    ax.set_xlabel(r"$n^{1/(4H+2)}\,|\hat H - H|$")
    ax.xaxis.set_minor_formatter(NullFormatter())
    filled = np.flatnonzero(there.any(axis=1))
    for i, row in enumerate(filled[spread_over(filled.size, 4)]):
        values = errors[row][np.isfinite(errors[row])]
        shares = np.r_[np.arange(values.size + 1), values.size] / there[row].sum()
        look: Any = {"color": style.COLOURS[i], "linestyle": style.DASHES[i], "linewidth": 1.2}
        label = f"$n$ = {show('n', cell['n'].values[row])}"
        ax.step(
            np.clip(np.r_[low, values, high], low, high), shares, where="post", label=label, **look
        )
    return style.finish(ax, title, legend)


def _against_n(ds: xr.Dataset, ax: Axes, name: str, selection: Any) -> tuple[xr.DataArray, str]:
    cell, title = narrow(ds, selection, keep=("n", "estimator"))
    summary, x = single(summarize(cell), "n", "estimator"), np.log2(cell["n"].values)
    style.size_axis(ax, cell["n"].values)
    count = cell.sizes["estimator"]
    for i, label in enumerate(cell["estimator"].values):
        y, mcse = (summary[v].values[:, i] for v in (name, f"{name}_mcse"))
        shift = 0.4 * (i - (count - 1) / 2) / count  # so that the bars do not hide each other
        error_bars(ax, x + shift, y, mcse, label=style.plain(label), **style.series(i))
    return summary[name], title


def plot_efficiency(
    ds: xr.Dataset, ax: Axes | None = None, *, legend: bool = True, **selection: Any
) -> Axes:
    """Each estimator's RMSE, as a multiple of the Cramér–Rao bound, against n."""
    (ax := style.axes(ax)).set_yscale("log")
    ratios, title = _against_n(ds, ax, "bound_ratio", selection)
    style.log_axis(ax, "RMSE / bound", np.r_[1, ratios.values.ravel()])
    ax.axhline(1, color="black", linestyle=":", linewidth=1.2, label="Cramér–Rao bound")
    return style.finish(ax, title, legend)


def plot_coverage(
    ds: xr.Dataset, ax: Axes | None = None, *, legend: bool = True, **selection: Any
) -> Axes:
    """The share of 95% intervals that hold H, against n, for the estimators that give them."""
    _, title = _against_n(ds, ax := style.axes(ax), "coverage", selection)
    ax.axhline(0.95, color="black", linestyle=":", linewidth=1.2, label="nominal 95%")
    ax.set(ylabel="coverage", ylim=(max(-0.03, min(0.88, ax.get_ylim()[0])), 1.01))
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    ax.locator_params(axis="y", steps=[1, 2, 5, 10], nbins=6)
    return style.finish(ax, title, legend)


def plot_heatmap(
    ds: xr.Dataset,
    ax: Axes | None = None,
    *,
    x: str | None = None,
    y: str | None = None,
    legend: bool = True,
    **selection: Any,
) -> Axes:
    """The median error over two axes of the grid: by default, the two longest."""
    sizes = whole(ds)[0].sizes
    taken = (x, y, *selection, "estimator")
    longest = iter(sorted(DIMS, key=lambda dim: (dim in taken, -sizes[dim])))
    x, y = (checks.choice(k, v or next(longest), DIMS) for k, v in (("x", x), ("y", y)))
    if x == y:
        raise InputError(f"x and y are both {x}; name two axes")
    cell, title = narrow(ds, selection, keep=(x, y))
    cell, ax = single(cell, x, y).transpose(y, x, ...), style.axes(ax)
    error = (cell["H_hat"] - cell["H"]).values
    medians = measures(error, cell["H_se"].values, exists(cell).values)["median_abs_error"]

    shown = np.ma.masked_where(~(np.isfinite(medians) & (medians > 0)), medians)
    low, high = (shown.min() / 1.05, shown.max() * 1.05) if shown.count() else (0.1, 1)
    mesh = ax.pcolormesh(shown, cmap=colormaps["cividis"], norm=LogNorm(low, high), rasterized=True)
    bar = ax.figure.colorbar(mesh, ax=ax, label=ERROR_LABEL)
    subs = (1,) if high / low > 300 else (1, 2, 5) if high / low > 8 else np.arange(1, 10)
    bar.set_ticks(LogLocator(subs=list(subs)))
    bar.ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.3g}"))
    bar.ax.yaxis.set_minor_formatter(NullFormatter())
    rows, columns = np.nonzero(np.isinf(medians))
    if rows.size:
        ax.plot(
            columns + 0.5, rows + 0.5, "^", color=style.GREY, markersize=3, label="mostly undefined"
        )
    for axis, dim in ((ax.xaxis, x), (ax.yaxis, y)):
        values = cell[dim].values
        step = 1 if values.dtype.kind in "UO" and values.size <= 16 else -(-values.size // 8)
        axis.set_ticks(np.arange(values.size)[::step] + 0.5, [show(dim, v) for v in values[::step]])
        axis.set_label_text(SYMBOLS.get(dim, dim))
    if cell[x].dtype.kind in "UO":
        for label in ax.get_xticklabels():
            label.set(rotation=35, ha="right")
    if legend and rows.size:
        ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.2), frameon=False)
    return style.finish(ax, title, legend=False)
