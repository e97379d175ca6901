"""What `estimate` gives."""

import math
from dataclasses import dataclass

import numpy as np

from hurst_mc.estimators.protocol import H_MAX, H_MIN, Maximum
from hurst_mc.model.covariance import end_variance

Range = tuple[float, float]
NO_RANGE = (math.nan, math.nan)


@dataclass(frozen=True, repr=False)
class Estimate:
    """NaN marks a number that there is none of, and `status` and `notes` say why.

    Attributes
    ----------
    H, se, ci
        The estimate, its standard error and its 95% interval.
    sigma, sigma_ci
        σ, with the series taken to span [0, 1]; for pooled tracks, the longest.
    noise_sd, noise_sd_ci
        The noise level, in the data's units.
    level
        The paper's J*, for an estimator that has one.
    status, notes
        Read the notes: they say when the model does not suit the data.

    Examples
    --------
    >>> estimate(fbm(0.7, 1000, rng=1)).status
    'ok'
    """

    H: float
    se: float
    ci: Range
    sigma: float
    noise_sd: float
    level: int | None
    status: str
    notes: tuple[str, ...]
    sigma_ci: Range = NO_RANGE
    noise_sd_ci: Range = NO_RANGE

    def __repr__(self) -> str:
        H = "undefined"
        if math.isfinite(self.H):
            places = max(3, 1 - math.floor(math.log10(self.se))) if 0 < self.se < math.inf else 3
            H, se, low, high = (f"{x:.{places}f}" for x in (self.H, self.se, *self.ci))
            H += (
                f"  (95% interval {low} to {high}, s.e. {se})"
                if self.se >= 0
                else "  (no interval)"
            )
        rows = [("H", H), ("sigma", _shown(self.sigma, self.sigma_ci))]
        rows += [("noise sd", _shown(self.noise_sd, self.noise_sd_ci))]
        rows += [] if self.level is None else [("level J*", str(self.level))]
        rows += [("status", self.status), *(("note", note) for note in self.notes)]
        return "\n".join(f"{name:<10}{value}" for name, value in rows)


def _shown(value: float, interval: Range) -> str:
    """To the digits that its interval supports."""
    low, high = interval
    if not value >= 0 or not high > low:
        return f"{value:.3g}" if value >= 0 else "undefined"
    digits = max(2, 1 + math.ceil(-math.log10(min(1, (high - low) / max(value, high - low)))))
    return f"{value:.{digits}g}  (95% interval {low:.{digits}g} to {high:.{digits}g})"


def other_intervals(found: Maximum, steps: int, normalization: str) -> tuple[Range, Range]:
    """Of σ and of the noise level. Each side adds up, in squares, what each direction moves it
    by."""
    points = np.concatenate([found.point[None], found.ends().reshape(-1, 3)])
    H = np.clip(points[:, 0], H_MIN, H_MAX)
    log_sigma = points[:, 1] / 2 + H * math.log(steps)
    log_sigma -= np.log([end_variance(x, 1, normalization) for x in H.tolist()]) / 2
    ranges = []
    for values in (log_sigma, points[:, 2]):
        moves = np.c_[values[1:].reshape(-1, 2) - values[0], np.zeros(3)]
        ranges.append(
            values[0] + np.linalg.norm([moves.min(axis=1), moves.max(axis=1)], axis=1) * [-1, 1]
        )
    low, high = np.exp(np.minimum(ranges[0], 700)).tolist()
    least, most = np.sqrt(np.maximum(ranges[1], 0)).tolist()
    return (low, high), (least, most)
