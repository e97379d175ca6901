"""Warning marks for points that are infinite, are approximate, or leave some estimates out."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from hurst_mc.core.arrays import Array
from hurst_mc.report.figures import legends, style

# An undefined estimate counts as an infinite error, so a median is infinite if most are undefined.
INFINITE_LABEL = "mostly undefined"
# As shares of the axes' height:
_TOP_EDGE = 0.985
_ROW_HEIGHT = 0.025


def mark_infinite(ax: Axes, x: Array, colour: str) -> None:
    """Draw a triangle on the top edge at each `x`, for the points whose error is infinite."""
    if len(x):
        ax.plot(
            x,
            np.full(len(x), _TOP_EDGE),
            "^",
            color=colour,
            markersize=4,
            label=INFINITE_LABEL,
            transform=ax.get_xaxis_transform(),
            clip_on=False,
        )


def mark_approximate(
    ax: Axes, x: Array, flags: Sequence[Array], series: Sequence[int] = ()
) -> None:
    """Draw ≈ along the floor, under the points that the coefficient engine drew.

    `flags[i]` is a mask over `x`, true where curve i is approximate. If all masks agree, there is
    one grey row of marks; otherwise each curve has a row in its own colour. That is the colour of
    `series[i]`, or by default of i.
    """
    if all(np.array_equal(flags[0], other) for other in flags):
        _approximate_row(ax, x[flags[0]], 0, style.GREY)
        return
    for i, approximate in enumerate(flags):
        _approximate_row(ax, x[approximate], i, style.colour(series[i] if series else i))


def _approximate_row(ax: Axes, x: Array, row: int, colour: str) -> None:
    if len(x):
        ax.plot(
            x,
            np.full(len(x), _ROW_HEIGHT * (row + 1)),
            linestyle="none",
            marker=r"$\approx$",
            color=colour,
            markersize=4,
            markeredgewidth=0.2,
            label=legends.APPROXIMATE.label,
            transform=ax.get_xaxis_transform(),
        )


def mark_some_undefined(ax: Axes, x: Array, y: Array) -> None:
    """Ring the given points, to say that their measure leaves undefined estimates out."""
    ax.plot(
        x,
        y,
        "o",
        markersize=8,
        markerfacecolor="none",
        markeredgecolor=style.GREY,
        markeredgewidth=0.5,
        label=legends.SOME_UNDEFINED.label if len(x) else None,
    )
