"""The median error that theory predicts, with its constant."""

import math
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

import numpy as np

from hurst_mc.core import checks
from hurst_mc.core.arrays import Array
from hurst_mc.core.errors import InputError
from hurst_mc.core.grids import as_list, is_list, read_sizes
from hurst_mc.estimators.registry import ESTIMATORS, entry_of, read_estimator
from hurst_mc.model.amplitude import SHAPES, amplitude_at, at_size, read_amplitude
from hurst_mc.model.covariance import end_variance
from hurst_mc.model.fbm import fbm
from hurst_mc.plugins.parts import Part
from hurst_mc.store.specs import CURVE_X, part_of
from hurst_mc.theory.prediction import Powers, Scenario
from hurst_mc.wavelets.basis import Wavelet, read_wavelet

_PATHS, _STEPS = 256, 128  # each path serves with its mirror image too


def _powers(a: Callable[[Array], Any], H: float, variance: float) -> Powers:
    paths = math.sqrt(variance) * fbm(H, 2 * _STEPS, size=_PATHS, rng=0)[:, 1::2]
    squares = np.square([a(path) for path in np.r_[paths, -paths]])
    half, whole = (
        tuple(zip(x.mean(axis=1).tolist(), (x * x).mean(axis=1).tolist(), strict=True))
        for x in (squares[:, : _STEPS // 2], squares)
    )
    return Powers(half, whole)


@lru_cache(maxsize=1024)
def stored_powers(spec: str, H: float, variance: float) -> Powers | None:
    """Of an amplitude as results hold it, at scale 1; None for a user's that they do not hold."""
    part = part_of(spec)
    if part.name in SHAPES:
        return _powers(SHAPES[part.name], H, variance)
    if not part.user:
        return Powers.constant(1.0)
    curve = np.array(part.curve or np.nan * CURVE_X, dtype=float)
    x, values = CURVE_X[np.isfinite(curve)], curve[np.isfinite(curve)]
    if not x.size or x[-1] < 3 * math.sqrt(variance):
        return None
    # The nearest point, not a mean of two: a mean would flatten an a(·) that oscillates.
    return _powers(lambda at: values[np.searchsorted((x[1:] + x[:-1]) / 2, at)], H, variance)


def cell_at(
    n: int, H: float, variance: float, wavelet: Wavelet, shape: Part, powers: Powers
) -> Scenario:
    scale = (
        1.0 if shape.user else at_size(shape, n, H, math.sqrt(variance)).params.get("scale", 1.0)
    )
    return Scenario(H, n, variance, wavelet, powers, scale)


def predict(estimator: Part, cell: Scenario) -> float:
    """NaN where there is no theory for the estimator, or it cannot run."""
    entry = entry_of(estimator)
    if entry.predict is None or cell.n < entry.fewest(estimator.params, cell.wavelet):
        return math.nan
    with np.errstate(all="ignore"):
        try:
            return entry.predict(cell, **estimator.params)
        except np.linalg.LinAlgError:  # σ and a so far apart that one is lost to rounding
            return math.nan


def predicted_error(
    H: float,
    n: Any,
    *,
    sigma: float = 1.0,
    amplitude: Any = 1.0,
    estimator: Any = "adaptive",
    wavelet: str = "db2",
    normalization: str = "unit",
) -> Any:
    """The median of |Ĥ − H| that theory gives under Assumption A, with no fitted parameter.

    It is infinite if most estimates are undefined. It is an approximation, good to a few percent
    from n = 2^12 on. For a likelihood it is the limit that the estimator closes on.

    Parameters
    ----------
    H, sigma, normalization
        The signal, as for `fbm`.
    n
        A size; or several, for an array.
    amplitude
        a(·): a number, or what a study's config takes, or a function.
    estimator
        An adaptive one, `{"name": "fixed", "level": j}`, `whittle`, `exact` or `wavelet_ml`.
    wavelet
        As in a study.

    Examples
    --------
    >>> round(predicted_error(0.75, 2**24, normalization="paper"), 2)
    0.14
    """
    H, basis = checks.hurst(H), read_wavelet(wavelet)
    variance = end_variance(H, checks.positive("sigma", sigma), normalization)
    part, shape = read_estimator(estimator), read_amplitude(amplitude)
    if (entry := entry_of(part)).predict is None:
        known = ", ".join(name for name, other in ESTIMATORS.items() if other.predict)
        raise InputError(f"theory predicts no error for {part.label}; choose from {known}")
    entry.check(part.params, basis)
    sizes = [size for value in as_list(n) for size in read_sizes(value)]
    if min(sizes, default=0) < (fewest := entry.fewest(part.params, basis)):
        raise InputError(f"n={n} is too small for {part.label}; use n ≥ {fewest}")
    if shape.user:
        powers: Any = _powers(partial(amplitude_at, shape), H, variance)
    else:
        powers = stored_powers(f'{{"name": "{shape.name}"}}', H, variance)
    errors = [predict(part, cell_at(size, H, variance, basis, shape, powers)) for size in sizes]
    return np.array(errors) if is_list(n) or len(errors) > 1 else errors[0]
