"""What a long, fixed sample of a noise law shows."""

import math
from dataclasses import dataclass

import numpy as np

from hurst_mc.core.errors import describe
from hurst_mc.engines.streams import Streams
from hurst_mc.model.noise import draw_noise, gaussian_memory
from hurst_mc.plugins.parts import Part
from hurst_mc.plugins.user_code import USER_ERRORS, isolated

_SAMPLE = 2**20
_PLAINLY = 6  # standard errors: a sound law is refused once in 10⁷ tests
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
    squares = x * x
    # Each of these has mean 0 under Assumption A, and uncorrelated terms.
    tests = [(f"its mean is {x.mean():.3g}, not 0", x)]
    tests += [(f"its variance is {x.var():.3g}, not 1", squares - 1)]
    tests += [(f"it is correlated at lag {k}", x[k:] * x[:-k]) for k in _LAGS]
    for fault, terms in tests if law.user else []:
        if abs(terms.sum()) > _PLAINLY * math.sqrt(terms @ terms) + 1e-6 * _SAMPLE:
            return _Survey(fault=fault)
    return _Survey(float(np.mean(squares**2) / squares.mean() ** 2) - 3)


def kurtosis(law: Part) -> float:
    return 0.0 if gaussian_memory(law) is not None else _survey(law).kurtosis


def law_fault(law: Part) -> str | None:
    """Why the central limit theorem cannot be taken as given for this law."""
    if gaussian_memory(law) is not None:
        return None
    if law.user and not law.assumption_a:
        return "it does not declare Assumption A (if it meets it, add assumption_a: true)"
    return _survey(law).fault if law.assumption_a else "it has no fourth moment"
