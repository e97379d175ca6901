"""What an analysis is asked about: which estimands, against which truth, by which test."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import xarray as xr

from hurst_mc.analysis.estimands import estimands_of, tests_of
from hurst_mc.analysis.shape import axes_of
from hurst_mc.analysis.truth import true_value, true_value_names
from hurst_mc.core import checks
from hurst_mc.core.errors import InputError
from hurst_mc.core.grids import as_list, is_list

USUAL_SIGNIFICANCE = 0.05  # the only one that a 95% interval can test at


@dataclass(frozen=True, eq=False)
class Question:
    """The arguments of `summarize` of these names, as the user wrote them. None is the default."""

    estimand: Any = None
    truth: Any = None
    null: Any = None
    significance: Any = None

    @property
    def arguments(self) -> dict[str, Any]:
        """Those that are not left at their default."""
        written = {name: getattr(self, name) for name in ARGUMENTS}
        return {name: value for name, value in written.items() if value is not None}

    @property
    def is_of_H(self) -> bool:
        return not self.has_several and self.estimand in (None, "H")

    @property
    def is_usual(self) -> bool:
        """Whether it asks what the default does."""
        return self.is_of_H and self.arguments.keys() <= {"estimand"}

    @property
    def has_several(self) -> bool:
        """Whether the estimand is a list. The answer then has it as a dimension."""
        return is_list(self.estimand)

    def estimands(self, ds: xr.Dataset) -> list[str]:
        """Return the names of the estimands, checked against the results."""
        names = ["H"] if self.estimand is None else as_list(self.estimand)
        known = [*estimands_of(ds), *tests_of(ds)]
        for name in names:
            checks.choice("estimand", name, dict.fromkeys(known))
        if not names or len(set(names)) < len(names):
            raise InputError(f"estimand={names} is empty or has a repeat; name each once")
        for key in ("truth", "null"):
            written = getattr(self, key)
            if isinstance(written, Mapping):
                checks.known_keys(f"estimand in {key}", written, dict.fromkeys(known))
            elif written is not None and len(names) > 1:
                raise InputError(
                    f"one {key} cannot serve several estimands; give a mapping, such as "
                    f"{key}={{'{names[-1]}': 0.5}}"
                )
        return names

    def truth_of(self, ds: xr.Dataset, estimand: str) -> xr.DataArray:
        """Return the estimand's truth, over some axes of `ds`; NaN where it has none."""
        written = _values(ds, "truth", self.truth, estimand)
        return true_value(ds, estimand) if written is None else written

    def null_of(self, ds: xr.Dataset, estimand: str) -> xr.DataArray | None:
        return _values(ds, "null", self.null, estimand)

    @property
    def level(self) -> float:
        """The significance, checked."""
        if self.significance is None:
            return USUAL_SIGNIFICANCE
        if not 0 < checks.number("significance", self.significance) < 1:
            raise InputError(f"significance={self.significance} is outside (0, 1); 0.05 is 5%")
        return float(self.significance)


OF_H: Question = Question()
ARGUMENTS = tuple(field.name for field in fields(Question))


def _values(ds: xr.Dataset, key: str, written: Any, estimand: str) -> xr.DataArray | None:
    """Read a number, the name of a true value or an array; or a mapping of those, by estimand."""
    if isinstance(written, Mapping):
        written = written.get(estimand)
    if written is None:
        return None
    if isinstance(written, str):
        return true_value(ds, checks.choice(key, written, true_value_names(ds)))
    if isinstance(written, xr.DataArray):
        return _on_grid(ds, key, written)
    if np.ndim(written):
        raise InputError(
            f"{key} has several values, and no axis; give a DataArray, such as ds['sigma'] ** 2"
        )
    return xr.DataArray(checks.number(key, written))


def _on_grid(ds: xr.Dataset, key: str, array: xr.DataArray) -> xr.DataArray:
    """Return an array's values at the labels of `ds`, which may be a selection of its own."""
    if array.dtype.kind not in "fiu":
        raise InputError(f"{key} holds values of type {array.dtype}; give real numbers")
    for dim in map(str, array.dims):
        checks.choice(f"{key}'s dimension", dim, [*axes_of(ds), "replicate"])
        labels = array.indexes.get(dim)
        if labels is None or not labels.is_unique or not ds.indexes[dim].isin(labels).all():
            raise InputError(f"{key} needs one value for each {dim} of the results, by its label")
    on_grid = array.sel({dim: ds[dim].values for dim in array.dims})
    return on_grid.reset_coords(drop=True).astype(float)
