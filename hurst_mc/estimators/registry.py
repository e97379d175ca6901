"""The estimators by name. An entry says all that the rest of the package knows of one."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from enum import Enum, StrEnum, auto
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from hurst_mc.core import checks
from hurst_mc.core.errors import InputError
from hurst_mc.core.labels import size_label
from hurst_mc.core.shell import for_file_or_shell
from hurst_mc.estimators import adaptive as paper
from hurst_mc.estimators import preaveraged
from hurst_mc.estimators.calling.protocol import Batch, Fit
from hurst_mc.estimators.calling.user import run_user
from hurst_mc.estimators.dfa import dfa
from hurst_mc.estimators.exact import exact
from hurst_mc.estimators.fou_moments import fou_moments
from hurst_mc.estimators.gph import USUAL_GPH, gph
from hurst_mc.estimators.higuchi import higuchi
from hurst_mc.estimators.local_whittle import USUAL_LOCAL_WHITTLE, local_whittle
from hurst_mc.estimators.rescaled_range import rescaled_range
from hurst_mc.estimators.statistics.periodogram import FEWEST_ORDINATES, Bandwidth
from hurst_mc.estimators.variations import variations
from hurst_mc.estimators.variogram import variogram
from hurst_mc.estimators.wavelet_ml import predict_wavelet_ml, wavelet_ml
from hurst_mc.estimators.whittle import FEWEST, predict_efficient, whittle
from hurst_mc.plugins.entries import Calling, read_part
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


class Option(StrEnum):
    """What an estimator's model can allow for."""

    TREND = "trend"  # this value and the next are the names of arguments of `estimate`
    AVERAGED = "averaged"
    GAPS = "gaps"  # and several tracks; such an estimator reads `Batch.tracks`


class NoiseLevel(Enum):
    """What an estimator does about the noise level."""

    IGNORED = auto()  # unless it is told the level, it takes the data to have no noise
    FITTED = auto()
    NEEDED = auto()  # it must be told the level


class Cost(NamedTuple):
    """The seconds for one replicate of n values: constant + linear·n + quadratic·n²."""

    constant: float = 0.0
    linear: float = 0.0
    quadratic: float = 0.0


_FEWEST_BY_DEFAULT = 32  # values
_FEWEST_OF_ALL = 8  # no H is estimated from fewer values
_HIGHEST_LEVEL = 31  # a level j needs n ≥ 4^j, and n must fit in 64 bits
_WIDEST_RANGE = 10  # of |H|; the powers of the frequencies then stay far from overflow


@dataclass(frozen=True, kw_only=True)
class Estimator:
    """An entry of `ESTIMATORS`."""

    function: Callable[..., Fit]  # of a `Batch` and the parameters
    family: Family = Family.OTHER
    needs: Needs = Needs.SAMPLES
    cost: Cost = Cost(constant=1e-4, linear=5e-8)  # noqa: RUF009 (a tuple is safe to share)
    defaults: Params = field(default_factory=dict)  # None leaves a parameter out unless given
    # This raises an `InputError` for parameters that cannot be used.
    check: Callable[[Params, Wavelet], object] = lambda params, wavelet: None
    # This gives the fewest values that it can take.
    fewest: Callable[[Params, Wavelet], int] = lambda params, wavelet: _FEWEST_BY_DEFAULT
    most: float = math.inf  # the largest n at which a study runs it
    # This gives its median error by theory, from a `Scenario` and the parameters.
    predict: Callable[..., float] | None = None
    options: tuple[Option, ...] = ()
    fallback: str | None = None  # the estimator that takes a user's series if this one cannot
    noise: NoiseLevel = NoiseLevel.IGNORED
    unit_free: bool = True  # Ĥ stays the same if the data are multiplied by a constant
    reads_delta: bool = False  # so what it gives is for one unit of time already
    locations: tuple[str, ...] = ()  # its estimands that move with the data, as their mean does
    every_size: bool = False  # a control, whose slope is judged over all the sizes that were run


def _whole_number(name: str, least: int, params: Params) -> int:
    """Read the parameter `name`, a whole number from `least` on; or `least`, if absent."""
    value = params.get(name, least)
    if float(value).is_integer():
        value = int(value)  # so that a message shows 3, and not 3.0
    return checks.integer(name, value, least)


def _check_level(params: Params, wavelet: Wavelet) -> None:
    if "level" not in params:
        advice = for_file_or_shell("{name: fixed, level: 5}")
        raise InputError(f"fixed needs a level; write {advice}")
    if _whole_number("level", wavelet.lowest_level, params) > _HIGHEST_LEVEL:
        raise InputError(f"level={params['level']:g} is beyond any n; use {_HIGHEST_LEVEL} or less")


def _check_band(usual: Bandwidth, params: Params, _: Wavelet) -> None:
    band = usual._replace(**params)
    if not 0 < band.power < 1:
        raise InputError(f"power={band.power:g} is outside (0, 1); use one such as 0.65")
    _whole_number("m", FEWEST_ORDINATES, params)
    for end in ("low", "high"):
        if abs(params.get(end, 0)) > _WIDEST_RANGE:
            raise InputError(f"{end}={params[end]:g} is out of range; use -10 to 10")
    if not band.low < band.high:
        raise InputError(f"low={band.low:g} is not below high={band.high:g}; both are values of H")


def _check_windows(params: Params, _: Wavelet) -> None:
    order = _whole_number("order", 1, params)
    smallest = _whole_number("smallest", order + 2, params)  # a polynomial fits any fewer exactly
    _whole_number("largest", 2 * smallest, params)


# What the entries of one kind share. An entry may override any of it.
_papers_estimator = partial(
    Estimator,
    family=Family.PAPER,
    needs=Needs.ENERGIES,
    cost=Cost(),  # a study computes the energies in any case
    fewest=lambda _, wavelet: wavelet.smallest_n,
    noise=NoiseLevel.FITTED,
)
_MAY_KNOW_NOISE = {"noise_sd": "unknown"}
_likelihood = partial(
    Estimator, family=Family.EFFICIENT, defaults=_MAY_KNOW_NOISE, noise=NoiseLevel.FITTED
)

_MAY_ALLOW_FOR = _MAY_KNOW_NOISE | {Option.TREND.value: False, Option.AVERAGED.value: False}


def _near_frequency_zero(
    function: Callable[[Batch, Bandwidth], Fit], usual: Bandwidth
) -> Estimator:
    """Return the entry of an estimator that reads the first ordinates of the periodogram."""
    return Estimator(
        function=lambda batch, **params: function(batch, usual._replace(**params)),
        cost=Cost(constant=3e-5, linear=1.5e-8),
        defaults={"power": usual.power, "m": None, "low": None, "high": None},
        check=partial(_check_band, usual),
        fewest=lambda params, _: max(_FEWEST_BY_DEFAULT, 2 * int(params.get("m", 0)) + 1),
    )


ESTIMATORS = {
    "adaptive": _papers_estimator(
        function=paper.adaptive,
        predict=paper.predict_adaptive,
        unit_free=False,
    ),
    "adaptive_known": _papers_estimator(
        function=paper.adaptive_known,
        predict=partial(paper.predict_adaptive, known=True),
        noise=NoiseLevel.NEEDED,
        unit_free=False,
    ),
    "adaptive_scaled": _papers_estimator(
        function=paper.adaptive_scaled,
        family=Family.SCALED,
        predict=partial(paper.predict_adaptive, scaled=True),
    ),
    "fixed": _papers_estimator(
        function=paper.fixed,
        family=Family.FIXED,
        defaults={"level": None},
        check=_check_level,
        fewest=lambda params, _: 4 ** int(params["level"]),
        predict=paper.predict_fixed,
    ),
    "whittle": _likelihood(
        function=whittle,
        defaults=_MAY_ALLOW_FOR,
        cost=Cost(constant=6e-4, linear=9e-9),
        fewest=lambda *_: FEWEST,
        predict=predict_efficient,
        options=(Option.TREND, Option.AVERAGED),
        fallback="exact",
    ),
    "exact": _likelihood(
        function=exact,
        defaults=_MAY_ALLOW_FOR,
        cost=Cost(constant=2e-3, quadratic=3e-8),
        fewest=lambda *_: _FEWEST_OF_ALL,
        most=2**14,
        predict=predict_efficient,
        options=(Option.TREND, Option.AVERAGED, Option.GAPS),
    ),
    "wavelet_ml": _likelihood(
        function=wavelet_ml,
        needs=Needs.BANDS,
        cost=Cost(constant=3e-4, linear=2e-9),
        fewest=lambda _, wavelet: wavelet.smallest_n,
        predict=predict_wavelet_ml,
    ),
    "preaveraged": Estimator(
        function=preaveraged.preaveraged,
        cost=Cost(constant=1e-4, linear=2e-8),
        fewest=lambda *_: preaveraged.FEWEST,
        noise=NoiseLevel.FITTED,
    ),
    "variations": Estimator(
        function=variations,
        cost=Cost(constant=6e-5, linear=6e-9),
        defaults=_MAY_KNOW_NOISE,
        every_size=True,
    ),
    "fou_moments": Estimator(
        function=fou_moments,
        cost=Cost(constant=6e-5, linear=8e-9),
        reads_delta=True,
        locations=("mean",),
    ),
    "dfa": Estimator(
        function=dfa,
        cost=Cost(constant=1e-5, linear=1.5e-7),
        defaults={"order": 1.0, "smallest": 4.0, "largest": None},
        check=_check_windows,
        fewest=lambda params, _: max(_FEWEST_BY_DEFAULT, 3 * int(params["smallest"])),
    ),
    "rescaled_range": Estimator(
        function=rescaled_range,
        cost=Cost(constant=2e-5, linear=1.5e-7),
        defaults={"corrected": True},
        check=lambda params, _: checks.switch("corrected", params["corrected"]),
    ),
    "variogram": Estimator(
        function=variogram,
        cost=Cost(constant=1e-5, linear=2e-8),
        defaults={"lags": 10.0},
        check=lambda params, _: _whole_number("lags", 2, params),
        fewest=lambda params, _: max(_FEWEST_BY_DEFAULT, 2 * int(params["lags"])),
    ),
    "higuchi": Estimator(
        function=higuchi,
        cost=Cost(constant=1e-5, linear=1e-8),
        defaults={"lags": 10.0},
        check=lambda params, _: _whole_number("lags", 2, params),
        fewest=lambda params, _: max(_FEWEST_BY_DEFAULT, 2 * int(params["lags"])),
    ),
    "local_whittle": _near_frequency_zero(local_whittle, USUAL_LOCAL_WHITTLE),
    "gph": _near_frequency_zero(gph, USUAL_GPH),
}
# The entry of an estimator of which nothing is known. It is costed as a quick one; a chunk that
# turns out slow is saved in pieces.
_GENERIC = Estimator(
    function=run_user,
    cost=Cost(constant=5e-4, linear=2e-8),
    fewest=lambda *_: _FEWEST_OF_ALL,
    noise=NoiseLevel.FITTED,
    unit_free=False,
)
_ON_ENERGIES = replace(
    _GENERIC,
    needs=Needs.ENERGIES,
    cost=Cost(constant=1e-4),
    fewest=lambda _, wavelet: wavelet.smallest_n,
)
PAPERS_ESTIMATOR = Part("adaptive", "adaptive")


def read_estimator(written: Any, folder: Path = Path()) -> Part:
    """Return the part for one estimator of a config. A user's file is looked for in `folder`."""
    defaults = {name: entry.defaults for name, entry in ESTIMATORS.items()}
    calling = Calling(form_key="input", is_estimator=True)
    part = read_part("estimators", written, defaults, folder, calling)
    if not part.user and "noise_sd" in part.params:
        part = replace(part, params=part.params | {"noise_sd": _read_noise_sd(part)})
    if not part.user and "m" in part.params:
        if "power" in written:
            raise InputError(f"{part.name}'s m and power both set the bandwidth; give one of them")
        part = replace(part, params={key: x for key, x in part.params.items() if key != "power"})
    return part


def _read_noise_sd(part: Part) -> str | float:
    key = f"{part.name}'s noise_sd"
    written = part.params["noise_sd"]
    if not isinstance(written, str):
        return checks.non_negative(key, written)
    if written not in ("unknown", "known"):
        advice = checks.suggestion(written, ("unknown", "known"))
        raise InputError(f"{key}={written} is unknown; {advice}, or give a number")
    return written


def assumed_noise_sd(part: Part) -> float | None:
    """Return the noise level that a built-in is given as a number, which may be wrong."""
    written = None if part.user else part.params.get("noise_sd")
    return written if isinstance(written, float) else None


def able_to(option: Option) -> list[str]:
    """Return the names of the estimators whose model has this option."""
    return [name for name, entry in ESTIMATORS.items() if option in entry.options]


def fixed_at(level: int) -> Part:
    """Return the part for Ĥ_{j,n} at this level."""
    return read_estimator({"name": "fixed", "level": level})


def entry_of(part: Part) -> Estimator:
    """Return what is known of this estimator."""
    if part.user:
        return _ON_ENERGIES if part.takes_energies else _GENERIC
    return ESTIMATORS.get(part.name, _GENERIC)  # a later release's results may name a new built-in


def has_prediction(part: Part) -> bool:
    """Tell whether theory predicts its error: not with a trend, averages or assumed noise."""
    allows_for_more = any(option in part.params for option in Option)
    may_be_wrong = assumed_noise_sd(part) is not None
    return entry_of(part).predict is not None and not allows_for_more and not may_be_wrong


def why_not_applicable(part: Part, wavelet: Wavelet, n: int, samples: bool = True) -> str | None:
    """Say why a study cannot run this estimator at n, given `samples` or not; else None."""
    entry = entry_of(part)
    fewest = entry.fewest(part.params, wavelet)
    if n < fewest:
        return f"it needs n ≥ {fewest}"
    if n > entry.most:
        return f"it is too slow above n = {size_label(int(entry.most), '**')}"
    if entry.needs == Needs.SAMPLES and not samples:
        return "it needs samples, which only engine=path draws there"
    return None
