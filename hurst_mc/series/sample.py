"""A user's data with the model that they are taken to follow, which a check may vary."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from hurst_mc.core.arrays import Array
from hurst_mc.core.errors import InputError
from hurst_mc.estimators.calling.protocol import Maximum, Status
from hurst_mc.estimators.exact import fit_tracks
from hurst_mc.estimators.likelihood.gapped import Tracks, first_values, trimmed, without_line
from hurst_mc.estimators.registry import entry_of, read_estimator
from hurst_mc.estimators.whittle import FEWEST, SpectralFit, fit_data, fit_spectrum, layout_for
from hurst_mc.series.request import Request
from hurst_mc.series.values import Standardised, standardise

_LARGEST_NOISE_SD = 20  # for a path within [−1, 1]; more must be a mistake of units


def as_path(values: Array, increments: bool) -> Array:
    """Return the values; or, if they are increments, their running sum less its drift."""
    return np.r_[0, np.cumsum(values - values.mean())] if increments else values


@dataclass(frozen=True, eq=False, kw_only=True)
class Sample:
    """One series, or several tracks. A check tries another model with `dataclasses.replace`."""

    series: list[Array]  # each is centred, with NaN for a gap, and no gap at either end
    scale: float  # by which all of them were divided
    centre: float  # what was subtracted from the first series, before that
    trimmed_gaps: int  # how many gaps were taken off their ends
    increments: bool
    trend: bool
    averaged: bool
    noise_sd: float | None  # divided by `scale` too; None if it is unknown

    @cached_property
    def count(self) -> int:
        """How many values there are, gaps apart."""
        return sum(int(np.count_nonzero(~np.isnan(y))) for y in self.series)

    @cached_property
    def gaps(self) -> int:
        return sum(map(len, self.series)) - self.count

    @property
    def longest(self) -> int:
        """The length of the longest series, with its gaps."""
        return max(map(len, self.series))

    @property
    def steps(self) -> int:
        """How many steps the longest path has."""
        return self.longest if self.increments else self.longest - 1

    @property
    def pooled(self) -> bool:
        return len(self.series) > 1

    @property
    def unbroken(self) -> bool:
        """Whether it is one series with no gap."""
        return not self.pooled and not self.gaps

    @property
    def spectral(self) -> bool:
        """Whether Whittle's likelihood can serve."""
        return self.unbroken and self.count >= FEWEST

    @property
    def drifts(self) -> int:
        """The degree of the path's trend. Increments have an unknown mean, which is one degree."""
        return int(self.trend) + int(self.increments)

    @property
    def has_drift(self) -> bool:
        return self.drifts > 0

    @cached_property
    def path(self) -> Array:
        """The path of an unbroken sample."""
        values = self.series[0]
        return as_path(without_line(values) if self.drifts == 2 else values, self.increments)

    @cached_property
    def tracks(self) -> Tracks:
        """The series for the exact likelihood."""
        return Tracks(self.series, self.drifts, self.increments)

    def head(self, most: int) -> "Sample":
        """Return the sample of the first `most` values and gaps; this one, if it has no more."""
        if self.count + self.gaps <= most:
            return self
        return replace(self, series=first_values(self.series, most))

    def exact_fit(self) -> Maximum | None:
        """Return the top of the exact likelihood, or None if the series do not move."""
        return fit_tracks(self.tracks, self.noise_sd, self.averaged)

    def fit(self, like: Maximum | None = None, rough: bool = False) -> Maximum | None:
        """Return the top of the quickest likelihood that serves, or None if the series do not move.

        `like` is a fit of the same values under another model, whose transform may save time. A
        `rough` fit also starts from there, and stops sooner.
        """
        if not self.spectral:
            return self.exact_fit()
        layout = layout_for(self.path.size, self.drifts, self.averaged)
        near = None
        if rough and like is not None and like.status == Status.OK:
            near = like.point
        if isinstance(like, SpectralFit) and like.layout.drifts == self.drifts:
            return fit_data(layout, like.data, self.noise_sd, near)
        return fit_spectrum(layout, self.path, self.noise_sd, near)


def read_sample(ys: Sequence[Any], request: Request) -> Sample:
    """Return the user's series, checked and on one scale, with the model that was asked for."""
    pooled = len(ys) > 1
    fewest = _fewest_values(request)
    label = request.estimator.label
    if pooled:
        data = [_read_track(number, y, label) for number, y in enumerate(ys, 1)]
    else:
        data = [standardise(ys[0], fewest, label, allow_gaps=True)]
    scale = max(one.scale for one in data)
    if not scale:
        raise InputError("every track is constant, so they have no H; check the column")
    series = [trimmed(one.values) for one in data]
    if pooled:
        series = [y * (one.scale / scale) for y, one in zip(series, data, strict=True)]

    sample = Sample(
        series=series,
        scale=scale,
        centre=data[0].centre,
        trimmed_gaps=sum(one.values.size for one in data) - sum(map(len, series)),
        increments=request.increments,
        trend=request.trend,
        averaged=request.averaged,
        noise_sd=None if request.noise_sd is None else request.noise_sd / scale,
    )
    if pooled and sample.tracks.freedom < fewest - 1:
        raise InputError(f"too few values: the tracks have {sample.tracks.freedom} steps to fit")
    path_range = sample.count if sample.increments else 1  # at most
    if sample.noise_sd is not None and sample.noise_sd > _LARGEST_NOISE_SD * path_range:
        raise InputError(
            f"noise_sd={request.noise_sd:g} is far above the series' range; use its units"
        )
    return sample


def _fewest_values(request: Request) -> int:
    """Return the fewest values that the estimator takes, or its fallback if it has one."""
    entry = entry_of(request.estimator)
    if entry.fallback:
        entry = entry_of(read_estimator(entry.fallback))
    return entry.fewest(request.estimator.params, request.wavelet)


def _read_track(number: int, y: Any, purpose: str) -> Standardised:
    """Return one of several tracks, which may be empty, constant or straight. An error names it."""
    try:
        return standardise(y, 0, purpose, allow_gaps=True, allow_straight=True)
    except InputError as error:
        raise InputError(f"track {number}: {error}") from None
