"""A figure's size: its panels, and room for the legend and the ticks below them."""

import math
from collections.abc import Callable, Sequence

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure

from hurst_mc.report.figures import legends, style

# In inches. A figure grows by what its legend and its x axis take beyond these.
_LEGEND_HEIGHT = 0.45
_X_AXIS_HEIGHT = 0.5


def make_room(ax: Axes) -> None:
    """Make a figure of one panel taller, if much hangs below it."""
    figure = ax.get_figure(root=True)
    assert figure is not None
    extra = max(0, legends.x_axis_inches(ax) - _X_AXIS_HEIGHT)
    legend = ax.get_legend()
    if legend and (box := legend.get_window_extent()).y1 < ax.bbox.y0:
        extra += max(0, box.height / figure.dpi - _LEGEND_HEIGHT)
    figure.set_figheight(figure.get_figheight() + extra)


def panels(draws: Sequence[Callable[[Axes], object]], share: bool = True) -> Figure:
    """Return a figure with a panel for each function in `draws`, and one legend below them all.

    It has up to three columns. With `share`, all panels get the same limits.
    """
    columns = 2 if len(draws) == 4 else min(3, len(draws))
    rows = math.ceil(len(draws) / columns)
    with style.drawing():
        figure = Figure((max(5.6, 3.4 * columns), 2.9 * rows + 0.9), layout="constrained")
        drawn = [figure.add_subplot(rows, columns, i + 1) for i in range(len(draws))]
        for draw, ax in zip(draws, drawn, strict=True):
            draw(ax)
        if share and len(drawn) > 1:
            _share_axes(drawn, columns)
        labelled_rows = sum(bool(ax.get_xlabel()) for ax in drawn[::columns])
        extra = labelled_rows * max(0, legends.x_axis_inches(drawn[-1]) - _X_AXIS_HEIGHT)
        figure.set_figheight(figure.get_figheight() + extra)
        add_shared_legend(figure, drawn)
    return figure


def _share_axes(drawn: Sequence[Axes], columns: int) -> None:
    """Give all panels the same limits. An axis that is the same in all is labelled only at the
    figure's edge, which also halves the time to draw it."""
    x_limits = style.widest([ax.get_xlim() for ax in drawn])
    y_limits = style.widest([ax.get_ylim() for ax in drawn])
    for ax in drawn:
        ax.set(xlim=x_limits, ylim=y_limits)
        if ax.get_yscale() == "log":
            style.log_ticks(ax)
        ax.minorticks_off()
    same_x = _are_alike([ax.xaxis for ax in drawn])
    same_y = _are_alike([ax.yaxis for ax in drawn])
    for i, ax in enumerate(drawn):
        if same_x and i + columns < len(drawn):
            ax.set_xlabel("")
            ax.tick_params(labelbottom=False)
        if same_y and i % columns:
            ax.set_ylabel("")
            ax.tick_params(labelleft=False)


def _are_alike(axes: Sequence[Axis]) -> bool:
    """Tell whether these axes, whose limits are the same, have one label and the same ticks."""
    texts = set()
    for axis in axes:
        ticks = axis.get_major_formatter().format_ticks(list(axis.get_majorticklocs()))
        texts.add((axis.get_label_text(), *ticks))
    return len(texts) == 1


def add_shared_legend(figure: Figure, panels: Sequence[Axes]) -> None:
    """Give a figure one legend below all its `panels`, and make it taller if that is long."""
    if legend := legends.shared_legend(figure, panels):
        height = legend.get_window_extent().height / figure.dpi
        figure.set_figheight(figure.get_figheight() + max(0, height - _LEGEND_HEIGHT))
