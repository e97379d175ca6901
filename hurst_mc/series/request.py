"""What a user asks of `estimate`, checked once."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from hurst_mc.core import checks
from hurst_mc.core.errors import InputError
from hurst_mc.core.grids import read_time
from hurst_mc.estimators.registry import (
    NoiseLevel,
    Option,
    able_to,
    assumed_noise_sd,
    entry_of,
    read_estimator,
)
from hurst_mc.model.covariance import NORMALIZATIONS
from hurst_mc.plugins.parts import STEP_KEY, Part
from hurst_mc.plugins.user_code import names_user_code
from hurst_mc.series.notes import Syntax
from hurst_mc.wavelets.basis import Wavelet, read_wavelet


@dataclass(frozen=True, kw_only=True)
class Request:
    """The estimator and the model that were asked for, and how the notes are to be worded."""

    estimator: Part
    increments: bool
    noise_sd: float | None  # in the data's units; None if it is unknown
    trend: bool
    averaged: bool
    wavelet: Wavelet
    normalization: str
    delta: float | None  # the sampling step; None if the series is taken to span [0, 1]
    syntax: Syntax = Syntax.PYTHON
    # This gives a value as it stands in the user's file, where logarithms were taken of it.
    as_written: Callable[[float], float] = float

    @classmethod
    def read(
        cls,
        estimator: Any,
        kind: str,
        noise_sd: Any,
        trend: Any,
        averaged: Any,
        options: dict[str, Any],
    ) -> "Request":
        """Return the request that these arguments of `estimate` make, or raise an `InputError`."""
        params = dict(options)
        wavelet = read_wavelet(params.pop("wavelet", "db2"))
        normalization = params.pop("normalization", "unit")
        checks.choice("normalization", normalization, NORMALIZATIONS)
        written = dict(estimator) if isinstance(estimator, dict) else {"name": estimator}
        _refuse_unknown_options(written.get("name"), params)
        # A user's function gets it as a parameter, which may mean anything.
        delta = None if names_user_code(written.get("name")) else params.pop(STEP_KEY, None)
        written |= params

        # If a user's function has a parameter named `trend` or `averaged`, that one is meant.
        switches = {Option.TREND: trend, Option.AVERAGED: averaged}
        for option, value in switches.items():
            if value is not False and _is_users(written | {option.value: value}):
                written[option.value] = value
                switches[option] = False

        part = read_estimator(written)
        entry_of(part).check(part.params, wavelet)
        if part.given:
            raise InputError(f"only a study has true values; pass {part.given[0]} as a parameter")
        for option in switches:  # a built-in's mapping may hold them too, as in a study
            if not part.user and option in part.params:
                switches[option] = True
        return cls(
            estimator=part,
            trend=_read_switch(Option.TREND, switches[Option.TREND], part),
            averaged=_read_switch(Option.AVERAGED, switches[Option.AVERAGED], part),
            noise_sd=_read_noise_sd(noise_sd, part),
            increments=checks.choice("kind", kind, ("path", "increments")) == "increments",
            wavelet=wavelet,
            normalization=normalization,
            delta=None if delta is None else read_time(STEP_KEY, delta),
        )

    def duration(self, steps: int) -> float:
        """Return the time that a path of so many steps spans."""
        return 1.0 if self.delta is None else steps * self.delta


def _refuse_unknown_options(name: Any, params: dict[str, Any]) -> None:
    """Refuse a parameter that the built-in estimator `name` lacks.

    `read_estimator` would too, but it could not suggest `wavelet` for `wavlet`.
    """
    if not isinstance(name, str) or names_user_code(name):
        return
    own = entry_of(read_estimator(name)).defaults.keys() - {"noise_sd", *Option}
    checks.known_keys("option", params, ("wavelet", "normalization", STEP_KEY, *sorted(own)))


def _is_users(written: dict[str, Any]) -> bool:
    """Tell whether this is a user's function, with parameters that it takes."""
    try:
        return read_estimator(written).user is not None
    except InputError:
        return False


def _read_switch(option: Option, value: Any, estimator: Part) -> bool:
    """Tell whether the option is on. It is refused if the estimator's model lacks it."""
    is_on = checks.switch(option, value)
    if is_on and option not in entry_of(estimator).options:
        others = " or ".join(able_to(option))
        raise InputError(f"{estimator.label} has no {option}=True; use {others}")
    return is_on


def _read_noise_sd(noise_sd: Any, estimator: Part) -> float | None:
    if (assumed := assumed_noise_sd(estimator)) is not None:  # in its mapping, as in a study
        if noise_sd is not None:
            raise InputError(
                "noise_sd is given twice, in the estimator and beside it; give it once"
            )
        return assumed
    if noise_sd is not None:
        return checks.non_negative("noise_sd", noise_sd)
    if entry_of(estimator).noise == NoiseLevel.NEEDED:
        raise InputError(f"{estimator.label} needs the noise level; give noise_sd (--noise-sd)")
    return None
