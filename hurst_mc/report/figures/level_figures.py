"""Figures over the wavelet levels of a cell."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from hurst_mc.analysis.performance import quantile, sorted_errors
from hurst_mc.analysis.scope import Theory, durations, fbm_variances, theories
from hurst_mc.analysis.shape import drawn, require_levels
from hurst_mc.core.arrays import Array
from hurst_mc.core.errors import InputError
from hurst_mc.model.covariance import unit_factor
from hurst_mc.report.figures import legends, marks, style
from hurst_mc.report.figures.figure_text import ERROR_LABEL
from hurst_mc.report.figures.panel import File, Panel, documented
from hurst_mc.report.selection import Selection, squeezed
from hurst_mc.report.wording import Labels
from hurst_mc.theory.constants import mean_energy
from hurst_mc.wavelets.basis import Wavelet, dyadic, finest_level, read_wavelet

_BAR_HEIGHT = 0.25  # as a share of the axes, for a level that is always chosen
_BARS_WIDTH = 0.8  # in levels, of all cells' bars at one level
_FLOOR = 1e-300  # stands for an energy of 0 or less, which a logarithmic axis cannot show


class _ShownCell(NamedTuple):
    label: str  # empty if the figure shows no other cell
    ds: xr.Dataset  # its results, with one value on each axis
    wavelet: Wavelet
    levels: Array  # those that have an energy at its n


class LevelErrors(NamedTuple):
    """The median error of Ĥ_{j,n}, and its Monte Carlo standard error."""

    median: Array
    mcse: Array


def fixed_level_errors(ds: xr.Dataset) -> LevelErrors:
    """Return the errors over (n, level), for results with one value on each other axis."""
    ds = squeezed(ds.isel(estimator=0), "n")
    has_level = ds["level"] <= ds["n"].copy(data=[finest_level(int(n)) for n in ds["n"].values])
    order = ("n", "level", "replicate")
    counted = (has_level & drawn(ds)).transpose(*order)
    errors = (ds["H_fixed"] - ds["H"]).transpose(*order)
    return LevelErrors(*quantile(sorted_errors(errors.values, counted.values), 0.5))


@documented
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
    """Draw the median error of the estimate at each fixed level, and how often it is chosen."""
    panel = Panel(ax, legend, labels, width, save)
    # Ĥ_{j,n} takes the energies of j and j + 1, so it ends at J_n, one level below the energies.
    shown = _shown_cells(panel, ds, selection, needs=["H_fixed"])
    cells = [cell._replace(levels=cell.levels[:-1]) for cell in shown]
    errors = [_errors_by_level(cell) for cell in cells]

    ax = panel.ax
    style.log_axis(ax, ERROR_LABEL, np.concatenate([error.median for error in errors]))
    low, high = ax.get_ylim()
    ax.set_ylim(low * (low / high) ** (1.5 * _BAR_HEIGHT), high)  # room for the bars
    for i, (cell, error) in enumerate(zip(cells, errors, strict=True)):
        look = style.series(i, label=cell.label.rstrip(": ") or legends.FIXED_LEVEL.label)
        style.error_bars(ax, cell.levels, error.median, error.mcse, **look)
        marks.mark_infinite(ax, cell.levels[np.isinf(error.median)], style.colour(i))
        _draw_law_of_level(ax, cell, i, len(cells))
    return _finish(panel, cells)


def _errors_by_level(cell: _ShownCell) -> LevelErrors:
    errors = fixed_level_errors(_at_own_levels(cell))
    return LevelErrors(errors.median.ravel(), errors.mcse.ravel())  # a cell has one n


def _draw_law_of_level(ax: Axes, cell: _ShownCell, index: int, count: int) -> None:
    """Draw bars on the floor for how often J* is each level, as cell `index` of `count`."""
    chosen = cell.ds["level_star"].values[drawn(cell.ds).values]
    if not chosen.size:
        return
    shares = (chosen == cell.levels[:, None]).mean(axis=1)
    bar_width = _BARS_WIDTH / count
    x = cell.levels + bar_width * (index + 0.5) - _BARS_WIDTH / 2
    on_floor = ax.get_xaxis_transform()
    ax.bar(
        x,
        _BAR_HEIGHT * shares,
        bar_width,
        color=style.colour(index),
        alpha=0.4,
        label=legends.LAW_OF_LEVEL.label,
        transform=on_floor,
    )
    # The bars have no axis, so the tallest is labelled. Those of several cells are too narrow.
    if count == 1:
        text = f"{shares.max():.0%}"
        ax.text(x[shares.argmax()], 0.06, text, ha="center", fontsize=7, transform=on_floor)


@documented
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
    """Draw each level's energy, with its mean (Proposition 3) and threshold (equation 9)."""
    panel = Panel(ax, legend, labels, width, save)
    cells = _shown_cells(panel, ds, selection, needs=["energy", "run_normalization"])
    ax = panel.ax
    band_tops = [_draw_energies(ax, cell, i) for i, cell in enumerate(cells)]

    means = [_expected_energy(cell) for cell in cells]
    kinds = [theories(cell.ds).item() for cell in cells]
    keys = [None if kind == Theory.NONE else list(x) for x, kind in zip(means, kinds, strict=True)]
    for i, colour in style.own_or_shared(keys):
        label = r"$\mathrm{E}\,Q_j$" + (" of fBm" if kinds[i] == Theory.BORROWED else "")
        ax.plot(cells[i].levels, means[i], color=colour, linewidth=1, label=label)

    thresholds = [2.0**cell.levels / dyadic(cell.ds["n"].item()) for cell in cells]
    for i, colour in style.own_or_shared([list(x) for x in thresholds], style.GREY):
        label = "threshold $2^j/n$"
        ax.plot(cells[i].levels, thresholds[i], "--", color=colour, linewidth=1, label=label)
    style.log_axis(ax, "energy", np.concatenate([*band_tops, *means, *thresholds]))
    return _finish(panel, cells)


def _draw_energies(ax: Axes, cell: _ShownCell, index: int) -> Array:
    """Draw the median of Q̂_j in a band from 5% to 95%, and return the band's top where positive."""
    ds = squeezed(_at_own_levels(cell))
    energy = ds["energy"].transpose("level", "replicate")
    energies = energy.values[:, drawn(ds).values]
    if not energies.size:
        return np.empty(0)
    low, median, high = np.maximum(np.percentile(energies, [5, 50, 95], axis=1), _FLOOR)
    ax.fill_between(
        cell.levels, low, high, color=style.colour(index), alpha=0.2, linewidth=0, label="5% to 95%"
    )
    label = r"median $\hat Q_j$"
    if cell.label:
        label = f"{cell.label}: {label}"
    look = style.series(index, linestyle="none", label=label)
    ax.plot(cell.levels, np.where(median > _FLOOR, median, np.nan), **look)
    return high[high > _FLOOR]


def _expected_energy(cell: _ShownCell) -> Array:
    """Return E Q_j by Proposition 3, for the fBm that the signal is like; NaN if there is none.

    The energies use the first `dyadic(n)` values, the largest power of two up to n. By
    self-similarity, the variance of X is rescaled to that time.
    """
    H = cell.ds["H"].item()
    n = cell.ds["n"].item()
    sigma = cell.ds["sigma"].item() * unit_factor(H, cell.ds["run_normalization"].item())
    time = durations(cell.ds).item() * dyadic(n) / n
    variance = sigma**2 * fbm_variances(cell.ds).item() * time ** (2 * H)
    return mean_energy(cell.wavelet, H, variance, cell.levels)


def _shown_cells(
    panel: Panel, ds: xr.Dataset, selection: Selection, needs: Sequence[str]
) -> list[_ShownCell]:
    """Return each cell that the panel shows. Its levels are the same for every estimator."""
    view = panel.narrow(ds, selection, keep=["estimator"]).isel({"estimator": [0]})
    require_levels(view.ds, [*needs, "run_wavelet", "approximate"])
    cells = []
    for label, one in panel.series(view):
        n = one.ds["n"].item()
        wavelet = read_wavelet(one.ds["run_wavelet"].values.flat[0])
        levels = wavelet.levels(n)
        if not levels.size:
            raise InputError(f"n={n} has no levels; choose n ≥ {wavelet.smallest_n}")
        cells.append(_ShownCell(label, one.ds, wavelet, levels))
    return cells


def _at_own_levels(cell: _ShownCell) -> xr.Dataset:
    """Return the cell's results at the levels that are drawn. A selection must have kept them."""
    missing = np.setdiff1d(cell.levels, cell.ds["level"])
    if missing.size:
        raise InputError(f"this needs level={missing[0]}, which is left out; keep every level")
    return cell.ds.sel(level=cell.levels)


def _finish(panel: Panel, cells: Sequence[_ShownCell]) -> Axes:
    """Set up the x axis for the cells' levels, and finish the panel."""
    levels = np.concatenate([cell.levels for cell in cells])
    panel.ax.set(xlabel="level $j$", xlim=(levels.min() - 0.6, levels.max() + 0.6))
    panel.ax.xaxis.set_major_locator(MaxNLocator(8, integer=True, min_n_ticks=1))
    approximate = [(cell.ds["approximate"] == 1).any() for cell in cells]
    remark = "(approximate)" if all(approximate) else "(partly approximate)"
    return panel.finish([remark] if any(approximate) else [])
