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
from hurst_mc.estimators.protocol import Batch, Fit
from hurst_mc.estimators.variance_table import VarianceTable
from hurst_mc.model.steps import step_autocovariance
from hurst_mc.theory import cosine
from hurst_mc.theory.information import bound
from hurst_mc.theory.prediction import Scenario, normal_median

FEWEST = 32  # values
_BLOCK = 32  # coefficients of each parity; near H = 1 the first ones are strongly correlated


@dataclass(frozen=True)
class Layout:
    """How the coefficients of a series of m values enter the likelihood."""

    m: int
    edges: Array
    projection: Array  # from the first coefficients to the two blocks
    line: Array | None  # the unit vector of a linear trend, if there may be one
    table: VarianceTable
    averaged: bool

    def transform(self, y: Array) -> Array:
        y = y[: self.m]
        if self.line is not None:
            y = y - (y @ self.line) * self.line
        return scipy.fft.dct(y, norm="ortho")

    def data(self, coefficients: Array) -> Data | None:
        squares = np.add.reduceat(coefficients**2, self.edges[:-1]) / self.table.counts
        return Data.of(self.table, squares, self.projection @ coefficients[1 : self.edges[0]])


def _step_gain(H: float, averaged: bool) -> float:
    """A step between means has a variance that vanishes with H. The search is over that variance,
    since over the signal's own it would have to creep along a bent ridge."""
    return float(step_autocovariance(H, 1, True)[0]) if averaged else 1.0


class SpectralFit(GroupedFit):
    """Whittle's fit, with what a check of the model needs."""

    def __init__(
        self, layout: Layout, data: Data, noise_sd: float | None, near: Array | None = None
    ) -> None:
        self.layout, self.data = layout, data
        super().__init__(layout.table, data, noise_sd, near=near)

    def _gain(self, H: float) -> float:
        return _step_gain(H, self.layout.averaged)


def fit_spectrum(
    layout: Layout, y: Array, noise_sd: float | None, near: Array | None = None
) -> SpectralFit | None:
    """None if the series is constant."""
    data = layout.data(layout.transform(y))
    return SpectralFit(layout, data, noise_sd, near) if data else None


@lru_cache(maxsize=16)
def layout_for(length: int, trend: bool = False, averaged: bool = False) -> Layout:
    # One value of many is worth less than the fast transform of a power of two.
    m = length - 1 if length > 2**13 and (length - 1).bit_count() == 1 else length
    size = min(_BLOCK, (m - 3) // 2)
    dense = 2 * size + trend
    odd, even = (np.eye(dense)[k - 1] for k in cosine.parities(dense))
    line, turn = None, np.eye(size)
    if trend:  # A line has only odd coefficients. Keep the contrasts that are blind to it (REML).
        line = np.arange(m) - (m - 1) / 2
        line /= np.linalg.norm(line)
        turn = np.linalg.svd(scipy.fft.dct(line)[None, 1 : dense + 1 : 2])[2][1:]

    def variances(H: float) -> tuple[Array, Array]:
        bins, (odd_block, even_block) = cosine.covariance(H, m, dense, averaged)
        gain = _step_gain(H, averaged)
        return bins / gain, np.array([turn @ odd_block @ turn.T, even_block]) / gain

    edges = cosine.bin_edges(m, dense)
    table = VarianceTable.of(
        variances, np.diff(edges).astype(float), m / (np.pi * edges[:-1]), m / 25
    )
    return Layout(m, edges, np.array([turn @ odd, even]), line, table, averaged)


def whittle(batch: Batch) -> Fit:
    assert batch.samples is not None
    layout = layout_for(batch.samples.shape[1], batch.trend, batch.averaged)
    maxima = [fit_spectrum(layout, y, batch.noise_of(r)) for r, y in enumerate(batch.samples)]
    return Fit.at(maxima, batch.steps)


def predict_efficient(scenario: Scenario, noise_sd: str) -> float:
    """The median error of a normal estimator that reaches the Cramér–Rao bound."""
    known = noise_sd == "known"
    return normal_median(
        scenario, lambda a2, _: bound(scenario.H, scenario.n, scenario.variance, a2**0.5, known)
    )
