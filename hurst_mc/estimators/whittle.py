"""Whittle's estimator (Section 2.4.4), fitting H, σ and the noise level together.

It works on the cosine transform of the path, with each coefficient's exact variance. The usual
periodogram of the increments fails here: for H > ½ the noise leaks over the signal.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy.fft

from hurst_mc.core.arrays import Array
from hurst_mc.estimators.likelihood import Data, GroupedFit
from hurst_mc.estimators.protocol import Batch, Fit, Point
from hurst_mc.estimators.variance_table import VarianceTable
from hurst_mc.model.steps import step_autocovariance
from hurst_mc.theory import cosine
from hurst_mc.theory.information import bound
from hurst_mc.theory.prediction import Scenario, normal_median

FEWEST = 32  # values
_BLOCK = 32  # coefficients of each parity; near H = 1 the first ones are strongly correlated
_BLOCK_WAVES = 25  # m over this is a typical scale of the blocks' coefficients, in samples
_LONG = 2**13  # values; beyond this, one of them is worth less than a fast transform


@dataclass(frozen=True)
class Layout:
    """How the coefficients of a series of m values enter the likelihood."""

    m: int
    edges: Array  # of the bins; the coefficients before the first bin are dense
    projection: Array  # from the first coefficients to the two blocks
    line: Array | None  # the unit vector of a linear trend, if there may be one
    table: VarianceTable
    averaged: bool

    @property
    def has_trend(self) -> bool:
        return self.line is not None

    def transform(self, y: Array) -> Array:
        """The cosine coefficients of the series, less its trend if it may have one."""
        y = y[: self.m]
        if self.line is not None:
            y = y - (y @ self.line) * self.line
        return scipy.fft.dct(y, norm="ortho")

    def data(self, coefficients: Array) -> Data | None:
        """The bins' mean squares and the blocks' coefficients, or None if they are all 0."""
        squares = np.add.reduceat(coefficients**2, self.edges[:-1]) / self.table.counts
        return Data.of(self.table, squares, self.projection @ coefficients[1 : self.edges[0]])


def _step_gain(H: float, averaged: bool) -> float:
    """The variance of a step between the observed values, over that of a step of the signal.

    Between means, it vanishes with H. The search is over the observed steps' variance, since over
    the signal's own it would have to creep along a bent ridge.
    """
    return float(step_autocovariance(H, 1, True)[0]) if averaged else 1.0


class SpectralFit(GroupedFit):
    """Whittle's fit, with what a check of the model needs."""

    def __init__(
        self, layout: Layout, data: Data, noise_sd: float | None, near: Point | None = None
    ) -> None:
        self.layout = layout
        super().__init__(layout.table, data, noise_sd, near=near)

    def _gain(self, H: float) -> float:
        return _step_gain(H, self.layout.averaged)


def fit_spectrum(
    layout: Layout, y: Array, noise_sd: float | None, near: Point | None = None
) -> SpectralFit | None:
    """Whittle's fit of one series, or None if it is constant. `near` is as for `GroupedFit`."""
    data = layout.data(layout.transform(y))
    return SpectralFit(layout, data, noise_sd, near) if data else None


@lru_cache(maxsize=16)
def layout_for(length: int, trend: bool = False, averaged: bool = False) -> Layout:
    """The layout for series of so many values. It is costly, and serves all of them."""
    m = length
    if length > _LONG and (length - 1).bit_count() == 1:  # one more than a power of two
        m = length - 1
    block_size = min(_BLOCK, (m - 3) // 2)
    dense = 2 * block_size
    line = None
    contrasts = np.eye(block_size)  # from the odd coefficients to their block
    if trend:
        # A line has only odd coefficients. So take one more of those, and keep the contrasts that
        # are blind to a line (restricted likelihood).
        dense += 1
        line = np.arange(m) - (m - 1) / 2
        line /= np.linalg.norm(line)
        odd_of_line = scipy.fft.dct(line)[None, 1 : dense + 1 : 2]
        contrasts = np.linalg.svd(odd_of_line).Vh[1:]

    def variances(H: float) -> tuple[Array, Array]:
        bins, (odd_block, even_block) = cosine.covariance(H, m, dense, averaged)
        blocks = np.array([contrasts @ odd_block @ contrasts.T, even_block])
        gain = _step_gain(H, averaged)
        return bins / gain, blocks / gain

    edges = cosine.bin_edges(m, dense)
    table = VarianceTable.of(
        variances,
        counts=np.diff(edges).astype(float),
        scales=m / (np.pi * edges[:-1]),
        block_scale=m / _BLOCK_WAVES,
    )
    odd_k, even_k = cosine.parities(dense)
    identity = np.eye(dense)
    projection = np.array([contrasts @ identity[odd_k - 1], identity[even_k - 1]])
    return Layout(m, edges, projection, line, table, averaged)


def whittle(batch: Batch) -> Fit:
    assert batch.samples is not None
    layout = layout_for(batch.samples.shape[1], batch.trend, batch.averaged)
    maxima = [fit_spectrum(layout, y, batch.noise_of(r)) for r, y in enumerate(batch.samples)]
    return Fit.at(maxima, batch.steps)


def predict_efficient(scenario: Scenario, noise_sd: str) -> float:
    """The median error of a normal estimator that reaches the Cramér–Rao bound."""

    def sd(a2: float, _unevenness: float) -> float:
        return bound(scenario.H, scenario.n, scenario.variance, a2**0.5, noise_sd == "known")

    return normal_median(scenario, sd)
