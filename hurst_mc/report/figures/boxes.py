"""Box plots of the estimates, beside the truth."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba

from hurst_mc.analysis.estimands import estimates_of
from hurst_mc.analysis.performance import Averaging
from hurst_mc.analysis.shape import anywhere, has_output, over_replicates
from hurst_mc.core import checks
from hurst_mc.core.arrays import Array
from hurst_mc.estimators.calling.outputs import Output
from hurst_mc.report.figures import legends, marks, style
from hurst_mc.report.figures.figure_text import symbol_of
from hurst_mc.report.figures.panel import File, Panel, documented
from hurst_mc.report.selection import View, selectable, with_text_parameters
from hurst_mc.report.wording import Labels
from hurst_mc.store.variables import require_variables

_GROUP_WIDTH = 0.8  # of the boxes at one x, which is 1 from the next
_BOX_SHARE = 0.8  # of the room that each has
_MOST_LEVEL_TICKS = 7  # numbers that fit side by side, in a column of a journal
_WHISKERS = (2.5, 97.5)  # per cent. Nothing further out is drawn, or one wild value would be all.


@documented
def plot_estimates(
    ds: xr.Dataset,
    ax: Axes | None = None,
    *,
    x: str = "H",
    estimand: str | None = None,
    truth: Any = None,
    legend: bool = True,
    labels: Labels = None,
    width: float | None = None,
    save: File = None,
    **selection: Any,
) -> Axes:
    """Draw a box plot of each estimator's estimates at each value of `x`, with the truth.

    A box spans the quartiles, and its whiskers the middle 95% of the defined estimates.

    Parameters
    ----------
    x
        An axis, or a parameter that was a grid.
    estimand, truth
        As in `summarize`, for one estimand.
    """
    panel = Panel(ax, legend, labels, width, save)
    study = View.of(with_text_parameters(ds, [x, *selection]))
    name, question, selection = panel.one_estimand(study, estimand, truth, selection)
    along = _axis_of(study, x)
    view = panel.narrow(study, selection, keep=[along, "estimator"], estimand=name)
    require_variables(view.ds, ["approximate"])
    all_series = panel.series(view, [along], None if along == "estimator" else "estimator")
    # A series keeps its colour, whichever others have this estimand.
    colours = [
        i for i, one in enumerate(all_series) if has_output(one.view.ds, Output(name).name).any()
    ]
    colours = colours or [0]  # as in other figures, no estimates give empty axes
    all_series = [all_series[i] for i in colours]
    truths = [
        over_replicates(question.truth_of(one.ds, name), one.ds).values for _, one in all_series
    ]

    ax = panel.ax
    centres = np.arange(view.ds.sizes[along])
    room = _GROUP_WIDTH / len(all_series)
    positions = [centres + room * (i + 0.5) - _GROUP_WIDTH / 2 for i in range(len(all_series))]
    for (label, one), index, at in zip(all_series, colours, positions, strict=True):
        _draw_boxes(ax, one.ds, name, at, room, style.colour(index), label)
    for own_truth, at in zip(truths, positions, strict=True):
        _draw_truth(ax, own_truth, at, room)
    approximate = [anywhere(one.ds["approximate"], one.ds, [along]) for _, one in all_series]
    marks.mark_approximate(ax, centres, approximate, colours)
    _name_groups(panel, view.ds, x, along)
    ax.set(xlim=(-0.5, centres[-1] + 0.5), ylabel=f"estimate of {symbol_of(name)}")
    return panel.finish()


def _axis_of(study: View, x: str) -> str:
    """Return `x` if it is an axis, or else the axis along which that parameter varies."""
    names = [name for name in selectable(study.ds) if study.ds[name].ndim == 1]
    return str(study.ds[checks.choice("x", x, names)].dims[0])


def _draw_boxes(
    ax: Axes, ds: xr.Dataset, name: str, positions: Array, room: float, colour: str, label: str
) -> None:
    """Draw one series. Its results `ds` vary along one axis alone."""
    estimates = estimates_of(ds, name, Averaging())
    values, defined, exists = (
        array.reshape(positions.size, -1)
        for array in (estimates.value, estimates.defined, estimates.exists)
    )
    has_box = defined.any(axis=1)
    marks.mark_infinite(ax, positions[exists.any(axis=1) & ~has_box], colour)
    if not has_box.any():
        return
    samples = [values[i, defined[i]] for i in np.flatnonzero(has_box)]
    line = {"color": colour, "linewidth": 0.9}
    drawn = ax.boxplot(
        samples,
        positions=positions[has_box],
        widths=_BOX_SHARE * room,
        whis=_WHISKERS,
        showfliers=False,
        manage_ticks=False,
        patch_artist=True,
        boxprops={"edgecolor": colour, "facecolor": to_rgba(colour, 0.2), "linewidth": 0.9},
        medianprops=line | {"linewidth": 1.6},
        whiskerprops=line,
        capprops=line,
    )
    drawn["boxes"][0].set_label(label or None)
    incomplete = (exists & ~defined)[has_box].any(axis=1)
    medians = np.array([np.median(sample) for sample in samples])
    marks.mark_some_undefined(ax, positions[has_box][incomplete], medians[incomplete])


def _draw_truth(ax: Axes, truths: Array, positions: Array, room: float) -> None:
    """Draw a line across each box's room. A truth that differs by replicate is at its mean."""
    means = np.ma.masked_invalid(truths.reshape(positions.size, -1)).mean(axis=1)
    if means.count():
        ends = positions - room / 2, positions + room / 2
        ax.hlines(means, *ends, color="black", linewidth=0.9, zorder=3, label=legends.TRUTH.label)


def _name_groups(panel: Panel, ds: xr.Dataset, x: str, along: str) -> None:
    """Tick the x axis. A parameter that does not tell its parts apart gives way to their labels."""
    if ds[x].isnull().any() or len(set(ds[x].values.tolist())) < ds[x].size:
        x = along
    values = ds[x].values.tolist()
    texts = [panel.wording.value(x, value) for value in values]
    if isinstance(values[0], str) or len(values) > _MOST_LEVEL_TICKS:
        style.name_ticks(panel.ax, range(len(values)), texts)
    else:
        panel.ax.set_xticks(range(len(values)), texts)
    panel.ax.set_xlabel(panel.wording.axis(x))
