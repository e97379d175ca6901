"""The estimators by name. An entry says all that the rest of the package knows of one."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from enum import Enum, StrEnum, auto
from functools import partial
from pathlib import Path
from typing import Any

from hurst_mc.core import checks
from hurst_mc.core.errors import InputError
from hurst_mc.core.labels import size_label
from hurst_mc.estimators import adaptive as paper
from hurst_mc.estimators.dfa import dfa
from hurst_mc.estimators.exact import exact
from hurst_mc.estimators.local_whittle import local_whittle
from hurst_mc.estimators.protocol import Batch, Fit, Status
from hurst_mc.estimators.rescaled_range import rescaled_range
from hurst_mc.estimators.user import run_user
from hurst_mc.estimators.variations import variations
from hurst_mc.estimators.variogram import variogram
from hurst_mc.estimators.wavelet_ml import predict_wavelet_ml, wavelet_ml
from hurst_mc.estimators.whittle import FEWEST, predict_efficient, whittle
from hurst_mc.plugins.entries import read_part
from hurst_mc.plugins.parts import Part
from hurst_mc.wavelets.basis import Wavelet

Params = dict[str, Any]


class Family(StrEnum):
    """Which theory sets an estimator's fit window. Results store the values."""

    PAPER = "paper"  # the level is chosen by equation (9)
    SCALED = "scaled"  # likewise, with a threshold that follows the noise level
    FIXED = "fixed"  # the level is given
    EFFICIENT = "efficient"  # a likelihood, which closes on the Cramér–Rao bound
    OTHER = "other"


class Needs(Enum):
    """What an estimator reads from a `Batch`. The coefficient engine gives all but samples."""

    SAMPLES = auto()
    ENERGIES = auto()  # the paper's levels, from the first 2^N values
    BANDS = auto()  # the mean square of every level


@dataclass(frozen=True)
class Estimator:
    function: Callable[..., Fit]  # of a `Batch` and the parameters
    family: Family = Family.OTHER
    needs: Needs = Needs.SAMPLES
    cost: tuple[float, ...] = (1e-4, 5e-8)  # seconds for a replicate, as a polynomial in n
    defaults: Params = field(default_factory=dict)  # None leaves a parameter out unless given
    check: Callable[[Params, Wavelet], object] = lambda params, wavelet: None
    fewest: Callable[[Params, Wavelet], int] = lambda params, wavelet: 32  # values
    most: float = math.inf  # the largest n at which a study runs it
    predict: Callable[..., float] | None = (
        None  # its median error, from a `Scenario` and parameters
    )
    options: tuple[str, ...] = ()  # which of "trend", "averaged" and "gaps" its model has
    fallback: str | None = None  # who takes over for a series that it cannot serve
    noise: str = "ignored"  # or "fitted"; or "needed", if it must be given the noise level
    unit_free: bool = True
    every_size: bool = False  # a control, whose slope is judged over all the sizes that were run


def _whole(name: str, least: int, params: Params) -> int:
    value = params.get(name, least)
    return checks.integer(name, int(value) if float(value).is_integer() else value, least)


def _check_level(params: Params, wavelet: Wavelet) -> None:
    if "level" not in params:
        raise InputError("fixed needs a level; write {name: fixed, level: 5}")
    if _whole("level", wavelet.lowest_level, params) > 31:
        raise InputError(f"level={params['level']:g} is beyond any n; use 31 or less")


def _check_power(params: Params, _: Wavelet) -> None:
    if not 0 < params["power"] < 1:
        raise InputError(f"power={params['power']:g} is outside (0, 1); use one such as 0.65")


def _check_windows(params: Params, _: Wavelet) -> None:
    smallest = _whole("smallest", _whole("order", 1, params) + 2, params)
    _whole("largest", 2 * smallest, params)


_MAY_KNOW_NOISE = {"noise_sd": "unknown"}
_wavelet = partial(Estimator, fewest=lambda _, wavelet: wavelet.smallest_n, noise="fitted")
_paper = partial(_wavelet, family=Family.PAPER, needs=Needs.ENERGIES, cost=(0.0,))
_likelihood = partial(
    Estimator,
    family=Family.EFFICIENT,
    defaults=_MAY_KNOW_NOISE,
    predict=predict_efficient,
    noise="fitted",
)

ESTIMATORS = {
    "adaptive": _paper(paper.adaptive, predict=paper.predict_adaptive, unit_free=False),
    "adaptive_known": _paper(
        paper.adaptive_known,
        predict=partial(paper.predict_adaptive, known=True),
        noise="needed",
        unit_free=False,
    ),
    "adaptive_scaled": _paper(
        paper.adaptive_scaled,
        family=Family.SCALED,
        predict=partial(paper.predict_adaptive, scaled=True),
    ),
    "fixed": _paper(
        paper.fixed,
        family=Family.FIXED,
        predict=paper.predict_fixed,
        defaults={"level": None},
        check=_check_level,
        fewest=lambda params, _: 4 ** int(params["level"]),
    ),
    "whittle": _likelihood(
        whittle,
        cost=(6e-4, 9e-9),
        fewest=lambda *_: FEWEST,
        options=("trend", "averaged"),
        fallback="exact",
    ),
    "exact": _likelihood(
        exact,
        cost=(2e-3, 0, 3e-8),
        fewest=lambda *_: 8,
        most=2**14,
        options=("trend", "averaged", "gaps"),
    ),
    "wavelet_ml": _wavelet(
        wavelet_ml,
        Family.EFFICIENT,
        Needs.BANDS,
        (3e-4, 2e-9),
        _MAY_KNOW_NOISE,
        predict=predict_wavelet_ml,
    ),
    "variations": Estimator(
        variations, cost=(6e-5, 6e-9), defaults=_MAY_KNOW_NOISE, every_size=True
    ),
    "dfa": Estimator(
        dfa,
        cost=(1e-5, 1.5e-7),
        defaults={"order": 1.0, "smallest": 4.0, "largest": None},
        check=_check_windows,
        fewest=lambda params, _: max(32, 3 * int(params["smallest"])),
    ),
    "rescaled_range": Estimator(
        rescaled_range,
        cost=(2e-5, 1.5e-7),
        defaults={"corrected": True},
        check=lambda params, _: checks.switch("corrected", params["corrected"]),
    ),
    "variogram": Estimator(
        variogram,
        cost=(1e-5, 2e-8),
        defaults={"lags": 10.0},
        check=lambda params, _: _whole("lags", 2, params),
        fewest=lambda params, _: max(32, 2 * int(params["lags"])),
    ),
    "local_whittle": Estimator(
        local_whittle, cost=(3e-5, 1.5e-8), defaults={"power": 0.65}, check=_check_power
    ),
}
# A user's function is costed as a quick one; a chunk that turns out slow is saved in pieces.
_USERS = Estimator(
    run_user, cost=(5e-4, 2e-8), fewest=lambda *_: 8, noise="fitted", unit_free=False
)


def read_estimator(spec: Any, folder: Path = Path()) -> Part:
    part = read_part("estimators", spec, {k: e.defaults for k, e in ESTIMATORS.items()}, folder)
    if not part.user and "noise_sd" in part.params:
        checks.choice(f"{part.name}'s noise_sd", part.params["noise_sd"], ("unknown", "known"))
    return part


def able_to(option: str) -> list[str]:
    """The estimators whose model has it."""
    return [name for name, entry in ESTIMATORS.items() if option in entry.options]


def fixed_at(level: int) -> Part:
    return read_estimator({"name": "fixed", "level": level})


def entry_of(part: Part) -> Estimator:
    """A name that is no built-in's is a user's function."""
    return ESTIMATORS.get(part.name, _USERS)


def why_not_applicable(part: Part, wavelet: Wavelet, n: int, samples: bool = True) -> str | None:
    """Why a study cannot run this estimator at n, with or without `samples`."""
    entry = entry_of(part)
    if n < (fewest := entry.fewest(part.params, wavelet)):
        return f"it needs n ≥ {fewest}"
    if n > entry.most:
        return f"it is too slow above n = {size_label(int(entry.most), '**')}"
    if entry.needs == Needs.SAMPLES and not samples:
        return "it needs samples, which only engine=path draws there"
    return None


def call(part: Part, batch: Batch) -> Fit:
    if part.user:
        return run_user(part, batch)
    return entry_of(part).function(
        batch, **{k: v for k, v in part.params.items() if k != "noise_sd"}
    )


def apply(part: Part, batch: Batch) -> Fit:
    """Run an estimator in a study, where the batch holds the true noise level.

    An estimator sees that level only if it is set to know it, or if there is no noise.
    """
    assert batch.noise_sd is not None
    if why_not_applicable(part, batch.wavelet, batch.steps, batch.samples is not None):
        return Fit.empty(len(batch.noise_sd), Status.NOT_APPLICABLE)
    told = part.params.get("noise_sd") == "known" or not batch.noise_sd.any()
    return call(part, batch if told else replace(batch, noise_sd=None))
