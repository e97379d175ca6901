"""What the rest of the package may ask of a signal.

A signal is an object at one H and n, whose other fields are its parameters. Its variances are in
**step units**: those in which a step of unit fBm, from one sample to the next, has variance 1.

X on [0, T] is T^H times a signal of the same kind on [0, 1]. So the engines and the theory stay on
[0, 1], with σ·T^H for σ, and each signal converts its own parameters.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import ClassVar, NamedTuple, Protocol

from hurst_mc.core import checks
from hurst_mc.core.arrays import Array
from hurst_mc.core.errors import InputError
from hurst_mc.model.circulant import Embedding, Sampler
from hurst_mc.model.covariance import AT_POINTS, Smoothing

TIME_KEYS = ("delta", "horizon")  # the parameters of a `TimedSignal`


class PairSampler(Protocol):
    def fill(self, states: Sequence[Array], factor: float, out: Array) -> None:
        """Write a path into each row of `out`. Rows 2i and 2i + 1 come from states[i].

        `factor` is σ·(T/n)^H, in the unit normalization. Each state is advanced in place.
        """


@dataclass(frozen=True)
class Signal(ABC):
    H: float
    n: int

    has_own_noise: ClassVar[bool] = False  # so the observations are noisy even with amplitude=0

    def check(self) -> None:
        """Raise an `InputError` unless it can be drawn at this H and n, with these parameters."""
        checks.hurst(self.H)

    @abstractmethod
    def sampler(self) -> PairSampler: ...

    @property
    def duration(self) -> float:
        """T, the time from its first sample to its last."""
        return 1.0

    @property
    def linear_in_sigma(self) -> bool:
        """Whether σ only multiplies it. One path then serves every σ."""
        return True

    @property
    def points(self) -> int:
        """How many values are drawn for one path, which sets its time and its memory."""
        return self.n

    @property
    def step_sd(self) -> float | None:
        """The standard deviation of one step, in step units; None if it is not known."""
        return None

    @property
    def fbm_variance(self) -> float | None:
        """Var X₁ of the fBm with this H that it is like, for σ = 1; None if it is like none.

        Bounds, predictions and verdicts are those of that fBm. It must not depend on n.
        """
        return None


@dataclass(frozen=True)
class TimedSignal(Signal):
    """One that runs in real time, and is sampled at 0, T/n, …, T."""

    delta: float | None = field(default=None, kw_only=True)  # T/n
    horizon: float | None = field(default=None, kw_only=True)  # T

    def check(self) -> None:
        super().check()
        if self.delta is not None and self.horizon is not None:
            raise InputError(
                "a signal's delta and horizon both set its times, since horizon = n·delta; give "
                "one of them"
            )

    @property
    def duration(self) -> float:
        if self.delta is not None:
            return self.n * self.delta
        return 1.0 if self.horizon is None else self.horizon


@dataclass(frozen=True)
class GaussianSignal(Signal):
    """One with stationary Gaussian steps, which circulant embedding draws exactly."""

    @abstractmethod
    def autocovariance(self, size: int) -> Array:
        """Return that of the steps at the lags 0 … size − 1, in step units."""

    def sampler(self) -> PairSampler:
        return Sampler(embedding_of(self))

    @property
    def step_sd(self) -> float | None:
        return math.sqrt(self.autocovariance(1)[0])


@lru_cache(maxsize=2)  # an entry takes 16n bytes
def embedding_of(signal: GaussianSignal) -> Embedding:
    return Embedding.of(signal.autocovariance, signal.n)


class Component(NamedTuple):
    """An fBm, with the variance of its steps in step units."""

    H: float
    variance: float


@dataclass(frozen=True)
class ContinuousSignal(GaussianSignal, TimedSignal):
    """One that is defined at every time, and is a sum of independent fBms over short times.

    The coefficient engine can draw these.
    """

    @abstractmethod
    def smoothed_autocovariance(self, size: int, count: int, smoothing: Smoothing) -> Array:
        """Return that of the steps between weighted means of X, if [0, 1] holds `count` steps.

        The unit is the variance of unit fBm's step over the time 1/count.
        """

    @abstractmethod
    def variogram(self, lags: Array) -> Array:
        """Return the variance of X's change over so many samples, in step units."""

    @property
    def components(self) -> tuple[Component, ...]:
        return (Component(self.H, 1.0),)

    def fault_at(self, count: int) -> str | None:
        """Return why it is not the sum of its `components` over the time 1/count, if it is not."""
        return None

    def autocovariance(self, size: int) -> Array:
        return self.smoothed_autocovariance(size, self.n, AT_POINTS)

    @property
    def fbm_variance(self) -> float | None:
        return 1.0
