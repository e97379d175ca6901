"""The figure of the rate of convergence: errors against n, and what theory says of them."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from hurst_mc.analysis.shape import require_levels
from hurst_mc.analysis.slopes.rates import in_window
from hurst_mc.core import checks
from hurst_mc.core.arrays import Array
from hurst_mc.core.grids import as_list
from hurst_mc.estimators.registry import Family
from hurst_mc.report.caveats import OF_BOUND, applying
from hurst_mc.report.figures import legends, marks, style
from hurst_mc.report.figures.figure_text import ERROR_LABEL, power_in_words
from hurst_mc.report.figures.level_figures import fixed_level_errors
from hurst_mc.report.figures.panel import File, Panel, documented, theory_remark
from hurst_mc.report.selection import View, squeezed, without_coordinates
from hurst_mc.report.wording import Labels
from hurst_mc.store.variables import require_variables
from hurst_mc.theory.prediction import NORMAL_MEDIAN

_LAYERS = ("theorem", "predicted", "bound", "levels", "window")
_BELOW_FIT = 0.6  # a factor, which sets the theorem's line clear of the data
_OFF_THE_AXES = 9  # octaves beyond the sizes, where shading may end unseen
# As shares of the y axis:
_NAME_HEIGHT = 0.05  # of the name of a fixed level
_FORMULA_HEIGHT = 0.09  # of the room under the theorem's line
_STRIP_HEIGHT = 0.025
_TOLD_BOUND = "0.6745 × bound, $a$ known"


class _Series(NamedTuple):
    """One estimator in one cell, at every size."""

    label: str
    by_size: xr.Dataset  # its summary
    fit: xr.Dataset
    inside: Array  # a mask of the sizes in its window

    @classmethod
    def of(cls, label: str, view: View) -> "_Series":
        fit = squeezed(view.fits)
        return cls(label, squeezed(view.summary, "n"), fit, in_window(fit, view.ds["n"].values))

    @property
    def has_theory(self) -> bool:
        return bool(self.fit["slope_theory"].notnull())

    @property
    def has_asymptotic_slope(self) -> bool:
        return bool(np.isfinite(self.fit["slope"].item()) and self.inside.any())

    @property
    def filled(self) -> Array:
        """A mask of the sizes that are not called too small. With no theory, none is."""
        return self.inside if self.has_theory else np.ones_like(self.inside)

    def fitted_error(self, log_n: Any) -> Any:
        """Return the median error on the fitted line, at these values of log₂ n."""
        return 2 ** (self.fit["intercept"].item() + self.fit["slope"].item() * log_n)


@documented
def plot_rate(
    ds: xr.Dataset,
    ax: Axes | None = None,
    *,
    layers: str | Sequence[str] | None = None,
    legend: bool = True,
    labels: Labels = None,
    width: float | None = None,
    save: File = None,
    **selection: Any,
) -> Axes:
    """Draw the median error against n by estimator, with the error and slope that theory gives.

    What theory gives all series alike is black or grey; what differs has its series' colour. Points
    before the window of the fit are hollow.

    Parameters
    ----------
    layers
        What to draw beside the points; by default all of "theorem" (its slope), "predicted" (the
        error, or else the fitted line), "bound", "levels" (fixed ones, for a single series) and
        "window".
    """
    panel = Panel(ax, legend, labels, width, save)
    asked, selection = without_coordinates(ds, selection, layers=layers)
    layers = _LAYERS if asked["layers"] is None else as_list(asked["layers"])
    for layer in layers:
        checks.choice("layers", layer, _LAYERS)
    view = panel.narrow(ds, selection, keep=["n", "estimator"])
    require_variables(view.ds, ["family"])
    summary = view.summary
    fits = view.fits  # fitted here once; each series cuts its own from these
    all_series = [_Series.of(*one) for one in panel.series(view, ["n"], lone_label="estimator")]

    ax = panel.ax
    x = np.log2(view.ds["n"].values)
    style.size_axis(ax, view.ds["n"].values)
    to_hold = [summary["median_abs_error"].values.ravel()]
    more_title = [_slope_in_words(fits, all_series)]
    more_title += [_scope_in_words(fits), theory_remark(fits.get("theory"))]
    if "predicted" in layers:
        for i, series in enumerate(all_series):
            _draw_error_line(ax, x, series, i)
    lowest_formula = _draw_theorem_slopes(ax, x, all_series) if "theorem" in layers else np.inf
    if "bound" in layers and (bounds := _draw_bounds(ax, x, all_series)):
        to_hold += bounds
        more_title += [caveat.remark for caveat in applying(OF_BOUND, summary)]
    if "window" in layers:
        _draw_windows(ax, x, all_series)

    style.log_axis(ax, ERROR_LABEL, np.concatenate(to_hold))
    bottom, top = ax.get_ylim()
    if (room := lowest_formula * (bottom / top) ** _FORMULA_HEIGHT) < bottom:
        style.log_axis(ax, ERROR_LABEL, np.r_[room, *to_hold])
    for i, series in enumerate(all_series):
        _draw_errors(ax, x, series, i)
    marks.mark_approximate(ax, x, [series.by_size["approximate"].values for series in all_series])
    chooses_level = view.ds["family"].isin([Family.PAPER, Family.SCALED]).any()
    if "levels" in layers and chooses_level and x.size > 1 and len(all_series) == 1:
        _draw_fixed_levels(ax, view.ds)
    return panel.finish(more_title)


def _draw_errors(ax: Axes, x: Array, series: _Series, index: int) -> None:
    """Draw one series' median errors: filled inside its asymptotic window, and hollow outside."""
    y = series.by_size["median_abs_error"].values
    mcse = series.by_size["median_abs_error_mcse"].values
    inside = series.filled
    filled = style.series(index, linestyle="none", label=series.label)
    hollow = style.series(index, linestyle="none", markerfacecolor="white")
    if not np.isfinite(y[inside]).any():  # then no filled point takes the label to the legend
        hollow["label"] = series.label
    style.error_bars(ax, x[inside], y[inside], mcse[inside], **filled)
    style.error_bars(ax, x[~inside], y[~inside], mcse[~inside], **hollow)
    marks.mark_infinite(ax, x[np.isinf(y)], style.colour(index))


def _lone_marker(x: Array) -> str | None:
    """Return a marker for a line over these sizes if there is only one, since it would not show."""
    return "_" if x.size == 1 else None


def _with_gaps(values: Array) -> Array:
    """Return the values with NaN for ∞, at which matplotlib breaks a line."""
    return np.where(np.isfinite(values), values, np.nan)


def _draw_error_line(ax: Axes, x: Array, series: _Series, index: int) -> None:
    """Draw the error that theory predicts for one series; failing that, its fitted line."""
    predicted = _with_gaps(series.by_size["predicted_error"].values)
    look: style.Look = {"color": style.colour(index), "linewidth": 0.9, "zorder": 1.5}
    if np.isfinite(predicted).any():
        ax.plot(x, predicted, label=legends.PREDICTED.label, marker=_lone_marker(x), **look)
    elif np.isfinite(series.fit["slope"]) and series.filled.any():
        fitted = x[series.filled]
        ax.plot(fitted, series.fitted_error(fitted), "-.", label="fitted line", **look)


def _draw_theorem_slopes(ax: Axes, x: Array, all_series: Sequence[_Series]) -> float:
    """Draw a dashed line with each of the theorem's slopes, over a window and a little below its
    fit. A formula stands under the lowest line that has it. Return the lowest one's height."""
    slopes = [series.fit["slope_theory"].item() for series in all_series]
    keys = [
        x if one.has_asymptotic_slope else None for x, one in zip(slopes, all_series, strict=True)
    ]
    is_shared = len(set(slopes)) == 1  # even by a series that has no window
    ends: dict[str, list[tuple[float, float, str]]] = {}
    for i, colour in style.own_or_shared(keys):
        series = all_series[i]
        colour = "black" if is_shared else colour
        window = x[series.inside]
        middle = window.mean()
        y = _BELOW_FIT * series.fitted_error(middle) * 2 ** (slopes[i] * (window - middle))
        ax.plot(window, y, "--", color=colour, linewidth=1, label=legends.THEOREM_SLOPE.label)
        formula = f"$-{power_in_words(slopes[i], series.fit['H'].item())}$"
        ends.setdefault(formula, []).append((y[-1], window[-1], colour))
    for formula, of_lines in ends.items():
        y_end, x_end, colour = min(of_lines)
        colour = colour if len(of_lines) == 1 else "black"
        ax.text(x_end, y_end, formula, ha="right", va="top", color=colour, fontsize=7, clip_on=True)
    return min((y for of_lines in ends.values() for y, _, _ in of_lines), default=np.inf)


def _draw_bounds(ax: Axes, x: Array, all_series: Sequence[_Series]) -> list[Array]:
    """Draw the median error of a normal estimate at each distinct bound, and return them all."""
    own = [NORMAL_MEDIAN * series.by_size["estimator_bound"].values for series in all_series]
    is_told = [(one.by_size["estimator_bound"] < one.by_size["bound"]).any() for one in all_series]
    # Series that have the same data share a colour, though one of them may be told the noise level.
    of_data = {series.by_size["bound"].values.tobytes() for series in all_series}
    keys = [bound.tobytes() if np.isfinite(bound).any() else None for bound in own]
    drawn = []
    for i, colour in style.own_or_shared(keys):
        label, dashes = (_TOLD_BOUND, (0, (1, 4))) if is_told[i] else (legends.BOUND.label, ":")
        look: style.Look = {"color": "black" if len(of_data) == 1 else colour, "linewidth": 1.2}
        ax.plot(x, own[i], linestyle=dashes, label=label, marker=_lone_marker(x), **look)
        drawn.append(own[i])
    return drawn


def _draw_windows(ax: Axes, x: Array, all_series: Sequence[_Series]) -> None:
    """Shade the sizes that are before every window. If the windows differ, a strip along the top
    shows those before each."""
    starts = [_start_of_window(x, series) for series in all_series]
    look: style.Look = {"zorder": 0, "linewidth": 0, "label": legends.PRE_ASYMPTOTIC.label}
    left = x[0] - _OFF_THE_AXES
    if min(starts) > x[0]:
        ax.axvspan(left, min(starts), color=style.SHADE, **look)
    if len(set(starts)) > 1:
        strips = style.own_or_shared([start if start > x[0] else None for start in starts])
        for row, (i, colour) in enumerate(strips):
            top = 1 - row * _STRIP_HEIGHT
            ax.axvspan(left, starts[i], top - _STRIP_HEIGHT, top, color=colour, alpha=0.3, **look)


def _start_of_window(x: Array, series: _Series) -> float:
    """Return where the shading ends: off the axes, if the series has no window."""
    filled = x[series.filled]
    return filled[0] - 0.5 if filled.size else x[-1] + _OFF_THE_AXES


def _slope_in_words(fits: xr.Dataset, all_series: Sequence[_Series]) -> str:
    """Return words for the title: theory's slope if all series share it, after the fitted one
    with its interval if there is a single series."""
    theory = np.unique(fits["slope_theory"])  # NaN, for a signal with no theory, counts as one
    if theory.size > 1 or not any(series.has_asymptotic_slope for series in all_series):
        return ""
    words = f"theory {theory[0]:.3f}"
    if len(all_series) == 1:
        half_width = (fits["slope_high"] - fits["slope_low"]).item() / 2
        words = f"fit {fits['slope'].item():.3f} ± {half_width:.3f} (95% interval), {words}"
    return words.replace("-", "−")  # a true minus sign


def _scope_in_words(fits: xr.Dataset) -> str:
    """Return a line for the title if Theorem 1 does not cover every series."""
    if fits["in_theorem"].all():
        return ""
    return "(partly outside Theorem 1)" if fits["in_theorem"].any() else "(outside Theorem 1)"


def _draw_fixed_levels(ax: Axes, ds: xr.Dataset) -> None:
    """Draw the errors at up to three levels that J* passes through, each named at its end."""
    require_levels(ds, ["H_fixed"])
    chosen = ds["level_star"].values
    if np.isnan(chosen).all():
        return
    coarse, fine = np.nanpercentile(chosen, [20, 75])
    levels = np.unique(np.linspace(coarse, fine, 3).round().astype(int))
    x = np.log2(ds["n"].values)
    medians = fixed_level_errors(ds).median
    kept_levels = ds["level"].values.tolist()  # a selection may have left some out
    bottom, top = np.log(ax.get_ylim())
    last_named = top  # a name needs room below the one before it
    for level in np.intersect1d(levels, kept_levels):
        y = _with_gaps(medians[:, kept_levels.index(level)])
        ax.plot(x, y, color=style.GREY, linewidth=0.7, zorder=1, label=legends.FIXED_LEVEL.label)
        end = y[-1]
        if end > 0 and bottom < np.log(end) < last_named - _NAME_HEIGHT * (top - bottom):
            last_named = np.log(end)
            ax.annotate(
                f"$j={level}$",
                (0.99, end),
                xycoords=ax.get_yaxis_transform(),
                va="center",
                color=style.GREY,
                fontsize=7,
            )
