"""One panel: the part of a study that it shows, its series, its title and its legend.

Each `plot_*` function makes a `Panel` of its arguments, narrows the results with it, draws on
`panel.ax`, and returns `panel.finish()`.
"""

import inspect
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from itertools import product
from os import PathLike
from typing import Any, NamedTuple, TypeVar

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from hurst_mc.analysis.estimands import estimands_of
from hurst_mc.analysis.question import ARGUMENTS, Question
from hurst_mc.analysis.scope import Theory
from hurst_mc.analysis.shape import was_run
from hurst_mc.core import checks
from hurst_mc.core.errors import InputError
from hurst_mc.core.labels import are_written_out
from hurst_mc.core.paths import user_path
from hurst_mc.estimators.calling.outputs import Output
from hurst_mc.report.caveats import normalization_remark
from hurst_mc.report.figures import canvas, style
from hurst_mc.report.figures.figure_text import FigureWording, in_lines
from hurst_mc.report.figures.shared_limits import SharedLimits
from hurst_mc.report.selection import (
    Selection,
    View,
    any_along_others,
    places_of,
    with_text_parameters,
    without_coordinates,
)
from hurst_mc.report.wording import Labels, is_always_shown

File = str | PathLike[str] | None
_Plot = TypeVar("_Plot", bound=Callable[..., Axes])
_TITLE_CHARACTERS_PER_INCH = 13
_PARAMETERS = "\n\nParameters\n----------\n"
_SHARED_DOCS = """\
ds
    A study's results.
ax
    Where to draw; by default, a new figure. The axes are returned.
{own}legend
    Whether to draw one.
labels
    Your own text for any that the figure shows, or for "x", "y" or "title". It may hold `$math$`.
    A key that matches nothing gets a warning, which lists those that would.
width
    Of a new figure, in inches: 3.3 is one column of a journal.
save
    A .pdf, .png or .svg file to write, with its fonts embedded.
**selection
    A value on any axis, such as `H=0.75`. A list lays several over each other. An axis left
    open gets its first value (for n, the largest), and the title says which.

Examples
--------
>>> ds = run_study(H=0.6, n="2**10..2**12", estimators=["adaptive", "whittle"], replicates=20)
>>> ax = {name}(ds, width=3.3, labels={{"whittle": "Whittle"}})
"""


def documented(plot: _Plot) -> _Plot:
    """Give a `plot_*` function the parameters and the example that all of them share.

    Any parameters that its own docstring lists come after `ax`.
    """
    summary, _, own = inspect.cleandoc(plot.__doc__ or "").partition(_PARAMETERS)
    shared = _SHARED_DOCS.format(name=plot.__name__, own=f"{own}\n" if own else "")
    plot.__doc__ = summary + _PARAMETERS + shared
    return plot


def default_indices(has_results: xr.DataArray, open_axes: Sequence[str]) -> dict[str, int]:
    """Return the index that a figure shows on each axis that it neither draws nor was told of.

    Each axis in turn gets its first value that has results, given the choices before it; n gets
    its largest. If no value has results, all of them count.
    """
    chosen = {}
    for dim in open_axes:
        candidates = np.flatnonzero(any_along_others(has_results, dim))
        if not candidates.size:
            candidates = np.arange(has_results.sizes[dim])
        best = has_results["n"].values[candidates].argmax() if dim == "n" else 0
        chosen[dim] = int(candidates[best])
        has_results = has_results.isel({dim: chosen[dim]})
    return chosen


def theory_remark(theories: Any) -> str:
    """Return a line for a title, if these values of `theory` are borrowed from fBm, or absent."""
    if np.all(theories == Theory.NONE):
        return "(no theory for this signal)"
    return "(theory borrowed from fBm)" if np.any(theories == Theory.BORROWED) else ""


class PlottedSeries(NamedTuple):
    """What is drawn in one colour."""

    label: str
    view: View


class Panel:
    """The arguments that all `plot_*` functions share, checked; and the steps that they share."""

    def __init__(
        self, ax: Axes | None, legend: bool, labels: Labels, width: float | None, save: File
    ) -> None:
        self.wording = FigureWording(labels)
        self.title = ""
        self._normalization = ""
        self._study = xr.Dataset()
        self._given_ax = ax
        self._shared_limits = SharedLimits(ax)
        self._legend = legend
        self._width = width
        self._file = user_path(save) if save else None
        if self._file and self._file.suffix not in (".pdf", ".png", ".svg"):
            raise InputError(f"save={save} is no image name; end it in .pdf, .png or .svg")
        if width is not None and not 2 <= checks.number("width", width) <= 30:
            raise InputError(f"width={width} is out of range; give 2 to 30 inches")

    @cached_property
    def ax(self) -> Axes:
        """The axes. They are made on first use, so that bad input leaves no empty figure behind."""
        return style.axes(self._given_ax, self._width, pyplot=not self._file)

    def one_estimand(
        self, ds: xr.Dataset | View, estimand: Any, truth: Any, selection: Selection
    ) -> tuple[str, Question, dict[str, Any]]:
        """Return the estimand of a figure that shows one, with its question and the selection."""
        results = View.of(ds).ds
        asked, selection = without_coordinates(results, selection, estimand=estimand, truth=truth)
        name, *others = Question(**asked).estimands(results)
        if others:
            raise InputError(f"this figure shows one estimand; draw {others[0]} on other axes")
        if name not in estimands_of(results):
            raise InputError(f"{name} is a test, with no estimate; plot its measure rejection")
        return name, Question(name, asked["truth"]), selection

    def narrow(
        self, ds: xr.Dataset | View, selection: Selection, keep: Sequence[str], estimand: str = "H"
    ) -> View:
        """Return the part of the results that the panel shows, and set the title to say which.

        The axes to `keep` are those that the figure draws. Any other that is not in the
        `selection` is narrowed to its default.
        """
        study = View.of(with_text_parameters(ds, selection))
        for name in ARGUMENTS:
            if name in selection and name not in study.ds.coords:
                raise InputError(f"this figure takes no {name}; plot_measure does, for any measure")
        selected = places_of(study.ds, selection)
        view = study.isel(selected)
        if open_axes := view.varying_axes(*keep, *selected):
            defaults = default_indices(was_run(view.ds, Output(estimand).name), open_axes)
            view = view.isel({dim: [index] for dim, index in defaults.items()})
        fixed = [dim for dim in view.axes_but(*keep) if view.ds.sizes[dim] == 1]
        self.set_title({dim: view.ds[dim].item() for dim in fixed}, study.ds, view.ds)
        return view

    def set_title(self, fixed: Mapping[str, Any], study: xr.Dataset, shown: xr.Dataset) -> None:
        """Name the panel's one value on each `fixed` axis, where the `study` has others too, or
        the axis is always shown; and the normalization of what is `shown`, if it is the paper's."""
        self._study = study
        self._normalization = normalization_remark(shown)
        if "n" in study.coords:
            self.wording.sizes_in_digits = are_written_out(study["n"].values.ravel())
        named = [dim for dim in fixed if study.sizes.get(dim, 1) > 1 or is_always_shown(dim)]
        self.title = self.wording.phrase({dim: fixed[dim] for dim in named})

    def series(
        self, view: View, along: Sequence[str] = (), lone_label: str | None = None
    ) -> list[PlottedSeries]:
        """Return a series for each combination of values on the axes that it does not run `along`.

        If that makes a single series, its label is its value on the axis `lone_label`, or empty.
        If there are several, and they share that value, it goes into the title.
        """
        dims = view.varying_axes(*along)
        if not dims and lone_label:
            dims = [lone_label]
        elif lone_label and lone_label not in dims:
            shared = self.wording.phrase({lone_label: view.ds[lone_label].item()})
            self.title = ", ".join(filter(None, [self.title, shared]))
        found = []
        for indices in product(*(range(view.ds.sizes[dim]) for dim in dims)):
            one = view.isel({dim: [index] for dim, index in zip(dims, indices, strict=True)})
            label = self.wording.phrase({dim: one.ds[dim].item() for dim in dims})
            found.append(PlottedSeries(label, one))
        return found

    def finish(self, more_title: Sequence[str] = ()) -> Axes:
        """Put in the user's own texts, the title and the legend; save; and return the axes."""
        ax = self.ax
        self._shared_limits.widen(ax)
        self._rename_texts()
        items = ", ".join([self.title, self._normalization, *more_title]).split(", ")
        room = int(_TITLE_CHARACTERS_PER_INCH * style.title_inches(ax, self._legend))
        title = in_lines(map(self.wording.renamed, items), room)
        own_title = self.wording.own_text("title", title)
        style.finish(ax, title if own_title is None else own_title, self._legend)
        if self._given_ax is None:
            canvas.make_room(ax)
        self.wording.warn_of_unused(self._study, stacklevel=3)
        if self._file:
            image_format = self._file.suffix.removeprefix(".")
            style.save(ax.get_figure(root=True), self._file.with_suffix(""), [image_format])
        return ax

    def _rename_texts(self) -> None:
        """Put the user's own texts on the axes, in the legend and beside the lines."""
        ax = self.ax
        for key, label in (("x", ax.xaxis.label), ("y", ax.yaxis.label)):
            own = self.wording.own_text(key)
            label.set_text(self.wording.renamed(label.get_text()) if own is None else own)
        for handle, text in zip(*ax.get_legend_handles_labels(), strict=True):
            handle.set_label(self.wording.renamed(text))
        for note in ax.texts:
            note.set_text(self.wording.renamed(note.get_text()))
