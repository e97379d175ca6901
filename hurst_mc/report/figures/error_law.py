"""The figure of the law of the normalised error, which under Theorem 1 is tight as n grows."""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import NullFormatter

from hurst_mc.analysis.performance import sorted_errors
from hurst_mc.analysis.result_rows import SETTING_NEEDS, settings_of
from hurst_mc.analysis.scope import theories
from hurst_mc.analysis.setting import Setting
from hurst_mc.analysis.shape import was_run
from hurst_mc.core.arrays import Array
from hurst_mc.report.figures import style
from hurst_mc.report.figures.figure_text import power_in_words
from hurst_mc.report.figures.panel import File, Panel, documented, theory_remark
from hurst_mc.report.selection import View, any_along_others, squeezed
from hurst_mc.report.wording import Labels
from hurst_mc.store.variables import require_variables

_MOST_SIZES = 4  # as many as there are kinds of dashes
_FAR_OFF = 1e3  # a factor beyond the x limits, which stands for 0 and ∞ on the logarithmic axis


class _Curve(NamedTuple):
    errors: Array  # the normalised errors of the defined estimates, in order
    replicates: int  # with those whose estimate is undefined
    factor: str  # by which they were multiplied, in mathematics; empty if by none


@documented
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
    """Draw the distribution function of the absolute error over its rate, at a few sizes.

    The rate is theory's for that estimator and amplitude: n^(−1/(4H+2)) under noise, and n^(−1/2)
    for most estimators without. The errors of a signal that has no theory are not rescaled.
    """
    panel = Panel(ax, legend, labels, width, save)
    view = panel.narrow(ds, selection, keep=["n"])
    require_variables(view.ds, [*SETTING_NEEDS, "approximate"])
    if "n" not in selection:
        view = view.isel({"n": _sizes_to_show(view)})
    curves = {}
    for label, one in panel.series(view, lone_label="n"):
        cell = squeezed(one.ds)
        if cell["approximate"] == 1:
            label += " (approximate)"
        curves[label] = _curve_of(cell, settings_of(one.ds).item())

    ax = panel.ax
    low, high = _x_limits(np.concatenate([curve.errors for curve in curves.values()]))
    ax.set(xlim=(low, high), xscale="log", ylim=(-0.02, 1.02), ylabel="share of replicates")
    factors = {curve.factor for curve in curves.values()}
    if len(factors) == 1:
        ax.set_xlabel(rf"${factors.pop()}|\hat H - H|$")
    else:
        ax.set_xlabel(r"$|\hat H - H|$, times the factor in the legend")
        curves = {f"{label}: ${curve.factor or 1}$": curve for label, curve in curves.items()}
    ax.xaxis.set_minor_formatter(NullFormatter())
    for i, (label, curve) in enumerate(curves.items()):
        # The steps run from 0 to ∞, and end at the share of defined estimates.
        x = np.clip(np.r_[0, curve.errors, np.inf], low / _FAR_OFF, high * _FAR_OFF)
        counts = np.r_[np.arange(curve.errors.size + 1), curve.errors.size]
        ax.step(
            x,
            counts / max(curve.replicates, 1),
            where="post",
            label=label,
            linewidth=1.2,
            color=style.colour(i),
            linestyle=style.dashes(i),
        )
    return panel.finish([theory_remark(theories(view.ds))])


def _sizes_to_show(view: View) -> list[int]:
    """Return the indices of a few sizes that have results, evenly spaced from the largest down.

    If curves for other values are laid over each other, there is room for the largest only.
    """
    filled = np.flatnonzero(any_along_others(was_run(view.ds), "n"))
    if not filled.size:
        return [0]
    count = 1 if view.varying_axes("n") else min(filled.size, _MOST_SIZES)
    spaced = np.linspace(filled.size - 1, 0, count)
    return sorted({int(filled[round(position)]) for position in spaced})


def _curve_of(cell: xr.Dataset, setting: Setting | None) -> _Curve:
    """Return the errors of one estimator in one cell, each over the rate that theory gives it."""
    ran = was_run(cell).values
    errors = sorted_errors((cell["H_hat"] - cell["H"]).values, ran)
    errors = errors[np.isfinite(errors)]
    if setting is None:
        return _Curve(errors, int(ran.sum()), factor="")
    power = -setting.theorem_slope
    written = power_in_words(setting.theorem_slope, setting.H)
    return _Curve(errors * cell["n"].item() ** power, int(ran.sum()), rf"n^{{{written}}}\,")


def _x_limits(errors: Array) -> tuple[float, float]:
    """Return limits that hold all but the extremes of the errors, with a factor of 2 to spare."""
    positive = errors[errors > 0]
    if not positive.size:
        return 0.1, 10
    low, high = np.percentile(positive, [2, 99.5])
    return low / 2, high * 2
