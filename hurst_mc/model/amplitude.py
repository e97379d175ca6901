"""The amplitudes a(·) of the noise."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from hurst_mc import checks
from hurst_mc.arrays import Array
from hurst_mc.errors import InputError
from hurst_mc.parts import Part, number_label, read_part

# Each is bounded, smooth and at least ½, so it meets Assumptions A(i) and B(i).
SHAPES: dict[str, Callable[[Array], Array]] = {
    "sine": lambda x: 1 + 0.5 * np.sin(x),
    "tanh": lambda x: 1 + 0.5 * np.tanh(x),
    "bump": lambda x: 0.5 + 1 / (1 + x * x),
}


def read_amplitude(spec: Any, folder: Path = Path()) -> Part:
    if isinstance(spec, str):
        with suppress(ValueError):
            spec = float(spec)  # a label of a results file, such as "0.1"
    if isinstance(spec, Real):
        spec = {"name": "constant", "scale": checks.non_negative("amplitude", spec)}
    part = read_part("amplitude", spec, {k: {"scale": 1.0} for k in (*SHAPES, "constant")}, folder)
    if part.user:
        return part
    scale = checks.non_negative("amplitude's scale", part.params["scale"])
    if part.name == "constant" and not (isinstance(spec, Mapping) and "label" in spec):
        part = replace(part, label=number_label(scale))
    return replace(part, assumption_a=True, assumption_b=scale > 0)


def constant_of(part: Part) -> float | None:
    """The value of a constant amplitude; None for a function."""
    return part.params["scale"] if part.name == "constant" else None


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
