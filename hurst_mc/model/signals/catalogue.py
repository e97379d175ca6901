"""The signals by name, and the way from a config's entry to one of them."""

from collections.abc import Mapping
from dataclasses import MISSING, fields
from numbers import Real
from pathlib import Path
from typing import Any

from hurst_mc.core.errors import InputError
from hurst_mc.core.grids import read_time
from hurst_mc.core.shell import for_file_or_shell
from hurst_mc.model.covariance import unit_factor
from hurst_mc.model.signals.arfima import Arfima
from hurst_mc.model.signals.fou import Fou
from hurst_mc.model.signals.fractional_brownian import Fbm
from hurst_mc.model.signals.interface import TIME_KEYS, Signal
from hurst_mc.model.signals.mixed import Mixed
from hurst_mc.model.signals.realised_variance import RealisedVariance
from hurst_mc.plugins.entries import Calling, read_part
from hurst_mc.plugins.parts import Part
from hurst_mc.plugins.signatures import defaults_of
from hurst_mc.plugins.user_code import names_user_code

SIGNALS: dict[str, type[Signal]] = {
    "fbm": Fbm,
    "fou": Fou,
    "arfima": Arfima,
    "mixed": Mixed,
    "realised_variance": RealisedVariance,
}
FBM = Part("fbm", "fbm")

_DEFAULTS = {
    name: {field.name: field.default for field in fields(kind) if field.default is not MISSING}
    for name, kind in SIGNALS.items()
}
_CALLING = Calling(arguments=3, form_key="output", supplied="sigma")


def read_signal(entry: Any, folder: Path = Path()) -> Part:
    """Read one entry of `signal=`. `Signal.check` judges its parameters, once H and n are known."""
    if isinstance(entry, Mapping) and not names_user_code(entry.get("name")):
        times = [key for key in TIME_KEYS if entry.get(key) is not None]
        entry = {**entry, **{key: read_time(key, entry[key]) for key in times}}
    return read_part("signal", entry, _DEFAULTS, folder, _CALLING)


def built_in(part: Part, H: float, n: int) -> Signal | None:
    """Return the signal at this H and n. It is None for a user's, of which nothing is known.

    A later release's results may name a built-in that this one lacks; that is None too.
    """
    if part.user or part.name not in SIGNALS:
        return None
    return SIGNALS[part.name](H, n, **part.params)


def parameters_of(part: Part) -> dict[str, Any]:
    """Return the signal's parameters, with their defaults. This loads a user's function."""
    defaults = defaults_of(part.user.load()) if part.user else _DEFAULTS.get(part.name, {})
    return {name: value for name, value in (defaults | part.params).items() if value is not None}


def numeric_parameters_of(part: Part) -> dict[str, float]:
    """Return those that can be the truth of an estimand."""
    return {name: float(x) for name, x in parameters_of(part).items() if isinstance(x, Real)}


def is_fbm(part: Part) -> bool:
    """Tell whether it is fBm, on any interval."""
    return not part.user and part.name == FBM.name


def is_timed(part: Part) -> bool:
    """Tell whether it is a built-in with a `delta` or a `horizon`."""
    return not part.user and any(key in part.params for key in TIME_KEYS)


def has_mean(part: Part) -> bool:
    """Tell whether it is a built-in that is stationary around a `mean`, and not 0 at first."""
    return not part.user and "mean" in part.params


def fixed_delta(part: Part) -> float | None:
    """Return a built-in's `delta`. If it has one, its horizon grows with n."""
    return None if part.user else part.params.get("delta")


def duration_of(part: Part, n: int) -> float:
    """Return `Signal.duration`. A user's signal is taken to span [0, 1]."""
    signal = built_in(part, H=0.5, n=n)  # the answer is the same at every H
    return signal.duration if signal else 1.0


def scale_of(part: Part, H: float, n: int, normalization: str) -> float:
    """Return the factor that takes σ to that of the signal on [0, 1], in the unit normalization."""
    return unit_factor(H, normalization) * duration_of(part, n) ** H


def fbm_variance_of(part: Part, H: float) -> float | None:
    """Return `Signal.fbm_variance`, for any signal."""
    signal = built_in(part, H, n=1)  # the answer is the same at every n
    return signal.fbm_variance if signal else None


def step_sd_of(part: Part, H: float, n: int) -> float:
    """Return `Signal.step_sd`, which the amplitude `per_step` needs; or refuse the signal."""
    signal = built_in(part, H, n)
    step_sd = signal.step_sd if signal else None
    if step_sd is None:
        advice = for_file_or_shell("{name: constant, decay: DECAY}")
        raise InputError(
            f"amplitude=per_step needs the standard deviation of one step, which is not known for "
            f"signal={part.label} at H={H:g}; give a number, or {advice}"
        )
    return step_sd
