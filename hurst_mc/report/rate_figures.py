"""Figures of the rate of convergence.

Every `plot_*` function takes a study's results, an optional `ax`, and a value for any axis of the
grid (`H=0.75`). It returns the axes that it drew on.
"""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from hurst_mc.analysis import Z_95
from hurst_mc.analysis.grid import drawn
from hurst_mc.analysis.performance import quantile, sorted_errors
from hurst_mc.analysis.rates import TOLERANCE, fit_rates, in_window
from hurst_mc.analysis.summary import summarize
from hurst_mc.arrays import Array
from hurst_mc.report import style
from hurst_mc.report.selection import narrow, single
from hurst_mc.wavelets.basis import finest_level

_NORMAL_MEDIAN = 0.6744897501960817  # of |Z|: turns a bound on the sd into one on this scale
ERROR_LABEL = r"median $|\hat H - H|$"


def fixed_level_errors(cell: xr.Dataset) -> tuple[Array, Array]:
    """The median error of Ĥ_{j,n} and its standard error, over (n, level) of a narrowed study."""
    cell = single(cell, "n")
    reached = [cell["level"].values <= finest_level(int(n)) for n in cell["n"].values]
    there = np.array(reached)[..., None] & drawn(cell).values[:, None]
    return quantile(sorted_errors((cell["H_fixed"] - cell["H"]).values, there), 0.5)


def error_bars(ax: Axes, x: Array, y: Array, mcse: Array, **look: Any) -> None:
    """Finite points with their 95% intervals, which are symmetric on the axis' own scale."""
    shown = np.isfinite(y)
    x, y, reach = x[shown], y[shown], np.nan_to_num(Z_95 * mcse[shown], posinf=1e9)
    if ax.get_yscale() == "log":
        factor = np.exp(np.minimum(reach / np.maximum(y, 1e-300), 50))
        # An interval with no upper end runs off the top only.
        reach = np.array([np.where(reach < 1e9, y - y / factor, 0), y * factor - y])
    if shown.any():
        ax.errorbar(x, y, reach, elinewidth=0.7, **look)


def plot_rate(
    ds: xr.Dataset, ax: Axes | None = None, *, legend: bool = True, **selection: Any
) -> Axes:
    """Median error against n for each estimator, with the fitted and the theoretical slope.

    The title and the shading are those of the first estimator.
    """
    cell, title = narrow(ds, selection, keep=("n", "estimator"))
    summary, fits = (single(f(cell), "n", "estimator") for f in (summarize, fit_rates))
    ax, x = style.axes(ax), np.log2(cell["n"].values)
    bound = _NORMAL_MEDIAN * summary["bound"].values
    style.size_axis(ax, cell["n"].values)
    style.log_axis(ax, ERROR_LABEL, np.r_[summary["median_abs_error"].values.ravel(), bound])

    for i, name in enumerate(cell["estimator"].values):
        fit, look = fits.isel(estimator=i), style.series(i, linestyle="none")
        y, mcse = (summary[f"median_abs_error{s}"].values[:, i] for s in ("", "_mcse"))
        window, label = in_window(fit, cell["n"].values), style.plain(name)
        error_bars(ax, x[window], y[window], mcse[window], label=label, **look)
        hollow = {"markerfacecolor": "white", "label": None if window.any() else label}
        error_bars(ax, x[~window], y[~window], mcse[~window], **look, **hollow)
        style.mark_infinite(ax, x[np.isinf(y)], look["color"])
        if np.isfinite(fit["slope"]):
            line = 2 ** (float(fit["intercept"]) + float(fit["slope"]) * x[window])
            ax.plot(
                x[window], line, color=look["color"], linewidth=1, label="fit" if i == 0 else None
            )

    first = fits.isel(estimator=0)
    window, theory = in_window(first, cell["n"].values), float(first["slope_theory"])
    if np.isfinite(first["slope"]):
        middle = x[window].mean()
        height = 0.6 * 2 ** float(first["intercept"] + first["slope"] * middle)  # clear of the fit
        line = height * 2 ** (theory * (x[window] - middle))
        ax.plot(x[window], line, "--", color="black", linewidth=1, label="theoretical slope")
        low, high = float(first["slope_low"]), float(first["slope_high"])
        fitted = f"fit {float(first['slope']):.3f} [{low:.3f}, {high:.3f}]"
        joint = ": " if len(title) < 16 else "\n"
        title += f"{joint}theory {theory:.3f}\n{fitted}".replace("-", "−")
    if not first["in_theorem"]:
        title += "\n(outside Theorem 1)"
    if not window[0]:
        end = x[window][0] - 0.5 if window.any() else x[-1] + 9
        ax.axvspan(x[0] - 9, end, color=style.SHADE, zorder=0, linewidth=0, label="pre-asymptotic")
    marker = "_" if x.size == 1 else None
    ax.plot(x, bound, ":", color="black", linewidth=1.2, marker=marker, label="Cramér–Rao bound")
    if (
        x.size > 1
        and cell.sizes["estimator"] <= 2
        and cell["family"].isin(["paper", "scaled"]).any()
    ):
        _fixed_levels(ax, cell, x)
    return style.finish(ax, title, legend)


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
    ds: xr.Dataset, ax: Axes | None = None, *, legend: bool = True, **selection: Any
) -> Axes:
    """Fitted slopes against H, on the curve −1/(4H+2) with the verdict's tolerance around it."""
    cell, title = narrow(ds, selection, keep=("H", "n", "estimator"))
    fits, ax, H = single(fit_rates(cell), "H", "estimator"), style.axes(ax), cell["H"].values
    grid = np.linspace(max(0, H.min() - 0.03), min(1, H.max() + 0.03), 100)
    curves = {"$-1/(4H+2)$": -1 / (4 * grid + 2), "$-1/2$": np.full(grid.size, -0.5)}
    noise_free = fits["slope_theory"].values == -0.5
    for (label, curve), used, dash in zip(
        curves.items(), (~noise_free, noise_free), "-:", strict=True
    ):
        if used.any():
            ax.plot(grid, curve, dash, color="black", linewidth=1, label=label)
            band = curve - TOLERANCE, curve + TOLERANCE
            ax.fill_between(grid, *band, color=style.SHADE, label=f"within {TOLERANCE}")
    for i, name in enumerate(cell["estimator"].values):
        slope, low, high = (fits[f"slope{s}"].values[:, i] for s in ("", "_low", "_high"))
        if np.isfinite(slope).any():
            reach = np.nan_to_num(np.clip([slope - low, high - slope], 0, 1))
            look = style.series(i, linestyle="none", label=style.plain(name))
            ax.errorbar(H + 0.004 * i, slope, reach, **look)
    ax.set(xlabel="$H$", ylabel=r"slope of log error on $\log n$")
    return style.finish(ax, title, legend)
