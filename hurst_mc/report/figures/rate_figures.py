"""Figures of the rate of convergence."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from hurst_mc.analysis.performance import quantile, sorted_errors
from hurst_mc.analysis.rates import in_window
from hurst_mc.analysis.shape import drawn
from hurst_mc.analysis.verdict import TOLERANCE
from hurst_mc.core.arrays import Array
from hurst_mc.report.figures import style
from hurst_mc.report.figures.panel import File, Labels, Panel, documented
from hurst_mc.report.selection import single
from hurst_mc.theory.prediction import NORMAL_MEDIAN
from hurst_mc.wavelets.basis import finest_level


def fixed_level_errors(cell: xr.Dataset) -> tuple[Array, Array]:
    """The median error of Ĥ_{j,n} and its standard error, over (n, level) of a narrowed study."""
    cell = single(cell.isel(estimator=0), "n")
    reached = [cell["level"].values <= finest_level(int(n)) for n in cell["n"].values]
    there = np.array(reached)[..., None] & drawn(cell).values[:, None]
    return quantile(sorted_errors((cell["H_fixed"] - cell["H"]).values, there), 0.5)


def plot_rate(
    ds: xr.Dataset,
    ax: Axes | None = None,
    *,
    legend: bool = True,
    labels: Labels = None,
    width: float | None = None,
    save: File = None,
    **selection: Any,
) -> Axes:
    """Median error against n for each estimator, with the error and the slope that theory gives.

    The shading is that of the first series.
    """
    panel = Panel(ax, legend, labels, width, save)
    view = panel.narrow(ds, selection, keep=("n", "estimator"))
    ax, sizes, summary = panel.ax, view.ds["n"].values, view.summary
    x, series = np.log2(sizes), list(panel.series(view, ["n"], always="estimator"))
    bounds = NORMAL_MEDIAN * summary["bound"].values.reshape(-1, x.size)
    style.size_axis(ax, sizes)
    style.log_axis(
        ax, style.ERROR_LABEL, np.r_[summary["median_abs_error"].values.ravel(), bounds.ravel()]
    )
    _ = view.fits  # once for all the series
    for i, (label, one) in enumerate(series):
        _draw_rate(ax, single(one.summary, "n"), single(one.fits), style.series(i), label)
    style.mark_approximate(
        ax, x, [single(one.summary, "n")["approximate"].values for _, one in series]
    )

    first, title = single(series[0][1].fits), []
    window, theory = in_window(first, sizes), np.unique(view.fits["slope_theory"])
    if np.isfinite(first["slope"]) and window.any():
        middle = x[window].mean()
        height = 0.6 * 2 ** float(first["intercept"] + first["slope"] * middle)  # clear of the data
        line = height * 2 ** (float(first["slope_theory"]) * (x[window] - middle))
        ax.plot(x[window], line, "--", color="black", linewidth=1, label="theorem's slope")
        title = [f"theory {theory[0]:.3f}"] * (theory.size == 1)
        if len(series) == 1:
            se = float(first["slope_high"] - first["slope_low"]) / 2
            title = [f"fit {float(first['slope']):.3f} ± {se:.3f}, {title[0]}"]
    if not view.fits["in_theorem"].all():
        title.append(f"({'partly ' * bool(view.fits['in_theorem'].any())}outside Theorem 1)")
    if not window[0]:
        end = x[window][0] - 0.5 if window.any() else x[-1] + 9
        ax.axvspan(x[0] - 9, end, color=style.SHADE, zorder=0, linewidth=0, label="pre-asymptotic")
    look: Any = {"color": "black", "linewidth": 1.2, "marker": "_" if x.size == 1 else None}
    for bound in np.unique(bounds, axis=0):
        ax.plot(x, bound, ":", label="Cramér–Rao bound", **look)
    if x.size > 1 and len(series) == 1 and view.ds["family"].isin(["paper", "scaled"]).any():
        _fixed_levels(ax, view.ds, x)
    return panel.finish(*(line.replace("-", "−") for line in title))


def _draw_rate(
    ax: Axes, cell: xr.Dataset, fit: xr.Dataset, look: dict[str, Any], label: str
) -> None:
    x, window = np.log2(cell["n"].values), in_window(fit, cell["n"].values)
    y, mcse = (cell[f"median_abs_error{s}"].values for s in ("", "_mcse"))
    look = look | {"linestyle": "none"}
    style.error_bars(ax, x[window], y[window], mcse[window], label=label, **look)
    hollow = {"markerfacecolor": "white", "label": None if np.isfinite(y[window]).any() else label}
    style.error_bars(ax, x[~window], y[~window], mcse[~window], **look, **hollow)
    style.mark_infinite(ax, x[np.isinf(y)], look["color"])
    line: Any = {"color": look["color"], "linewidth": 0.9, "zorder": 1.5}
    if np.isfinite(predicted := cell["predicted_error"].values).any():
        line["marker"] = "_" if x.size == 1 else None
        ax.plot(x, np.where(np.isfinite(predicted), predicted, np.nan), label="predicted", **line)
    elif np.isfinite(fit["slope"]) and window.any():
        fitted = 2 ** (float(fit["intercept"]) + float(fit["slope"]) * x[window])
        ax.plot(x[window], fitted, "-.", label="fitted line", **line)


def _fixed_levels(ax: Axes, cell: xr.Dataset, x: Array) -> None:
    """A few levels that (9) passes through, each named at its end."""
    stars = cell["level_star"].values
    if np.isnan(stars).all():
        return
    errors, levels = fixed_level_errors(cell)[0], cell["level"].values
    low, high = np.nanpercentile(stars, [20, 75])
    top, bottom = np.log(ax.get_ylim()[::-1])
    named = top
    for level in np.unique(np.linspace(low, high, 3).round().astype(int)):
        y = errors[:, level - levels[0]]
        y = np.where(np.isfinite(y), y, np.nan)
        ax.plot(x, y, color=style.GREY, linewidth=0.7, zorder=1, label="fixed level $j$")
        if y[-1] > 0 and bottom < np.log(y[-1]) < named - 0.05 * (top - bottom):
            named = np.log(y[-1])
            place: Any = {"xycoords": ax.get_yaxis_transform(), "va": "center"}
            ax.annotate(f"$j={level}$", (0.99, y[-1]), color=style.GREY, fontsize=7, **place)


def plot_slopes(
    ds: xr.Dataset,
    ax: Axes | None = None,
    *,
    legend: bool = True,
    labels: Labels = None,
    width: float | None = None,
    save: File = None,
    **selection: Any,
) -> Axes:
    """Fitted slopes against H, on the theoretical curve with the verdict's tolerance around it."""
    panel = Panel(ax, legend, labels, width, save)
    view = panel.narrow(ds, selection, keep=("H", "n", "estimator"))
    ax, H = panel.ax, view.ds["H"].values
    grid = np.linspace(max(0, H.min() - 0.03), min(1, H.max() + 0.03), 100)
    curves = {"$-1/(4H+2)$": lambda x: -1 / (4 * x + 2), "$-1/2$": lambda x: 0 * x - 0.5}
    _, flags = view.fits, []
    for i, (label, one) in enumerate(panel.series(view, ["H", "n"], always="estimator")):
        fits = single(one.fits, "H")
        slope, low, high, theory = (
            fits[f"slope{s}"].values for s in ("", "_low", "_high", "_theory")
        )
        known = next((k for k, curve in curves.items() if np.allclose(curve(H), theory)), None)
        at, curve = (grid, curves[known](grid)) if known else (np.sort(H), theory[np.argsort(H)])
        if not any(np.array_equal(line.get_ydata(), curve) for line in ax.lines):
            dash = {"$-1/2$": ":", None: "_--"}.get(known, "-")
            ax.plot(at, curve, dash, color="black", linewidth=1, label=known or "theory")
            band = curve - TOLERANCE, curve + TOLERANCE
            ax.fill_between(at, *band, color=style.SHADE, label=f"within {TOLERANCE}", zorder=0)
        # Each at its true H. Later series are smaller and on top, so that none is hidden.
        look = style.series(i, linestyle="none", markersize=max(3, 6 - i))
        sure = fits["asymptotic"].values
        style.intervals(ax, H[sure], slope[sure], low[sure], high[sure], label=label, **look)
        if not view.fits["asymptotic"].any():  # beside real rates, these would only mislead
            look |= {"markerfacecolor": "white", "label": f"{label}, not asymptotic"}
            style.intervals(ax, H, slope, low, high, **look)
        flags.append(fits["approximate"].values)
    style.mark_approximate(ax, H, flags)
    ax.set(xlabel="$H$", ylabel="slope of log error")
    return panel.finish()


documented(plot_rate)
documented(plot_slopes)
