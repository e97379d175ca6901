"""What an estimator is given, and what it gives back."""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np

from hurst_mc.arrays import Array
from hurst_mc.wavelets.basis import Wavelet
from hurst_mc.wavelets.energy import Energies


class Status(IntEnum):
    """Why an estimate is as it is. The codes are stored in results files: only add to them."""

    OK = 0
    EMPTY_SET = 1  # no level passes (9), so J* is the lowest; Ĥ is kept if it is defined
    NONPOSITIVE_ENERGY = 2  # the logarithm in (10) is undefined
    AT_EDGE = 3  # the likelihood is largest at an end of (0, 1); Ĥ is kept
    NOT_CONVERGED = 4  # Ĥ is the best point found
    NO_SIGNAL = 5  # the data cannot be told from white noise
    ERROR = 6  # a user's estimator raised, or gave no finite number
    NOT_APPLICABLE = 7  # the estimator needs samples, and the engine drew none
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
    samples: Array | None = None  # (replicate, time); None under the coefficient engine
    energies: Energies | None = None
    # In place of samples: √n times their scaling coefficients at level J_n + 2, and the mean
    # square of their finest details.
    coefficients: tuple[Array, Array] | None = None
    known_variance: Array | float | None = None  # a², or its mean at each level's windows
    noise_sd: Array | None = None  # each replicate's noise level, for an estimator that may know it
    trend: bool = False  # the path has an unknown linear trend
    seeds: Callable[[int], int] = int  # a replicate's seed, for a user's estimator

    def noise_of(self, replicate: int) -> float | None:
        return None if self.noise_sd is None else float(self.noise_sd[replicate])


@dataclass
class Fit:
    """One value for each replicate. σ is in the unit normalization, with the samples on [0, 1]."""

    H: Array
    se: Array
    sigma: Array
    noise_sd: Array
    level: Array
    status: Array
    messages: dict[int, str] = field(default_factory=dict)

    @classmethod
    def empty(cls, count: int, status: Status = Status.OK) -> "Fit":
        H, se, sigma, noise_sd, level = np.full((5, count), np.nan)
        return cls(H, se, sigma, noise_sd, level, np.full(count, status, dtype=np.int8))
