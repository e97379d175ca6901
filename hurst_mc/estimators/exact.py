"""The exact restricted likelihood of the steps, with an interval from its profile.

The steps' covariance is s·(Γ(H) + r·D), where D is that of white noise's steps. The scale s has a
closed form, or follows from r if the noise level is known. So r is searched for each H.

That search runs over v = log(1 + ρ), where ρ = r/Γ₀ is a² over the variance of an observed step of
the signal; v = 0 is then no noise. If a² is known, ρ must stay positive, and v = log ρ.
A deviance is −2 times a log-likelihood.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from hurst_mc.core.waiting import note_work
from hurst_mc.estimators.calling.protocol import H_MAX, H_MIN, Batch, Fit, Point, Status
from hurst_mc.estimators.likelihood.curve import Curve
from hurst_mc.estimators.likelihood.exponentials import STATES, Exponentials
from hurst_mc.estimators.likelihood.gapped import Tracks
from hurst_mc.estimators.likelihood.toeplitz import Levinson, Terms, levinson_work
from hurst_mc.estimators.likelihood.widening import fit_allowing_for_noise
from hurst_mc.model.steps import step_autocovariance
from hurst_mc.theory import Z_95

_FIRST_LOOK = (0.5, 0.75, 0.95, 0.25, 0.05)  # values of H; a short series can have several maxima
# A search over v stops at a gain in deviance this small: at that first look, and after it.
_ROUGH_GAIN, _FINE_GAIN = 0.05, 3e-4
_MARGIN = 1e3  # beyond the ratio at which noise swamps the signal at every scale
_NEGLIGIBLE_NOISE = 1e-10  # of the largest step: the square of less is lost to rounding
_RISE_95 = Z_95**2  # of the deviance, at the ends of a 95% interval
# Multiplications for one value of the likelihood, up to which a fit takes about a second. That is
# about 1,900 values with 5% missing, or 450 with half missing.
_QUICK_WORK = 2e7
# Beyond this work, tracks are long, and their search is cut short in two ways. Others keep the
# full search, on which seeded numbers depend.
_LONG_WORK = 4e8
_PATIENCE = 6  # see `Curve.descend`
_PILOT_SHARE = 1 / 8  # of the values
_PILOT_FROM = 5000  # degrees of freedom
_PILOT_SE = 0.1  # a pilot that is less sure may be at the wrong maximum


class Recursion(Protocol):
    """A way to work out the likelihood of some `Tracks`."""

    def under(self, H: float, averaged: bool) -> Callable[[float], Terms]:
        """Return the deviance's terms for unit fBm, as a function of the noise's variance."""

    def white(self) -> Terms:
        """Return the deviance's terms for unit white noise."""


def takes_exponentials(tracks: Tracks) -> bool:
    """Tell whether the exponentials are quicker than Levinson's recursion on these tracks."""
    return levinson_work(tracks) > max(_QUICK_WORK, 2 * STATES**2 * tracks.freedom)


def _is_long(tracks: Tracks) -> bool:
    return levinson_work(tracks) > _LONG_WORK


class _Scaled(NamedTuple):
    """The likelihood at one H and v, with the scale s that goes with them."""

    deviance: float
    s: float
    noise_variance: float


class ExactFit:
    """The `Maximum` of the exact likelihood. `noise_sd` is None if the noise level is unknown.

    A `pilot` is the fit of a part of the tracks. The search then starts there, with no first look.
    """

    def __init__(
        self,
        tracks: Tracks,
        recursion: Recursion,
        noise_sd: float | None,
        averaged: bool,
        pilot: "ExactFit | None" = None,
    ) -> None:
        if noise_sd and noise_sd < _NEGLIGIBLE_NOISE * np.abs(tracks.steps).max():
            noise_sd = 0.0
        self._tracks = tracks
        self._recursion = recursion
        self._noise_sd = noise_sd
        self._averaged = averaged
        self.over_v: dict[float, Curve] = {}  # the deviance, for each H that has been tried
        self._profile = Curve(self._least_deviance, H_MIN, H_MAX)

        self._pilot = pilot
        is_cut_short = isinstance(recursion, Exponentials) and _is_long(tracks)
        self._patience = _PATIENCE if is_cut_short else math.inf

        if pilot is None:
            self._gain = _ROUGH_GAIN
            for H in _FIRST_LOOK:
                self._profile(H)
        self._gain = _FINE_GAIN
        self._profile(self._profile.best if pilot is None else pilot.H, again=True)
        step = 0.1 if pilot is None else pilot.se / 2
        self.H: float = self._profile.descend(step, near=0.5, patience=self._patience)
        self.status = Status.OK if H_MIN < self.H < H_MAX else Status.AT_EDGE
        self.log_likelihood = -self._profile(self.H) / 2

    def _likelihood_at(self, H: float) -> Callable[[float], _Scaled]:
        """Return the likelihood at H, as a function of v."""
        freedom = self._tracks.freedom
        terms = self._recursion.under(H, self._averaged)
        step_variance = step_autocovariance(H, 1, self._averaged)[0]

        def at(v: float) -> _Scaled:
            note_work()
            r = step_variance * (math.exp(v) if self._noise_sd else math.expm1(v))
            log_det, quadratic = terms(r)
            s = self._noise_sd**2 / r if self._noise_sd else quadratic / freedom
            if not 0 < s < math.inf:
                return _Scaled(math.inf, 1.0, 0.0)
            return _Scaled(log_det + freedom * math.log(s) + quadratic / s, s, s * r)

        return at

    def _least_deviance(self, H: float) -> float:
        """Return the profile at H: the least deviance over v. The search is kept in `over_v`."""
        tracks = self._tracks
        likelihood = self._likelihood_at(H)
        low = 0.0
        if self._noise_sd:
            low = math.log(self._noise_sd**2 / np.mean(tracks.steps**2) / _MARGIN**2)
        # From this v on, the noise swamps the signal at every scale, and the deviance is flat.
        swamped = max(low, math.log(tracks.freedom) + 2 * H * math.log(tracks.longest))
        high = 0.0 if self._noise_sd == 0 else swamped + math.log(_MARGIN)
        curve = Curve(lambda v: likelihood(v).deviance, low, high)

        if self.over_v:
            guess, step = self._along_ridge(H)
            curve(min(guess, swamped))
        elif self._pilot is not None:
            step = 0.05
            curve(self._pilot.over_v[H].best)
        else:
            step = 0.1
            for v in np.linspace(low, high, 5).tolist():
                curve(v)
        self.over_v[H] = curve
        if high > low:
            return curve(curve.descend(step, near=2.0, gain=self._gain, patience=self._patience))
        return curve(low)

    def _along_ridge(self, H: float) -> tuple[float, float]:
        """Guess H's best v from the two nearest H so far; and about how far off that may be."""
        nearest, *others = sorted(self.over_v, key=lambda tried: abs(tried - H))
        v = self.over_v[nearest].best
        if others:
            second = others[0]
            slope = (v - self.over_v[second].best) / (nearest - second)
            v += min(max(slope * (H - nearest), -1), 1)
        doubt = 0.3 * (1 + abs(v)) * max(abs(H - nearest), self._tracks.freedom**-0.5)
        return v, doubt

    def _point(self, H: float, v: float | None = None) -> Point:
        """Return the parameters at an H that has been tried, and by default at its best v."""
        if v is None:
            v = self.over_v[H].best
        found = self._likelihood_at(H)(v)
        return Point(H, math.log(found.s), float(found.noise_variance))

    @cached_property
    def point(self) -> Point:
        return self._point(self.H)

    @cached_property
    def _reach(self) -> tuple[float, float]:
        """The interval's ends, within the range that is searched."""
        return self._profile.reach(_RISE_95, -1), self._profile.reach(_RISE_95, 1)

    @property
    def interval(self) -> tuple[float, float]:
        """Every H that a likelihood-ratio test at 5% keeps. It may reach 0 or 1."""
        low, high = self._reach
        return (low if low > H_MIN else 0.0, high if high < H_MAX else 1.0)

    @property
    def se(self) -> float:
        """The interval's mean side over 1.96; or its longer side, if an edge cuts it short."""
        sides = [abs(end - self.H) for end in self._reach]
        if all(H_MIN < end < H_MAX for end in self._reach):
            return sum(sides) / 2 / Z_95
        return max(sides) / Z_95

    def ends(self) -> list[tuple[Point, Point]]:
        """Return the 95% ranges along the profile, the noise's share at Ĥ, and the scale."""
        low, high = self._reach
        along_H = (self._point(low), self._point(high))

        over_v = self.over_v[self.H]
        least_noise = self._point(self.H, over_v.reach(_RISE_95, -1))
        most_noise = self._point(self.H, over_v.reach(_RISE_95, 1))

        # A known noise level ties the scale to v. Otherwise log ŝ has the variance 2/freedom.
        reach = 0 if self._noise_sd else Z_95 * math.sqrt(2 / self._tracks.freedom)
        along_scale = (_rescaled(self.point, -reach), _rescaled(self.point, reach))
        return [along_H, (least_noise, most_noise), along_scale]

    @cached_property
    def evidence(self) -> float:
        """Twice the log-likelihood's gain over white noise."""
        tracks = self._tracks
        log_det, quadratic = self._recursion.white()
        white_deviance = log_det + tracks.freedom * (math.log(quadratic / tracks.freedom) + 1)
        return white_deviance + 2 * self.log_likelihood


def _rescaled(point: Point, log_factor: float) -> Point:
    """Return the point with the variances of signal and noise multiplied by one factor."""
    return Point(point.H, point.log_step + log_factor, point.noise_variance * math.exp(log_factor))


def fit_tracks(tracks: Tracks, noise_sd: float | None, averaged: bool) -> ExactFit | None:
    """Return the maximum of the joint likelihood of a user's tracks, or None if no track moves."""
    if not tracks.steps.any():
        return None
    recursion = Exponentials(tracks) if takes_exponentials(tracks) else Levinson(tracks)
    return ExactFit(tracks, recursion, noise_sd, averaged, _pilot(tracks, noise_sd, averaged))


def _pilot(tracks: Tracks, noise_sd: float | None, averaged: bool) -> ExactFit | None:
    """Return the fit of the first part of long tracks, if it shows where the maximum is."""
    if not _is_long(tracks) or tracks.freedom < _PILOT_FROM:
        return None
    head = tracks.head(round(_PILOT_SHARE * tracks.steps.size))
    if not head.steps.any():
        return None
    fit = ExactFit(head, Exponentials(head), noise_sd, averaged, _pilot(head, noise_sd, averaged))
    return fit if fit.status == Status.OK and fit.se < _PILOT_SE else None


def _fit_replicate(batch: Batch, replicate: int) -> ExactFit | None:
    """Return the maximum for one row of samples. A study always takes Levinson's recursion."""
    assert batch.samples is not None
    tracks = Tracks([batch.samples[replicate]], batch.drifts)
    if not tracks.steps.any():
        return None
    return ExactFit(tracks, Levinson(tracks), batch.noise_of(replicate), batch.averaged)


def exact(batch: Batch) -> Fit:
    if batch.tracks is not None:
        maxima = [fit_tracks(batch.tracks, batch.noise_of(0), batch.averaged)]
    else:
        assert batch.samples is not None
        maxima = [_fit_replicate(batch, r) for r in range(len(batch.samples))]
    return fit_allowing_for_noise(maxima, batch)
