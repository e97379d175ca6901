"""Figures over the wavelet levels of one cell. See `rate_figures` for the arguments."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from hurst_mc.analysis.grid import drawn
from hurst_mc.model.covariance import end_variance
from hurst_mc.report import style
from hurst_mc.report.rate_figures import ERROR_LABEL, error_bars, fixed_level_errors
from hurst_mc.report.selection import narrow, single
from hurst_mc.theory.constants import mean_energy
from hurst_mc.wavelets.basis import read_wavelet

_BAR_HEIGHT = 0.25  # of the axes, for a level that is always chosen


def _level_axis(ax: Axes, levels: Any) -> None:
    ax.set(xlabel="level $j$", xlim=(levels[0] - 0.6, levels[-1] + 0.6))
    ax.xaxis.set_major_locator(MaxNLocator(8, integer=True, min_n_ticks=1))


def plot_levels(
    ds: xr.Dataset, ax: Axes | None = None, *, legend: bool = True, **selection: Any
) -> Axes:
    """The median error of Ĥ_{j,n} against j, above the law of J*."""
    cell, title = narrow(ds, selection, keep=("estimator",))
    ax, levels = style.axes(ax), read_wavelet(cell.attrs["wavelet"]).levels(cell["n"].item())[:-1]
    y, mcse = (values[0, : levels.size] for values in fixed_level_errors(cell))
    _level_axis(ax, levels)
    style.log_axis(ax, ERROR_LABEL, y)
    low, high = ax.get_ylim()
    ax.set_ylim(low * (low / high) ** (1.5 * _BAR_HEIGHT), high)  # room for the bars
    error_bars(ax, levels, y, mcse, label="fixed level $j$", **style.series(0))
    style.mark_infinite(ax, levels[np.isinf(y)], style.COLOURS[0])

    stars = cell["level_star"].values[drawn(cell).values]
    if stars.size:
        shares = (stars == levels[:, None]).mean(axis=1)
        on_floor: Any = {"transform": ax.get_xaxis_transform()}
        ax.bar(levels, _BAR_HEIGHT * shares, color="#BBBBBB", label=r"law of $J^\star$", **on_floor)
        best = shares.argmax()
        place = levels[best], _BAR_HEIGHT * shares[best] + 0.01
        ax.text(*place, f"{shares[best]:.0%}", ha="center", fontsize=7, **on_floor)
    return style.finish(ax, title, legend)


def plot_energy(
    ds: xr.Dataset, ax: Axes | None = None, *, legend: bool = True, **selection: Any
) -> Axes:
    """Q̂_j against j, with its mean under Proposition 3 and the threshold of equation (9)."""
    cell, title = narrow(ds, selection, keep=("estimator",))
    cell, ax = single(cell), style.axes(ax)
    H, n, wavelet = cell["H"].item(), cell["n"].item(), read_wavelet(cell.attrs["wavelet"])
    levels, variance = (
        wavelet.levels(n),
        end_variance(H, cell["sigma"].item(), cell.attrs["normalization"]),
    )
    mean, threshold = mean_energy(wavelet, H, variance, levels), 2.0**levels / n
    energy = cell["energy"].values[: levels.size, drawn(cell).values]
    _level_axis(ax, levels)
    if energy.size:
        low, median, high = np.percentile(energy, [5, 50, 95], axis=1)
        style.log_axis(ax, "energy", np.r_[mean, threshold, high])
        floor = ax.get_ylim()[0]
        band: Any = {"color": style.COLOURS[0], "alpha": 0.2, "linewidth": 0, "label": "5% to 95%"}
        ax.fill_between(levels, np.maximum(low, floor), np.maximum(high, floor), **band)
        look = style.series(0, linestyle="none", label=r"median $\hat Q_j$")
        ax.plot(levels, np.where(median > 0, median, np.nan), **look)
    else:
        style.log_axis(ax, "energy", np.r_[mean, threshold])
    ax.plot(levels, mean, color="black", linewidth=1, label=r"$\mathrm{E}\,Q_j$")
    ax.plot(levels, threshold, "--", color=style.COLOURS[1], linewidth=1, label="threshold $2^j/n$")
    return style.finish(ax, title, legend)
