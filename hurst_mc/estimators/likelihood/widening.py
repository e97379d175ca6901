"""How much a likelihood's intervals widen if the noise is not Gaussian noise of one variance.

This is a sandwich on Whittle's likelihood. At a frequency where signal and noise have the variance
f, a parameter's score weighs the squared coefficient by w/2, with w = ∂f/f². The scores' covariance
is then the information, plus

    unevenness · Σ w w'/2  +  tails · (Σ w/2)(Σ w/2)'/n.

Only the sandwich's ratio to the plain variance is used, so that it serves every likelihood.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hurst_mc.core.arrays import Array
from hurst_mc.estimators.calling.protocol import Batch, Fit, Maximum, Point
from hurst_mc.estimators.likelihood.maximum import inverse_over
from hurst_mc.estimators.likelihood.noise_shape import MeasuredShape, Shape, joined_path
from hurst_mc.estimators.likelihood.scoring import HURST, NOISE
from hurst_mc.theory.cosine import density

_BINS = 40  # of frequencies, on a logarithmic scale
_H_STEP = 1e-4  # of a numerical derivative; the search keeps H further than this from 0 and 1
NARROWEST = 0.03  # ratio of variances. Below it, the error in the measured tails would decide.


class Widening(NamedTuple):
    H: float = 1.0  # the factor on Ĥ's standard error
    sigma: float = 1.0  # and on that of log σ̂
    noise: float = 0.0  # what is added to the variance of â², in units of the shape's variance²


def measure_shape(batch: Batch, replicate: int, point: Point) -> MeasuredShape:
    """Return the noise's shape in one replicate's samples or tracks, fitted at `point`."""
    if batch.tracks is not None:
        path = joined_path(batch.tracks)
    else:
        assert batch.samples is not None
        path = batch.samples[replicate]
    log_ratio = math.log(max(point.noise_variance, 1e-300)) - point.log_step
    quiet_steps = math.exp(min(log_ratio / (2 * point.H), math.log(path.size)))
    return MeasuredShape(path, quiet_steps)


def _sampling(batch: Batch) -> tuple[int, float]:
    """Return how many values a typical track has, and the mean time from one to the next."""
    tracks = batch.tracks
    if tracks is None:
        return batch.steps + 1, 1.0
    seen = tracks.step_counts - tracks.gap_counts
    pace = 1.0 if tracks.increments else tracks.step_counts.sum() / seen.sum()
    return round(seen @ seen / seen.sum()) + 1, float(pace)


def _spectrum(point: Point, batch: Batch, unit: float) -> tuple[Array, Array, Array]:
    """Return each bin's share of the frequencies, its f over `unit`, and ∂ log f by parameter.

    Values with gaps are taken as evenly spaced, at their mean distance.
    """
    values, pace = _sampling(batch)
    edges = np.unique(np.geomspace(1, values, _BINS).round())
    theta = np.pi * (edges[:-1] + edges[1:] - 1) / 2 / values

    def signal_at(H: float) -> Array:
        step_variance = math.exp(point.log_step - math.log(unit)) * pace ** (2 * H)
        return step_variance * density(H, theta, batch.averaged)

    signal = signal_at(point.H)
    along_H = (signal_at(point.H + _H_STEP) - signal_at(point.H - _H_STEP)) / (2 * _H_STEP)
    variances = signal + point.noise_variance / unit
    log_slopes = np.array([along_H, signal, np.ones(theta.size)]) / variances
    return np.diff(edges) / (values - 1), variances, log_slopes


def widening(point: Point, batch: Batch, shape: Shape, tails: float, is_told: bool) -> Widening:
    """Return the widening at a likelihood's maximum, which knew the noise if it `is_told`."""
    if not shape.unevenness and not tails:
        return Widening()
    shares, variances, log_slopes = _spectrum(point, batch, shape.variance)
    weights = log_slopes / variances

    # Means over the frequencies stand for sums, so `plain` and `added` are n times the covariances.
    information = log_slopes * shares @ log_slopes.T / 2
    plain = inverse_over(information, np.array([True, True, not is_told]))
    totals = weights @ shares / 2
    extra = shape.unevenness * (weights * shares @ weights.T) / 2 + tails * np.outer(totals, totals)
    added = plain @ extra @ plain

    def factor(gradient: Array) -> float:
        variance = gradient @ plain @ gradient
        ratio = 1 + gradient @ added @ gradient / variance if variance > 0 else 1.0
        return math.sqrt(max(ratio, NARROWEST)) if math.isfinite(ratio) else 1.0

    of_log_sigma = np.array([math.log(batch.steps), 0.5, 0.0])
    return Widening(
        H=factor(np.eye(3)[HURST]),
        sigma=factor(of_log_sigma),
        noise=float(added[NOISE, NOISE]) / shape.count,
    )


def fit_allowing_for_noise(maxima: Sequence[Maximum | None], batch: Batch) -> Fit:
    """Fit at each replicate's maximum, and widen Ĥ's error for the shape of its noise."""
    fit = Fit.at(maxima, batch.steps)
    for r, maximum in enumerate(maxima):
        told = batch.noise_of(r)
        if maximum is None or told == 0:
            continue
        point = maximum.point
        shape = batch.noise_shape(r) if batch.noise_shape else measure_shape(batch, r, point)
        is_told = told is not None
        tails = shape.tails if is_told else 0.0  # a fitted a² takes up all that they do
        factor = widening(point, batch, shape, tails, is_told).H
        if factor != 1:
            _widen(fit, r, factor)
    return fit


def _widen(fit: Fit, r: int, factor: float) -> None:
    """Widen a replicate's standard error, and its interval if it has its own, about Ĥ."""
    H, low, high = fit["H_hat"][r], fit["H_low"][r], fit["H_high"][r]
    fit["H_se"][r] *= factor
    if low > 0:
        fit["H_low"][r] = max(H - factor * (H - low), 0)
    if high < 1:
        fit["H_high"][r] = min(H + factor * (high - H), 1)
