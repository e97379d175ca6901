"""From a user's series to an `Estimate`. `fit_series` lists the steps."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hurst_mc.core.arrays import Array
from hurst_mc.core.errors import InputError
from hurst_mc.core.waiting import waiting
from hurst_mc.estimators.calling.applying import call
from hurst_mc.estimators.calling.outputs import Output, Role, estimands_among
from hurst_mc.estimators.calling.protocol import Batch, Fit, Maximum, Status
from hurst_mc.estimators.exact import takes_exponentials
from hurst_mc.estimators.registry import (
    Needs,
    NoiseLevel,
    Option,
    able_to,
    entry_of,
    read_estimator,
)
from hurst_mc.estimators.whittle import SpectralFit
from hurst_mc.model.covariance import end_variance
from hurst_mc.plugins.parts import Part
from hurst_mc.series import diagnosis, intervals, notes
from hurst_mc.series.request import Request
from hurst_mc.series.result import NO_RANGE, Estimate
from hurst_mc.series.sample import Sample, read_sample
from hurst_mc.wavelets.basis import Wavelet, dyadic
from hurst_mc.wavelets.energy import energies_of_samples

# Twice the log-likelihood gain below which a series may be white noise: χ²₂'s 0.1% point.
_WHITE_EVIDENCE = 13.8
_LONG = 256  # values: from here on, even H = 0.1 is told from white noise
_SMALLEST_SCALE, _LARGEST_SCALE = 1e-100, 1e100  # of values whose squares are safe to sum
_FAR_APART = 3  # standard errors between two estimates of H


@dataclass(frozen=True)
class _Applied:
    """An estimator with its fit to the sample, which is a batch of one replicate."""

    estimator: Part
    batch: Batch
    fit: Fit
    scale: float  # the sample's: the data were divided by it
    factor: float  # and then multiplied by this, for the estimator

    @property
    def unit(self) -> float:
        """The fit's σ and noise level, times this, are in the data's units."""
        return self.scale / self.factor

    @property
    def H(self) -> float:
        return float(self.fit["H_hat"][0])

    @property
    def se(self) -> float:
        return float(self.fit["H_se"][0])

    @property
    def noise_sd(self) -> float:
        """In the units that the estimator saw."""
        return float(self.fit.noise_sd[0])

    @property
    def status(self) -> Status:
        return Status(self.fit.status[0])

    @property
    def maximum(self) -> Maximum | None:
        """The top of the estimator's own likelihood, if it has one."""
        return self.fit.maxima[0] if self.fit.maxima else None

    def without_H(self) -> "_Applied":
        """Return the same with no estimate of H, and so none of σ."""
        return replace(self, fit=replace(self.fit, outputs={}))


@waiting("Maximising the exact likelihood")
def fit_series(ys: Sequence[Any], request: Request, first_notes: Sequence[str]) -> Estimate:
    """Estimate from one series, or from several pooled. The notes start with `first_notes`."""
    sample = read_sample(ys, request)
    estimator, on_choice = _choose_estimator(sample, request)
    all_notes = [*first_notes, *_about_gaps(sample), *on_choice]
    all_notes += notes.about_values(sample.series)
    all_notes += diagnosis.about_missing_code(sample, ys, request)

    applied = _apply(estimator, sample, request)
    all_notes += _about_fit(applied, sample)
    status = applied.status

    # Whatever the estimator, a likelihood tells whether the model suits the data.
    model, may_be_white = _fit_model(sample, applied.maximum)
    if may_be_white and not _interval_allows_for_white(sample, estimator):
        all_notes.append(notes.about_no_signal(sample.increments, request.syntax))
        status = Status.NO_SIGNAL
        if entry_of(estimator).needs != Needs.ENERGIES:  # the paper's value is reported as it is
            applied = applied.without_H()
    else:
        if may_be_white:
            all_notes.append(notes.LITTLE_SIGNAL)
        all_notes += notes.about_interval(applied.H, intervals.of_H(applied.fit), request.syntax)
        all_notes += diagnosis.about_model(sample, model, request)
        all_notes += _about_ignored_noise(applied, sample, model)
    return _as_estimate(applied, sample, request, status, all_notes)


def fit_without_checks(y: Any, request: Request) -> Estimate:
    """Return the numbers of `fit_series` for one series, with no notes and no checks."""
    sample = read_sample([y], request)
    estimator, _ = _choose_estimator(sample, request)
    applied = _apply(estimator, sample, request)
    return _as_estimate(applied, sample, request, applied.status, [])


def _about_gaps(sample: Sample) -> Iterator[str]:
    if sample.gaps:
        yield (
            f"{sample.gaps:,} gap(s) amid the values are left open: the likelihood needs no value "
            "there"
        )
    if sample.trimmed_gaps and not sample.pooled:  # tracks often start and end at different times
        yield f"{sample.trimmed_gaps:,} gap(s) at the start or the end are trimmed off"


def _choose_estimator(sample: Sample, request: Request) -> tuple[Part, list[str]]:
    """Return the estimator that was asked for, or the one that takes over; and notes on it."""
    estimator = request.estimator
    on_choice = []
    if unfit_for := _what_it_cannot_take(estimator, sample, request.wavelet):
        reason = f"{estimator.label} cannot take {unfit_for}"
        fallback = entry_of(estimator).fallback
        if fallback is None:
            raise InputError(f"{reason}; use {' or '.join(able_to(Option.GAPS))}")
        on_choice.append(f"{fallback} is used, since {reason}")
        estimator = read_estimator(fallback)
    if _reads_tracks(estimator) and takes_exponentials(sample.tracks):
        on_choice.append(
            "an approximation: a sum of exponentials stands for the covariance of so many values, "
            "which moves H by far less than its standard error"
        )
    return estimator, on_choice


def _reads_tracks(estimator: Part) -> bool:
    """Tell whether it reads `Batch.tracks`, which may be several and have gaps."""
    return Option.GAPS in entry_of(estimator).options


def _what_it_cannot_take(estimator: Part, sample: Sample, wavelet: Wavelet) -> str | None:
    """Return what in the sample the estimator cannot take, such as "gaps"; or None."""
    if sample.pooled and not _reads_tracks(estimator):
        return f"{len(sample.series):,} tracks"
    if sample.gaps and not _reads_tracks(estimator):
        return "gaps"
    fewest = entry_of(estimator).fewest(estimator.params, wavelet)
    if sample.count < fewest:
        return f"under {fewest} values"
    return None


def _apply(estimator: Part, sample: Sample, request: Request) -> _Applied:
    """Run the estimator on a batch that holds what it reads of the sample."""
    entry = entry_of(estimator)
    # An estimator that depends on units gets the data's own back, as far as that is safe.
    factor = 1.0 if entry.unit_free else min(max(sample.scale, _SMALLEST_SCALE), _LARGEST_SCALE)
    noise_sd = None if sample.noise_sd is None else np.array([sample.noise_sd * factor])
    batch = Batch(
        request.wavelet,
        sample.steps,
        noise_sd=noise_sd,
        drifts=sample.drifts,
        averaged=sample.averaged,
        duration=request.duration(sample.steps),
    )
    if _reads_tracks(estimator):
        batch = replace(batch, tracks=sample.tracks)
        return _Applied(estimator, batch, call(estimator, batch), sample.scale, factor=1.0)

    path = sample.path if factor == 1 else sample.path * factor  # a long path is not copied idly
    batch = replace(batch, samples=path[None])
    if entry.needs == Needs.ENERGIES:
        batch = _with_energies(batch, path)
    fit = call(estimator, batch)
    if fit.status[0] == Status.OK and not math.isfinite(fit["H_hat"][0]):
        fit.status[0] = Status.ERROR
        fit.messages[0] = f"{estimator.label} returned no finite H; only a study keeps the rest"
    return _Applied(estimator, batch, fit, sample.scale, factor)


def _with_energies(batch: Batch, path: Array) -> Batch:
    """Add the path's energy levels to the batch. A known noise level takes â²'s place."""
    energies, _ = energies_of_samples(path[None], dyadic(path.size), batch.wavelet)
    if batch.noise_sd is not None:
        known = np.full_like(energies.squares, batch.noise_sd[0] ** 2)
        energies = replace(energies, local_variance=known)
    return replace(batch, energies=energies, known_variance=lambda: energies.local_variance)


def _about_fit(applied: _Applied, sample: Sample) -> Iterator[str]:
    """Yield notes on what the estimator left out, what it assumed, and how it ended."""
    estimator = applied.estimator
    entry = entry_of(estimator)
    if entry.needs == Needs.ENERGIES:
        n = dyadic(sample.path.size)
        left_out = sample.path.size - n
        if left_out > 1:  # the paper itself leaves out Y_n
            yield f"the first {n} values are used; the last {left_out} are left out"
    noise_sd = applied.noise_sd * applied.scale / applied.factor
    if not entry.unit_free and not estimator.user and not 0.5 <= noise_sd <= 2:
        yield (
            f"{estimator.name} assumes a noise level near 1, not {noise_sd:.3g}, so H "
            "depends on the data's units; adaptive_scaled and whittle do not"
        )
    if sample.increments and (names := _further_estimands(applied, sample)):
        yield f"{' and '.join(names)} need the path itself, and not its increments"
    yield from applied.fit.messages.values()
    for caution in sorted(applied.fit.cautions):
        if caution.is_warning:
            yield f"{estimator.label}: {caution.text}"
    if applied.status in notes.ABOUT_STATUS:
        yield notes.ABOUT_STATUS[applied.status]


def _fit_model(sample: Sample, own: Maximum | None) -> tuple[Maximum, bool]:
    """Return the fit on which the model is checked, and whether the data may be white noise.

    The checks learn most from Whittle's fit. So the estimator's `own` fit serves only if it is
    that, or if Whittle's cannot be had.
    """
    model = own
    if own is None or (sample.spectral and not isinstance(own, SpectralFit)):
        model = sample.fit()
    # White noise may have any level, so the fit that it is compared with must be as free.
    free = model
    if sample.noise_sd:
        free = replace(sample, noise_sd=None).fit(like=model)
    if model is None or free is None:
        raise InputError("the series is constant, or straight, but for one value; so it has no H")
    return model, bool(free.evidence < _WHITE_EVIDENCE)


def _interval_allows_for_white(sample: Sample, estimator: Part) -> bool:
    """Tell whether H is still given for a series that may be white noise.

    A short one may be a rough path all the same, and an interval that reaches 0 says so. That
    takes the exact likelihood, or the knowledge that there is no noise.
    """
    return sample.count < _LONG and (sample.noise_sd == 0 or _reads_tracks(estimator))


def _about_ignored_noise(applied: _Applied, sample: Sample, model: Maximum) -> Iterator[str]:
    """Yield a note, if an estimator that ignores noise is far from the likelihood's fit."""
    estimator = applied.estimator
    if entry_of(estimator).noise != NoiseLevel.IGNORED or sample.noise_sd is not None:
        return
    se = model.se if math.isnan(applied.se) else applied.se
    if abs(applied.H - model.point.H) > _FAR_APART * se:
        yield (
            f"{estimator.label} ignores noise; with noise fitted, whittle gives {model.point.H:.3f}"
        )


def _as_estimate(
    applied: _Applied, sample: Sample, request: Request, status: Status, all_notes: list[str]
) -> Estimate:
    """Return the fit in the data's units, with σ in the normalization that was asked for."""
    H = applied.H
    sigma = math.nan
    sigma_ci = noise_sd_ci = NO_RANGE
    if 0 < H < 1:
        end_sd = math.sqrt(end_variance(H, 1, request.normalization))
        sigma = float(applied.fit["sigma_hat"][0]) * applied.unit / end_sd
        if applied.maximum is not None:
            sigma_ci, noise_sd_ci = intervals.of_sigma_and_noise(
                applied.maximum, applied.batch, request.normalization, applied.unit
            )
    noise_sd = applied.noise_sd * applied.unit
    if request.noise_sd is not None:
        noise_sd = request.noise_sd
        noise_sd_ci = (noise_sd, noise_sd)
    level = applied.fit.level[0]
    return Estimate(
        H=H,
        se=applied.se,
        ci=intervals.as_reported(H, intervals.of_H(applied.fit)),
        sigma=sigma,
        noise_sd=noise_sd,
        level=None if np.isnan(level) else int(level),
        status=status.name.lower(),
        notes=tuple(all_notes),
        sigma_ci=sigma_ci,
        noise_sd_ci=noise_sd_ci,
        estimands=_further_estimands(applied, sample),
    )


def _further_estimands(applied: _Applied, sample: Sample) -> dict[str, float]:
    """Return a built-in's estimates of anything but H and σ, in the data's units."""
    if applied.estimator.user:  # nothing tells how its estimates move with the units
        return {}
    names = [
        x for x in estimands_among(applied.fit.outputs, Role.ESTIMATE) if x not in ("H", "sigma")
    ]
    found = {name: float(applied.fit[Output(name).name][0]) for name in names}
    for name in set(names) & set(entry_of(applied.estimator).locations):
        found[name] = sample.centre + found[name] * applied.unit
    # The sum of centred increments is a path that has lost its level, and ends where it began.
    return dict.fromkeys(found, math.nan) if sample.increments else found
