"""Narrowing a study to what one panel can show, and saying what that is."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from hurst_mc import checks
from hurst_mc.analysis.grid import DIMS, exists, whole
from hurst_mc.errors import InputError
from hurst_mc.parts import number_label
from hurst_mc.report.style import plain

SYMBOLS = {"H": "$H$", "sigma": r"$\sigma$", "amplitude": "$a$", "n": "$n$"}


def show(dim: str, value: Any) -> str:
    """A grid value, for a figure."""
    if dim == "n":
        return f"$2^{{{int(value).bit_length() - 1}}}$"
    return f"{value:g}" if dim in ("H", "sigma") else plain(value)


def narrow(
    ds: xr.Dataset, selection: Mapping[str, Any], keep: Sequence[str]
) -> tuple[xr.Dataset, str]:
    """The selected part of `ds`, with one value on each axis not in `keep`, and a title for it.

    An axis that `selection` leaves open gets its first value that has results (for n, the last).
    """
    ds, _ = whole(ds)
    checks.known_keys("axis", selection, DIMS)
    varying = [dim for dim in DIMS if dim not in keep and (ds.sizes[dim] > 1 or dim in ("H", "n"))]
    for dim, wanted in selection.items():
        values = np.atleast_1d(wanted).tolist()
        if dim == "amplitude":
            values = [v if isinstance(v, str) else number_label(v) for v in values]
        if absent := [v for v in values if v not in ds.indexes[dim]]:
            known = ", ".join(map(str, ds[dim].values))
            raise InputError(f"{dim}={absent[0]} is not in these results; choose from {known}")
        ds = ds.sel({dim: values})
    for dim in (dim for dim in DIMS if dim not in keep and ds.sizes[dim] > 1):
        there = exists(ds)
        filled = np.flatnonzero(there.any([d for d in there.dims if d != dim]))
        ds = ds.isel({dim: [filled[-1 if dim == "n" else 0] if filled.size else 0]})

    lines = [""]
    for dim in varying:
        value = show(dim, ds[dim].values[0])
        word = f"{SYMBOLS[dim]} = {value}" if dim in SYMBOLS else value
        if lines[-1] and len(lines[-1] + word) > 48:
            lines.append("")
        lines[-1] += f", {word}" if lines[-1] else word
    return ds, "\n".join(lines)


def single(values: Any, *keep: str) -> Any:
    """Drop each grid axis of a narrowed array or dataset, but for `keep`."""
    return values.isel({dim: 0 for dim in DIMS if dim in values.dims and dim not in keep})
