"""A user's function as a signal: `f(rng, H, n)` gives the n + 1 values, or the n steps."""

import reprlib
from typing import Any

import numpy as np

from hurst_mc.core.arrays import Array
from hurst_mc.core.errors import InputError
from hurst_mc.plugins.parts import Part
from hurst_mc.plugins.signatures import leaves_open


def takes_sigma(part: Part) -> bool:
    """Tell whether σ is passed to the function. If not, σ multiplies what it returns."""
    assert part.user is not None
    return leaves_open(part.user.load(), "sigma")


def users_path(part: Part, rng: np.random.Generator, H: float, n: int, sigma: float) -> Array:
    """Return X at the n + 1 times. `sigma` is in the unit normalization."""
    assert part.user is not None
    function = part.user.runnable()
    if takes_sigma(part):
        return _as_path(part, function(rng, H, n, sigma=sigma, **part.params), n)
    return sigma * _as_path(part, function(rng, H, n, **part.params), n)


def _as_path(part: Part, returned: Any, n: int) -> Array:
    if np.iscomplexobj(returned) or np.ma.is_masked(returned):  # a cast would hide both
        raise InputError(f"signal={part.label} returned complex or masked values; return real ones")
    try:
        values = np.array(returned, dtype=float)
    except (TypeError, ValueError):
        shown = reprlib.repr(returned)
        raise InputError(f"signal={part.label} returned {shown}; return an array") from None
    if values.shape != (n if part.increments else n + 1,):
        raise InputError(
            f"signal={part.label} returned the shape {values.shape} for n={n}; return the n + 1 "
            "values in a 1-D array, or the n steps with output: increments"
        )
    if not np.isfinite(values).all():
        raise InputError(f"signal={part.label} returned values that are not finite")
    return np.r_[0, np.cumsum(values)] if part.increments else values
