"""Choosing part of a study by the values on its axes.

A *selection* is what a user writes: `{"H": 0.75, "df": [5, 8]}`. *Places* are the same choice as
indices along each axis: `{"H": [1], "noise": [0, 2]}`.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from numbers import Real
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import xarray as xr

from hurst_mc.analysis.question import Question
from hurst_mc.analysis.shape import axes_of, config_of, has_output, is_results, with_all_axes
from hurst_mc.analysis.slopes.rates import fit_in_detail
from hurst_mc.analysis.slopes.verdict import spans_a_rate
from hurst_mc.analysis.summary import plain_summary
from hurst_mc.axes import PART_AXES
from hurst_mc.core import checks
from hurst_mc.core.errors import InputError
from hurst_mc.core.grids import as_list, from_fraction, read_sizes, rounded
from hurst_mc.core.labels import number_label, step_label
from hurst_mc.plugins.parts import Part

Selection = Mapping[str, Any]
Places = dict[str, list[int]]
_Data = TypeVar("_Data", xr.Dataset, xr.DataArray)
_WITHIN_A_CELL = ("replicate", "level")  # the dimensions of results that are no axes of the grid


def selectable(ds: xr.Dataset) -> list[str]:
    """Return the names of the axes, and of the parameters that vary along them."""
    return [str(name) for name in ds.coords if name not in _WITHIN_A_CELL]


def without_coordinates(
    ds: Any, selection: Selection, **arguments: Any
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the arguments and the selection, which takes each that is named like a coordinate.

    That is a grid's own parameter, or the `estimand` of a summary. The argument becomes None.
    """
    coordinates = getattr(ds, "coords", ())
    moved = {name: x for name, x in arguments.items() if name in coordinates and x is not None}
    return arguments | dict.fromkeys(moved), {**selection, **moved}


def with_text_parameters(ds: Any, names: Iterable[Any]) -> Any:
    """Return results with a coordinate for each of these names that is a grid of texts.

    Results hold a grid of numbers as a coordinate, and any other only in their config.
    """
    if not is_results(ds):
        return ds
    wanted = {name for name in names if isinstance(name, str) and name not in ds.variables}
    config = config_of(ds) if wanted else {}
    for axis in PART_AXES:
        parts = [Part.from_record(x) for x in config.get(axis.key) or () if isinstance(x, dict)]
        varied = {name for part in parts for name in part.varied}
        for name in wanted & varied if axis.name in ds.coords else ():
            texts = {x.label: str(x.params[name]) for x in parts if name in x.params}
            labels = ds[axis.name].variable
            values = np.array([texts.get(x, np.nan) for x in labels.values.flat], dtype=object)
            ds = ds.assign_coords({name: (labels.dims, values.reshape(labels.shape))})
    return ds


def places_of(ds: xr.Dataset, selection: Selection) -> Places:
    """Return the indices that `selection` keeps, for each axis that it narrows.

    An axis may be narrowed by its labels and by its parameters; an index must then satisfy all.
    """
    checks.known_keys("axis", selection, selectable(ds))
    places: Places = {}
    for name, wanted in selection.items():
        matching = _matching_indices(ds, name, wanted)
        for dim in map(str, ds[name].dims):  # one, or none if `.sel` has dropped the axis
            kept_so_far = places.get(dim, matching)
            places[dim] = [i for i in matching if i in kept_so_far]
            if not places[dim]:
                raise InputError(f"the selection leaves no {dim}; give {name} a value that it has")
    return places


def _matching_indices(ds: xr.Dataset, name: str, wanted: Any) -> list[int]:
    """Return where the coordinate `name` has a wanted value, in the order of the wanted values."""
    known = np.atleast_1d(ds[name].values).tolist()
    indices: list[int] = []
    are_texts = any(isinstance(option, str) for option in known)
    for value in _wanted_values(name, wanted):
        if are_texts and isinstance(value, Real):
            value = number_label(float(value))  # amplitude=0.1 means the label "0.1"
        elif not are_texts:
            value = from_fraction(value)
        if value not in known:
            show = step_label if name == "delta" and isinstance(known[0], float) else str
            options = dict.fromkeys(show(option) for option in known if not pd.isna(option))
            raise InputError(
                f"{name}={value} is not in these results; choose from {', '.join(options)}"
            )
        indices += [i for i, option in enumerate(known) if option == value and i not in indices]
    return indices


def _wanted_values(name: str, wanted: Any) -> Iterator[Any]:
    """Yield each value of a selection's entry, which is written as it would be in a config."""
    for entry in as_list(wanted):
        if name == "n":
            yield from read_sizes(rounded(entry))
        else:
            yield rounded(entry)


class View:
    """A study's results, or a part of them, with their summary and their fitted rates.

    Both analyses are slow, and a report draws dozens of panels. So each is computed once, and a
    view that `isel` made cuts its own out of a wider view's, if that has been computed.
    """

    def __init__(
        self, ds: xr.Dataset, parent: "View | None" = None, cut: Mapping[str, Any] | None = None
    ) -> None:
        self.ds = ds  # with every axis, as `with_all_axes` gives it
        self._parent = parent
        self._cut = cut or {}  # the indexers that made `ds` from the parent's
        self._analyses: dict[str, xr.Dataset] = {}  # the summary and the fits, once computed

    @classmethod
    def of(cls, ds: "xr.Dataset | View") -> "View":
        """Return a view of results. A report passes its own view wherever a user passes results."""
        if isinstance(ds, View):
            return ds
        with_every_axis, _ = with_all_axes(ds)
        return cls(with_every_axis)

    @property
    def axes(self) -> tuple[str, ...]:
        """The names of the grid's axes, with any along which runs were joined."""
        return axes_of(self.ds)

    @property
    def spans_a_rate(self) -> bool:
        return spans_a_rate(self.ds["n"].values) and self.has_H

    @property
    def has_H(self) -> bool:
        """Whether any estimator reports H."""
        return not self.has_more_outputs or bool(has_output(self.ds, "H_hat").any())

    @property
    def has_more_outputs(self) -> bool:
        """Whether the study has a further estimand, a test, a user's own interval, or times."""
        return "outputs" in self.ds.data_vars

    def axes_but(self, *left_out: str) -> list[str]:
        return [dim for dim in self.axes if dim not in left_out]

    def varying_axes(self, *left_out: str) -> list[str]:
        """Return the axes that have several values, other than those `left_out`."""
        return [dim for dim in self.axes_but(*left_out) if self.ds.sizes[dim] > 1]

    @property
    def summary(self) -> xr.Dataset:
        """What `summarize` gives for this view, without the grid's parameters."""
        return self._analysis("summary", lambda ds: plain_summary(ds, None, {}))

    def summary_for(self, question: Question) -> xr.Dataset:
        """Return the summary that answers any question. Only the usual one's is kept."""
        if not question.is_usual:
            return plain_summary(self.ds, None, {}, question)
        return self.summary.assign_coords(question.arguments)

    @property
    def fits(self) -> xr.Dataset:
        """What `fit_in_detail` gives for this view."""
        return self._analysis("fits", fit_in_detail)

    def isel(self, places: Mapping[str, Sequence[int]]) -> "View":
        """Return the view of these places. Every axis stays, even with one value."""
        cut: dict[str, slice | list[int]] = {}
        for dim, indices in places.items():
            if len(indices) == 1:
                cut[dim] = slice(indices[0], indices[0] + 1)  # unlike a list, this copies no data
            elif dim == "n":
                cut[dim] = sorted(indices)  # the analysis takes sizes in rising order
            else:
                cut[dim] = list(indices)
        return View(self.ds.isel(cut), self, cut)

    def _analysis(self, name: str, compute: Callable[[xr.Dataset], xr.Dataset]) -> xr.Dataset:
        if name not in self._analyses:
            self._analyses[name] = self.known(name) or compute(self.ds)
        return self._analyses[name]

    def known(self, name: str) -> xr.Dataset | None:
        """Return the analysis of this name, if this view or a wider one has computed it."""
        spans_other_sizes = name == "fits" and "n" in self._cut
        if name in self._analyses or self._parent is None or spans_other_sizes:
            return self._analyses.get(name)
        of_parent = self._parent.known(name)
        return of_parent and of_parent.isel(self._cut, missing_dims="ignore")


def squeezed(data: _Data, *keep: str) -> _Data:
    """Return `data` without the grid's axes that have one value, except those to `keep`."""
    kept = (*keep, *_WITHIN_A_CELL)
    return data.isel({dim: 0 for dim, size in data.sizes.items() if size == 1 and dim not in kept})


def any_along_others(flags: xr.DataArray, *keep: str) -> xr.DataArray:
    """Return, over the dimensions to `keep` and in their order, whether any flag there is true."""
    others = [dim for dim in flags.dims if dim not in keep]
    return flags.any(others).transpose(*keep)
