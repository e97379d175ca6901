"""Figures of the law and the size of the errors."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from hurst_mc.analysis.performance import sorted_errors
from hurst_mc.analysis.shape import exists
from hurst_mc.core import checks
from hurst_mc.core.arrays import Array
from hurst_mc.core.errors import InputError
from hurst_mc.report.figures import style
from hurst_mc.report.figures.panel import File, Labels, Panel, documented
from hurst_mc.report.selection import View, single
from hurst_mc.theory.constants import rate_exponent


def spread_over(count: int, most: int) -> list[int]:
    """Up to `most` of `count` indices, evenly spaced, with the last among them."""
    return sorted({round(i) for i in np.linspace(count - 1, 0, min(count, most))})


def plot_error_law(
    ds: xr.Dataset,
    ax: Axes | None = None,
    *,
    legend: bool = True,
    labels: Labels = None,
    width: float | None = None,
    save: File = None,
    **selection: Any,
) -> Axes:
    """The distribution function of n^{1/(4H+2)}·|Ĥ − H| at a few sizes, for one estimator."""
    panel = Panel(ax, legend, labels, width, save)
    view = panel.narrow(ds, selection, keep=("n",))
    if "n" not in selection:  # other lists leave room for the largest size only
        there, alone = (
            exists(view.ds),
            view.ds["status"].size == view.ds.sizes["n"] * view.ds.sizes["replicate"],
        )
        filled = np.flatnonzero(there.any([dim for dim in there.dims if dim != "n"]))
        view = view.isel({"n": filled[spread_over(filled.size, 4 if alone else 1)].tolist() or [0]})
    curves = {}
    for label, one in panel.series(view, (), always="n"):
        cell = single(one.ds)
        errors = sorted_errors((cell["H_hat"] - cell["H"]).values, ran := exists(cell).values)
        errors = errors[np.isfinite(errors)] * cell["n"].item() ** -rate_exponent(cell["H"].item())
        curves[label + " (approximate)" * bool(cell["approximate"] == 1)] = errors, np.sum(ran)
    if view.ds.sizes["n"] == 1 and len(curves) > 1:
        panel.title += ", " + panel.words("n", view.ds["n"].item())
    finite, ax = np.concatenate([x[x > 0] for x, _ in curves.values()]), panel.ax
    low, high = np.percentile(finite, [2, 99.5]) * [0.5, 2] if finite.size else (0.1, 10)
    ax.set(xlim=(low, high), xscale="log", ylim=(-0.02, 1.02), ylabel="share of replicates")
    ax.set_xlabel(r"$n^{1/(4H+2)}\,|\hat H - H|$")
    ax.xaxis.set_minor_formatter(NullFormatter())
    for i, (label, (values, count)) in enumerate(curves.items()):
        shares = np.r_[np.arange(values.size + 1), values.size] / max(count, 1)
        look: Any = {"color": style.series(i)["color"], "linestyle": style.DASHES[i % 4]}
        x = np.clip(np.r_[0, values, np.inf], low / 1e3, high * 1e3)
        ax.step(x, shares, where="post", label=label, linewidth=1.2, **look)
    return panel.finish()


def error_scale(medians: Array) -> LogNorm:
    shown = medians[np.isfinite(medians) & (medians > 0)]
    return LogNorm(*((shown.min() / 1.05, shown.max() * 1.05) if shown.size else (0.1, 1)))


def paint(ax: Axes, medians: Array, approximate: Array, scale: LogNorm) -> Any:
    """A table of median errors, with a mark on each that is infinite or approximate."""
    shown = np.ma.masked_where(~(np.isfinite(medians) & (medians > 0)), medians)
    mesh = ax.pcolormesh(shown, cmap="cividis", norm=scale, rasterized=True)
    marks: list[tuple[Array, str, dict[str, Any]]] = [
        (np.isinf(medians), "mostly undefined", {"marker": "^", "color": style.GREY, "ms": 3}),
        (
            approximate & ~shown.mask,
            style.APPROXIMATE,
            {"marker": "o", "color": "white", "ms": 2.2},
        ),
    ]
    for where, label, look in marks:
        if where.any():
            y, x = np.array(np.nonzero(where)) + 0.5
            ax.plot(x, y, linestyle="none", mec=style.GREY, mew=0.3, label=label, **look)
    return mesh


def colour_bar(mesh: Any, **where: Any) -> None:
    bar, span = mesh.axes.figure.colorbar(mesh, **where), mesh.norm.vmax / mesh.norm.vmin
    bar.set_label(style.ERROR_LABEL, fontsize=8.5)
    bar.set_ticks(LogLocator(subs=[1] if span > 300 else [1, 2, 5] if span > 8 else range(1, 10)))
    bar.ax.tick_params(labelsize=8)
    bar.long_axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.3g}"))
    bar.long_axis.set_minor_formatter(NullFormatter())


def plot_heatmap(
    ds: xr.Dataset,
    ax: Axes | None = None,
    *,
    x: str | None = None,
    y: str | None = None,
    legend: bool = True,
    labels: Labels = None,
    width: float | None = None,
    save: File = None,
    **selection: Any,
) -> Axes:
    """The median error over the axes `x` and `y` of the grid: by default, the two longest.

    The colour scale is that of all of `ds`, so that maps of its parts can be compared.
    """
    panel, everything = Panel(ax, legend, labels, width, save), View.of(ds)
    taken, dims = (
        (x, y, *(k for k, v in selection.items() if np.size(v) == 1), "estimator"),
        everything.axes,
    )
    longest = iter(sorted(dims, key=lambda dim: (dim in taken, -everything.ds.sizes[dim])))
    x, y = (checks.choice(k, v or next(longest), dims) for k, v in (("x", x), ("y", y)))
    if x == y:
        raise InputError(f"x and y are both {x}; name two axes")
    scale = error_scale(everything.summary["median_abs_error"].values)
    cell = single(panel.narrow(everything, selection, keep=(x, y)).summary, x, y)
    if extra := [dim for dim in cell.dims if dim not in (x, y)]:
        raise InputError(f"a heat map cannot lay values of {extra[0]} over each other; choose one")
    medians, ax = cell["median_abs_error"].transpose(y, x), panel.ax
    approximate = cell["approximate"].broadcast_like(medians).transpose(y, x)
    colour_bar(paint(ax, medians.values, approximate.values, scale), ax=ax)
    for axis, dim in ((ax.xaxis, x), (ax.yaxis, y)):
        values = cell[dim].values
        step = 1 if values.dtype.kind in "UO" and values.size <= 16 else -(-values.size // 6)
        ticks = [panel.show(dim, value) for value in values[::step].tolist()]
        axis.set_ticks(np.arange(values.size)[::step] + 0.5, ticks)
        axis.set_label_text(panel.axis_name(dim))
    if cell[x].dtype.kind in "UO":
        for label in ax.get_xticklabels():
            label.set(rotation=35, ha="right")
    return panel.finish()


documented(plot_error_law)
documented(plot_heatmap)
