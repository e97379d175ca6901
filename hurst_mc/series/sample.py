"""A user's data with the model that they are taken to follow, which a check may vary."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hurst_mc.core.arrays import Array
from hurst_mc.estimators.exact import fit_tracks
from hurst_mc.estimators.protocol import Maximum, Status
from hurst_mc.estimators.toeplitz import Tracks
from hurst_mc.estimators.whittle import FEWEST, SpectralFit, fit_spectrum, layout_for

_WORK = 4e8  # multiplications for one value of the exact likelihood; a fit takes about 150
_SHORTEST_BLOCK = 64


def as_path(values: Array, increments: bool) -> Array:
    return np.r_[0, np.cumsum(values - values.mean())] if increments else values


@dataclass(frozen=True, eq=False)
class Sample:
    series: list[Array]  # standardised together, with NaN for a gap, and none at either end
    increments: bool
    trend: bool
    averaged: bool
    noise_sd: float | None

    @cached_property
    def count(self) -> int:
        return sum(int(np.count_nonzero(y == y)) for y in self.series)

    @cached_property
    def gaps(self) -> int:
        return sum(map(len, self.series)) - self.count

    @property
    def steps(self) -> int:
        return max(map(len, self.series)) - 1 + self.increments

    @property
    def whole(self) -> bool:
        """Is it one series with no gap?"""
        return len(self.series) == 1 and not self.gaps

    @property
    def spectral(self) -> bool:
        """Can Whittle's likelihood serve?"""
        return self.whole and self.count >= FEWEST

    @property
    def has_drift(self) -> bool:
        return self.trend or self.increments  # increments have an unknown mean

    @cached_property
    def path(self) -> Array:
        return as_path(self.series[0], self.increments)

    @cached_property
    def block(self) -> int:
        """The longest stretch that the exact likelihood takes whole, in a few seconds."""
        length, total = max(map(len, self.series)), self.count + self.gaps
        share = self.gaps / total
        for pieces in range(1, length // _SHORTEST_BLOCK + 1):
            size = math.ceil(length / pieces)
            if size * size + total * size / 2 + total * (share * size) ** 2 <= _WORK:
                return size
        return min(length, _SHORTEST_BLOCK)

    @cached_property
    def tracks(self) -> Tracks:
        size = self.block
        pieces = [y[start : start + size] for y in self.series for start in range(0, len(y), size)]
        return Tracks(pieces, self.has_drift, self.increments)

    def part(self, most: int) -> "Sample":
        """About its first `most` values."""
        ends = np.cumsum([0, *map(len, self.series)])
        kept = [
            y[: most - start] for y, start in zip(self.series, ends, strict=False) if start < most
        ]
        return self if ends[-1] <= most else replace(self, series=kept)

    def exact_fit(self) -> Maximum | None:
        return fit_tracks(self.tracks, self.noise_sd, self.averaged)

    def fit(self, like: Maximum | None = None, rough: bool = False) -> Maximum | None:
        """The quickest likelihood that serves. `like` is a fit of this path under another model,
        whose transform may serve; a `rough` fit also starts from it."""
        if not self.spectral:
            return self.exact_fit()
        layout = layout_for(self.path.size, self.has_drift, self.averaged)
        near = like.point if rough and like and like.status == Status.OK else None
        if isinstance(like, SpectralFit) and (like.layout.line is None) == (layout.line is None):
            return SpectralFit(layout, like.data, self.noise_sd, near)
        return fit_spectrum(layout, self.path, self.noise_sd, near)
