"""What an estimator is given, and what it gives back."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum
from typing import Any, NamedTuple, Protocol

import numpy as np

from hurst_mc.core.arrays import Array
from hurst_mc.estimators.likelihood.gapped import Tracks
from hurst_mc.estimators.likelihood.noise_shape import Shape
from hurst_mc.theory.bands import Band
from hurst_mc.wavelets.basis import Wavelet
from hurst_mc.wavelets.energy import Energies

H_MIN, H_MAX = 0.001, 0.999  # where a likelihood is searched


class Status(IntEnum):
    """Why an estimate is as it is. The codes are stored in results files: only add to them."""

    OK = 0
    EMPTY_SET = 1  # no scale passes its test, such as (9), so the coarsest is used; Ĥ is kept
    NONPOSITIVE_ENERGY = 2  # the logarithm in (10) is undefined
    AT_EDGE = 3  # the best fit is at an end of (0, 1); Ĥ is kept
    NOT_CONVERGED = 4  # Ĥ is the best point found
    NO_SIGNAL = 5  # the data cannot be told from white noise
    ERROR = 6  # a user's estimator raised, or gave no finite number
    NOT_APPLICABLE = 7  # the estimator cannot serve this n, or needs samples and has none
    FAILED = 8  # the data could not be drawn, or the chunk killed its worker
    MISSING = 9  # not run yet

    @classmethod
    def flags(cls) -> dict[str, object]:
        """Return the attributes that the CF conventions ask of a flag variable."""
        meanings = " ".join(status.name.lower() for status in cls)
        return {"flag_values": np.array(list(cls), dtype="i1"), "flag_meanings": meanings}


@dataclass(frozen=True)
class Batch:
    """Replicates of one cell, or a user's series as a batch of one."""

    wavelet: Wavelet
    steps: int  # how many the path takes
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
    duration: float = 1.0  # T, the time that the steps span
    seeds: Callable[[int], int] = int  # a replicate's seed, for a user's estimator
    patience: float = math.inf  # seconds, after which a user's estimator leaves the rest undone
    timed: bool = False  # a user's estimator is to give its `Fit.seconds`
    # What an estimator may be `given`. An array has a value for each replicate.
    true_values: Mapping[str, Any] = field(default_factory=dict)

    def __len__(self) -> int:
        """Return the number of replicates."""
        if self.samples is not None:
            return len(self.samples)
        return len(self.energies.squares) if self.energies else 1

    @property
    def delta(self) -> float:
        """The sampling step. A user's signal may have its own, which `duration` leaves out."""
        return self.true_values.get("delta", self.duration / self.steps)

    def noise_of(self, replicate: int) -> float | None:
        """Return this replicate's noise standard deviation, if the estimator is told it."""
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
        """Return the ends of the 95% range along each of three independent directions."""


class Caution(NamedTuple):
    """What a user should know of how their estimator's result was read."""

    text: str
    is_warning: bool = True  # it may have been misread; otherwise this is a note

    def __str__(self) -> str:
        return f"{'warning' if self.is_warning else 'note'}: {self.text}"


@dataclass
class Fit:
    """An estimator's result, with one value for each replicate, and NaN where it gives none.

    `fit["rate_hat"]` is the output of that name; `outputs.py` has the rules for names. It is all
    NaN until an estimator sets it, or writes into it. σ is in the unit normalization. A built-in
    that is not told the sampling step gives it for samples on [0, 1], and `for_unit_time` mends
    that.
    """

    status: Array
    noise_sd: Array  # the level that it fitted, or was told; a study does not keep it
    level: Array  # the level j at which one of the paper's estimators took Ĥ
    outputs: dict[str, Array] = field(default_factory=dict)
    maxima: Sequence[Maximum | None] = ()  # if the estimator is a likelihood
    # These are for a user's estimator.
    messages: dict[int, str] = field(default_factory=dict)  # its errors, by replicate
    cautions: set[Caution] = field(default_factory=set)
    seconds: Array | None = None  # the CPU time of its calls, without our checks of them

    def __getitem__(self, name: str) -> Array:
        if name not in self.outputs:
            self.outputs[name] = np.full(len(self.status), np.nan)
        return self.outputs[name]

    def __setitem__(self, name: str, values: Array | float) -> None:
        self[name][:] = values

    def for_unit_time(self, duration: float) -> "Fit":
        """Return the fit with σ̂ for one unit of time, if the samples span `duration`."""
        if duration == 1 or "sigma_hat" not in self.outputs:
            return self
        H = np.clip(self["H_hat"], 0, 1)  # beyond that there is no σ̂
        return replace(self, outputs=self.outputs | {"sigma_hat": self["sigma_hat"] / duration**H})

    @classmethod
    def empty(cls, count: int, status: Status = Status.OK) -> "Fit":
        """Return a fit of `count` replicates with no outputs yet, for an estimator to fill in."""
        noise_sd, level = np.full((2, count), np.nan)
        return cls(np.full(count, status, dtype=np.int8), noise_sd, level)

    @classmethod
    def of(cls, H: Array, se: Array | float = np.nan) -> "Fit":
        """Return the fit that starts from these Ĥ, which are NaN where a logarithm is undefined."""
        defined = np.isfinite(H)
        fit = cls.empty(len(H))
        fit["H_hat"] = np.where(defined, H, np.nan)
        fit["H_se"] = np.where(defined, se, np.nan)
        fit.status[~defined] = Status.NONPOSITIVE_ENERGY
        return fit

    @classmethod
    def at(cls, maxima: Sequence[Maximum | None], steps: int) -> "Fit":
        """Return the fit at each replicate's maximum, for series that have `steps` steps on [0, 1].

        None stands for a series that does not move.
        """
        fit = cls.empty(len(maxima), Status.NONPOSITIVE_ENERGY)
        fit.maxima = maxima
        for r, maximum in enumerate(maxima):
            if maximum is None:
                continue
            point = maximum.point
            fit["H_hat"][r] = point.H
            fit["H_se"][r] = maximum.se
            fit["H_low"][r], fit["H_high"][r] = maximum.interval
            fit["sigma_hat"][r] = math.exp(point.log_step / 2) * steps**point.H
            fit.noise_sd[r] = math.sqrt(point.noise_variance)
            fit.status[r] = maximum.status
        return fit
