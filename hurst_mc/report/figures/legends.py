"""Legends: the entries that need explaining, and where a legend goes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.container import ErrorbarContainer
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.transforms import offset_copy

from hurst_mc.report.figures.figure_text import shown_length

_CHARACTERS_PER_INCH = 17
_HANDLE_CHARACTERS = 5  # the room that an entry's marker and its margins take
_LINES_PER_INCH = 5  # of a legend beside the axes


class Guide(NamedTuple):
    """Something that figures draw beside the data, and that a report's caption explains."""

    label: str  # in the legend
    explanation: str


PREDICTED = Guide(
    "predicted", "A solid line is the error that theory predicts, with no fitted parameter."
)
PRE_ASYMPTOTIC = Guide(
    "pre-asymptotic",
    "Hollow points are pre-asymptotic, by a rule that theory sets, and their sizes are shaded.",
)
BOUND = Guide(
    "0.6745 × Cramér–Rao bound",
    "A dotted line is the median error of a normal estimator whose SD is the Cramér–Rao bound.",
)
THEOREM_SLOPE = Guide(
    "theorem's slope", "The rate holds where the filled points run parallel to the dashed line."
)
FIXED_LEVEL = Guide("fixed level $j$", "A fixed level stops improving.")
LAW_OF_LEVEL = Guide(r"law of $J^\star$", "The bars show how often equation (9) picks each level.")
APPROXIMATE = Guide(
    "approximate", "What is marked approximate was drawn by the coefficient engine."
)
SOME_UNDEFINED = Guide("some undefined", "A ringed point leaves some undefined estimates out.")
BAND = Guide(
    "95% range", "Each single point of a normal sample lies in the grey band 95 times in 100."
)
TRUTH = Guide("truth", "A black line is the true value.")
_GUIDES = (  # in the order in which a caption explains them
    PREDICTED,
    PRE_ASYMPTOTIC,
    THEOREM_SLOPE,
    BOUND,
    FIXED_LEVEL,
    LAW_OF_LEVEL,
    BAND,
    TRUTH,
    APPROXIMATE,
    SOME_UNDEFINED,
)


def guides_in(figure: Figure) -> list[Guide]:
    """Return the guides that a figure's panels have drawn.

    A `plot_*` function returns nothing but its axes, so their labels are the record of that.
    """
    drawn = _entries(figure.axes)
    return [guide for guide in _GUIDES if guide.label in drawn]


def add_legend(ax: Axes, inches: float, beside: bool) -> None:
    """Give axes of this width their legend: `beside` them if it fits there, or else below."""
    entries = _entries([ax])
    if not entries:
        return
    figure = ax.get_figure(root=True)
    assert figure is not None
    lines = sum(1 + label.count("\n") for label in entries)
    if beside and lines <= _LINES_PER_INCH * ax.bbox.height / figure.dpi:
        ax.legend(
            entries.values(), entries, frameon=False, loc="upper left", bbox_to_anchor=(1.02, 1)
        )
        return
    ax.legend(
        entries.values(),
        entries,
        frameon=False,
        loc="upper center",
        bbox_to_anchor=(0.44, 0),  # left of the axes' centre, since the y axis' text is there too
        bbox_transform=offset_copy(ax.transAxes, figure, y=-x_axis_inches(ax)),
        borderaxespad=0.1,
        ncols=_columns_with_room(entries, inches - 0.2),
        fontsize=7,
        handlelength=1.5,
        columnspacing=0.8,
        labelspacing=0.25,
        handletextpad=0.4,
    )


def x_axis_inches(ax: Axes) -> float:
    """Return the height of the ticks and the label below the axes."""
    box = ax.xaxis.get_tightbbox()
    return max(0.0, ax.bbox.y0 - box.y0) / ax.figure.dpi if box else 0.0


def shared_legend(figure: Figure, panels: Sequence[Axes]) -> Legend | None:
    """Give a figure one legend, below all its `panels`."""
    entries = _entries(panels)
    if not entries:
        return None
    columns = _columns_with_room(entries, 0.75 * figure.get_figwidth())
    return figure.legend(
        entries.values(), entries, loc="outside lower center", ncols=columns, frameon=False
    )


def _entries(panels: Sequence[Axes]) -> dict[str, Artist]:
    """Return a handle for each label. The data, which have error bars, lead."""
    drawn: dict[str, list[Artist]] = {}
    for ax in panels:
        for handle, label in zip(*ax.get_legend_handles_labels(), strict=True):
            drawn.setdefault(label, []).append(handle)
    data = [label for label in drawn if isinstance(drawn[label][0], ErrorbarContainer)]
    rest = [label for label in drawn if label not in data]
    return {label: _standing_for(drawn[label]) for label in data + rest}


def _standing_for(handles: Sequence[Artist]) -> Artist:
    """Return the first; or a black line like it, if such lines have their series' colours."""
    lines = [handle for handle in handles if isinstance(handle, Line2D)]
    if len({to_hex(line.get_color()) for line in lines}) < 2:
        return handles[0]
    neutral = Line2D([], [])
    neutral.update_from(lines[0])
    neutral.set_color("black")
    return neutral


def _columns_with_room(entries: dict[str, Artist], inches: float) -> int:
    """Return the most columns that fit. Each is as wide as its longest entry."""
    widths = np.array([_HANDLE_CHARACTERS + shown_length(label) for label in entries])
    for columns in range(len(widths), 1, -1):
        if sum(map(max, np.array_split(widths, columns))) <= inches * _CHARACTERS_PER_INCH:
            return columns
    return 1
