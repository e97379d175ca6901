"""Signs that a series follows another model. Each note names the cause and the option for it.

Together they should fire for under 6% of series that do follow the model: `make accuracy` counts.
Throughout, `model` is the likelihood's fit under the model that the user asked for.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import chdtrc  # chdtrc(k, x) is the chance that χ²_k exceeds x

from hurst_mc.core.arrays import Array
from hurst_mc.estimators import scoring
from hurst_mc.estimators.protocol import Maximum
from hurst_mc.estimators.tracks import trimmed
from hurst_mc.estimators.whittle import SpectralFit
from hurst_mc.series import outliers
from hurst_mc.series.notes import EDGE, FALSE_ALARM, Syntax
from hurst_mc.series.sample import Sample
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

_MIXTURE_Z = 2.5  # of the score test for an added Brownian motion
_RANGES = 12  # of frequencies, in each of which the fit must match the energy


def _which_gives(other: Maximum | None) -> str:
    """The end of a note: the H under the option that it advises, if that has been fitted."""
    return "" if other is None else f", which gives H = {other.point.H:.3f}"


def about_missing_code(
    sample: Sample, ys: Sequence[Any], as_written: Callable[[float], float]
) -> Iterator[str]:
    """A note on a value that seems to be a code for missing data.

    A code is known by its digits. So this reads `ys`, the sample's series as the user gave them.
    """
    if not outliers.has_spikes(sample.series):
        return
    given = np.concatenate([trimmed(as_array(y).astype(float)) for y in ys])
    places = outliers.missing_code(given, as_written)
    if places is None:
        return
    values = np.concatenate(sample.series)
    values[places] = np.nan
    ends = np.cumsum([len(y) for y in sample.series])
    with_gaps = replace(sample, series=np.split(values, ends[:-1]))
    other = with_gaps.fit() if with_gaps.count <= _MOST_FOR_ONE_EXACT_FIT else None
    code = f"{as_written(given[places[0]]):.7g}"
    yield (
        f"{code} stands {places.size} time(s), far from its neighbours; if it is a code for "
        f"missing data, make it a gap (--missing {code}){_which_gives(other)}"
    )


def about_model(sample: Sample, model: Maximum, syntax: Syntax) -> Iterator[str]:
    """Notes on a bad fit, and on each other model that the data point to."""
    fits_badly = isinstance(model, SpectralFit) and (_has_peak(model) or _misses_a_range(model))
    if fits_badly:
        advice = "look for a cycle or smoothing"
        if sample.noise_sd is not None:
            advice = "leave the noise level unknown"
        yield f"the model fits badly, so the interval is not to be trusted; {advice}"
    if sample.increments and model.point.H > 1 - 2 * EDGE:
        option = syntax.choice("kind", "path")
        yield f"the series looks like a path, not increments; if it is one, use {option}"

    if not isinstance(model, SpectralFit):
        head = sample.head(_MOST_FOR_ONE_EXACT_FIT)
        if head is not sample:
            sample = head
            model = head.fit() or model
    # Increments look like means of a very rough path too, so only the first of these is named.
    causes = list(_about_increments(sample, model, fits_badly, syntax))
    if not causes:
        causes += _about_averaging(sample, model, syntax)
    causes += _about_jumps(sample, syntax)
    causes += _about_drift(sample, model, syntax)
    if not causes:  # any of those can pass for a mixture
        causes += _about_mixture(model)
    yield from causes


def _about_increments(
    sample: Sample, model: Maximum, fits_badly: bool, syntax: Syntax
) -> Iterator[str]:
    """A note, if what was given as a path may be a path's increments."""
    if sample.increments or model.point.H > _ROUGH:
        return
    very_rough = model.point.H < _ROUGH / 2
    if _gain_as_increments(sample) > _STATIONARY_GAIN or (fits_badly and very_rough):
        head = sample.head(_MOST_FOR_WHITTLE if sample.unbroken else _MOST_FOR_ONE_EXACT_FIT)
        other = replace(head, increments=True, noise_sd=None).fit()
        option = syntax.choice("kind", "increments")
        yield f"these may be increments, not a path; if they are, use {option}{_which_gives(other)}"


def _gain_as_increments(sample: Sample) -> float:
    """Twice the log-likelihood of the values as clean increments, over that as a noisy path.

    Both exact likelihoods are of the same differences, so they can be compared.
    """
    plain = replace(sample.head(_MOST_FOR_TWO_EXACT_FITS), trend=False, averaged=False)
    as_path = replace(plain, increments=False, noise_sd=None).exact_fit()
    as_increments = replace(plain, increments=True, noise_sd=0).exact_fit()
    if as_path is None or as_increments is None:
        return -math.inf
    return 2 * (as_increments.log_likelihood - as_path.log_likelihood)


def _about_averaging(sample: Sample, model: Maximum, syntax: Syntax) -> Iterator[str]:
    """A note, if values that were given as points fit better as means, or the other way round."""
    switched = replace(sample, averaged=not sample.averaged)
    other = switched.fit(like=model, rough=True)
    if other is None or 2 * (other.log_likelihood - model.log_likelihood) < _AVERAGED_GAIN:
        return
    if sample.spectral:  # the rough fit may be off in the digits that are shown
        other = switched.fit(like=model)
    option = syntax.switch("averaged")
    if sample.averaged:
        yield (
            "the values look like points, not means; if they are, leave out "
            f"{option}{_which_gives(other)}"
        )
    else:
        yield (
            "the values look like means over each interval (monthly means, an exposure), which "
            f"raises H; if they are, use {option}{_which_gives(other)}"
        )


def _about_jumps(sample: Sample, syntax: Syntax) -> Iterator[str]:
    """A note on the path's jumps; for an unbroken series, with the H that is left without them."""
    steps = outliers.joined([y if sample.increments else np.diff(y) for y in sample.series])
    jumps = outliers.jumps(steps)
    if jumps is None:
        return
    note = f"the path jumps {jumps.places.size} time(s)"
    if not sample.pooled:
        # Values are counted from 1, and a path's first step leads to its second value.
        first_value = jumps.places[0] + (1 if sample.increments else 2)
        note += f", first at value {first_value}"
    note += ", and jumps pull H towards ½"
    if sample.unbroken:
        mended = steps.copy()
        mended[jumps.places] -= jumps.sizes
        values = mended if sample.increments else np.r_[0, np.cumsum(mended)]
        if other := replace(sample, series=[values]).fit():
            note += f"; with them taken out, H is about {other.point.H:.3f}"
    yield f"{note}. To leave a step out, make it a gap under {syntax.choice('kind', 'increments')}"


def _about_drift(sample: Sample, model: Maximum, syntax: Syntax) -> Iterator[str]:
    """A note, if the series may have a drift that the model does not allow for."""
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
            f"{syntax.switch('trend')}{_which_gives(other)}"
        )


def _drift_shows(sample: Sample, model: Maximum, with_trend: Maximum) -> bool:
    """Do the tracks all go one way? Or does a drift move Ĥ, and is the rise too large for fBm?"""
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


def _about_mixture(model: Maximum) -> Iterator[str]:
    """A note, if the path seems to be a Brownian motion added to an fBm."""
    if isinstance(model, SpectralFit) and _brownian_score(model) > _MIXTURE_Z:
        yield (
            "H differs between fine and coarse scales, as when a Brownian motion is added (white "
            "noise on the increments); no option models that, so H lies between its own and ½"
        )


def _freedoms(model: SpectralFit) -> Array:
    """The degrees of freedom of each of `model.ratios`: a bin's count, or 1."""
    counts = model.table.counts
    return np.r_[counts, np.ones(model.ratios.size - counts.size)]


def _brownian_score(model: SpectralFit) -> float:
    """The score statistic for an added Brownian motion, which is standard normal if there is none.

    It is the fit's residual along the Brownian motion's variances, once the directions of the
    fitted parameters are projected out of those.
    """
    table = model.table
    along_H, along_s = scoring.variances(table.arrays, model.H)[:, table.diagonal]
    _, brownian = scoring.variances(table.arrays, 0.5)[:, table.diagonal]
    directions = [along_H, along_s]
    if model.point.noise_variance > 0:
        directions.append(np.ones(brownian.size))
    directions.append(brownian)

    weights = np.sqrt(_freedoms(model) / 2)  # one over a ratio's standard deviation
    rows = np.array(directions) * (weights / model.variances)
    basis, triangle = np.linalg.qr((rows / np.linalg.norm(rows, axis=1)[:, None]).T)
    residuals = weights * (model.ratios - 1)
    return basis[:, -1] @ residuals * np.sign(triangle[-1, -1])  # QR may have turned it round


def _has_peak(model: SpectralFit) -> bool:
    """Has one bin or coefficient far more energy than the fit gives it, by Bonferroni's bound?"""
    freedoms = _freedoms(model)
    ratios = model.ratios
    excess = np.maximum(ratios, 1)
    peak = int(np.argmax(freedoms * (excess - 1 - np.log(excess))))  # the largest deviance
    p_value = chdtrc(freedoms[peak], freedoms[peak] * ratios[peak])
    return bool(p_value * freedoms.size < FALSE_ALARM)


def _misses_a_range(model: SpectralFit) -> bool:
    """Does the fit miss the energy in wide ranges of frequencies, by Bartlett's test?"""
    counts = model.table.counts
    if counts.size < 2 * _RANGES:
        return False
    starts = np.arange(_RANGES) * counts.size // _RANGES
    freedoms = np.add.reduceat(counts, starts)
    ratios = np.add.reduceat(counts * model.ratios[: counts.size], starts) / freedoms
    corrected = freedoms / (1 + 1 / (3 * freedoms))
    deviance = corrected @ (ratios - 1 - np.log(ratios + 1e-300))  # a ratio may be 0
    return bool(chdtrc(_RANGES, deviance) < FALSE_ALARM)
