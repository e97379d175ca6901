"""A model's variances as smooth functions of H, tabulated once for many fits."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev

from hurst_mc.core.arrays import Array

_ORDERS = np.arange(24)  # enough for 1e-9, once the factor scale^2H is taken out
_START_H = np.linspace(0.03, 0.97, 20)
_START_RATIOS = 40


@dataclass(frozen=True)
class VarianceTable:
    """Groups of Gaussian coefficients with variance s·V(H) + a², and dense blocks beside them.

    s is the variance of one step of the signal, and a² that of the noise.
    """

    counts: Array
    diagonal: Array  # where the variances stand in a row of `coefficients`
    log_scales: Array  # of each group, then one for the blocks
    coefficients: Array  # Chebyshev's, of the groups and then of each block's lower triangle
    # The starting grid: its points (H, a²/s), their weights on the squares, their log determinants.
    start_points: Array
    start_weights: Array
    start_log_det: Array

    @classmethod
    def of(
        cls,
        variances: Callable[[float], tuple[Array, Array]],
        counts: Array,
        scales: Array,
        block_scale: float = 1.0,
    ) -> "VarianceTable":
        """`variances(H)` gives V and the stacked blocks. A group's V grows about as scale^2H."""
        nodes = chebyshev.chebpts1(_ORDERS.size)
        values = [variances(float(H)) for H in (nodes + 1) / 2]
        count, size, _ = values[0][1].shape
        row, column = np.tril_indices(size)
        log_scales = np.log(np.r_[scales, np.full(count * row.size, block_scale)])
        flat = np.array(
            [np.r_[groups, blocks[:, row, column].ravel()] for groups, blocks in values]
        )
        flat *= np.exp(-np.outer(nodes + 1, log_scales))
        coefficients = np.linalg.solve(chebyshev.chebvander(nodes, _ORDERS[-1]), flat)

        on_grid = chebyshev.chebvander(2 * _START_H - 1, _ORDERS[-1]) @ coefficients
        on_grid *= np.exp(2 * np.outer(_START_H, log_scales))
        diagonal = np.flatnonzero(np.r_[np.ones(counts.size), np.tile(row == column, count)])
        signal = on_grid[:, diagonal]
        # No noise first; then noise that meets the signal anywhere from its finest scale up.
        ratios = np.geomspace(signal.min(axis=1) / 4, signal.max(axis=1), _START_RATIOS)
        ratios = np.vstack([np.zeros(_START_H.size), ratios])
        total = (signal + ratios[..., None]).reshape(-1, signal.shape[1])
        weights = np.r_[counts, np.ones(count * size)]
        points = np.c_[np.resize(_START_H, ratios.size), ratios.ravel()]
        weights = weights / weights.sum()
        start = points, weights / total, np.log(total) @ weights
        log_scales = np.log(np.r_[scales, block_scale])
        return cls(counts, diagonal, log_scales, np.ascontiguousarray(coefficients), *start)

    @property
    def arrays(self) -> tuple[Array, Array, Array]:
        """What the compiled search takes."""
        return self.coefficients, self.log_scales, self.counts

    def start(self, squares: Array, noisy: bool) -> Array:
        """The best (H, log s, a²) of the grid, with the scale profiled out.

        The likelihood has flat regions in which a local search would stick.
        """
        rows = slice(None) if noisy else slice(_START_H.size)
        scale = self.start_weights[rows] @ squares
        best = np.argmin(np.log(scale) + self.start_log_det[rows])
        H, ratio = self.start_points[best]
        return np.array([H, np.log(scale[best]), ratio * scale[best]])
