"""Choosing part of a study by the values on its axes."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
import xarray as xr

from hurst_mc.analysis.rates import fit_rates
from hurst_mc.analysis.shape import axes_of, whole
from hurst_mc.analysis.summary import summarize
from hurst_mc.core import checks
from hurst_mc.core.errors import InputError
from hurst_mc.core.grids import as_list, read_sizes, rounded
from hurst_mc.core.labels import number_label, size_label


def value_label(name: str, value: Any) -> str:
    if name == "n":
        return size_label(value)
    return number_label(value) if isinstance(value, float) else str(value)


def selectable(ds: xr.Dataset) -> list[str]:
    """The axes, and the parameters that vary along them."""
    return [str(name) for name in ds.coords if name not in ("replicate", "level")]


def places(ds: xr.Dataset, selection: Mapping[str, Any]) -> dict[str, list[int]]:
    """For each axis that `selection` narrows, by its labels or by a parameter: what it keeps."""
    checks.known_keys("axis", selection, selectable(ds))
    found: dict[str, list[int]] = {}
    for name, wanted in selection.items():
        known, values = np.atleast_1d(ds[name].values).tolist(), map(rounded, as_list(wanted))
        if name == "n":
            values = (n for value in list(values) for n in read_sizes(value))  # type: ignore[assignment]
        kept: list[int] = []
        for value in values:
            if isinstance(known[0], str) and isinstance(value, Real):
                value = number_label(float(value))
            if value not in known:
                options = ", ".join(dict.fromkeys(str(x) for x in known if x == x))
                raise InputError(f"{name}={value} is not in these results; choose from {options}")
            kept += [i for i, x in enumerate(known) if x == value and i not in kept]
        for dim in map(str, ds[name].dims):
            found[dim] = [i for i in kept if i in found.get(dim, kept)]
            if not found[dim]:
                raise InputError(f"the selection leaves no {dim}; give {name} a value that it has")
    return found


class View:
    """Whole results with their summary and fits, each of which is worked out once."""

    def __init__(self, ds: xr.Dataset, parent: "View | None" = None, at: Any = None) -> None:
        self.ds, self._parent, self._at = ds, parent, at or {}

    @classmethod
    def of(cls, ds: Any) -> "View":
        return ds if isinstance(ds, View) else cls(whole(ds)[0])

    @property
    def axes(self) -> tuple[str, ...]:
        return axes_of(self.ds)

    def _inherited(self, name: str) -> xr.Dataset | None:
        """From a wider view, if that has worked it out. A fit depends on all its sizes."""
        if self._parent is None or (name == "fits" and "n" in self._at):
            return None
        wider = vars(self._parent).get(name) or self._parent._inherited(name)
        return None if wider is None else wider.isel(self._at, missing_dims="ignore")

    @cached_property
    def summary(self) -> xr.Dataset:
        return self._inherited("summary") or summarize(self.ds)

    @cached_property
    def fits(self) -> xr.Dataset:
        return self._inherited("fits") or fit_rates(self.ds)

    def isel(self, at: Mapping[str, Sequence[int]]) -> "View":
        """Every axis stays, however short."""
        slices = {d: slice(i[0], i[0] + 1) if len(i) == 1 else list(i) for d, i in at.items()}
        if "n" in slices and isinstance(slices["n"], list):
            slices["n"] = sorted(slices["n"])
        return View(self.ds.isel(slices), self, slices)


def single(values: Any, *keep: str) -> Any:
    """Drop each axis of one value from a narrowed array or dataset, but for `keep`."""
    kept = (*keep, "replicate", "level")
    return values.isel({d: 0 for d, size in values.sizes.items() if size == 1 and d not in kept})
