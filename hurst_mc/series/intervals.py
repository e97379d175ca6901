"""The 95% intervals of an `Estimate`."""

import math
from typing import NamedTuple

import numpy as np

from hurst_mc.core.arrays import Array
from hurst_mc.estimators.protocol import H_MAX, H_MIN, Fit, Maximum
from hurst_mc.model.covariance import end_variance
from hurst_mc.series.result import Range
from hurst_mc.theory import Z_95

_LARGEST_LOG = 700  # its exponential is still finite


class HurstInterval(NamedTuple):
    low: float
    high: float
    profiled: bool  # it is from a profile likelihood, and so holds near the edges of (0, 1) too


def of_H(fit: Fit) -> HurstInterval:
    """The estimator's own interval for a fit of one series; or else Ĥ ± 1.96 se."""
    if not math.isnan(fit.low[0]):
        return HurstInterval(float(fit.low[0]), float(fit.high[0]), profiled=True)
    H = float(fit.H[0])
    reach = Z_95 * float(fit.se[0])
    return HurstInterval(H - reach, H + reach, profiled=False)


def as_reported(H: float, interval: HurstInterval) -> Range:
    """The interval's ends, cut off at 0 and 1 unless Ĥ itself lies outside."""
    if not 0 < H < 1:
        return interval.low, interval.high
    low, high = np.clip([interval.low, interval.high], 0, 1).tolist()
    return low, high


@np.errstate(all="ignore")  # where a likelihood is flat, an end is infinite or NaN
def of_sigma_and_noise(
    maximum: Maximum, steps: int, normalization: str, unit: float
) -> tuple[Range, Range]:
    """The intervals of σ and of the noise level, times `unit`, for a path of so many steps."""
    points = [maximum.point]
    for pair in maximum.ends():
        points += pair
    H = np.clip([point.H for point in points], H_MIN, H_MAX)
    log_step = np.array([point.log_step for point in points])
    noise_variance = np.array([point.noise_variance for point in points])

    log_sigma = log_step / 2 + H * math.log(steps)
    log_sigma -= np.log([end_variance(h, 1, normalization) for h in H.tolist()]) / 2
    sigma_low, sigma_high = np.exp(np.minimum(_combined(log_sigma), _LARGEST_LOG)).tolist()
    noise_low, noise_high = np.sqrt(np.maximum(_combined(noise_variance), 0)).tolist()
    return (sigma_low * unit, sigma_high * unit), (noise_low * unit, noise_high * unit)


def _combined(values: Array) -> Array:
    """A quantity's interval, from its value at the maximum and then at each pair of ends.

    The directions are independent, so on each side their moves add up in squares.
    """
    centre = values[0]
    moves = values[1:].reshape(-1, 2) - centre  # (direction, end)
    down = np.minimum(moves.min(axis=1), 0)
    up = np.maximum(moves.max(axis=1), 0)
    below, above = np.linalg.norm([down, up], axis=1)
    return np.array([centre - below, centre + above])
