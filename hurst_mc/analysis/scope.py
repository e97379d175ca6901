"""How far fBm's theory reaches, for each signal of some results."""

from enum import StrEnum
from functools import lru_cache

import numpy as np
import xarray as xr

from hurst_mc.model.signals.catalogue import FBM, duration_of, fbm_variance_of, is_fbm
from hurst_mc.store.results import has_signal_axis
from hurst_mc.store.specs import part_of, spec_of


class Theory(StrEnum):
    """Where a cell's bound, prediction and verdict come from. The analyses give these texts."""

    OWN = "own"  # the signal is fBm
    BORROWED = "borrowed"  # they are those of the fBm that the signal is like
    NONE = "none"  # it has none of them


BORROWED_NOTE = "theory borrowed from fBm: a yardstick for this signal, not a proven limit"
NO_THEORY_NOTE = "no theory for this signal: no bound, prediction or verdict"
NO_RATE_NOTE = "no rate is derived for this row with a fixed delta, so no prediction or verdict"


def signal_specs(ds: xr.Dataset) -> xr.DataArray:
    """Return each signal's spec. Results that name no signal are of fBm."""
    return ds["signal_spec"] if has_signal_axis(ds) else xr.DataArray(spec_of(FBM))


def fbm_variances(ds: xr.Dataset) -> xr.DataArray:
    """Return `Signal.fbm_variance` for each signal and H; NaN where there is none."""
    return xr.apply_ufunc(np.vectorize(_variance, otypes=[float]), signal_specs(ds), ds["H"])


def durations(ds: xr.Dataset) -> xr.DataArray:
    """Return `Signal.duration` for each signal and n."""
    return xr.apply_ufunc(np.vectorize(_duration, otypes=[float]), signal_specs(ds), ds["n"])


def theories(ds: xr.Dataset) -> xr.DataArray:
    """Return the `Theory` of each signal and H, as plain text."""
    return xr.apply_ufunc(np.vectorize(_theory, otypes=[str]), signal_specs(ds), ds["H"])


def is_hole(text: object) -> bool:
    """Tell whether a text is a hole that `xr.concat` left: NaN; or empty, after a file."""
    return not isinstance(text, str) or not text


@lru_cache(maxsize=4096)
def _variance(spec: str, H: float) -> float:
    variance = None if is_hole(spec) else fbm_variance_of(part_of(spec), H)
    return np.nan if variance is None else variance


def _duration(spec: str, n: int) -> float:
    return np.nan if is_hole(spec) else duration_of(part_of(spec), int(n))


def _theory(spec: str, H: float) -> str:
    if np.isnan(_variance(spec, H)):
        return Theory.NONE.value
    return Theory.OWN.value if is_fbm(part_of(spec)) else Theory.BORROWED.value
