"""The exact restricted likelihood of the steps, with an interval from its profile.

The steps' covariance is s·(Γ(H) + r·D), where D is that of white noise's steps. The scale s has a
closed form, or follows from r if the noise level is known. So r is searched for each H.
"""

import math
from functools import cached_property, partial

import numpy as np

from hurst_mc.core.arrays import Array
from hurst_mc.estimators.curve import Curve
from hurst_mc.estimators.protocol import H_MAX, H_MIN, Batch, Fit, Status
from hurst_mc.estimators.toeplitz import Tracks
from hurst_mc.model.steps import step_autocovariance
from hurst_mc.theory import Z_95

_START = (0.5, 0.75, 0.95, 0.25, 0.05)  # a short series can have several maxima
_ROUGHLY = 0.05  # a gain in deviance that does not matter to that first look
_MARGIN = 1e3  # beyond the ratio at which noise swamps the signal at every scale


class ExactFit:
    def __init__(self, tracks: Tracks, noise_sd: float | None, averaged: bool = False) -> None:
        if (
            noise_sd and noise_sd < 1e-10 * np.abs(tracks.steps).max()
        ):  # its square is lost to rounding
            noise_sd = 0.0
        self._tracks, self._noise_sd, self._averaged = tracks, noise_sd, averaged
        self._inner: dict[float, Curve] = {}
        self._gain, self._profile = _ROUGHLY, Curve(self._profiled, H_MIN, H_MAX)
        for H in _START:
            self._profile(H)
        self._gain = 3e-4
        self._profile(self._profile.best, again=True)
        self.H = self._profile.descend(0.1, near=0.5)
        self.status = Status.OK if H_MIN < self.H < H_MAX else Status.AT_EDGE
        self.log_likelihood = -self._profile(self.H) / 2

    def _at(self, gamma: Array, v: float) -> tuple[float, float, float]:
        """The deviance, s and a². `v` is log(1 + r), or log r if a² is known, so that r > 0."""
        tracks, known = self._tracks, self._noise_sd
        ratio = gamma[0] * (math.exp(v) if known else math.expm1(v))
        log_det, quadratic = tracks.deviance(gamma, ratio)
        s = known**2 / ratio if known else quadratic / tracks.freedom
        if not 0 < s < math.inf:
            return math.inf, 1.0, 0.0
        return log_det + tracks.freedom * math.log(s) + quadratic / s, s, s * ratio

    def _given(self, H: float) -> "partial[tuple[float, float, float]]":
        return partial(self._at, step_autocovariance(H, self._tracks.longest, self._averaged))

    def _profiled(self, H: float) -> float:
        at, tracks, known = self._given(H), self._tracks, self._noise_sd
        swamped = math.log(tracks.freedom) + 2 * H * math.log(tracks.longest)
        low = math.log(known**2 / np.mean(tracks.steps**2) / _MARGIN**2) if known else 0.0
        high = 0.0 if known == 0 else max(low, swamped) + math.log(_MARGIN)
        curve, step = Curve(lambda v: at(v)[0], low, high), 0.1
        if near := sorted(self._inner, key=lambda other: abs(other - H))[:2]:
            v = self._inner[near[0]].best
            if len(near) == 2:  # go on along the ridge
                slope = (v - self._inner[near[1]].best) / (near[0] - near[1])
                v += min(max(slope * (H - near[0]), -1), 1)
            curve(min(v, max(low, swamped)))
            step = 0.3 * (1 + abs(v)) * max(abs(H - near[0]), tracks.freedom**-0.5)
        else:
            for v in np.linspace(low, high, 5).tolist():
                curve(v)
        self._inner[H] = curve
        return curve(curve.descend(step, 2.0, self._gain) if high > low else low)

    def _point(self, H: float, v: float | None = None) -> Array:
        _, s, noise = self._given(H)(self._inner[H].best if v is None else v)
        return np.array([H, math.log(s), noise])

    @cached_property
    def point(self) -> Array:
        return self._point(self.H)

    @cached_property
    def _reach(self) -> list[float]:
        return [self._profile.reach(Z_95**2, direction) for direction in (-1, 1)]

    @property
    def interval(self) -> tuple[float, float]:
        """Every H that a likelihood-ratio test at 5% keeps. It may reach 0 or 1."""
        low, high = self._reach
        return low * (low > H_MIN), high if high < H_MAX else 1.0

    @property
    def se(self) -> float:
        """From the sides of the interval that no edge cuts short."""
        sides = [abs(H - self.H) for H in self._reach]
        whole = [side for side, H in zip(sides, self._reach, strict=True) if H_MIN < H < H_MAX]
        return (sum(sides) / 2 if len(whole) == 2 else max(sides)) / Z_95

    def ends(self) -> Array:
        """Along the profile; along the noise's share at Ĥ; along the scale."""
        along_H = [self._point(H) for H in self._reach]
        curve = self._inner[self.H]
        along_ratio = [self._point(self.H, curve.reach(Z_95**2, side)) for side in (-1, 1)]
        reach = 0 if self._noise_sd else Z_95 * math.sqrt(2 / self._tracks.freedom)
        H, log_s, noise = self.point
        along_scale = [[H, log_s + x, noise * math.exp(x)] for x in (-reach, reach)]
        return np.array([along_H, along_ratio, along_scale])

    @cached_property
    def evidence(self) -> float:
        """Twice the log-likelihood's gain over white noise."""
        tracks = self._tracks
        log_det, quadratic = tracks.deviance(np.zeros(tracks.longest), 1.0)
        white = log_det + tracks.freedom * (math.log(quadratic / tracks.freedom) + 1)
        return white + 2 * self.log_likelihood


def fit_tracks(tracks: Tracks, noise_sd: float | None, averaged: bool = False) -> ExactFit | None:
    """None if no track moves."""
    return ExactFit(tracks, noise_sd, averaged) if tracks.steps.any() else None


def exact(batch: Batch) -> Fit:
    if batch.tracks is not None:
        sets = [batch.tracks]
    else:
        assert batch.samples is not None
        sets = [Tracks([y], batch.trend) for y in batch.samples]
    maxima = [fit_tracks(x, batch.noise_of(r), batch.averaged) for r, x in enumerate(sets)]
    return Fit.at(maxima, batch.steps)
