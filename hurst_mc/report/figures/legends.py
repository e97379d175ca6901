"""Legends: the entries that need explaining, and where a legend goes."""

from collections.abc import Sequence
from typing import NamedTuple

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.container import ErrorbarContainer
from matplotlib.figure import Figure
from matplotlib.transforms import offset_copy

from hurst_mc.report.figures.figure_text import shown_length

_CHARACTERS_PER_INCH = 17
_HANDLE_CHARACTERS = 5  # the room that an entry's marker and its margins take
_TICKS_POINTS = 25  # the height of an x axis' ticks and label
_SLANTED_TICKS_POINTS = 50


class Guide(NamedTuple):
    """Something that figures draw beside the data, and that a report's caption explains."""

    label: str  # in the legend
    explanation: str


PREDICTED = Guide(
    "predicted", "A solid line is the error that theory predicts, with no fitted parameter."
)
PRE_ASYMPTOTIC = Guide(
    "pre-asymptotic", "Hollow points are pre-asymptotic, by a rule that theory sets."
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


def legend_beside(ax: Axes) -> None:
    if entries := _entries([ax]):
        ax.legend(
            entries.values(), entries, frameon=False, loc="upper left", bbox_to_anchor=(1.02, 1)
        )


def legend_below(ax: Axes, inches: float) -> None:
    """Give narrow axes a tight legend under their x axis, at most so many `inches` wide."""
    entries = _entries([ax])
    if not entries:
        return
    slanted = any(label.get_rotation() for label in ax.get_xticklabels())
    drop = _SLANTED_TICKS_POINTS if slanted else _TICKS_POINTS
    under_ticks = offset_copy(ax.transAxes, ax.get_figure(root=True), y=-drop, units="points")
    ax.legend(
        entries.values(),
        entries,
        frameon=False,
        loc="upper center",
        bbox_to_anchor=(0.44, 0),  # left of the axes' centre, since the y axis' text is there too
        bbox_transform=under_ticks,
        ncols=_columns_with_room(entries, inches),
        fontsize=7,
        handlelength=1.5,
        columnspacing=0.8,
        labelspacing=0.25,
        handletextpad=0.4,
    )


def shared_legend(figure: Figure, panels: Sequence[Axes]) -> None:
    """Give a figure one legend, below all its `panels`."""
    if entries := _entries(panels):
        columns = _columns_with_room(entries, 0.9 * figure.get_figwidth())
        figure.legend(
            entries.values(), entries, loc="outside lower center", ncols=columns, frameon=False
        )


def _entries(panels: Sequence[Axes]) -> dict[str, Artist]:
    """Return the first thing drawn under each label. The data, which have error bars, lead."""
    entries: dict[str, Artist] = {}
    for ax in panels:
        for handle, label in zip(*ax.get_legend_handles_labels(), strict=True):
            entries.setdefault(label, handle)
    data = [label for label, handle in entries.items() if isinstance(handle, ErrorbarContainer)]
    rest = [label for label in entries if label not in data]
    return {label: entries[label] for label in data + rest}


def _columns_with_room(entries: dict[str, Artist], inches: float) -> int:
    widest = _HANDLE_CHARACTERS + max(shown_length(label) for label in entries)
    fitting = int(inches * _CHARACTERS_PER_INCH / widest)
    return max(1, min(len(entries), fitting))
