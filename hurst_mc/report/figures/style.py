"""One look for every figure. Series differ in marker as well as colour, for greyscale."""

import io
import math
import re
import textwrap
import threading
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.container import ErrorbarContainer
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter, NullLocator
from matplotlib.transforms import offset_copy

from hurst_mc.core.atomic import write_atomically
from hurst_mc.core.labels import power_of
from hurst_mc.theory import Z_95

# Okabe and Ito's palette, then some of Tol's: colour-blind readers can tell them apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
COLOURS += ("#882255", "#999933", "#332288", "#444444")  # type: ignore[assignment]
MARKERS = ("o", "s", "D", "v", "P", "X", "*", "<", ">", "h", "p")
DASHES = ("-", "--", "-.", ":")
DRAWING = threading.RLock()  # matplotlib's settings and its caches are the process's
_NARROW = 5.0  # inches; under this, a legend goes below its axes
GREY, SHADE = "#6E6E6E", "#EEEEEE"
ERROR_LABEL, APPROXIMATE = r"median $|\hat H - H|$", "approximate"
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
    text = "\n".join(textwrap.wrap(str(label), 36, max_lines=3, placeholder="…"))
    return ("\u200b" if text.startswith("_") else "") + text.replace("$", r"\$")


def length(text: str) -> int:
    """About how many characters its longest line shows."""
    return max(len(re.sub(r"\\[a-z]+", "x", re.sub(r"[${}^_]", "", x))) for x in text.split("\n"))


def inches(ax: Axes) -> float:
    """The width that a panel has to itself."""
    figure, place = ax.get_figure(root=True), ax.get_subplotspec()
    assert figure is not None
    return figure.get_figwidth() * (len(place.colspan) / place.get_gridspec().ncols if place else 1)


def axes(ax: Axes | None, width: float | None = None, pyplot: bool = True) -> Axes:
    if ax is None:
        size = (7, 4) if width is None else (width, 1.4 + 0.5 * width)
        if pyplot:
            import matplotlib.pyplot as plt  # only here, so that reports never touch its state

            ax = plt.figure(figsize=size).add_subplot()
        else:
            ax = Figure(size).add_subplot()
    figure = ax.get_figure(root=True)
    if figure and figure.axes == [ax] and figure.get_layout_engine() is None:
        figure.set_layout_engine("constrained")  # or the legend would fall off the page
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def size_axis(ax: Axes, sizes: Any) -> None:
    """Label an x axis whose values are log₂ n."""
    sizes = sorted(set(map(int, sizes)))
    low, high = math.log2(sizes[0]), math.log2(sizes[-1])
    margin = max(0.3, 0.03 * (high - low))
    ax.set(xlabel="$n$", xlim=(low - margin, high + margin))
    if any(power_of(n) is None for n in sizes) and high < 24:
        shown = sizes[:1]
        for n in sizes:  # as many as have room
            shown += [n] * (math.log2(n / shown[-1]) > (high - low) / 6)
        ax.set_xticks(np.log2(shown), [f"{n:,}" for n in shown])
        return
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 4, 5, 10], min_n_ticks=1))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda x, _: f"$2^{{{x:.0f}}}$"))


def log_axis(ax: Axes, label: str, values: Any) -> None:
    """A logarithmic y axis that holds `values`, and has readable ticks at any span."""
    values = np.asarray(values, dtype=float)
    values = values[np.isfinite(values) & (values > 0)]
    low, high = (values.min() / 1.4, values.max() * 1.4) if values.size else (0.1, 1)
    ax.set_ylim(low, high)
    ax.set(yscale="log", ylabel=label)
    _log_ticks(ax)


def _log_ticks(ax: Axes) -> None:
    low, high = ax.get_ylim()
    ax.yaxis.set_major_locator(LogLocator())
    if high / low < 300:
        ax.yaxis.set_major_locator(
            LogLocator(subs=(1, 2, 5) if high / low > 12 else (1, 1.5, 2, 3, 5, 7))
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


def error_bars(ax: Axes, x: Any, y: Any, mcse: Any, **look: Any) -> None:
    """Finite points with their 95% intervals, which are symmetric on the axis' own scale."""
    reach = np.nan_to_num(Z_95 * mcse, posinf=1e9)
    with np.errstate(invalid="ignore"):
        low, high = y - reach, y + reach
        if ax.get_yscale() == "log":
            factor = np.exp(np.minimum(reach / np.maximum(y, 1e-300), 50))
            low, high = np.where(reach < 1e9, y / factor, y), y * factor  # no end: off the top only
    intervals(ax, x, y, low, high, **look)


def intervals(ax: Axes, x: Any, y: Any, low: Any, high: Any, **look: Any) -> None:
    if (shown := np.isfinite(y)).any():
        reach = np.array([y[shown] - low[shown], high[shown] - y[shown]])
        # An interval with no end runs off a logarithmic axis, whose limits are set; on any other
        # it would set them, so it stops well beyond the rest.
        usual = max(np.ptp(y[shown]), reach[reach < 1e8].max(initial=0))
        reach = np.clip(np.nan_to_num(reach), 0, 1e30 if ax.get_yscale() == "log" else 2 * usual)
        ax.errorbar(x[shown], y[shown], reach, elinewidth=0.7, **look)


def mark_approximate(ax: Axes, x: Any, flags: Sequence[Any]) -> None:
    """Ticks along the floor, under the points that the coefficient engine drew: one row of them,
    or one for each series if they differ."""
    alike = all(np.array_equal(flags[0], other) for other in flags)
    for i, chosen in enumerate(flags[:1] if alike else flags):
        if np.any(chosen):
            look: Any = {"color": GREY if alike else series(i)["color"], "markersize": 4}
            look |= {
                "transform": ax.get_xaxis_transform(),
                "label": APPROXIMATE,
                "linestyle": "none",
            }
            ax.plot(
                np.asarray(x)[chosen],
                np.full(np.sum(chosen), 0.025 * (i + 1)),
                marker=r"$\approx$",
                mew=0.2,
                **look,
            )


def _entries(axes: Sequence[Axes]) -> dict[str, Any]:
    """Each label once: the data first, then the guides."""
    entries: dict[str, Any] = {}
    for ax in axes:
        for handle, label in zip(*ax.get_legend_handles_labels(), strict=True):
            entries.setdefault(label, handle)
    return dict(sorted(entries.items(), key=lambda e: not isinstance(e[1], ErrorbarContainer)))


def _across(entries: dict[str, Any], width: float) -> int:
    """How many columns of a legend have room."""
    return max(1, min(len(entries), int(width * 17 / (5 + max(map(length, entries))))))


def finish(ax: Axes, title: str, legend: bool) -> Axes:
    ax.set_title(title)
    narrow, entries = inches(ax) < _NARROW, _entries([ax])
    if narrow:
        ax.tick_params(labelsize=8)
        for text in (ax.title, ax.xaxis.label, ax.yaxis.label):
            text.set_fontsize(8.5)
    if legend and entries:
        place: Any = {"loc": "upper left", "bbox_to_anchor": (1.02, 1)}
        if narrow:
            slanted = any(label.get_rotation() for label in ax.get_xticklabels())
            below = offset_copy(
                ax.transAxes, ax.get_figure(root=True), y=-25 - 25 * slanted, units="points"
            )
            place = {"loc": "upper center", "bbox_to_anchor": (0.44, 0), "bbox_transform": below}
            place |= {
                "ncols": _across(entries, inches(ax) - 0.2),
                "fontsize": 7,
                "handlelength": 1.5,
            }
            place |= {"columnspacing": 0.8, "labelspacing": 0.25, "handletextpad": 0.4}
        ax.legend(entries.values(), entries, frameon=False, **place)
    return ax


def panels(draws: Sequence[Callable[[Axes], object]], share: bool = True) -> Figure:
    """A figure of up to three columns on shared scales, with one legend below them all."""
    columns = 2 if len(draws) == 4 else min(3, len(draws))
    rows = -(-len(draws) // columns)
    with DRAWING, mpl.rc_context(RC):
        figure = Figure((max(5.6, 3.4 * columns), 2.9 * rows + 0.9), layout="constrained")
        drawn = [figure.add_subplot(rows, columns, i + 1) for i in range(len(draws))]
        for draw, ax in zip(draws, drawn, strict=True):
            draw(ax)
        limits = np.array([(ax.get_xlim(), ax.get_ylim()) for ax in drawn])
        x, y = zip(limits[..., 0].min(axis=0), limits[..., 1].max(axis=0), strict=True)
        for ax in drawn if share and len(drawn) > 1 else []:
            ax.set(xlim=x, ylim=y)
            if ax.get_yscale() == "log":
                _log_ticks(ax)
        add_legend(figure, drawn)
    return figure


def add_legend(figure: Figure, drawn: Sequence[Axes]) -> None:
    if entries := _entries(drawn):
        across = _across(entries, 0.9 * figure.get_figwidth())
        figure.legend(
            entries.values(), entries, loc="outside lower center", ncols=across, frameon=False
        )


def save(figure: Any, stem: Path, formats: Sequence[str] = ("pdf", "png")) -> bytes:
    """Write the figure in each format, and return the last one's bytes."""
    with DRAWING, mpl.rc_context(RC):
        if len(formats) > 1 and (engine := figure.get_layout_engine()):  # once, not for each format
            engine.execute(figure)
            figure.set_layout_engine(None)
        for suffix in formats:
            figure.savefig(data := io.BytesIO(), format=suffix)
            write_atomically(stem.with_name(f"{stem.name}.{suffix}"), data.getvalue())
    return data.getvalue()
