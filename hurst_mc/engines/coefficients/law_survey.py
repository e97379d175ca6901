"""What the coefficient engine must know of a noise law, measured on one long, fixed sample."""

import math
from dataclasses import dataclass

import numpy as np

from hurst_mc.core.arrays import Array
from hurst_mc.core.errors import describe
from hurst_mc.engines.streams import Streams
from hurst_mc.model.noise import draw_noise, gaussian_memory
from hurst_mc.plugins.isolation import USER_ERRORS, isolated
from hurst_mc.plugins.parts import Part

_SAMPLE = 2**20
_REFUSED_AT = 6  # standard errors: a sound law is refused once in 10⁷ tests
_LAGS = (1, 2, 3, 4, 8, 16)


@dataclass(frozen=True)
class _Survey:
    kurtosis: float = 0.0  # the fourth cumulant
    fault: str | None = None


_SURVEYS: dict[tuple[str, str], _Survey] = {}


def _survey(law: Part) -> _Survey:
    if law.identity not in _SURVEYS:
        _SURVEYS[law.identity] = _measure(law)
    return _SURVEYS[law.identity]


def _measure(law: Part) -> _Survey:
    try:
        with isolated(0):
            x = draw_noise(law, Streams("survey").generator(0), _SAMPLE)
    except USER_ERRORS as error:
        return _Survey(fault=f"it raised {describe(error)}")
    fault = _breach_of_assumption_a(x) if law.user else None
    if fault:
        return _Survey(fault=fault)
    squares = x * x
    return _Survey(kurtosis=float(np.mean(squares**2) / squares.mean() ** 2) - 3)


def _breach_of_assumption_a(x: Array) -> str | None:
    # Under Assumption A, each of these sequences has mean 0 and uncorrelated terms.
    sequences = {
        f"its mean is {x.mean():.3g}, not 0": x,
        f"its variance is {x.var():.3g}, not 1": x * x - 1,
        **{f"it is correlated at lag {k}": x[k:] * x[:-k] for k in _LAGS},
    }
    for breach, terms in sequences.items():
        standard_error = math.sqrt(terms @ terms)
        rounding = 1e-6 * _SAMPLE  # for a law such as ±1, whose squares have no spread
        if abs(terms.sum()) > _REFUSED_AT * standard_error + rounding:
            return breach
    return None


def kurtosis(law: Part) -> float:
    """Return the law's fourth cumulant, κ₄."""
    return 0.0 if gaussian_memory(law) is not None else _survey(law).kurtosis


def law_fault(law: Part) -> str | None:
    """Return why the central limit theorem cannot be taken as given for this law, if it cannot."""
    if gaussian_memory(law) is not None:
        return None
    if law.assumption_a:
        return _survey(law).fault
    if law.user:
        return "it does not declare Assumption A (if it meets it, add assumption_a: true)"
    return "it has no fourth moment"
