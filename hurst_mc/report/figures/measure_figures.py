"""Any measure against any axis."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from hurst_mc.analysis.parameters import name_in
from hurst_mc.analysis.question import Question
from hurst_mc.core import checks
from hurst_mc.core.arrays import Array
from hurst_mc.core.errors import InputError
from hurst_mc.report.caveats import applying
from hurst_mc.report.figures import marks, style
from hurst_mc.report.figures.figure_text import literal, symbol_of
from hurst_mc.report.figures.panel import File, Panel, default_indices, documented, theory_remark
from hurst_mc.report.known_measures import Measure, Reference, dataset_with, measure_named
from hurst_mc.report.records import frame_of, grid_of, remaining_axes, with_short_labels
from hurst_mc.report.selection import View, selectable, with_text_parameters
from hurst_mc.report.wording import Labels
from hurst_mc.store.variables import require_variables

_NUMERIC_KINDS = "fiub"  # of NumPy's dtypes: floats, integers with and without a sign, booleans
_SERIES_PER_DASH = 3  # lines change their dashes after so many series
_NEED_AN_INTERVAL = ("coverage", "width")
_MOST_NAMED = 4  # estimators, in a title
_DODGE = 0.5  # the share of the gap between two names on the x axis that their series spread over


@documented
def plot_measure(
    ds: xr.Dataset,
    ax: Axes | None = None,
    *,
    measure: str = "rmse",
    x: str = "n",
    hue: str = "estimator",
    estimand: str | Sequence[str] | None = None,
    truth: Any = None,
    null: Any = None,
    significance: float | None = None,
    pool: str | Sequence[str] | None = None,
    baseline: str | None = None,
    legend: bool = True,
    labels: Labels = None,
    width: float | None = None,
    save: File = None,
    **selection: Any,
) -> Axes:
    """Draw a `measure` against `x`, with its 95% intervals and a series for each value of `hue`.

    Parameters
    ----------
    measure
        Any that `table` takes. "rejection" gives a power curve, with its nominal level.
    x, hue
        Axes, or parameters that were a grid.
    estimand, truth, null, significance
        As in `summarize`. Several estimands are laid over each other.
    pool
        Axes whose selected cells are taken together, with equal weights, as in `summarize`.
    baseline
        The estimator to compare with, for a measure of `compare`.
    """
    panel = Panel(ax, legend, labels, width, save)
    ds = with_text_parameters(ds, [x, hue, *selection])
    given = ds.ds if isinstance(ds, View) else ds
    if not isinstance(given, xr.Dataset):
        raise InputError("this takes a study's results, as run_study or open_results give them")
    names = selectable(given) if estimand is None else [*selectable(given), "estimand"]
    checks.choice("x", x, names)
    checks.choice("hue", hue, names)
    question = Question(estimand, truth, null, significance)
    found = dataset_with([measure], ds, baseline, pool, question, selection)
    require_variables(found, ["approximate"])
    x = name_in(found, x)
    hue = name_in(found, hue)
    if x not in found.coords or found[measure].dtype.kind not in _NUMERIC_KINDS:
        raise InputError(f"{measure} cannot be drawn against {x}; choose another x or measure")

    if measure == "rejection" and not found[measure].count():
        raise InputError("nothing that is selected has a test: a p-value, or an interval for null=")

    hues = [hue] if hue != x and hue in found.coords else []  # fits have no n, for example
    shown = [x, *hues]
    frame = frame_of(found)
    frame = frame[frame[x].notna()]  # if x is a parameter, some parts may not have it
    if frame.empty:
        raise InputError(f"nothing that is selected has the parameter {x}; choose another x")
    frame = with_short_labels(frame, found, shown)
    selected = [name_in(found, name) for name in (*selection, *question.arguments)]
    frame = _at_defaults(frame, found, measure, x, settled=[*shown, *selected])
    fixed = [name for name in selectable(found) if name not in shown and frame[name].nunique() == 1]
    panel.set_title({name: frame[name].tolist()[0] for name in fixed}, given, found)

    drawn = _as_asked(measure_named(measure), found, frame)
    _draw(panel, frame, drawn, x, series_by=hues + remaining_axes(frame, found, shown))
    if drawn.against_baseline:
        rival = panel.wording.value("estimator", found.attrs.get("baseline", "the baseline"))
        panel.ax.set_ylabel(f"{drawn.title}, against {rival}")
    more_title = []
    if measure == "rejection" and "null" in found.attrs:
        panel.title = ", ".join(filter(None, [panel.title, f"null value {found.attrs['null']:g}"]))
    if "pooled" in found.attrs:
        more_title.append(f"pooled over {literal(found.attrs['pooled'])}")
    if measure in _NEED_AN_INTERVAL:
        more_title.append(_without_interval(panel, frame, measure))
    if drawn.from_theory:
        more_title.append(theory_remark(frame.get("theory")))
    more_title += [caveat.remark for caveat in applying(drawn.caveats, frame)]
    return panel.finish(more_title)


def _without_interval(panel: Panel, frame: pd.DataFrame, measure: str) -> str:
    """Return a remark that names the estimators which have estimates, and no interval."""
    if not {"estimator", "undefined"} <= set(frame):
        return ""
    counts = frame[frame["undefined"] < 1].groupby("estimator", sort=False)[measure].count()
    names = [panel.wording.value("estimator", name) for name in counts.index[counts == 0]]
    if len(names) > _MOST_NAMED:
        names[_MOST_NAMED - 1 :] = [f"{len(names) - _MOST_NAMED + 1} more"]
    return f"(no interval: {', '.join(names)})" if names else ""


def _as_asked(measure: Measure, found: xr.Dataset, frame: pd.DataFrame) -> Measure:
    """Return the measure with its estimand in its title, and a test's with its nominal level."""
    if "estimand" in frame and frame["estimand"].nunique() == 1:
        estimand = str(frame["estimand"].iloc[0])
        if (estimand, measure.name) != ("H", "rejection"):  # a plain p-value may test anything
            measure = replace(measure, title=f"{symbol_of(estimand)}: {measure.title}")
    if measure.name == "rejection" and "significance" in found.attrs:
        level = found.attrs["significance"]
        measure = replace(measure, reference=Reference(level, f"nominal {100 * level:g}%"))
    return measure


def _at_defaults(
    frame: pd.DataFrame, found: xr.Dataset, measure: str, x: str, settled: Sequence[str]
) -> pd.DataFrame:
    """Return the records at the default of each axis that is left open.

    An axis is not open if it, or a parameter along it, is among the `settled` names. A value has
    results if it gives a point to draw: an estimator with no intervals has no coverage.
    """
    settled_axes = {dim for name in settled if name in found.coords for dim in found[name].dims}
    open_axes = [dim for dim in grid_of(found) if dim not in settled_axes]
    has_point = found[measure].notnull() & found[x].notnull()
    for dim, index in default_indices(has_point.broadcast_like(found), open_axes).items():
        frame = frame[frame[dim] == found[dim].values[index]]
    return frame


def _draw(
    panel: Panel, frame: pd.DataFrame, measure: Measure, x: str, series_by: list[str]
) -> None:
    """Draw the records against `x`, with a series for each combination of values `series_by`."""
    ax = panel.ax
    reference = measure.reference
    if measure.log_scale:
        to_hold = frame[measure.name].tolist()
        if reference:
            to_hold.append(reference.value)
        style.log_axis(ax, "", to_hold)
    values = frame[x].drop_duplicates().tolist()
    x_is_names = isinstance(values[0], str)
    position_of = _set_up_x_axis(panel, x, values)
    ax.set(xlabel=panel.wording.axis(x), ylabel=measure.title)

    all_series = _split(panel, frame, series_by)
    positions = np.array(sorted(position_of.values()))
    approximate = []
    for i, (label, records) in enumerate(all_series):
        records = records.assign(position=records[x].map(position_of)).sort_values("position")
        own_positions = records["position"].to_numpy()
        approximate.append(np.isin(positions, own_positions[records["approximate"]]))
        if x_is_names:  # names have room between them, but no order that a line could follow
            offset = _DODGE * ((i + 0.5) / len(all_series) - 0.5)
            linestyle = "none"
        else:
            offset = 0.0
            linestyle = style.dashes(i // _SERIES_PER_DASH)
        look = style.series(i, label=label or None, linestyle=linestyle)
        _draw_series(ax, own_positions + offset, records, measure, look)
    marks.mark_approximate(ax, positions, approximate)
    if reference:
        ax.axhline(
            reference.value, color="black", linestyle=":", linewidth=1.2, label=reference.label
        )
    if measure.name == "coverage":
        _set_up_coverage_axis(ax)
    if measure.name == "rejection":
        top = np.clip(ax.get_ylim()[1], 0.1, 1.02)
        ax.set_ylim(-0.02 * top, top)
        ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        ax.locator_params(axis="y", steps=[1, 2, 5, 10])


def _set_up_x_axis(panel: Panel, x: str, values: list[Any]) -> dict[Any, float]:
    """Return where each value of `x` goes: sizes at log₂ n, names in turn, numbers as they are."""
    if x == "n":
        style.size_axis(panel.ax, values)
        return dict(zip(values, np.log2(values), strict=True))
    if isinstance(values[0], str):
        texts = [panel.wording.value(x, value) for value in values]
        style.name_ticks(panel.ax, range(len(values)), texts)
        return {value: i for i, value in enumerate(values)}
    return {value: value for value in values}


def _split(panel: Panel, frame: pd.DataFrame, by: list[str]) -> list[tuple[str, pd.DataFrame]]:
    """Return the label and the records of each series. A label omits a parameter that is NaN."""
    if not by:
        return [("", frame)]
    all_series = []
    for values, records in frame.groupby(by, sort=False, dropna=False):
        point = {name: value for name, value in zip(by, values, strict=True) if not pd.isna(value)}
        all_series.append((panel.wording.phrase(point), records))
    return all_series


def _draw_series(
    ax: Axes, x: Array, records: pd.DataFrame, measure: Measure, look: style.Look
) -> None:
    """Draw one series, with the measure's own intervals if it has any, and else ± 1.96 se."""
    name = measure.name
    y = records[name].to_numpy(float)
    if f"{name}_low" in records:
        low = records[f"{name}_low"].to_numpy()
        high = records[f"{name}_high"].to_numpy()
        style.intervals(ax, x, y, low, high, **look)
    elif f"{name}_mcse" in records:
        style.error_bars(ax, x, y, records[f"{name}_mcse"].to_numpy(), **look)
    else:
        style.error_bars(ax, x, y, np.zeros_like(y), **look)
    marks.mark_infinite(ax, x[np.isinf(y)], look["color"])
    if measure.left_out and measure.left_out in records:
        incomplete = (records[measure.left_out] > 0).to_numpy() & np.isfinite(y)
        marks.mark_some_undefined(ax, x[incomplete], y[incomplete])


def _set_up_coverage_axis(ax: Axes) -> None:
    """Show per cent, from 88% or lower, so that noise around 95% does not look like a fault."""
    ax.set_ylim(np.clip(ax.dataLim.y0 - 0.02, -0.03, 0.88), 1.01)
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    ax.locator_params(axis="y", steps=[1, 2, 5, 10], nbins=6)


@documented
def plot_efficiency(
    ds: xr.Dataset,
    ax: Axes | None = None,
    *,
    legend: bool = True,
    labels: Labels = None,
    width: float | None = None,
    save: File = None,
    **selection: Any,
) -> Axes:
    """Draw each estimator's RMSE, as a multiple of the Cramér–Rao bound, against n."""
    options: dict[str, Any] = {"legend": legend, "labels": labels, "width": width, "save": save}
    return plot_measure(ds, ax, measure="bound_ratio", **options, **selection)


@documented
def plot_coverage(
    ds: xr.Dataset,
    ax: Axes | None = None,
    *,
    estimand: str | Sequence[str] | None = None,
    truth: Any = None,
    legend: bool = True,
    labels: Labels = None,
    width: float | None = None,
    save: File = None,
    **selection: Any,
) -> Axes:
    """Draw the share of 95% intervals that hold the truth, against n, with Wilson's intervals.

    Parameters
    ----------
    estimand, truth
        As in `summarize`.
    """
    options: dict[str, Any] = {"legend": legend, "labels": labels, "width": width, "save": save}
    options |= {"estimand": estimand, "truth": truth}
    return plot_measure(ds, ax, measure="coverage", **options, **selection)
