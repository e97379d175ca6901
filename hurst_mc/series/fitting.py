"""From checked series to an `Estimate`."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hurst_mc.core import checks
from hurst_mc.core.arrays import Array
from hurst_mc.core.errors import InputError
from hurst_mc.estimators.protocol import Batch, Fit, Maximum, Status
from hurst_mc.estimators.registry import Needs, able_to, call, entry_of, read_estimator
from hurst_mc.estimators.toeplitz import trimmed
from hurst_mc.estimators.whittle import SpectralFit
from hurst_mc.model.covariance import NORMALIZATIONS, end_variance
from hurst_mc.plugins.parts import Part
from hurst_mc.series import diagnosis, notes
from hurst_mc.series.result import NO_RANGE, Estimate, other_intervals
from hurst_mc.series.sample import Sample
from hurst_mc.series.values import as_array, standardise
from hurst_mc.theory import Z_95
from hurst_mc.wavelets.basis import Wavelet, dyadic, read_wavelet
from hurst_mc.wavelets.energy import energies_of_samples

_LONG = 256  # values: from here on, even H = 0.1 is told from white noise
_STATUS_NOTES = {
    Status.EMPTY_SET: "no level passes the threshold of equation (9), so the lowest is used",
    Status.NONPOSITIVE_ENERGY: "H is undefined: an energy is not positive once noise is taken off",
    Status.NOT_CONVERGED: "the likelihood is too flat for the fit to converge",
}


@dataclass(frozen=True)
class Request:
    estimator: Part
    increments: bool
    noise_sd: float | None
    trend: bool
    averaged: bool
    wavelet: Wavelet
    normalization: str
    written: Callable[[float], float] = float  # a value as it stands in the user's file

    @classmethod
    def read(
        cls,
        estimator: Any,
        kind: str,
        noise_sd: Any,
        trend: Any,
        averaged: Any,
        options: dict[str, Any],
    ) -> "Request":
        options = dict(options)
        wavelet = read_wavelet(options.pop("wavelet", "db2"))
        normalization = checks.choice(
            "normalization", options.pop("normalization", "unit"), NORMALIZATIONS
        )
        spec = dict(estimator) if isinstance(estimator, dict) else {"name": estimator}
        if isinstance(spec.get("name"), str) and ":" not in spec["name"]:
            own = entry_of(read_estimator(spec["name"])).defaults.keys() - {"noise_sd"}
            checks.known_keys("option", options, ("wavelet", "normalization", *sorted(own)))
        wanted = {"trend": trend, "averaged": averaged}
        for name in [name for name, value in wanted.items() if value is not False]:
            with suppress(InputError):  # a user's function may have a parameter of that name
                if read_estimator(spec | options | {name: wanted[name]}).user:
                    options[name], wanted[name] = wanted[name], False
        part = read_estimator(spec | options)
        (entry := entry_of(part)).check(part.params, wavelet)
        for name, value in wanted.items():
            if checks.switch(name, value) and name not in entry.options:
                raise InputError(
                    f"{part.label} has no {name}=True; use {' or '.join(able_to(name))}"
                )
        if noise_sd is not None:
            noise_sd = checks.non_negative("noise_sd", noise_sd)
        elif entry.noise == "needed":
            raise InputError(f"{part.label} needs the noise level; give noise_sd (--noise-sd)")
        increments = checks.choice("kind", kind, ("path", "increments")) == "increments"
        return cls(part, increments, noise_sd, *map(bool, wanted.values()), wavelet, normalization)  # type: ignore[arg-type, call-arg]


def _sample(ys: Sequence[Any], request: Request) -> tuple[Sample, float, int]:
    """With its unit, and how many gaps were trimmed off its ends."""
    part = request.estimator
    entry = entry_of(read_estimator(x)) if (x := entry_of(part).fallback) else entry_of(part)
    fewest, pooled = entry.fewest(part.params, request.wavelet), len(ys) > 1
    data = []
    for i, y in enumerate(ys):
        try:
            data.append(standardise(y, fewest * (not pooled), part.label, pooled, gaps=True))
        except InputError as error:
            raise InputError(f"track {i + 1}: {error}") if pooled else error from None
    if not (scale := max(x.scale for x in data)):
        raise InputError("every track is constant, so they have no H; check the column")
    series = [trimmed(x.values) * (x.scale / scale) if pooled else trimmed(x.values) for x in data]
    known = None if request.noise_sd is None else request.noise_sd / scale
    sample = Sample(series, request.increments, request.trend, request.averaged, known)
    if pooled and sample.tracks.freedom < fewest - 1:
        raise InputError(f"too few values: the tracks have {sample.tracks.freedom} steps to fit")
    if known is not None and known > 20 * (sample.count if request.increments else 1):
        raise InputError(
            f"noise_sd={request.noise_sd:g} is far above the series' range; use its units"
        )
    return sample, scale, sum(x.values.size for x in data) - sum(map(len, series))


def _serving(sample: Sample, request: Request) -> tuple[Part, list[str]]:
    """The estimator that was asked for, or the one that takes over from it; with notes."""
    part, found = request.estimator, []
    entry = entry_of(part)
    reason = (
        f"{len(sample.series):,} tracks" if len(sample.series) > 1 else "gaps" * bool(sample.gaps)
    )
    reason = "" if "gaps" in entry.options else reason
    if not reason and sample.count < (fewest := entry.fewest(part.params, request.wavelet)):
        reason = f"under {fewest} values"
    if reason and not entry.fallback:
        raise InputError(f"{part.label} cannot take {reason}; use {' or '.join(able_to('gaps'))}")
    if reason:
        found.append(f"{entry.fallback} is used, since {part.label} cannot take {reason}")
        part = read_estimator(entry.fallback)
    if "gaps" in entry_of(part).options and sample.block < max(map(len, sample.series)):
        found.append(
            f"an approximation: stretches of {sample.block:,} values are taken as independent, "
            "which leaves the longer scales unused and widens the interval"
        )
    return part, found


def _apply(
    part: Part, sample: Sample, scale: float, wavelet: Wavelet
) -> tuple[Fit, float, list[str]]:
    """Its fit, the unit that the fit is in, and notes."""
    entry, known, found = entry_of(part), sample.noise_sd, list[str]()
    # Some see the data's own units, as far as their squares stay finite.
    factor = 1.0 if entry.unit_free else min(max(scale, 1e-100), 1e100)
    told = None if known is None else np.array([known * factor])
    batch = Batch(
        wavelet, sample.steps, noise_sd=told, trend=sample.has_drift, averaged=sample.averaged
    )
    if "gaps" in entry.options:
        return call(part, replace(batch, tracks=sample.tracks)), scale, found
    path = sample.path if factor == 1 else sample.path * factor
    batch = replace(batch, samples=path[None])
    if entry.needs == Needs.ENERGIES:
        if path.size > (n := dyadic(path.size)) + 1:
            found.append(f"the first {n} values are used; the last {path.size - n} are left out")
        energies = energies_of_samples(path[None], n, wavelet)[0]
        if told is not None:  # in place of â²
            energies = replace(
                energies, local_variance=np.full_like(energies.squares, told[0] ** 2)
            )
        batch = replace(batch, energies=energies, known_variance=energies.local_variance.view)
    fit = call(part, batch)
    noise = float(fit.noise_sd[0]) * scale / factor
    if not entry.unit_free and not part.user and not 0.5 <= noise <= 2:
        found.append(
            f"{part.name} assumes a noise level near 1, not {noise:.3g}, so H depends on "
            "the data's units; adaptive_scaled and whittle do not"
        )
    return fit, scale / factor, found


def _doubts(part: Part, sample: Sample, fit: Fit, model: Maximum) -> Iterator[str]:
    H, se, entry = float(fit.H[0]), float(fit.se[0]), entry_of(part)
    profiled = not math.isnan(fit.low[0])
    low, high = (fit.low[0], fit.high[0]) if profiled else (H - Z_95 * se, H + Z_95 * se)
    yield from notes.about_interval(H, low, high, profiled)
    yield from diagnosis.about_model(sample, model)
    apart = abs(H - model.point[0]) > 3 * (model.se if math.isnan(se) else se)
    if entry.noise == "ignored" and sample.noise_sd is None and apart:
        yield f"{part.label} ignores noise; with noise fitted, whittle gives {model.point[0]:.3f}"


def fit_series(ys: Sequence[Any], request: Request, earlier: Sequence[str]) -> Estimate:
    """One series, or several pooled. `earlier` are notes to go first."""
    sample, scale, ends = _sample(ys, request)
    part, found = _serving(sample, request)
    pooled, entry = len(ys) > 1, entry_of(part)
    found = [*earlier, *notes.about_gaps(sample.gaps, ends * (not pooled)), *found]
    found += [] if pooled else notes.about_values(sample.series[0])

    def original(track: int) -> Array:
        return trimmed(as_array(ys[track]).astype(float))

    found += diagnosis.about_code(sample, original, request.written)
    fit, unit, more = _apply(part, sample, scale, request.wavelet)
    own = fit.maxima[0] if fit.maxima else None
    # Whatever the estimator, a likelihood tells whether the model suits the data.
    model = own if isinstance(own, SpectralFit) or (own and not sample.spectral) else sample.fit()
    free = replace(sample, noise_sd=None).fit(like=model) if sample.noise_sd else model
    if model is None or free is None:
        raise InputError("the series is constant, or straight, but for one value; so it has no H")

    H, se, status = float(fit.H[0]), float(fit.se[0]), Status(fit.status[0])
    found += [
        *more,
        *fit.messages.values(),
        *([_STATUS_NOTES[status]] if status in _STATUS_NOTES else []),
    ]
    white = bool(free.evidence < notes.WHITE_EVIDENCE)
    # A short series may be a rough path all the same, and an interval that reaches 0 says so.
    if white and (sample.count >= _LONG or not (sample.noise_sd == 0 or "gaps" in entry.options)):
        found.append(notes.NO_SIGNAL[sample.increments])
        status = Status.NO_SIGNAL
        if entry.needs != Needs.ENERGIES:  # the paper's value is reported as it is
            H = se = math.nan
    else:
        found += [*[notes.LITTLE_SIGNAL] * white, *_doubts(part, sample, fit, model)]

    ci = np.clip([H - Z_95 * se, H + Z_95 * se], *((0, 1) if 0 < H < 1 else (-np.inf, np.inf)))
    ci = ci if math.isnan(fit.low[0] + H) else np.array([fit.low[0], fit.high[0]])
    sigma, ranges = math.nan, np.array([NO_RANGE, NO_RANGE])
    if 0 < H < 1:
        sigma = float(fit.sigma[0]) * unit / math.sqrt(end_variance(H, 1, request.normalization))
        if own is not None:
            with np.errstate(all="ignore"):
                ranges = np.array(other_intervals(own, sample.steps, request.normalization)) * unit
    given = request.noise_sd
    return Estimate(
        H=H,
        se=se,
        ci=tuple(ci.tolist()),
        sigma=sigma,
        noise_sd=float(fit.noise_sd[0]) * unit if given is None else given,
        level=None if np.isnan(fit.level[0]) else int(fit.level[0]),
        status=status.name.lower(),
        notes=tuple(found),
        sigma_ci=tuple(ranges[0].tolist()),
        noise_sd_ci=tuple(ranges[1].tolist()) if given is None else (given, given),
    )
