"""Figures over the wavelet levels of a cell."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from hurst_mc.analysis.shape import drawn
from hurst_mc.core.arrays import Array
from hurst_mc.core.errors import InputError
from hurst_mc.model.covariance import end_variance
from hurst_mc.report.figures import style
from hurst_mc.report.figures.panel import File, Labels, Panel, documented
from hurst_mc.report.figures.rate_figures import fixed_level_errors
from hurst_mc.report.selection import single
from hurst_mc.theory.constants import mean_energy
from hurst_mc.wavelets.basis import Wavelet, dyadic, read_wavelet

_BAR_HEIGHT = 0.25  # of the axes, for a level that is always chosen


def _cells(panel: Panel, ds: Any, selection: Mapping[str, Any]) -> list[tuple[str, xr.Dataset]]:
    """The levels are the same for every estimator."""
    view = panel.narrow(ds, selection, keep=("estimator",)).isel({"estimator": [0]})
    return [(f"{label}: " * bool(label), one.ds) for label, one in panel.series(view, ())]


def _levels(cell: xr.Dataset) -> tuple[Wavelet, Array]:
    wavelet = read_wavelet(cell["run_wavelet"].values.flat[0])
    if not (levels := wavelet.levels(cell["n"].item())).size:
        raise InputError(f"n={cell['n'].item()} has no levels; choose n ≥ {wavelet.smallest_n}")
    return wavelet, levels


def _finish(panel: Panel, levels: Array, cells: list[tuple[str, xr.Dataset]]) -> Axes:
    panel.ax.set(xlabel="level $j$", xlim=(levels.min() - 0.6, levels.max() + 0.6))
    panel.ax.xaxis.set_major_locator(MaxNLocator(8, integer=True, min_n_ticks=1))
    return panel.finish(
        "(approximate)" * any((cell["approximate"] == 1).any() for _, cell in cells)
    )


def plot_levels(
    ds: xr.Dataset,
    ax: Axes | None = None,
    *,
    legend: bool = True,
    labels: Labels = None,
    width: float | None = None,
    save: File = None,
    **selection: Any,
) -> Axes:
    """The median error of Ĥ_{j,n} against j, above the law of J*."""
    panel = Panel(ax, legend, labels, width, save)
    cells = _cells(panel, ds, selection)
    spans = [_levels(cell)[1][:-1] for _, cell in cells]
    errors = [
        np.array(fixed_level_errors(cell.sel(level=levels)))[:, 0]
        for (_, cell), levels in zip(cells, spans, strict=True)
    ]
    style.log_axis(ax := panel.ax, style.ERROR_LABEL, np.concatenate([y for y, _ in errors]))
    low, high = ax.get_ylim()
    ax.set_ylim(low * (low / high) ** (1.5 * _BAR_HEIGHT), high)  # room for the bars
    on_floor: Any = {"transform": ax.get_xaxis_transform()}
    for i, ((name, cell), levels, (y, mcse)) in enumerate(zip(cells, spans, errors, strict=True)):
        look = style.series(i, label=name.rstrip(": ") or "fixed level $j$")
        style.error_bars(ax, levels, y, mcse, **look)
        style.mark_infinite(ax, levels[np.isinf(y)], look["color"])
        if (stars := cell["level_star"].values[drawn(cell).values]).size:
            shares, room = (stars == levels[:, None]).mean(axis=1), 0.8 / len(cells)
            bars: Any = {"color": look["color"], "alpha": 0.4, "label": r"law of $J^\star$"}
            x = levels + room * (i + 0.5) - 0.4
            ax.bar(x, _BAR_HEIGHT * shares, room, **bars, **on_floor)
            place = x[shares.argmax()], 0.06
            ax.text(
                *place,
                f"{shares.max():.0%}" * (len(cells) == 1),
                ha="center",
                fontsize=7,
                **on_floor,
            )
    return _finish(panel, np.concatenate(spans), cells)


def plot_energy(
    ds: xr.Dataset,
    ax: Axes | None = None,
    *,
    legend: bool = True,
    labels: Labels = None,
    width: float | None = None,
    save: File = None,
    **selection: Any,
) -> Axes:
    """Q̂_j against j, with its mean under Proposition 3 and the threshold of equation (9)."""
    panel = Panel(ax, legend, labels, width, save)
    cells, spans, shown = _cells(panel, ds, selection), [], []
    for i, (name, cell) in enumerate(cells):
        (wavelet, levels), H, ax = _levels(cell), cell["H"].item(), panel.ax
        cell, n = single(cell), dyadic(cell["n"].item())
        variance = end_variance(H, cell["sigma"].item(), cell["run_normalization"].item())
        mean = mean_energy(wavelet, H, variance * (n / cell["n"].item()) ** (2 * H), levels)
        energy = cell["energy"].sel(level=levels).values[:, drawn(cell).values]
        if energy.size:
            low, median, high = np.maximum(np.percentile(energy, [5, 50, 95], axis=1), 1e-300)
            look = style.series(i, linestyle="none", label=rf"{name}median $\hat Q_j$")
            band: Any = {"color": look["color"], "alpha": 0.2, "linewidth": 0, "label": "5% to 95%"}
            ax.fill_between(levels, low, high, **band)
            ax.plot(levels, np.where(median > 1e-300, median, np.nan), **look)
            shown.append(high[high > 1e-300])
        ax.plot(levels, mean, color="black", linewidth=1, label=r"$\mathrm{E}\,Q_j$")
        ax.plot(
            levels, 2.0**levels / n, "--", color=style.GREY, linewidth=1, label="threshold $2^j/n$"
        )
        spans.append(levels)
        shown += [mean, 2.0**levels / n]
    style.log_axis(panel.ax, "energy", np.concatenate(shown))
    return _finish(panel, np.concatenate(spans), cells)


documented(plot_levels)
documented(plot_energy)
