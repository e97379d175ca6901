"""Figures of the rate of convergence: errors against n, and their slopes against H."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from hurst_mc.analysis.rates import in_window
from hurst_mc.analysis.shape import require_levels
from hurst_mc.analysis.verdict import TOLERANCE
from hurst_mc.core.arrays import Array
from hurst_mc.estimators.registry import Family
from hurst_mc.report.caveats import OF_BOUND, applying
from hurst_mc.report.figures import legends, marks, style
from hurst_mc.report.figures.figure_text import ERROR_LABEL
from hurst_mc.report.figures.level_figures import fixed_level_errors
from hurst_mc.report.figures.panel import File, Panel, documented, theory_remark
from hurst_mc.report.selection import squeezed
from hurst_mc.report.wording import Labels
from hurst_mc.store.variables import require_variables
from hurst_mc.theory.prediction import NORMAL_MEDIAN

_BELOW_FIT = 0.6  # a factor, which sets the theorem's line clear of the data
_OFF_THE_AXES = 9  # octaves beyond the sizes, where shading may end unseen
_NAME_HEIGHT = 0.05  # the share of the y axis that the name of a fixed level takes
_H_MARGIN = 0.03  # by how much a curve of theory runs past the study's H


class _Rate(NamedTuple):
    """A slope that theory gives, as a function of H."""

    label: str
    linestyle: str
    slope: Callable[[Array], Array]


_KNOWN_RATES = (
    _Rate("$-1/(4H+2)$", "-", lambda H: -1 / (4 * H + 2)),  # Theorem 1
    _Rate("$-1/2$", ":", lambda H: np.full_like(H, -0.5)),  # the parametric rate
)
_BOUND = "Cramér–Rao bound"
_TOLD_BOUND = "bound, $a$ known"
_BOUND_DASHES = {_BOUND: ":", _TOLD_BOUND: (0, (1, 4))}


@documented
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

    The sizes before the window of the fit are shaded, by the window of the first series.
    """
    panel = Panel(ax, legend, labels, width, save)
    view = panel.narrow(ds, selection, keep=["n", "estimator"])
    require_variables(view.ds, ["family"])
    sizes = view.ds["n"].values
    summary = view.summary
    fits = view.fits  # fitted here once; each series cuts its own from these
    bounds = _bounds_on_median(summary)
    ax = panel.ax
    style.size_axis(ax, sizes)
    to_hold = np.concatenate([summary["median_abs_error"].values.ravel(), *(x for _, x in bounds)])
    style.log_axis(ax, ERROR_LABEL, to_hold)

    all_series = panel.series(view, along=["n"], lone_label="estimator")
    approximate = []
    for i, (label, one) in enumerate(all_series):
        by_size = squeezed(one.summary, "n")
        fit = squeezed(one.fits)
        _draw_errors(ax, by_size, fit, i, label)
        _draw_error_line(ax, by_size, fit, i)
        approximate.append(by_size["approximate"].values)
    marks.mark_approximate(ax, np.log2(sizes), approximate)

    first_fit = squeezed(all_series[0].view.fits)
    more_title = []
    if _has_asymptotic_slope(first_fit, sizes):
        _draw_theorem_slope(ax, first_fit, sizes)
        more_title.append(_slope_in_words(fits))
    more_title += [_scope_in_words(fits), theory_remark(fits.get("theory"))]
    if bounds:
        more_title += [caveat.remark for caveat in applying(OF_BOUND, summary)]
    if _has_theory(first_fit):
        _shade_pre_asymptotic(ax, first_fit, sizes)
    for label, bound in bounds:
        look: style.Look = {"color": "black", "linewidth": 1.2, "marker": _lone_marker(sizes)}
        ax.plot(np.log2(sizes), bound, linestyle=_BOUND_DASHES[label], label=label, **look)
    chooses_level = view.ds["family"].isin([Family.PAPER, Family.SCALED]).any()
    if chooses_level and sizes.size > 1 and len(all_series) == 1:
        _draw_fixed_levels(ax, view.ds)
    return panel.finish(more_title)


def _bounds_on_median(summary: xr.Dataset) -> list[tuple[str, Array]]:
    """Return the median errors of a normal estimate at each distinct bound, with their label."""
    is_told = (summary["estimator_bound"] < summary["bound"]).any("n")
    by_label = {
        _BOUND: summary["estimator_bound"].where(~is_told),
        _TOLD_BOUND: summary["estimator_bound"].where(is_told),
    }
    found = []
    for label, bounds in by_label.items():
        rows = bounds.transpose(..., "n").values.reshape(-1, summary.sizes["n"])
        distinct = np.unique(rows[np.isfinite(rows).any(axis=1)], axis=0)
        found += [(label, NORMAL_MEDIAN * row) for row in distinct]
    return found


def _has_theory(fit: xr.Dataset) -> bool:
    return bool(fit["slope_theory"].notnull())


def _is_filled(fit: xr.Dataset, sizes: Array) -> Array:
    """Return a mask of the sizes in the window. With no theory, no size is called too small."""
    return in_window(fit, sizes) if _has_theory(fit) else np.ones(sizes.size, dtype=bool)


def _has_asymptotic_slope(fit: xr.Dataset, sizes: Array) -> bool:
    return bool(np.isfinite(fit["slope"]) and in_window(fit, sizes).any())


def _fitted_error(fit: xr.Dataset, log_n: Any) -> Any:
    """Return the median error on the fitted line, at these values of log₂ n."""
    return 2 ** (float(fit["intercept"]) + float(fit["slope"]) * log_n)


def _lone_marker(sizes: Array) -> str | None:
    """Return a marker for a line over these sizes if there is only one, since it would not show."""
    return "_" if sizes.size == 1 else None


def _draw_errors(ax: Axes, by_size: xr.Dataset, fit: xr.Dataset, index: int, label: str) -> None:
    """Draw one series' median errors: filled inside its asymptotic window, and hollow outside."""
    x = np.log2(by_size["n"].values)
    y = by_size["median_abs_error"].values
    mcse = by_size["median_abs_error_mcse"].values
    inside = _is_filled(fit, by_size["n"].values)
    filled = style.series(index, linestyle="none", label=label)
    hollow = style.series(index, linestyle="none", markerfacecolor="white")
    if not np.isfinite(y[inside]).any():  # then no filled point takes the label to the legend
        hollow["label"] = label
    style.error_bars(ax, x[inside], y[inside], mcse[inside], **filled)
    style.error_bars(ax, x[~inside], y[~inside], mcse[~inside], **hollow)
    marks.mark_infinite(ax, x[np.isinf(y)], style.colour(index))


def _draw_error_line(ax: Axes, by_size: xr.Dataset, fit: xr.Dataset, index: int) -> None:
    """Draw the error that theory predicts for one series; failing that, its fitted line."""
    sizes = by_size["n"].values
    predicted = by_size["predicted_error"].values
    look: style.Look = {"color": style.colour(index), "linewidth": 0.9, "zorder": 1.5}
    if np.isfinite(predicted).any():
        y = _with_gaps(predicted)
        ax.plot(
            np.log2(sizes), y, label=legends.PREDICTED.label, marker=_lone_marker(sizes), **look
        )
    elif np.isfinite(fit["slope"]) and _is_filled(fit, sizes).any():
        x = np.log2(sizes[_is_filled(fit, sizes)])
        ax.plot(x, _fitted_error(fit, x), "-.", label="fitted line", **look)


def _with_gaps(values: Array) -> Array:
    """Return the values with NaN for ∞, at which matplotlib breaks a line."""
    return np.where(np.isfinite(values), values, np.nan)


def _draw_theorem_slope(ax: Axes, fit: xr.Dataset, sizes: Array) -> None:
    """Draw a dashed line with the theorem's slope over the window, a little below the fit."""
    x = np.log2(sizes[in_window(fit, sizes)])
    middle = float(x.mean())
    height = _BELOW_FIT * _fitted_error(fit, middle)
    y = height * 2 ** (float(fit["slope_theory"]) * (x - middle))
    ax.plot(x, y, "--", color="black", linewidth=1, label=legends.THEOREM_SLOPE.label)


def _shade_pre_asymptotic(ax: Axes, fit: xr.Dataset, sizes: Array) -> None:
    """Shade the sizes before the fit's window: all of them, if it has none."""
    x = np.log2(sizes)
    inside = in_window(fit, sizes)
    if inside[0]:
        return
    start = x[0] - _OFF_THE_AXES
    end = x[inside][0] - 0.5 if inside.any() else x[-1] + _OFF_THE_AXES
    label = legends.PRE_ASYMPTOTIC.label
    ax.axvspan(start, end, color=style.SHADE, zorder=0, linewidth=0, label=label)


def _slope_in_words(fits: xr.Dataset) -> str:
    """Return a line for the title: theory's slope if all series share it, after the fitted one
    with its interval if there is a single series."""
    theory = np.unique(fits["slope_theory"])
    if theory.size > 1:  # NaN, for a signal with no theory, counts as one more
        return ""
    words = f"theory {theory[0]:.3f}"
    if fits["slope"].size == 1:
        half_width = (fits["slope_high"] - fits["slope_low"]).item() / 2
        words = f"fit {fits['slope'].item():.3f} ± {half_width:.3f}, {words}"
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


@documented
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
    view = panel.narrow(ds, selection, keep=["H", "n", "estimator"])
    H = view.ds["H"].values
    any_asymptotic = view.fits["asymptotic"].any()  # each series cuts its fits from these
    ax = panel.ax
    approximate = []
    for i, (label, one) in enumerate(panel.series(view, ["H", "n"], lone_label="estimator")):
        fits = squeezed(one.fits, "H")
        _draw_theory(ax, H, fits["slope_theory"].values)
        # Each point is at its true H. Later series are smaller and on top, so that none is hidden.
        look = style.series(i, linestyle="none", markersize=max(3, 6 - i), label=label)
        if any_asymptotic:  # beside real rates, the other slopes would only mislead
            _draw_slopes(ax, fits.isel(H=fits["asymptotic"].values), look)
        else:
            caveat = "no theory" if fits["slope_theory"].isnull().all() else "not asymptotic"
            hollow = {"markerfacecolor": "white", "label": f"{label}, {caveat}"}
            _draw_slopes(ax, fits, look | hollow)
        approximate.append(fits["approximate"].values)
    marks.mark_approximate(ax, H, approximate)
    ax.set(xlabel="$H$", ylabel="slope of log error")
    return panel.finish([theory_remark(view.fits.get("theory"))])


def _draw_slopes(ax: Axes, fits: xr.Dataset, look: style.Look) -> None:
    low = fits["slope_low"].values
    high = fits["slope_high"].values
    style.intervals(ax, fits["H"].values, fits["slope"].values, low, high, **look)


def _draw_theory(ax: Axes, H: Array, slopes: Array) -> None:
    """Draw theory's slopes in a band of the verdict's tolerance, unless a series before has.

    Those of a known rate are drawn as its smooth curve; any others, from one H to the next.
    """
    H = H[~np.isnan(slopes)]
    slopes = slopes[~np.isnan(slopes)]
    if not slopes.size:
        return
    rate = next((rate for rate in _KNOWN_RATES if np.allclose(rate.slope(H), slopes)), None)
    if rate:
        x = np.linspace(max(0, H.min() - _H_MARGIN), min(1, H.max() + _H_MARGIN), 100)
        y = rate.slope(x)
        look: style.Look = {"linestyle": rate.linestyle, "label": rate.label}
    else:
        order = np.argsort(H)
        x = H[order]
        y = slopes[order]
        look = {"linestyle": "--", "marker": "_", "label": "theory"}
    if any(np.array_equal(line.get_ydata(), y) for line in ax.lines):
        return
    ax.plot(x, y, color="black", linewidth=1, **look)
    label = f"within {TOLERANCE}"
    ax.fill_between(x, y - TOLERANCE, y + TOLERANCE, color=style.SHADE, label=label, zorder=0)
