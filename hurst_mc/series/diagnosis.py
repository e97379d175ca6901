"""Signs that a series follows another model. Each note names the cause and the option for it.

Together they should fire for under 6% of series that do follow the model: `make accuracy` counts.
Throughout, `model` is the likelihood's fit under the model that the user asked for.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import chdtrc  # chdtrc(k, x) is the chance that χ²_k exceeds x

from hurst_mc.core.arrays import Array
from hurst_mc.core.errors import InputError
from hurst_mc.estimators.calling.protocol import Maximum
from hurst_mc.estimators.likelihood.gapped import trimmed
from hurst_mc.estimators.registry import Option, able_to, entry_of
from hurst_mc.estimators.whittle import SpectralFit
from hurst_mc.series import outliers
from hurst_mc.series.notes import EDGE, NOT_CHECKED, Syntax
from hurst_mc.series.request import Request
from hurst_mc.series.sample import Sample, read_sample
from hurst_mc.series.spectrum_checks import SHORTEST_STRETCH, Spectra
from hurst_mc.series.values import as_array

# The most values that a check takes, so that it stays quick: if it may need one fit by the exact
# likelihood; if it needs two; and if Whittle's serves.
_MOST_FOR_ONE_EXACT_FIT = 10_000
_MOST_FOR_TWO_EXACT_FITS = 3_000
_MOST_FOR_WHITTLE = 10**6

# A drift matters if it moves Ĥ by so many standard errors. A smaller bias leaves the interval most
# of its coverage. A drift for each track costs so much that the two fits differ widely by chance.
_DRIFT_MOVES_ONE, _DRIFT_MOVES_POOLED = 0.8, 2.0
_ONE_WAY = 3.0  # standard errors of the tracks' mean rise
_DRIFT_SHOWS = 2.0  # standard deviations of the path's own rise

# These two are twice a log-likelihood's gain. However near two models are, chance gives the wrong
# one a gain of c at most Φ(−√c) of the time.
_AVERAGED_GAIN = 4.0
_STATIONARY_GAIN = -1.0  # the path's model has one parameter more
_ROUGH = 0.4  # stationary series, taken for paths, are fitted below this H

# A check counts as run if it sees such a share of the values: that on the spectrum; that on jumps.
_MOST_OF, _MANY_OF = 0.8, 0.5


def _which_gives(other: Maximum | None) -> str:
    """Return the end of a note: the H under the option that it advises, if that has been fitted."""
    return "" if other is None else f", which gives H = {other.point.H:.3f}"


def _with_estimator(advice: str, option: Option, request: Request) -> str:
    """Return the `advice` to use an option; with another estimator, if the user's refuses."""
    entry = entry_of(request.estimator)
    if option in entry.options or (option is Option.GAPS and entry.fallback):
        return advice
    return request.syntax.both(advice, request.syntax.choice("estimator", able_to(option)[0]))


def _switch(option: Option, request: Request) -> str:
    """Return what the user must write to turn an option on."""
    return _with_estimator(request.syntax.switch(option), option, request)


def _as_code(value: float) -> str:
    """Return a value with as few digits as --missing needs to find it."""
    short = f"{value:.7g}"
    with np.errstate(over="ignore"):
        candidates = (float(short), float(np.float32(short)))
    is_enough = any(math.isclose(value, number, rel_tol=1e-13) for number in candidates)
    return short if is_enough else f"{value:.15g}"


def about_missing_code(sample: Sample, ys: Sequence[Any], request: Request) -> Iterator[str]:
    """Yield a note on a value that seems to be a code for missing data.

    A code is known by its digits, and one such as −1e30 leaves the other values none once they are
    centred. So this reads `ys`, the sample's series as the user gave them.
    """
    series = [trimmed(as_array(y).astype(float, copy=False)) for y in ys]
    with np.errstate(over="ignore", invalid="ignore"):  # the values may be near the largest float
        if not outliers.has_spikes(series):
            return
        given = np.concatenate(series)
        places = outliers.missing_code(given, request.as_written)
    if places is None:
        return
    values = given.copy()
    values[places] = np.nan
    other = None
    if sample.count - places.size <= _MOST_FOR_ONE_EXACT_FIT:
        ends = np.cumsum([len(y) for y in series])
        with suppress(InputError):  # what is left may be too little to fit
            other = read_sample(np.split(values, ends[:-1]), request).fit()
    code = _as_code(request.as_written(given[places[0]]))
    advice = _with_estimator(request.syntax.gap(code), Option.GAPS, request)
    yield (
        f"{code} stands {places.size} time(s), far from its neighbours; if it is a code for "
        f"missing data, {advice}{_which_gives(other)}"
    )


def about_model(sample: Sample, model: Maximum, request: Request) -> Iterator[str]:
    """Yield notes on a bad fit, on other models that the data suggest, and on skipped checks."""
    syntax = request.syntax
    spectra = Spectra.of(sample, model)
    fits_badly = spectra.fit_badly()
    if fits_badly:
        advice = "look for a cycle or smoothing"
        if sample.noise_sd is not None:
            advice = "leave the noise level unknown"
        yield f"the model fits badly, so the interval is not to be trusted; {advice}"
    if sample.increments and model.point.H > 1 - 2 * EDGE:
        option = syntax.choice("kind", "path")
        yield f"the series looks like a path, not increments; if it is one, use {option}"

    head = sample if isinstance(model, SpectralFit) else sample.head(_MOST_FOR_ONE_EXACT_FIT)
    if head is not sample:
        model = head.fit() or model
    # Increments look like means of a very rough path too, so only the first of these is named.
    causes = list(_about_increments(head, model, fits_badly, syntax))
    if not causes:
        causes += _about_averaging(head, model, request)
    steps = _steps(sample)
    causes += _about_jumps(sample, steps)
    causes += _about_drift(head, model, request)
    if not causes and spectra.show_a_mixture():  # any of those can pass for a mixture
        causes.append(
            "H differs between fine and coarse scales, as when a Brownian motion is added (white "
            "noise on the increments); no option models that, so H lies between its own and ½"
        )
    yield from causes
    yield from _about_skipped_checks(sample, steps, spectra, head)


def _about_increments(
    sample: Sample, model: Maximum, fits_badly: bool, syntax: Syntax
) -> Iterator[str]:
    """Yield a note, if what was given as a path may be a path's increments."""
    if sample.increments or model.point.H > _ROUGH:
        return
    very_rough = model.point.H < _ROUGH / 2
    if _gain_as_increments(sample) > _STATIONARY_GAIN or (fits_badly and very_rough):
        head = sample.head(_MOST_FOR_WHITTLE if sample.unbroken else _MOST_FOR_ONE_EXACT_FIT)
        other = replace(head, increments=True).fit()
        option = syntax.choice("kind", "increments")
        yield f"these may be increments, not a path; if they are, use {option}{_which_gives(other)}"


def _gain_as_increments(sample: Sample) -> float:
    """Return twice the log-likelihood of the values as clean increments, over a noisy path's.

    Both exact likelihoods are of the same differences, so they can be compared.
    """
    plain = replace(sample.head(_MOST_FOR_TWO_EXACT_FITS), trend=False, averaged=False)
    as_path = replace(plain, increments=False, noise_sd=None).exact_fit()
    as_increments = replace(plain, increments=True, noise_sd=0).exact_fit()
    if as_path is None or as_increments is None:
        return -math.inf
    return 2 * (as_increments.log_likelihood - as_path.log_likelihood)


def _about_averaging(sample: Sample, model: Maximum, request: Request) -> Iterator[str]:
    """Yield a note, if values given as points fit better as means, or the other way round."""
    switched = replace(sample, averaged=not sample.averaged)
    other = switched.fit(like=model, rough=True)
    if other is None or 2 * (other.log_likelihood - model.log_likelihood) < _AVERAGED_GAIN:
        return
    if sample.spectral:  # the rough fit may be off in the digits that are shown
        other = switched.fit(like=model)
    option = _switch(Option.AVERAGED, request)
    if sample.averaged:
        yield (
            "the values look like points, not means; if they are, leave out "
            f"{option}{_which_gives(other)}"
        )
    else:
        yield (
            "neighbouring steps are more alike than fBm's, which raises H. Either they are "
            "correlated at short lags, as returns may be, and no option models that; or the values "
            "are means over each interval (monthly means, an exposure); if they are, use "
            f"{option}{_which_gives(other)}"
        )


def _steps(sample: Sample) -> Array:
    """Return the steps of all the series in one array, as `outliers.joined` lays them out."""
    return outliers.joined([y if sample.increments else np.diff(y) for y in sample.series])


def _about_jumps(sample: Sample, steps: Array) -> Iterator[str]:
    """Yield a note on the path's jumps, with the H that is left without them."""
    jumps = outliers.jumps(steps)
    if jumps is None:
        return
    note = f"the path jumps {jumps.places.size} time(s)"
    if not sample.pooled:
        # Values are counted from 1, and a path's first step leads to its second value.
        first_value = jumps.places[0] + (1 if sample.increments else 2)
        note += f", first at value {first_value}"
    note += ", and jumps pull H towards ½"
    mended = _without(jumps, sample, steps.size)
    if not mended.spectral:
        mended = mended.head(_MOST_FOR_ONE_EXACT_FIT)
    if other := mended.fit():
        note += f"; with them taken out, H is about {other.point.H:.3f}"
    yield f"{note}. To leave a step out, estimate from the increments, with a gap in its place"


def _without(jumps: outliers.Jumps, sample: Sample, step_count: int) -> Sample:
    """Return the sample less its jumps."""
    sizes = np.zeros(step_count)
    sizes[jumps.places] = jumps.sizes
    series = []
    start = 0
    for y in sample.series:
        count = y.size if sample.increments else max(y.size - 1, 0)
        own = sizes[start : start + count]
        series.append(y - (own if sample.increments else np.r_[0, np.cumsum(own)]))
        start += count + 1  # a gap parts one series' steps from the next
    return replace(sample, series=series)


def _about_drift(sample: Sample, model: Maximum, request: Request) -> Iterator[str]:
    """Yield a note, if the series may have a drift that the model does not allow for."""
    if sample.has_drift:
        return
    with_trend = replace(sample, trend=True)
    other = with_trend.fit(like=model, rough=True)
    if other is None:
        return
    if model.point.H >= 1 - EDGE or _drift_shows(sample, model, other):
        if sample.spectral:  # the rough fit may be off in the digits that are shown
            other = with_trend.fit()
        yield (
            "the series may have a drift, which raises H; to allow for one, use "
            f"{_switch(Option.TREND, request)}{_which_gives(other)}"
        )


def _drift_shows(sample: Sample, model: Maximum, with_trend: Maximum) -> bool:
    """Tell whether the tracks all go one way; or a drift moves Ĥ, and fBm would rise less."""
    tracks = [y for y in sample.series if len(y) > 2]
    rises = np.array([y[-1] - y[0] for y in tracks])
    if abs(np.nansum(rises)) > _ONE_WAY * math.sqrt(np.nansum(rises**2)):
        return True

    point = with_trend.point
    moved = abs(model.point.H - point.H)
    enough = _DRIFT_MOVES_ONE if len(tracks) == 1 else _DRIFT_MOVES_POOLED
    # The first test spares most series the second fit's standard error.
    if not (moved > model.se / 2 and moved > enough * with_trend.se):
        return False

    steps = np.array([len(y) - 1 for y in tracks], dtype=float)
    rise_variances = math.exp(point.log_step) * steps ** (2 * point.H) + 2 * point.noise_variance
    p_value = chdtrc(len(tracks), np.nansum(rises**2 / rise_variances))
    return bool(p_value < chdtrc(1, _DRIFT_SHOWS**2))


def _about_skipped_checks(
    sample: Sample, steps: Array, spectra: Spectra, head: Sample
) -> Iterator[str]:
    """Yield a note on what gaps or tracks hid from the checks. It is not about the model."""
    if sample.unbroken:
        return
    skipped = []
    spectrum = "the spectrum (for a cycle, smoothing, or H that differs between scales)"
    if not spectra.fits:
        skipped.append(f"{spectrum}, which needs {SHORTEST_STRETCH} values in a row with no gap")
    elif spectra.count < _MOST_OF * sample.count:
        skipped.append(
            f"{spectrum} beyond the longest stretches, of {spectra.count:,} values in all"
        )
    if outliers.count_judged(steps) < _MANY_OF * sample.count:
        skipped.append("jumps, in most steps, which are too few or too near a gap")
    if head is not sample:
        skipped.append(
            f"a drift, means or increments beyond the first {head.count:,} values, from which any "
            "H in a note also comes"
        )
    if skipped:
        yield f"{NOT_CHECKED}: {'; '.join(skipped)}"
