"""The amplitudes a(·) of the noise."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from hurst_mc.core import checks
from hurst_mc.core.arrays import Array
from hurst_mc.core.errors import InputError
from hurst_mc.core.labels import number_label
from hurst_mc.model.signals.catalogue import FBM, step_sd_of
from hurst_mc.plugins.entries import Calling, read_part
from hurst_mc.plugins.parts import Part

# Each is bounded, smooth and at least ½, so it meets Assumptions A(i) and B(i).
SHAPES: dict[str, Callable[[Array], Array]] = {
    "sine": lambda x: 1 + 0.5 * np.sin(x),
    "tanh": lambda x: 1 + 0.5 * np.tanh(x),
    "bump": lambda x: 0.5 + 1 / (1 + x * x),
}
_BUILTINS = {name: {"scale": 1.0, "decay": None} for name in (*SHAPES, "constant", "per_step")}
_FASTEST_DECAY = 2  # the noise is then far below one step of any signal, and a⁴ does not underflow


def read_amplitude(entry: Any, folder: Path = Path()) -> Part:
    """Check one entry of `amplitude=`. A number is a constant."""
    if isinstance(entry, str):
        with suppress(ValueError):
            entry = float(entry)  # a label of a results file, such as "0.1"
    if isinstance(entry, Real):
        entry = {"name": "constant", "scale": checks.non_negative("amplitude", entry)}
    part = read_part("amplitude", entry, _BUILTINS, folder, Calling())
    if part.user:
        return part
    scale = checks.non_negative("amplitude's scale", part.params["scale"])
    decay = part.params.get("decay")
    if decay == 0:  # the same amplitude as with no decay, so it gets the same key and label
        return read_amplitude({key: value for key, value in entry.items() if key != "decay"})
    if decay is not None and not 0 < decay <= _FASTEST_DECAY:
        raise InputError(f"amplitude's decay={decay:g} is out of range; use 0 to {_FASTEST_DECAY}")
    has_own_label = isinstance(entry, Mapping) and "label" in entry
    if constant_of(part) is not None and not has_own_label:
        part = replace(part, label=number_label(scale))
    same_for_all_n = decay is None and part.name != "per_step"  # as the paper's a(·) is
    return replace(part, assumption_a=same_for_all_n, assumption_b=same_for_all_n and scale > 0)


def decay_of(part: Part, H: float) -> float:
    """Return α, where the amplitude falls as n^(−α). `per_step` falls as a step does."""
    if part.user:
        return 0.0
    decay = part.params.get("decay", 0.0)
    return decay + H if part.name == "per_step" else decay


def at_size(part: Part, n: int, H: float, sigma: float, signal: Part = FBM) -> Part:
    """Return the amplitude at one n, as a part with no decay.

    `sigma` is that of the signal on [0, 1], in the unit normalization.
    """
    decay = decay_of(part, H)
    if decay == 0:
        return part
    scale = part.params["scale"] * float(n) ** -decay
    if part.name == "per_step":
        scale = scale * sigma * step_sd_of(signal, H, n)
        return replace(part, name="constant", params={"scale": scale})
    return replace(part, params={"scale": scale})


def constant_of(part: Part) -> float | None:
    """Return the value of a constant amplitude; None for a function of x, or of n."""
    if part.name == "constant" and "decay" not in part.params:
        return part.params["scale"]
    return None


def varies_with_x(part: Part) -> bool:
    return part.user is not None or part.name in SHAPES


def amplitude_at(part: Part, x: Array) -> Array | float:
    """Return a(x), for an amplitude with no decay. A constant is returned as one number."""
    constant = constant_of(part)
    if constant is not None:
        return constant
    if part.user is None:
        return part.params["scale"] * SHAPES[part.name](x)
    values = np.array(part.user.runnable()(x.copy(), **part.params), dtype=float)
    if values.shape not in (x.shape, ()) or not np.isfinite(values).all():
        raise InputError(f"amplitude={part.label} must return one finite value for each x")
    return np.broadcast_to(values, x.shape)
