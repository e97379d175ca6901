"""Checks of single values, made once, where a user's input comes in.

Each returns the value as a plain Python type, or raises an `InputError` that names its `key`.
"""

import difflib
import math
from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any

from hurst_mc.core.errors import InputError

# What other tools and other fields call a signal's times, by that name in lower case.
TIME_SYNONYMS = {
    **dict.fromkeys(("delta", "dt", "δ", "step", "time_step", "timestep"), "delta"),
    **dict.fromkeys(("horizon", "t", "span", "duration", "t_max", "tmax"), "horizon"),
}
# And what they call other things.
_SYNONYMS = {
    **dict.fromkeys(("normal", "norm", "white", "gauss"), "gaussian"),
    **dict.fromkeys(("t", "student"), "student_t"),
    **dict.fromkeys(("reps", "nsim", "n_sim", "nreps", "runs", "trials", "samples"), "replicates"),
    **dict.fromkeys(("workers", "n_jobs", "cores", "cpus"), "jobs"),
    **dict.fromkeys(("a", "noise_sd", "noise_level"), "amplitude"),
    **dict.fromkeys(("rs", "r/s"), "rescaled_range"),
    **dict.fromkeys(("mle", "ml", "reml"), "exact"),
    **dict.fromkeys(("process", "model", "dgp", "generator", "signals"), "signal"),
    **dict.fromkeys(("fgn", "brownian", "bm"), "fbm"),
    **dict.fromkeys(("ou", "ornstein_uhlenbeck", "vasicek"), "fou"),
    **dict.fromkeys(("farima", "fracdiff", "ar1", "arma"), "arfima"),
    **dict.fromkeys(("rv", "realized_variance"), "realised_variance"),
    **dict.fromkeys(("std", "stdev", "se"), "sd"),
    **dict.fromkeys(("mu", "level"), "mean"),
    **dict.fromkeys(("kappa", "lambda"), "rate"),
    "bandwidth": "m",
    "horizon": "delta",  # for `estimate`
    "hurst": "h",
    "nu": "df",
    "rho": "phi",
    "method": "estimators",
    "lw": "local_whittle",
}


def number(key: str, value: Any) -> float:
    # A plain float is tested first, since the test for `Real` is slow.
    real = type(value) is float or (isinstance(value, Real) and not isinstance(value, bool))
    if not real or not math.isfinite(value):
        shown = repr(value) if isinstance(value, str) else value
        raise InputError(f"{key}={shown} is not a finite number; give one such as 0.75")
    return float(value)


def hurst(value: Any, key: str = "H") -> float:
    if not 0 < number(key, value) < 1:
        raise InputError(f"{key}={value} is outside (0, 1); use a value strictly between 0 and 1")
    return float(value)


def any_H(value: Any) -> float:
    """Return an H of a study. Its range depends on the signal, which checks it."""
    return number("H", value) + 0.0  # adding 0 turns −0 into 0


def sigma(value: Any) -> float:
    return positive("sigma", value)


def positive(key: str, value: Any) -> float:
    if number(key, value) <= 0:
        raise InputError(f"{key}={value} is not positive; use a value above 0")
    return float(value)


def non_negative(key: str, value: Any) -> float:
    if number(key, value) < 0:
        raise InputError(f"{key}={value} is negative; use 0 or more")
    return abs(float(value))  # no −0.0


def integer(key: str, value: Any, minimum: int) -> int:
    whole = isinstance(value, int | Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not whole or value < minimum:
        raise InputError(f"{key}={value} is not allowed; use a whole number, {minimum} or more")
    return int(value)


def suggestion(value: Any, options: Iterable[str]) -> str:
    """Return the nearest name if one is near, then the names to choose from."""
    by_lower = {option.lower(): option for option in options}
    listing = f"choose from {', '.join(by_lower.values())}"
    written = str(value).lower()
    near = difflib.get_close_matches(written, by_lower, n=1, cutoff=0.5)
    guesses = [_SYNONYMS.get(written), TIME_SYNONYMS.get(written), *near]
    meant = next((guess for guess in guesses if guess in by_lower), None)
    return f"did you mean {by_lower[meant]}? {listing}" if meant else listing


def choice(key: str, value: Any, options: Iterable[str]) -> str:
    names = list(options)
    if not isinstance(value, str) or value not in names:
        raise InputError(f"{key}={value} is unknown; {suggestion(value, names)}")
    return value


def switch(key: str, value: Any) -> bool:
    if value not in (True, False) or isinstance(value, float):
        raise InputError(f"{key}={value} is not a switch; use true or false")
    return bool(value)


def known_keys(what: str, keys: Iterable[Any], allowed: Iterable[str]) -> None:
    """Refuse the first of `keys` that is not allowed, calling it an unknown `what`."""
    names = list(allowed)
    for key in keys:
        if key not in names:
            advice = suggestion(key, names) if names else "it takes none"
            raise InputError(f"unknown {what} '{key}'; {advice}")
