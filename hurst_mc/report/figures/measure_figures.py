"""Any measure against any axis."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from hurst_mc.core import checks
from hurst_mc.core.errors import InputError
from hurst_mc.report.figures import style
from hurst_mc.report.figures.panel import File, Labels, Panel, documented
from hurst_mc.report.records import DEFINED_ONLY, measures_of, records, remaining_axes, title_of
from hurst_mc.report.selection import View, selectable

_ON_LOG_SCALE = ("rmse", "mse", "error", "_se", "bound", "ratio")
_REFERENCES = {
    "coverage": (0.95, "nominal 95%"),
    "bound_ratio": (1, "Cramér–Rao bound"),
    **dict.fromkeys(("bias", "sigma_bias", "bias_difference"), (0, None)),
    **dict.fromkeys(("rmse_ratio", "error_ratio"), (1, None)),
    "closer": (0.5, None),
}


def plot_measure(
    ds: xr.Dataset,
    ax: Axes | None = None,
    *,
    measure: str = "rmse",
    x: str = "n",
    hue: str = "estimator",
    baseline: str | None = None,
    legend: bool = True,
    labels: Labels = None,
    width: float | None = None,
    save: File = None,
    **selection: Any,
) -> Axes:
    """A `measure` against `x`, with its 95% intervals and a series for each value of `hue`.

    The measure is any of `summarize`, of `fit_rates`, or of `compare` against a `baseline`.
    `x` and `hue` are axes, or parameters that were a grid.
    """
    panel = Panel(ax, legend, labels, width, save)
    plain = ds.ds if isinstance(ds, View) else ds
    if not isinstance(plain, xr.Dataset):
        raise InputError("this takes a study's results, as run_study or open_results give them")
    for key, name in (("x", x), ("hue", hue)):
        checks.choice(key, name, selectable(plain))
    found = measures_of(ds, [measure], baseline, selection)
    if x not in found.coords or found[measure].dtype.kind not in "fiub":
        raise InputError(f"{measure} cannot be drawn against {x}; choose another x or measure")
    frame, used = records(found), [name for name in dict.fromkeys((x, hue)) if name in found.coords]
    frame = frame[frame[x].notna()].copy()

    # An axis that is neither drawn nor selected gets its first value with results; for n, the last.
    chosen = {
        dim for name in (*selection, *used) if name in found.coords for dim in found[name].dims
    }
    rest = remaining_axes(found, frame, used)
    for dim in (dim for dim in rest if dim not in chosen):
        filled = frame[dim][frame[measure].notna()] if frame[measure].notna().any() else frame[dim]
        frame = frame[frame[dim] == filled.iloc[-1 if dim == "n" else 0]]
    named = [d for d in frame if d in ("H", "n") or plain.sizes.get(d, 1) > 1]
    fixed = [dim for dim in named if dim not in used and frame[dim].nunique() == 1]
    panel.title = ", ".join(panel.words(dim, frame[dim].tolist()[0]) for dim in fixed)
    by = [*(name for name in used if name != x), *(dim for dim in rest if frame[dim].nunique() > 1)]
    _draw(panel, frame, measure, x, by)
    if measure.startswith(("rmse_ratio", "bias_difference", "closer")):
        panel.ax.set_ylabel(
            f"{title_of(measure)}, against {panel.show('', found.attrs['baseline'])}"
        )
    return panel.finish()


def _draw(panel: Panel, frame: Any, measure: str, x: str, by: list[str]) -> None:
    ax, values = panel.ax, frame[x].drop_duplicates().tolist()
    reference, name = _REFERENCES.get(measure, (np.nan, None))
    if measure.endswith(_ON_LOG_SCALE):
        style.log_axis(ax, "", np.r_[frame[measure], reference])
    if x == "n":
        style.size_axis(ax, values)
        place = dict(zip(values, np.log2(values), strict=True))
    elif isinstance(values[0], str):
        place = {value: i for i, value in enumerate(values)}
        ax.set_xticks(
            range(len(values)), [panel.show(x, v) for v in values], rotation=30, ha="right"
        )
    else:
        place = {value: value for value in values}
    named = isinstance(values[0], str)
    ax.set(xlabel=panel.axis_name(x), ylabel=title_of(measure))

    groups = list(frame.groupby(by, sort=False, dropna=False)) if by else [((), frame)]
    at, flags = np.array(sorted(place.values())), []
    for i, (key, rows) in enumerate(groups):
        rows = rows.assign(place=rows[x].map(place)).sort_values("place")
        label = ", ".join(panel.words(d, v) for d, v in zip(by, key, strict=True) if v == v)
        look = style.series(
            i, label=label or None, linestyle="none" if named else style.DASHES[i // 3 % 4]
        )
        # Only labels have room between them; a number stays where it is.
        where = rows["place"].to_numpy() + named * 0.5 * ((i + 0.5) / len(groups) - 0.5)
        y = rows[measure].to_numpy(float)
        if f"{measure}_low" in rows:
            style.intervals(
                ax, where, y, *(rows[measure + s].to_numpy() for s in ("_low", "_high")), **look
            )
        else:
            style.error_bars(ax, where, y, np.asarray(rows.get(f"{measure}_mcse", 0 * y)), **look)
        style.mark_infinite(ax, where[np.isinf(y)], look["color"])
        flags.append(np.isin(at, rows["place"][rows["approximate"]]))
        if "undefined" in rows and measure in DEFINED_ONLY:
            some = (rows["undefined"] > 0).to_numpy() & np.isfinite(y)
            ring: Any = {"mfc": "none", "mec": style.GREY, "mew": 0.5, "ms": 8}
            ax.plot(
                where[some], y[some], "o", label="some undefined" if some.any() else None, **ring
            )
    style.mark_approximate(ax, at, flags)
    if reference == reference:
        ax.axhline(reference, color="black", linestyle=":", linewidth=1.2, label=name)
    if measure == "coverage":
        ax.set_ylim(max(-0.03, min(0.88, ax.get_ylim()[0])), 1.01)
        ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        ax.locator_params(axis="y", steps=[1, 2, 5, 10], nbins=6)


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
    """Each estimator's RMSE, as a multiple of the Cramér–Rao bound, against n."""
    options: Any = {"legend": legend, "labels": labels, "width": width, "save": save}
    return plot_measure(ds, ax, measure="bound_ratio", **options, **selection)


def plot_coverage(
    ds: xr.Dataset,
    ax: Axes | None = None,
    *,
    legend: bool = True,
    labels: Labels = None,
    width: float | None = None,
    save: File = None,
    **selection: Any,
) -> Axes:
    """The share of 95% intervals that hold H, against n, with Wilson's intervals."""
    options: Any = {"legend": legend, "labels": labels, "width": width, "save": save}
    return plot_measure(ds, ax, measure="coverage", **options, **selection)


for _function in (plot_measure, plot_efficiency, plot_coverage):
    documented(_function)
