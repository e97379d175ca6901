"""One look for every figure: its series, scales and intervals, and its files.

Series differ in marker as well as in colour, so that a figure can be read in greyscale.
"""

import io
import math
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter, NullLocator

from hurst_mc.core.atomic import write_atomically
from hurst_mc.core.labels import are_written_out
from hurst_mc.report.figures import legends
from hurst_mc.theory import Z_95

Look = dict[str, Any]  # keyword arguments for matplotlib's `plot` or `errorbar`

# Colour-blind readers can tell these apart.
_OKABE_ITO = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
_TOL = ("#882255", "#999933", "#332288", "#444444")
COLOURS = (*_OKABE_ITO, *_TOL)
GREY = "#6E6E6E"
SHADE = "#EEEEEE"
_MARKERS = ("o", "s", "D", "v", "P", "X", "*", "<", ">", "h", "p")
_DASHES = ("-", "--", "-.", ":")
REPORT_FORMATS = ("pdf", "png")

_NARROW = 5.0  # inches; narrower axes get smaller text, and their legend below them
_LEGEND_BESIDE = 2.8  # inches, about
_LONGEST_WRITTEN_OUT = 24  # log₂ of the first n that is too long for a tick, as 16,777,216
_MOST_SIZE_TICKS = 6
_LINE_POINTS = 11  # the room that a tick's text takes along the y axis
_SLANTED_POINTS = 20  # and along the x axis, at a slant
_SMALLEST_FONT = 4.5
_LINE_SPACING = 1.1
_LOG_MARGIN = 1.4  # a factor, between the data and each end of a logarithmic axis
_ENDLESS = 1e9  # stands for the half-width of an interval that has no end
_LONGEST_REAL_REACH = _ENDLESS / 10

_DRAWING = threading.RLock()  # matplotlib's settings and its caches are the process's
_SETTINGS: Any = {
    "font.size": 9,
    "axes.titlesize": 9,
    "legend.fontsize": 8,
    "text.usetex": False,
    "pdf.fonttype": 42,  # embedded TrueType, as journals ask
    "savefig.dpi": 200,
}


@contextmanager
def drawing() -> Iterator[None]:
    """Apply our settings of matplotlib within the block, in one thread at a time."""
    with _DRAWING, mpl.rc_context(_SETTINGS):
        yield


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def dashes(index: int) -> str:
    return _DASHES[index % len(_DASHES)]


def series(index: int, **changes: Any) -> Look:
    """Return the look of the series with this index, with any `changes`."""
    marker = _MARKERS[index % len(_MARKERS)]
    return {"color": colour(index), "marker": marker, "markersize": 3.8, "linewidth": 1.0} | changes


def own_or_shared(keys: Sequence[Any], shared: str = "black") -> list[tuple[int, str]]:
    """Return which series draw something that theory gives them, each with its colour.

    `keys[i]` tells what series i has, or is None. If all have the same, it is drawn once in the
    `shared` colour. Otherwise each is drawn in the colour of the first series that has it.
    """
    firsts = [i for i, key in enumerate(keys) if key is not None and key not in keys[:i]]
    is_shared = len(firsts) == 1 and None not in keys
    return [(i, shared if is_shared else colour(i)) for i in firsts]


def axes(ax: Axes | None, width: float | None = None, pyplot: bool = True) -> Axes:
    """Return `ax` in our style; or else the axes of a new figure, `width` inches wide.

    With `pyplot`, a new figure is one that a notebook or `plt.show` displays.
    """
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


def inches(ax: Axes) -> float:
    """Return the width that a panel has to itself: its columns' share of the figure."""
    figure = ax.get_figure(root=True)
    assert figure is not None
    place = ax.get_subplotspec()
    share = len(place.colspan) / place.get_gridspec().ncols if place else 1
    return figure.get_figwidth() * share


def title_inches(ax: Axes, legend: bool) -> float:
    """Return the room for a title, which is centred on the axes and not on a legend beside them."""
    width = inches(ax)
    return width - _LEGEND_BESIDE if legend and width >= _NARROW else width


def size_axis(ax: Axes, sizes: Any) -> None:
    """Set up an x axis whose values are log₂ n, and which holds these sample `sizes`.

    Its ticks are powers of two; but sizes such as 500 and 1,000 are written out.
    """
    sizes = sorted(set(map(int, sizes)))
    low = math.log2(sizes[0])
    high = math.log2(sizes[-1])
    margin = max(0.3, 0.03 * (high - low))
    ax.set(xlabel="$n$", xlim=(low - margin, high + margin))
    if are_written_out(sizes) and high < _LONGEST_WRITTEN_OUT:
        shown = _spaced(sizes, octaves=(high - low) / _MOST_SIZE_TICKS)
        ax.set_xticks(np.log2(shown), [f"{n:,}" for n in shown])
        return
    powers = MaxNLocator(_MOST_SIZE_TICKS, integer=True, steps=[1, 2, 4, 5, 10], min_n_ticks=1)
    ax.xaxis.set_major_locator(powers)
    ax.xaxis.set_major_formatter(FuncFormatter(lambda power, _: f"$2^{{{power:.0f}}}$"))


def name_ticks(ax: Axes, positions: Any, names: Sequence[str], on_y: bool = False) -> None:
    """Tick an axis with evenly spaced names, which must not run into each other.

    Along x they slant, or stand upright if they are many. Then they shrink, and at last only every
    so many is written.
    """
    figure = ax.get_figure(root=True)
    assert figure is not None
    span = ax.get_position().height * figure.get_figheight() if on_y else 0.65 * inches(ax)
    room = 72 * span / len(names)  # in points
    lines = 1 + max(name.count("\n") for name in names)
    if room >= (_LINE_POINTS if on_y else _SLANTED_POINTS) * lines:
        look: Look = {} if on_y else {"rotation": 30, "ha": "right"}
    else:
        step = math.ceil(_SMALLEST_FONT * _LINE_SPACING / room)
        positions = positions[::step]
        names = [name.replace("\n", " ") for name in names[::step]]
        look = {"rotation": 0 if on_y else 90, "fontsize": min(8, step * room / _LINE_SPACING)}
    (ax.yaxis if on_y else ax.xaxis).set_ticks(positions, names, **look)


def _spaced(sizes: Sequence[int], octaves: float) -> list[int]:
    """Return the first size, and each that is more than so many `octaves` above the last kept."""
    kept = [sizes[0]]
    for n in sizes[1:]:
        if math.log2(n / kept[-1]) > octaves:
            kept.append(n)
    return kept


def log_axis(ax: Axes, label: str, values: Any) -> None:
    """Set up a logarithmic y axis that holds those of `values` that are finite and positive."""
    values = np.asarray(values, dtype=float)
    values = values[np.isfinite(values) & (values > 0)]
    if values.size:
        ax.set_ylim(values.min() / _LOG_MARGIN, values.max() * _LOG_MARGIN)
    else:
        ax.set_ylim(0.1, 1)
    ax.set(yscale="log", ylabel=label)
    log_ticks(ax)


def log_ticks(ax: Axes) -> None:
    """Tick a logarithmic y axis: the shorter its span, the more ticks within a power of ten."""
    low, high = ax.get_ylim()
    span = high / low
    if span < 300:
        multiples = (1, 2, 5) if span > 12 else (1, 1.5, 2, 3, 5, 7)
        ax.yaxis.set_major_locator(LogLocator(subs=multiples))
        ax.yaxis.set_major_formatter(FuncFormatter(lambda y, _: f"{y:g}"))
    else:
        ax.yaxis.set_major_locator(LogLocator())
    if span > 1e4:
        ax.yaxis.set_minor_locator(NullLocator())
    ax.yaxis.set_minor_formatter(NullFormatter())


def error_bars(ax: Axes, x: Any, y: Any, mcse: Any, **look: Any) -> None:
    """Draw the finite points with 95% intervals that are symmetric on the y axis' own scale."""
    reach = np.nan_to_num(Z_95 * mcse, posinf=_ENDLESS)
    with np.errstate(invalid="ignore"):
        if ax.get_yscale() == "log":
            # By the delta method, log y has the half-width reach / y. The limits avoid overflow.
            factor = np.exp(np.minimum(reach / np.maximum(y, 1e-300), 50))
            low = np.where(reach < _ENDLESS, y / factor, y)  # an endless one only runs off the top
            high = y * factor
        else:
            low = y - reach
            high = y + reach
    intervals(ax, x, y, low, high, **look)


def intervals(ax: Axes, x: Any, y: Any, low: Any, high: Any, **look: Any) -> None:
    """Draw the finite points, each with a bar from `low` to `high`."""
    finite = np.isfinite(y)
    if not finite.any():
        return
    reach = np.array([y[finite] - low[finite], high[finite] - y[finite]])
    if ax.get_yscale() == "log":
        longest = 1e30  # the axis' limits are set, so an endless interval just runs off it
    else:
        # Here an endless interval would set the limits, so it stops well beyond the rest.
        longest_real = reach[reach < _LONGEST_REAL_REACH].max(initial=0)
        longest = 2 * max(np.ptp(y[finite]), longest_real)
    reach = np.clip(np.nan_to_num(reach), 0, longest)
    ax.errorbar(x[finite], y[finite], reach, elinewidth=0.7, **look)


def finish(ax: Axes, title: str, legend: bool) -> Axes:
    """Give the axes their title and, if wanted, their legend; and return them."""
    ax.set_title(title, y=1)  # or matplotlib would measure both axes, each time that it draws
    if inches(ax) < _NARROW:
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_tick_params(labelsize=min(8, _tick_size(axis)))
        for text in (ax.title, ax.xaxis.label, ax.yaxis.label):
            text.set_fontsize(8.5)
    if legend:
        legends.add_legend(ax, inches(ax), beside=inches(ax) >= _NARROW)
    return ax


def _tick_size(axis: Axis) -> float:
    return float(axis.get_major_ticks(1)[0].label1.get_fontsize())


def widest(limits: Sequence[tuple[float, float]]) -> tuple[float, float]:
    lows, highs = zip(*limits, strict=True)
    return min(lows), max(highs)


def images_of(figure: Any, formats: Sequence[str] = REPORT_FORMATS) -> dict[str, bytes]:
    """Return the figure's file in each format. The same figure always gives the same PDF."""
    images = {}
    with drawing():
        layout = figure.get_layout_engine()
        if layout and len(formats) > 1:  # laying out is slow, so it is done once for all formats
            layout.execute(figure)
            figure.set_layout_engine(None)
        for suffix in formats:
            image = io.BytesIO()
            options = {"metadata": {"CreationDate": None}} if suffix == "pdf" else {}
            figure.savefig(image, format=suffix, **options)
            images[suffix] = image.getvalue()
    return images


def save(figure: Any, stem: Path, formats: Sequence[str] = REPORT_FORMATS) -> None:
    """Write the figure in each format."""
    for suffix, image in images_of(figure, formats).items():
        write_atomically(stem.with_name(f"{stem.name}.{suffix}"), image)


def portable_settings() -> dict[Any, Any] | None:
    """Return matplotlib's settings, for another process to draw by.

    None if a program has chosen its fonts, since it may have loaded one that only it knows.
    """
    with _DRAWING:
        settings = {key: mpl.rcParams[key] for key in mpl.rcParams if key != "backend"}
    fonts = [
        key for key in settings if key.startswith(("font.", "mathtext.")) and "size" not in key
    ]
    if any(settings[key] != mpl.rcParamsOrig[key] for key in fonts):
        return None
    return settings
