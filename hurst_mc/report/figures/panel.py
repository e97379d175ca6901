"""One panel: the part of a study that it shows, its series, its title and its legend."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from hurst_mc.analysis.shape import exists
from hurst_mc.core import checks
from hurst_mc.core.errors import InputError
from hurst_mc.core.labels import power_of
from hurst_mc.report.figures import style
from hurst_mc.report.selection import View, places, value_label

SYMBOLS = {"H": "$H$", "sigma": r"$\sigma$", "amplitude": "$a$", "n": "$n$"}
Labels = Mapping[str, str] | None
File = str | PathLike[str] | None
ARGUMENTS = """
    Parameters
    ----------
    ds
        A study's results.
    ax
        Where to draw; by default, a new figure. The axes are returned.
    legend
        Whether to draw one.
    labels
        Your own text for a label of the grid, or for "x", "y" or "title". It may hold $math$.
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


def documented(function: Any) -> None:
    """Give a `plot_*` function the part of its docstring that all of them share."""
    function.__doc__ = (
        f"{(function.__doc__ or '').rstrip()}\n{ARGUMENTS.format(name=function.__name__)}"
    )


class Panel:
    def __init__(
        self, ax: Axes | None, legend: bool, labels: Labels, width: Any, save: File
    ) -> None:
        self._legend, self._labels, self._file = (
            legend,
            dict(labels or {}),
            Path(save) if save else None,
        )
        if self._file and self._file.suffix not in (".pdf", ".png", ".svg"):
            raise InputError(f"save={save} is no image name; end it in .pdf, .png or .svg")
        if width is not None and not 2 <= checks.number("width", width) <= 30:
            raise InputError(f"width={width} is out of range; give 2 to 30 inches")
        self._given, self._width, self.title = ax, width, ""

    @property
    def ax(self) -> Axes:
        """Made on first use, so that bad input leaves no empty figure behind."""
        self._given = style.axes(self._given, self._width, pyplot=not self._file)
        return self._given

    def show(self, name: str, value: Any) -> str:
        """A value on an axis."""
        if (text := value_label(name, value)) in self._labels:
            return self._labels[text]
        return f"$2^{{{power_of(value)}}}$" if name == "n" and "^" in text else style.plain(text)

    def axis_name(self, name: str) -> str:
        return self._labels.get(name) or SYMBOLS.get(name) or style.plain(name)

    def words(self, name: str, value: Any) -> str:
        bare = name in ("noise", "estimator") or self._labels.get(value_label(name, value))
        return (
            self.show(name, value) if bare else f"{self.axis_name(name)} = {self.show(name, value)}"
        )

    def narrow(self, ds: Any, selection: Mapping[str, Any], keep: Sequence[str]) -> View:
        """The selected part, with one value on each axis that is neither kept nor given a list."""
        view = View.of(ds)
        named = [d for d in view.axes if view.ds.sizes[d] > 1 or d in ("H", "n")]
        view = view.isel(chosen := places(view.ds, selection))
        for dim in view.axes:
            if dim not in (*keep, *chosen) and view.ds.sizes[dim] > 1:
                there = exists(view.ds)
                filled = np.flatnonzero(there.any([d for d in there.dims if d != dim]))
                view = view.isel({dim: [filled[-1 if dim == "n" else 0] if filled.size else 0]})
        fixed = [dim for dim in named if dim not in keep and view.ds.sizes[dim] == 1]
        self.title = ", ".join(self.words(dim, view.ds[dim].item()) for dim in fixed)
        return view

    def series(
        self, view: View, along: Sequence[str], always: str = ""
    ) -> Iterator[tuple[str, View]]:
        """One for each combination of values on the axes that it does not run `along`."""
        dims = [d for d in view.axes if d not in along and view.ds.sizes[d] > 1]
        dims = dims or [always] * bool(always)
        for at in product(*(range(view.ds.sizes[dim]) for dim in dims)):
            one = view.isel({dim: [i] for dim, i in zip(dims, at, strict=True)})
            yield ", ".join(self.words(dim, one.ds[dim].item()) for dim in dims), one

    def finish(self, *more_title: str) -> Axes:
        ax, labels = self.ax, self._labels
        ax.set(xlabel=labels.get("x", ax.get_xlabel()), ylabel=labels.get("y", ax.get_ylabel()))
        room = int(13 * style.inches(ax))  # characters
        lines = [x for line in (self.title, *more_title) for x in _wrapped(line, room)]
        style.finish(ax, labels.get("title", "\n".join(lines)), self._legend)
        if self._file:
            style.save(
                ax.get_figure(root=True), self._file.with_suffix(""), [self._file.suffix[1:]]
            )
        return ax


def _wrapped(text: str, room: int) -> list[str]:
    """Broken between its items."""
    lines: list[str] = []
    for item in filter(None, text.split(", ")):
        if lines and style.length(f"{lines[-1]}, {item}") <= room:
            lines[-1] += f", {item}"
        else:
            lines.append(item)
    return lines
