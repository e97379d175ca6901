"""One look for every figure. Series differ in marker as well as colour, for greyscale."""

import io
import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.container import ErrorbarContainer
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter, NullLocator

from hurst_mc.files import write_atomically

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MARKERS = ("o", "s", "D", "v", "P", "X", "*", "h")
DASHES = ("-", "--", "-.", ":")
GREY, SHADE = "#6E6E6E", "#EEEEEE"
RC: Any = {
    "font.size": 9,
    "axes.titlesize": 9,
    "legend.fontsize": 8,
    "text.usetex": False,
    "pdf.fonttype": 42,  # embedded TrueType, as journals ask
    "savefig.dpi": 200,
}


def series(index: int, **changes: Any) -> dict[str, Any]:
    return {
        "color": COLOURS[index % len(COLOURS)],
        "marker": MARKERS[index % len(MARKERS)],
        "markersize": 3.8,
        "linewidth": 1.0,
        **changes,
    }


def plain(label: Any) -> str:
    """A user's label as text: matplotlib reads $…$ as mathematics and hides a leading _."""
    text = str(label) if len(str(label)) <= 30 else f"{str(label)[:29]}…"
    return ("\u200b" if text.startswith("_") else "") + text.replace("$", r"\$")


def axes(ax: Axes | None) -> Axes:
    if ax is None:
        import matplotlib.pyplot as plt  # only here, so that reports never touch its state

        ax = plt.subplots(figsize=(7, 4), layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def size_axis(ax: Axes, sizes: Any) -> None:
    """Label an x axis whose values are log₂ n."""
    low, high = math.log2(min(sizes)), math.log2(max(sizes))
    margin = max(0.5, 0.03 * (high - low))
    ax.set(xlabel="$n$", xlim=(low - margin, high + margin))
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 4, 5, 10], min_n_ticks=1))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda x, _: f"$2^{{{x:.0f}}}$"))


def log_axis(ax: Axes, label: str, values: Any) -> None:
    """A logarithmic y axis that holds `values`, and has readable ticks at any span."""
    values = np.asarray(values, dtype=float)
    values = values[np.isfinite(values) & (values > 0)]
    low, high = (values.min() / 1.4, values.max() * 1.4) if values.size else (0.1, 1)
    ax.set_ylim(low, high)
    ax.set(yscale="log", ylabel=label)
    if high / low < 300:
        ax.yaxis.set_major_locator(
            LogLocator(subs=(1, 2, 5) if high / low > 5 else (1, 1.5, 2, 3, 5, 7))
        )
        ax.yaxis.set_major_formatter(FuncFormatter(lambda y, _: f"{y:g}"))
    elif high / low > 1e4:
        ax.yaxis.set_minor_locator(NullLocator())
    ax.yaxis.set_minor_formatter(NullFormatter())


def mark_infinite(ax: Axes, x: Any, colour: str) -> None:
    """Points whose error is infinite sit on the top edge."""
    if len(x):
        top: Any = {"transform": ax.get_xaxis_transform(), "clip_on": False, "markersize": 4}
        ax.plot(x, np.full(len(x), 0.985), "^", color=colour, label="mostly undefined", **top)


def finish(ax: Axes, title: str, legend: bool) -> Axes:
    ax.set_title(title)
    if legend and ax.get_legend_handles_labels()[0]:
        ax.legend(loc="upper left", bbox_to_anchor=(1.02, 1), frameon=False)
    return ax


def panels(draws: Sequence[Callable[[Axes], object]]) -> Figure:
    """A figure of up to three columns, with one legend below them all."""
    columns = 2 if len(draws) == 4 else min(3, len(draws))
    rows = -(-len(draws) // columns)
    with mpl.rc_context(RC):
        figure = Figure((max(5.6, 3.4 * columns), 2.9 * rows + 0.9), layout="constrained")
        entries: dict[str, Any] = {}
        for i, draw in enumerate(draws):
            draw(ax := figure.add_subplot(rows, columns, i + 1))
            handles, labels = ax.get_legend_handles_labels()
            entries |= {k: v for k, v in zip(labels, handles, strict=True) if k not in entries}
        # The data first, then the guides.
        entries = dict(
            sorted(entries.items(), key=lambda e: not isinstance(e[1], ErrorbarContainer))
        )
        if entries:
            across = min(len(entries), 3 + (columns == 3))
            figure.legend(
                entries.values(), entries, loc="outside lower center", ncols=across, frameon=False
            )
    return figure


def save(figure: Figure, stem: Path, formats: Sequence[str] = ("pdf", "png")) -> bytes:
    """Write the figure in each format, and return the last one's bytes."""
    with mpl.rc_context(RC):
        if engine := figure.get_layout_engine():  # once, not for each format
            engine.execute(figure)
            figure.set_layout_engine(None)
        for suffix in formats:
            figure.savefig(data := io.BytesIO(), format=suffix)
            write_atomically(stem.with_name(f"{stem.name}.{suffix}"), data.getvalue())
    return data.getvalue()
