"""The true values of whole results, over their axes."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from hurst_mc.analysis.scope import is_hole
from hurst_mc.model.true_values import true_values


def true_value(ds: xr.Dataset, name: str) -> xr.DataArray:
    """Return the true value of this name. It is NaN for a signal that has none."""
    by_signal = [(where, values.get(name, np.nan)) for where, values in _by_signal(ds)]
    found = xr.DataArray(by_signal[0][1])
    for where, value in by_signal[1:]:
        found = xr.where(where, value, found)
    return found.reset_coords(drop=True).astype(float)


def true_value_names(ds: xr.Dataset) -> list[str]:
    return list({name: None for _, values in _by_signal(ds) for name in values})


def _by_signal(ds: xr.Dataset) -> Iterator[tuple[Any, dict[str, Any]]]:
    """Yield the true values that any signal has; then those of each that has parameters, with a
    mask of where it is."""
    of_cell = ds["H"], ds["sigma"], ds["n"], ds.get("noise_sd", np.nan)
    yield True, true_values({}, *of_cell)
    if "signal_parameters" in ds.data_vars:
        texts = ds["signal_parameters"]
        for text in dict.fromkeys(texts.values.ravel().tolist()):
            if not is_hole(text) and (parameters := json.loads(text)):
                yield texts == text, true_values(parameters, *of_cell)


def how_to_give_one(estimand: str) -> str:
    """Return the end of a message about an estimand that has no truth."""
    return (
        f"{estimand} has no true value in these results; give one as truth=, which takes a number, "
        "an array over the axes, or the name of a true value"
    )
