"""Whittle's estimator (Section 2.4.4), fitting H, σ and the noise level together.

It works on the cosine transform of the path, with each coefficient's exact variance. The usual
periodogram of the increments fails here: for H > ½ the noise leaks over the signal.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy.fft

from hurst_mc.core.arrays import Array
from hurst_mc.estimators.calling.protocol import Batch, Fit, Point
from hurst_mc.estimators.likelihood.maximum import Data, GroupedFit
from hurst_mc.estimators.likelihood.variance_table import VarianceTable
from hurst_mc.estimators.likelihood.widening import fit_allowing_for_noise
from hurst_mc.model.steps import step_autocovariance
from hurst_mc.theory import cosine
from hurst_mc.theory.information import bound
from hurst_mc.theory.prediction import Scenario, normal_median

FEWEST = 32  # values
_BLOCK = 32  # coefficients of each parity; near H = 1 the first ones are strongly correlated
_BLOCK_WAVES = 25  # m over this is a typical scale of the blocks' coefficients, in samples
_SLOPE_MATTERS = 0.96  # from this H on; see `fit_data`
_LONG = 2**13  # values; beyond this, one of them is worth less than a fast transform


@dataclass(frozen=True)
class Layout:
    """How the coefficients of a series of m values enter the likelihood."""

    m: int
    edges: Array  # of the bins; the coefficients before the first bin are dense
    projection: Array  # from the first coefficients to the two blocks
    trends: Array  # the unit vector of each term of the path's trend: a line, then a parabola
    table: VarianceTable
    averaged: bool
    without_slope: bool  # the bins' variances leave out the path's overall slope

    @property
    def drifts(self) -> int:
        return len(self.trends)

    def transform(self, y: Array) -> Array:
        """Return the cosine coefficients of the series, less its trend if it may have one."""
        y = y[: self.m]
        for trend in self.trends:
            y = y - (y @ trend) * trend
        return scipy.fft.dct(y, norm="ortho")

    def data(self, coefficients: Array) -> Data | None:
        """Return the bins' mean squares and the blocks' coefficients, or None if they are all 0."""
        squares = np.add.reduceat(coefficients**2, self.edges[:-1]) / self.table.counts
        return Data.of(self.table, squares, self.projection @ coefficients[1 : self.edges[0]])


def _step_gain(H: float, averaged: bool, without_slope: bool) -> float:
    """Return the variance of a step between the observed values, over that of a step of the signal.

    Between means, it vanishes with H. Without the slope, what is left of it vanishes with 1 − H.
    The search is over the observed steps' variance, since over the signal's own it would have to
    creep along a bent ridge.
    """
    if without_slope:
        variance, with_next = step_autocovariance(H, 2, averaged)
        return float(variance - with_next)
    return float(step_autocovariance(H, 1, True)[0]) if averaged else 1.0


class SpectralFit(GroupedFit):
    """Whittle's fit, with what a check of the model needs."""

    def __init__(
        self, layout: Layout, data: Data, noise_sd: float | None, near: Point | None = None
    ) -> None:
        self.layout = layout
        super().__init__(layout.table, data, noise_sd, near=near)

    def _gain(self, H: float) -> float:
        return _step_gain(H, self.layout.averaged, self.layout.without_slope)


def fit_data(
    layout: Layout, data: Data, noise_sd: float | None, near: Point | None = None
) -> SpectralFit:
    """Return Whittle's fit of a series' `data`. `near` is as for `GroupedFit`.

    The usual table gives the bins the share of the path's overall slope, which data with a trend
    have lost. That share grows as 1/(1 − H), and near H = 1 it makes a false maximum. So a fit
    that comes near is made again without it. Other fits hardly feel it, and keep their numbers.
    """
    fit = SpectralFit(layout, data, noise_sd, near)
    if not layout.drifts or layout.without_slope or fit.H + 2 * fit.usual_se < _SLOPE_MATTERS:
        return fit
    layout = layout_for(layout.m, layout.drifts, layout.averaged, without_slope=True)
    return SpectralFit(layout, data, noise_sd, near)


def fit_spectrum(
    layout: Layout, y: Array, noise_sd: float | None, near: Point | None = None
) -> SpectralFit | None:
    """Return Whittle's fit of one series, or None if it is constant."""
    data = layout.data(layout.transform(y))
    return fit_data(layout, data, noise_sd, near) if data else None


def _trends(m: int, drifts: int) -> Array:
    """Return the first `drifts` of a line and a parabola over m values, as orthonormal rows."""
    trends = np.empty((drifts, m))
    for degree, row in enumerate(trends, 1):
        row[:] = (np.arange(m) - (m - 1) / 2) ** degree
        row -= row.mean()
        row /= np.linalg.norm(row)
    return trends


@lru_cache(maxsize=16)
def layout_for(
    length: int, drifts: int = 0, averaged: bool = False, without_slope: bool = False
) -> Layout:
    """Return the layout for series of so many values. It is costly, and serves all of them."""
    m = length
    if length > _LONG and (length - 1).bit_count() == 1:  # one more than a power of two
        m = length - 1
    block_size = min(_BLOCK, (m - max(3, 2 + drifts)) // 2)

    # A line has only odd coefficients, and a parabola only even ones. So for each, take one more of
    # that parity, and keep the contrasts that are blind to it (restricted likelihood).
    dense = 2 * block_size + drifts
    parities = cosine.parities(dense)
    trends = _trends(m, drifts)
    contrasts = [np.eye(block_size), np.eye(block_size)]  # from each parity to its block
    for parity, trend in enumerate(trends):
        of_trend = scipy.fft.dct(trend)[parities[parity]]
        contrasts[parity] = np.linalg.svd(of_trend[None]).Vh[1:]

    def variances(H: float) -> tuple[Array, Array]:
        bins, blocks = cosine.covariance(H, m, dense, cosine.FittedModel(averaged, without_slope))
        blind = np.array([c @ block @ c.T for c, block in zip(contrasts, blocks, strict=True)])
        gain = _step_gain(H, averaged, without_slope)
        return bins / gain, blind / gain

    edges = cosine.bin_edges(m, dense)
    table = VarianceTable.of(
        variances,
        counts=np.diff(edges).astype(float),
        scales=m / (np.pi * edges[:-1]),
        block_scale=m / _BLOCK_WAVES,
    )
    identity = np.eye(dense)
    projection = np.array([c @ identity[k - 1] for c, k in zip(contrasts, parities, strict=True)])
    return Layout(m, edges, projection, trends, table, averaged, without_slope)


def whittle(batch: Batch) -> Fit:
    assert batch.samples is not None
    layout = layout_for(batch.samples.shape[1], batch.drifts, batch.averaged)
    maxima = [fit_spectrum(layout, y, batch.noise_of(r)) for r, y in enumerate(batch.samples)]
    return fit_allowing_for_noise(maxima, batch)


def predict_efficient(scenario: Scenario, noise_sd: str) -> float:
    """Return the median error of a normal estimator that reaches the Cramér–Rao bound."""

    def sd(a2: float, _unevenness: float) -> float:
        return bound(scenario.H, scenario.n, scenario.variance, a2**0.5, noise_sd == "known")

    return normal_median(scenario, sd)
