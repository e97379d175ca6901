"""The median error that theory predicts, with its constant.

Throughout, the samples are on [0, 1], and `variance` is that of X₁.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

import numpy as np

from hurst_mc.core import checks
from hurst_mc.core.arrays import Array
from hurst_mc.core.errors import InputError
from hurst_mc.core.grids import as_list, is_list, read_sizes
from hurst_mc.estimators.registry import (
    ESTIMATORS,
    Family,
    NoiseLevel,
    entry_of,
    has_prediction,
    read_estimator,
)
from hurst_mc.model.amplitude import SHAPES, amplitude_at, at_size, read_amplitude, varies_with_x
from hurst_mc.model.covariance import end_variance
from hurst_mc.model.fbm import fbm
from hurst_mc.model.signals.catalogue import FBM, fbm_variance_of, has_mean
from hurst_mc.plugins.parts import Part
from hurst_mc.store.specs import CURVE_X
from hurst_mc.theory import constrained
from hurst_mc.theory.information import noise_score
from hurst_mc.theory.prediction import NORMAL_MEDIAN, Powers, Scenario
from hurst_mc.wavelets.basis import Wavelet, read_wavelet

# An a(·) that varies is averaged along this many fixed, coarse paths, and their mirror images.
_PATHS = 256
_STEPS = 128
_MIXTURE = 7  # of those paths stand for all in a likelihood's prediction
_CURVE_REACH = 3  # standard deviations of X₁ that a stored curve must span, to hold most paths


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
    """Return the median absolute error that theory gives under Assumption A, with nothing fitted.

    It is infinite if most estimates are undefined. It is an approximation, good to a few percent
    from n = 2^12 on. For a likelihood it is rough where the fit often stops at an edge of (0, 1)
    or at a² = 0; `summarize` marks such cells.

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
    H = checks.hurst(H)
    basis = read_wavelet(wavelet)
    variance = end_variance(H, checks.positive("sigma", sigma), normalization)
    estimator = read_estimator(estimator)
    amplitude = read_amplitude(amplitude)
    sizes = _predictable_sizes(estimator, basis, n)
    if amplitude.user:
        powers = _powers_along_paths(partial(amplitude_at, amplitude), H, variance)
    else:
        powers = _built_in_powers(amplitude.name, H, variance)
    errors = [
        predict(estimator, scenario_at(size, H, variance, basis, amplitude, powers))
        for size in sizes
    ]
    if is_list(n) or len(errors) > 1:
        return np.array(errors)
    return errors[0]


def _predictable_sizes(estimator: Part, wavelet: Wavelet, n: Any) -> list[int]:
    """Return the sizes that `n` stands for, if theory predicts this estimator's error at all."""
    entry = entry_of(estimator)
    if not has_prediction(estimator):
        known = ", ".join(name for name, other in ESTIMATORS.items() if other.predict)
        raise InputError(f"theory predicts no error for {estimator.label}; choose from {known}")
    entry.check(estimator.params, wavelet)
    sizes = [size for value in as_list(n) for size in read_sizes(value)]
    fewest = entry.fewest(estimator.params, wavelet)
    if min(sizes, default=0) < fewest:
        raise InputError(f"n={n} is too small for {estimator.label}; use n ≥ {fewest}")
    return sizes


def predict(estimator: Part, scenario: Scenario) -> float:
    """Return the median error; NaN if there is no theory for the estimator, or n is too small."""
    entry = entry_of(estimator)
    if entry.predict is None or not has_prediction(estimator):
        return math.nan
    if scenario.n < entry.fewest(estimator.params, scenario.wavelet):
        return math.nan
    with np.errstate(all="ignore"):
        try:
            if entry.family == Family.EFFICIENT:
                paths = _typical_paths(scenario)
                fits = [_free_fit(entry.predict, knows_noise(estimator), path) for path in paths]
                return constrained.median_error(fits, scenario.H)
            return entry.predict(scenario, **estimator.params)
        except np.linalg.LinAlgError:  # σ and a so far apart that one is lost to rounding
            return math.nan


def knows_noise(estimator: Part) -> bool:
    """Tell whether a study gives this estimator the noise level."""
    needs_it = entry_of(estimator).noise == NoiseLevel.NEEDED
    is_told = estimator.params.get("noise_sd", "unknown") != "unknown"  # perhaps a wrong number
    return needs_it or is_told or "noise_sd" in estimator.given


def _typical_paths(scenario: Scenario) -> list[Scenario]:
    """Return the scenario on the middle path of each of some equal groups, by noise level."""
    paths = sorted(scenario.powers.whole)
    count = min(_MIXTURE, len(paths))
    chosen = [paths[(2 * i + 1) * len(paths) // (2 * count)] for i in range(count)]
    return [replace(scenario, powers=Powers(half=(path,), whole=(path,))) for path in chosen]


def _free_fit(
    normal_median: Callable[..., float], told: bool, path: Scenario
) -> constrained.FreeFit:
    """Return a likelihood's law on one path. `normal_median` is its entry's prediction."""
    a = path.scale * path.powers.level
    sd = normal_median(path, noise_sd="known" if told else "unknown") / NORMAL_MEDIAN
    # The bound's standard error of â² stands in for the estimator's own.
    score = math.inf if told or a == 0 else noise_score(path.H, path.n, path.variance, a)
    if score < constrained.FAR_FROM_ZERO:
        sd_given_noise = normal_median(path, noise_sd="known") / NORMAL_MEDIAN
        return constrained.FreeFit(sd, sd_given_noise, score)
    return constrained.FreeFit(sd, sd, math.inf)


def scenario_at(
    n: int,
    H: float,
    variance: float,
    wavelet: Wavelet,
    amplitude: Part,
    powers: Powers,
    signal: Part = FBM,
) -> Scenario:
    """Return what a prediction at n needs. `powers` are those of `amplitude` at scale 1."""
    scale = 1.0
    if not amplitude.user:
        sigma = math.sqrt(variance / (fbm_variance_of(signal, H) or 1))  # the signal's own
        scale = at_size(amplitude, n, H, sigma, signal).params.get("scale", 1.0)
    return Scenario(H, n, variance, wavelet, powers, scale)


def stored_powers(amplitude: Part, H: float, variance: float, signal: Part) -> Powers | None:
    """Return the `Powers`, at scale 1, of an amplitude as results hold it.

    They are None for a user's a(·) whose curve is missing, or too short for these paths; and for
    an a(·) that varies, if the signal has a mean: these paths start at 0.
    """
    if varies_with_x(amplitude) and has_mean(signal):
        return None
    if amplitude.user:
        return _curve_powers(amplitude, H, variance)
    return _built_in_powers(amplitude.name, H, variance)


@lru_cache(maxsize=1024)
def _built_in_powers(name: str, H: float, variance: float) -> Powers:
    if name in SHAPES:
        return _powers_along_paths(SHAPES[name], H, variance)
    return Powers.constant(1.0)


@lru_cache(maxsize=1024)
def _curve_powers(amplitude: Part, H: float, variance: float) -> Powers | None:
    if not amplitude.curve:
        return None
    curve = np.array(amplitude.curve, dtype=float)  # None, where a(·) is undefined, becomes NaN
    defined = np.isfinite(curve)
    points = CURVE_X[defined]
    values = curve[defined]
    if not points.size or points[-1] < _CURVE_REACH * math.sqrt(variance):
        return None
    # a(x) is read at the nearest point. Interpolation would flatten an a(·) that oscillates.
    midpoints = (points[1:] + points[:-1]) / 2
    return _powers_along_paths(lambda x: values[np.searchsorted(midpoints, x)], H, variance)


def _powers_along_paths(a: Callable[[Array], Any], H: float, variance: float) -> Powers:
    """Return the time averages of a(X)² and a(X)⁴ along each fixed path, by the midpoint rule."""
    midpoints = fbm(H, 2 * _STEPS, size=_PATHS, rng=0)[:, 1::2]
    paths = math.sqrt(variance) * midpoints
    squares = np.square([a(path) for path in np.concatenate([paths, -paths])])
    return Powers(half=_time_averages(squares[:, : _STEPS // 2]), whole=_time_averages(squares))


def _time_averages(squares: Array) -> tuple[tuple[float, float], ...]:
    """Return the means of a² and a⁴ for each path, given a² over (path, time)."""
    second = squares.mean(axis=1).tolist()
    fourth = (squares * squares).mean(axis=1).tolist()
    return tuple(zip(second, fourth, strict=True))
