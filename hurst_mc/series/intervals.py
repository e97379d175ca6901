"""The 95% intervals of an `Estimate`."""

import math
from typing import NamedTuple

import numpy as np

from hurst_mc.core.arrays import Array
from hurst_mc.estimators.calling.protocol import H_MAX, H_MIN, Batch, Fit, Maximum
from hurst_mc.estimators.likelihood.noise_shape import MeasuredShape
from hurst_mc.estimators.likelihood.widening import NARROWEST, measure_shape, widening
from hurst_mc.model.covariance import end_variance
from hurst_mc.series.result import Range
from hurst_mc.theory import Z_95

_LARGEST_LOG = 700  # its exponential is still finite


class HurstInterval(NamedTuple):
    low: float
    high: float
    profiled: bool  # it is from a profile likelihood, and so holds near the edges of (0, 1) too


def of_H(fit: Fit) -> HurstInterval:
    """Return the estimator's own interval for a fit of one series; or else Ĥ ± 1.96 se."""
    if not math.isnan(fit["H_low"][0]):
        return HurstInterval(float(fit["H_low"][0]), float(fit["H_high"][0]), profiled=True)
    H = float(fit["H_hat"][0])
    reach = Z_95 * float(fit["H_se"][0])
    return HurstInterval(H - reach, H + reach, profiled=False)


def as_reported(H: float, interval: HurstInterval) -> Range:
    """Return the interval's ends, cut off at 0 and 1 unless Ĥ itself lies outside."""
    if not 0 < H < 1:
        return interval.low, interval.high
    low, high = np.clip([interval.low, interval.high], 0, 1).tolist()
    return low, high


@np.errstate(all="ignore")  # where a likelihood is flat, an end is infinite or NaN
def of_sigma_and_noise(
    maximum: Maximum, batch: Batch, normalization: str, unit: float
) -> tuple[Range, Range]:
    """Return the intervals of σ and of the noise level, times `unit`, for a batch of one series."""
    points = [maximum.point]
    for pair in maximum.ends():
        points += pair
    H = np.clip([point.H for point in points], H_MIN, H_MAX)
    log_step = np.array([point.log_step for point in points])
    log_sigma = log_step / 2 + H * math.log(batch.steps / batch.duration)
    log_sigma -= np.log([end_variance(h, 1, normalization) for h in H.tolist()]) / 2
    noise_variance = np.array([point.noise_variance for point in points])
    sigma_sides = _sides(log_sigma)
    noise_sides = _sides(noise_variance)

    told = batch.noise_of(0)
    if told != 0:
        shape = measure_shape(batch, 0, maximum.point)
        tails = shape.tails
        # Heavy tails widen the noise level's interval much, long before they are evident.
        if told is None and shape.any_tails > 0:
            tails = shape.any_tails
        wider = widening(maximum.point, batch, shape, tails, is_told=told is not None)
        sigma_sides *= wider.sigma
        if wider.noise:
            noise_sides = _for_the_law(noise_sides / shape.variance, wider.noise, shape)
            noise_sides *= shape.variance

    log_ends = np.minimum(log_sigma[0] + sigma_sides, _LARGEST_LOG)
    sigma_low, sigma_high = (np.exp(log_ends) * unit).tolist()
    noise_ends = np.maximum(noise_variance[0] + noise_sides, 0)
    noise_low, noise_high = (np.sqrt(noise_ends) * unit).tolist()
    return (sigma_low, sigma_high), (noise_low, noise_high)


def _sides(values: Array) -> Array:
    """Return how far a quantity's interval reaches down and up.

    `values` holds the quantity at the maximum, and then at each pair of ends. The directions are
    independent, so on each side their moves add up in squares.
    """
    moves = values[1:].reshape(-1, 2) - values[0]  # (direction, end)
    down = np.minimum(moves.min(axis=1), 0)
    up = np.maximum(moves.max(axis=1), 0)
    below, above = np.linalg.norm([down, up], axis=1)
    return np.array([-below, above])


def _for_the_law(sides: Array, added_variance: float, shape: MeasuredShape) -> Array:
    """Return the sides of a²'s interval for noise of this shape, from those for Gaussian noise.

    Under heavy tails, a sample that lacks the rare large values has too small an â² and too small
    a standard error together. So the upper side allows for one more value as large as the largest.
    """
    gaussian_variance = (np.abs(sides).mean() / Z_95) ** 2
    ratio = max(1 + added_variance / gaussian_variance, NARROWEST)
    below, above = sides * math.sqrt(ratio)
    if added_variance > 0:
        one_more = shape.largest_square / shape.count
        above = one_more + math.hypot(above, Z_95 * one_more)
    return np.array([below, above])
