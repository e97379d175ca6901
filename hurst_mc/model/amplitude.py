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
from hurst_mc.plugins.entries import read_part
from hurst_mc.plugins.parts import Part

# Each is bounded, smooth and at least ½, so it meets Assumptions A(i) and B(i).
SHAPES: dict[str, Callable[[Array], Array]] = {
    "sine": lambda x: 1 + 0.5 * np.sin(x),
    "tanh": lambda x: 1 + 0.5 * np.tanh(x),
    "bump": lambda x: 0.5 + 1 / (1 + x * x),
}
_BUILTINS = {name: {"scale": 1.0, "decay": None} for name in (*SHAPES, "constant", "per_step")}
_FASTEST_DECAY = 2  # the noise is then far below one step of any signal, and a⁴ does not underflow


def read_amplitude(spec: Any, folder: Path = Path()) -> Part:
    if isinstance(spec, str):
        with suppress(ValueError):
            spec = float(spec)  # a label of a results file, such as "0.1"
    if isinstance(spec, Real):
        spec = {"name": "constant", "scale": checks.non_negative("amplitude", spec)}
    part = read_part("amplitude", spec, _BUILTINS, folder)
    if part.user:
        return part
    scale = checks.non_negative("amplitude's scale", part.params["scale"])
    if not 0 <= (decay := part.params.get("decay", 0)) <= _FASTEST_DECAY:
        raise InputError(f"amplitude's decay={decay:g} is out of range; use 0 to {_FASTEST_DECAY}")
    if not decay and "decay" in part.params:  # the same amplitude as with none
        return read_amplitude({k: v for k, v in spec.items() if k != "decay"})
    if (
        part.name == "constant"
        and not decay
        and not (isinstance(spec, Mapping) and "label" in spec)
    ):
        part = replace(part, label=number_label(scale))
    # The paper's a(·) is one function for every n.
    fixed = not decay and part.name != "per_step"
    return replace(part, assumption_a=fixed, assumption_b=fixed and scale > 0)


def decay_of(part: Part, H: float) -> float:
    """α, where the amplitude falls as n^(−α)."""
    return 0.0 if part.user else part.params.get("decay", 0.0) + H * (part.name == "per_step")


def at_size(part: Part, n: int, H: float, end_sd: float) -> Part:
    """The amplitude for one n, as a plain one. `end_sd` is the standard deviation of X₁."""
    if not (decay := decay_of(part, H)):
        return part
    scale = part.params["scale"] * float(n) ** -decay
    if part.name == "per_step":
        return replace(part, name="constant", params={"scale": scale * end_sd})
    return replace(part, params={"scale": scale})


def constant_of(part: Part) -> float | None:
    """The value of a constant amplitude; None for a function of x, or of n."""
    return part.params["scale"] if part.name == "constant" and len(part.params) == 1 else None


def amplitude_at(part: Part, x: Array) -> Array | float:
    """a(x); a constant stays a number."""
    if (constant := constant_of(part)) is not None:
        return constant
    if part.user is None:
        return part.params["scale"] * SHAPES[part.name](x)
    values = np.array(part.user.load()(x.copy(), **part.params), dtype=float)
    if values.shape not in (x.shape, ()) or not np.isfinite(values).all():
        raise InputError(f"amplitude={part.label} must return one finite value for each x")
    return np.broadcast_to(values, x.shape)
