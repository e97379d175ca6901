"""What an estimator is given, and what it gives back."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple, Protocol

import numpy as np

from hurst_mc.core.arrays import Array
from hurst_mc.estimators.gapped import Tracks
from hurst_mc.estimators.noise_shape import Shape
from hurst_mc.theory.bands import Band
from hurst_mc.wavelets.basis import Wavelet
from hurst_mc.wavelets.energy import Energies

H_MIN, H_MAX = 0.001, 0.999  # where a likelihood is searched


class Status(IntEnum):
    """Why an estimate is as it is. The codes are stored in results files: only add to them."""

    OK = 0
    EMPTY_SET = 1  # no level passes (9), so J* is the lowest; Ĥ is kept if it is defined
    NONPOSITIVE_ENERGY = 2  # the logarithm in (10) is undefined
    AT_EDGE = 3  # the likelihood is largest at an end of (0, 1); Ĥ is kept
    NOT_CONVERGED = 4  # Ĥ is the best point found
    NO_SIGNAL = 5  # the data cannot be told from white noise
    ERROR = 6  # a user's estimator raised, or gave no finite number
    NOT_APPLICABLE = 7  # the estimator cannot serve this n, or needs samples and has none
    FAILED = 8  # the data could not be drawn, or the chunk killed its worker
    MISSING = 9  # not run yet

    @classmethod
    def flags(cls) -> dict[str, object]:
        """The attributes that the CF conventions ask of a flag variable."""
        meanings = " ".join(status.name.lower() for status in cls)
        return {"flag_values": np.array(list(cls), dtype="i1"), "flag_meanings": meanings}


@dataclass(frozen=True)
class Batch:
    """Replicates of one cell, or a user's series as a batch of one."""

    wavelet: Wavelet
    steps: int  # how many the path takes on [0, 1]
    samples: Array | None = None  # (replicate, time); None under the coefficient engine
    energies: Energies | None = None  # None if there are too few samples for any level
    # Few estimators need the next three, so they are functions that compute it when asked.
    # `bands` stands in for samples, and gives the bands with their mean squares (replicate, band).
    bands: Callable[[], tuple[tuple[Band, ...], Array]] | None = None
    noise_shape: Callable[[int], Shape] | None = None  # a replicate's, where there are no samples
    known_variance: Callable[[], Array | float] | None = None  # a², or its mean at each level
    noise_sd: Array | None = None  # each replicate's noise level; NaN where it is withheld
    has_own_noise: bool = False  # the signal has, or may have, noise that `noise_sd` leaves out
    tracks: Tracks | None = None  # in place of samples: a user's series with gaps, or several
    drifts: int = 0  # the degree of the path's unknown trend: 1 for a line, 2 for a parabola
    averaged: bool = False  # each value is the path's mean over its interval
    seeds: Callable[[int], int] = int  # a replicate's seed, for a user's estimator
    patience: float = math.inf  # seconds, after which a user's estimator leaves the rest undone

    def noise_of(self, replicate: int) -> float | None:
        """This replicate's noise standard deviation, or None if the estimator is not told it."""
        if self.noise_sd is None or math.isnan(self.noise_sd[replicate]):
            return None
        return float(self.noise_sd[replicate])


class Point(NamedTuple):
    """A value of each of a likelihood's parameters."""

    H: float
    log_step: float  # log s, where s is the variance of one step of the signal
    noise_variance: float  # a²


class Maximum(Protocol):
    """The top of a likelihood."""

    @property
    def point(self) -> Point: ...

    @property
    def se(self) -> float:
        """The standard error of Ĥ."""

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% interval of H; or two NaNs, if that is just Ĥ ± 1.96 se."""

    @property
    def status(self) -> Status: ...

    @property
    def log_likelihood(self) -> float: ...

    @property
    def evidence(self) -> float:
        """Twice the log-likelihood's gain over white noise."""

    def ends(self) -> list[tuple[Point, Point]]:
        """The two ends of the 95% range along each of three independent directions."""


@dataclass
class Fit:
    """An estimator's result, with one value for each replicate, and NaN where it gives none.

    σ is in the unit normalization, with the samples on [0, 1].
    """

    H: Array
    se: Array
    low: Array  # with `high`, the 95% interval; NaN, if it is Ĥ ± 1.96 se
    high: Array
    sigma: Array
    noise_sd: Array
    level: Array  # the level j at which one of the paper's estimators took Ĥ
    status: Array
    messages: dict[int, str] = field(default_factory=dict)  # a user's errors, by replicate
    maxima: Sequence[Maximum | None] = ()  # if the estimator is a likelihood

    @classmethod
    def empty(cls, count: int, status: Status = Status.OK) -> "Fit":
        """A fit of `count` replicates that is all NaN, for an estimator to fill in."""
        H, se, low, high, sigma, noise_sd, level = np.full((7, count), np.nan)
        return cls(H, se, low, high, sigma, noise_sd, level, np.full(count, status, dtype=np.int8))

    @classmethod
    def of(cls, H: Array, se: Array | float = np.nan) -> "Fit":
        """The fit of an estimator that gives no σ̂. `H` is NaN where a logarithm is undefined."""
        defined = np.isfinite(H)
        fit = cls.empty(len(H))
        fit.H = np.where(defined, H, np.nan)
        fit.se = np.where(defined, se, np.nan)
        fit.status[~defined] = Status.NONPOSITIVE_ENERGY
        return fit

    @classmethod
    def at(cls, maxima: Sequence[Maximum | None], steps: int) -> "Fit":
        """The fit at each replicate's maximum, for series that have `steps` steps on [0, 1].

        None stands for a series that does not move.
        """
        fit = cls.empty(len(maxima), Status.NONPOSITIVE_ENERGY)
        fit.maxima = maxima
        for r, maximum in enumerate(maxima):
            if maximum is None:
                continue
            point = maximum.point
            fit.H[r] = point.H
            fit.se[r] = maximum.se
            fit.low[r], fit.high[r] = maximum.interval
            fit.sigma[r] = math.exp(point.log_step / 2) * steps**point.H
            fit.noise_sd[r] = math.sqrt(point.noise_variance)
            fit.status[r] = maximum.status
        return fit
