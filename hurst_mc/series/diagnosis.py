"""Signs that a series follows another model. Each note names the cause and the option for it.

Together they should fire for under 6% of series that do follow the model: `make accuracy` counts.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from scipy.special import chdtrc

from hurst_mc.core.arrays import Array
from hurst_mc.estimators import scoring
from hurst_mc.estimators.protocol import Maximum
from hurst_mc.estimators.whittle import SpectralFit
from hurst_mc.series import outliers
from hurst_mc.series.notes import EDGE, FALSE_ALARM
from hurst_mc.series.sample import Sample

_DRIFT_MOVES = 0.8  # standard errors of Ĥ; a smaller bias leaves the interval most of its coverage
_DRIFTS_MOVE = 2.0  # a drift for each track costs so much that the two fits differ widely by chance
_ONE_WAY = 3.0  # standard errors of the tracks' mean rise
_DRIFT_SHOWS = 2.0  # standard deviations of the path's own rise
# Twice a log-likelihood's gain. However near two models are, chance gives c at most Φ(−√c) of the
# time.
_AVERAGED_GAIN = 4.0
_MIXTURE_Z = 2.5
_ROUGH = 0.4  # stationary series, taken for paths, are fitted below this H
_STATIONARY_GAIN = -1.0  # the path's model has one parameter more
_CHECKED, _CHECKED_EXACTLY = 10_000, 3_000  # values, where a check needs the exact likelihood
_BANDS = 12


def _gives(found: Maximum | None) -> str:
    return "" if found is None else f", which gives H = {found.point[0]:.3f}"


def about_code(
    sample: Sample, original: Callable[[int], Array], written: Callable[[float], float]
) -> Iterator[str]:
    """`original` gives a series before it was centred, and `written` a value as in the user's
    file."""
    if not outliers.has_spikes(sample.series):
        return
    values = np.concatenate([original(i) for i in range(len(sample.series))])
    if (places := outliers.missing_code(values, written)) is None:
        return
    opened = np.concatenate(sample.series)
    opened[places] = np.nan
    other = replace(sample, series=np.split(opened, np.cumsum(list(map(len, sample.series)))[:-1]))
    code = f"{written(values[places[0]]):.7g}"
    yield (
        f"{code} stands {places.size} time(s), far from its neighbours; if it is a code for "
        "missing data, make it a gap (--missing "
        f"{code}){_gives(other.fit() if other.count <= _CHECKED else None)}"
    )


def about_model(sample: Sample, model: Maximum) -> Iterator[str]:
    """`model` is the sample's own fit."""
    poor = isinstance(model, SpectralFit) and _fits_badly(model, model.table.counts)
    if poor:
        advice = (
            "leave the noise level unknown"
            if sample.noise_sd is not None
            else "look for a cycle or smoothing"
        )
        yield f"the model fits badly, so the interval is not to be trusted; {advice}"
    if sample.increments and model.point[0] > 1 - 2 * EDGE:
        yield "the series looks like a path, not increments; if it is one, use kind=path"
    if not isinstance(model, SpectralFit) and (part := sample.part(_CHECKED)) is not sample:
        sample, model = part, part.fit() or model
    # Increments look like means of a very rough path too, so that cause is named first.
    causes = [*_stationary(sample, model, poor)] or [*_averaging(sample, model)]
    causes += [*_jumps(sample), *_drift(sample, model)]
    yield from causes or _mixture(model)


def _jumps(sample: Sample) -> Iterator[str]:
    parts = [y if sample.increments else np.diff(y) for y in sample.series]
    steps = outliers.joined(parts)
    places, sizes = outliers.jumps(steps)
    if places.size:
        note = f"the path jumps {places.size} time(s)"
        if len(parts) == 1:
            note += f", first at value {places[0] + 2 - sample.increments}"
        steps = steps.copy()
        steps[places] -= sizes
        note += ", and jumps pull H towards ½"
        if sample.whole:
            values = steps if sample.increments else np.r_[0, np.cumsum(steps)]
            if found := replace(sample, series=[values]).fit():
                note += f"; with them taken out, H is about {found.point[0]:.3f}"
        yield f"{note}. To leave a step out, make it a gap under kind=increments"


def _drift(sample: Sample, model: Maximum) -> Iterator[str]:
    straight = replace(sample, trend=True)
    if sample.has_drift or (found := straight.fit(model, rough=True)) is None:
        return
    if model.point[0] >= 1 - EDGE or _drift_shows(sample, model, found):
        found = straight.fit() if sample.spectral else found  # to all the digits shown
        yield (
            "the series may have a drift, which raises H; to allow for one, use "
            f"trend=True{_gives(found)}"
        )


def _drift_shows(sample: Sample, model: Maximum, straight: Maximum) -> bool:
    """Do the tracks all go one way? Or does a drift move Ĥ, and is the rise too large for fBm?"""
    rises, steps = np.array([(y[-1] - y[0], len(y) - 1) for y in sample.series if len(y) > 2]).T
    if abs(np.nansum(rises)) > _ONE_WAY * math.sqrt(np.nansum(rises**2)):
        return True
    H, log_step, noise = straight.point
    moved, enough = abs(model.point[0] - H), _DRIFT_MOVES if rises.size == 1 else _DRIFTS_MOVE
    # The first test spares most series the second fit's standard error.
    if not (moved > model.se / 2 and moved > enough * straight.se):
        return False
    ratios = rises**2 / (math.exp(log_step) * steps ** (2 * H) + 2 * noise)
    return bool(chdtrc(ratios.size, np.nansum(ratios)) < chdtrc(1, _DRIFT_SHOWS**2))


def _averaging(sample: Sample, model: Maximum) -> Iterator[str]:
    found = (other := replace(sample, averaged=not sample.averaged)).fit(model, rough=True)
    if found is None or 2 * (found.log_likelihood - model.log_likelihood) < _AVERAGED_GAIN:
        return
    found = other.fit(model) if sample.spectral else found  # to all the digits shown
    if sample.averaged:
        yield (
            "the values look like points, not means; if they are, leave out "
            f"averaged=True{_gives(found)}"
        )
    else:
        yield (
            "the values look like means over each interval (monthly means, an exposure), which "
            f"raises H; if they are, use averaged=True{_gives(found)}"
        )


def _stationary(sample: Sample, model: Maximum, poor: bool) -> Iterator[str]:
    """Both exact likelihoods are of the same differences, so they can be compared."""
    if sample.increments or model.point[0] > _ROUGH:
        return
    part = replace(sample.part(_CHECKED_EXACTLY), trend=False, averaged=False)
    path, steps = (
        replace(part, increments=x, noise_sd=0 if x else None).exact_fit() for x in (False, True)
    )
    gain = 2 * (steps.log_likelihood - path.log_likelihood) if path and steps else -math.inf
    if gain > _STATIONARY_GAIN or (poor and model.point[0] < _ROUGH / 2):
        found = replace(
            sample.part(10**6 if sample.whole else _CHECKED), increments=True, noise_sd=None
        ).fit()
        yield (
            f"these may be increments, not a path; if they are, use kind=increments{_gives(found)}"
        )


def _mixture(model: Maximum) -> Iterator[str]:
    """The score test for a Brownian motion beside the fBm."""
    if not isinstance(model, SpectralFit):
        return
    table, variances = model.table, model.variances
    own, brownian = (scoring.variances(table.arrays, H)[:, table.diagonal] for H in (model.H, 0.5))
    weights = np.sqrt(np.r_[table.counts, np.ones(variances.size - table.counts.size)] / 2)
    columns = np.array([*own, *[np.ones(variances.size)] * int(model.point[2] > 0), brownian[1]])
    columns *= weights / variances
    basis, triangle = np.linalg.qr((columns / np.linalg.norm(columns, axis=1)[:, None]).T)
    if basis[:, -1] @ (weights * (model.ratios - 1)) * np.sign(triangle[-1, -1]) > _MIXTURE_Z:
        yield (
            "H differs between fine and coarse scales, as when a Brownian motion is added (white "
            "noise on the increments); no option models that, so H lies between its own and ½"
        )


def _fits_badly(found: SpectralFit, counts: Array) -> bool:
    """Is there a peak in the spectrum, or a band whose energy the fit misses?"""
    sizes = np.r_[counts, np.ones(found.ratios.size - counts.size)]
    excess = np.maximum(found.ratios, 1)
    peak = int(np.argmax(sizes * (excess - 1 - np.log(excess))))
    if chdtrc(sizes[peak], sizes[peak] * found.ratios[peak]) * sizes.size < FALSE_ALARM:
        return True
    if counts.size < 2 * _BANDS:
        return False
    starts = np.arange(_BANDS) * counts.size // _BANDS
    totals = np.add.reduceat(counts, starts)
    ratios = np.add.reduceat(counts * found.ratios[: counts.size], starts) / totals
    deviance = totals / (1 + 1 / (3 * totals)) @ (ratios - 1 - np.log(ratios + 1e-300))  # Bartlett
    return bool(chdtrc(_BANDS, deviance) < FALSE_ALARM)
