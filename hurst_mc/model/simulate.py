"""Paths of any signal, outside a study."""

import threading
from collections.abc import Mapping
from typing import Any

import numpy as np

from hurst_mc.core import checks
from hurst_mc.core.arrays import Array
from hurst_mc.core.errors import InputError, describe
from hurst_mc.core.memory import require_memory
from hurst_mc.model.covariance import unit_factor
from hurst_mc.model.normals import fork, generator
from hurst_mc.model.signals.catalogue import built_in, read_signal
from hurst_mc.model.signals.interface import PairSampler, Signal
from hurst_mc.model.signals.user_signal import users_path
from hurst_mc.plugins.isolation import USER_ERRORS, isolated
from hurst_mc.plugins.parts import Part

_KEPT = threading.local()  # the sampler that this thread used last
_LARGEST_KEPT = 2**18
_PAIRS_AT_ONCE = 64  # which bounds a sampler's work space


def simulate(
    signal: Any,
    H: float,
    n: int,
    *,
    sigma: float = 1.0,
    delta: float | None = None,
    horizon: float | None = None,
    normalization: str = "unit",
    size: int | None = None,
    rng: Any = None,
) -> Array:
    """Draw any signal X at the times 0, T/n, …, T. Its shape is (n + 1,), or (size, n + 1).

    Parameters
    ----------
    signal
        What a study's config takes: "fbm", "fou", "arfima", "mixed" or "realised_variance"; a
        mapping such as `{"name": "fou", "rate": 10}`; or a function `f(rng, H, n)`.
    H, n
        The Hurst parameter, and the number of steps.
    sigma, normalization
        The scale. The `paper` normalization multiplies σ by √κ(H), as for `fbm`.
    delta, horizon
        The sampling step T/n, or else T itself, which is 1 by default. They are the signal's
        parameters, and may stand in its mapping instead. "arfima" has neither.
    size
        How many paths. For one seed, a larger size adds paths and changes none.
    rng
        A seed, or a NumPy Generator.

    Examples
    --------
    >>> simulate({"name": "arfima", "ar": 0.5}, 0.7, 500, size=3, rng=1).shape
    (3, 501)
    """
    part = read_signal(with_times(signal, delta=delta, horizon=horizon))
    H = checks.number("H", H)
    n = checks.integer("n", n, 1)
    count = 1 if size is None else checks.integer("size", size, 0)
    unit_sigma = checks.sigma(sigma) * unit_factor(H, normalization)
    known = built_in(part, H, n)
    if known is None:
        paths = _users_paths(part, H, n, unit_sigma, count, generator(rng))
    else:
        known.check()
        paths = draw_paths(known, unit_sigma, count, generator(rng))
    return paths[0] if size is None else paths


def with_times(signal: Any, **times: Any) -> Any:
    """Return a config's entry for a signal, with those of these parameters that are not None."""
    entry = dict(signal) if isinstance(signal, Mapping) else {"name": signal}
    given = {key: value for key, value in times.items() if value is not None}
    for key in given:
        if key in entry:
            raise InputError(f"{key} is given twice, in the signal and beside it; give it once")
    return entry | given


def draw_paths(signal: Signal, sigma: float, count: int, rng: np.random.Generator) -> Array:
    """Draw so many paths of a checked signal. `sigma` is in the unit normalization."""
    n = signal.n
    _require_room(n, signal.points, count)
    out = np.empty((count, n + 1))
    state = fork(rng)  # one state, advanced from pair to pair
    sampler = _sampler(signal)
    factor = sigma / (n / signal.duration) ** signal.H  # `step_scale` differs in the last digit
    rows = 2 * max(1, min(_PAIRS_AT_ONCE, _LARGEST_KEPT // n))
    for start in range(0, count, rows):
        block = out[start : start + rows]
        sampler.fill([state] * ((len(block) + 1) // 2), factor, block)
    return out


def _require_room(n: int, points: int, count: int) -> None:
    if points + n * count > _LARGEST_KEPT:  # smaller calls need not pay for the check
        need = 80 * points + 8 * n * count
        require_memory(need, f"n={n} with size={count}", "use a smaller n or size")


def _sampler(signal: Signal) -> PairSampler:
    # A short path costs less than its sampler's work space, so that is kept.
    if signal.points > _LARGEST_KEPT:
        return signal.sampler()
    if getattr(_KEPT, "signal", None) != signal:
        _KEPT.sampler = signal.sampler()
        _KEPT.signal = signal
    return _KEPT.sampler


def _users_paths(
    part: Part, H: float, n: int, sigma: float, count: int, rng: np.random.Generator
) -> Array:
    _require_room(n, n, count)
    out = np.empty((count, n + 1))
    for row in out:
        seed = int(rng.integers(2**63))
        try:
            with isolated(seed):
                row[:] = users_path(part, np.random.default_rng(seed), H, n, sigma)
        except InputError:
            raise
        except USER_ERRORS as error:
            raise InputError(f"signal={part.label} raised {describe(error)}") from error
    return out
