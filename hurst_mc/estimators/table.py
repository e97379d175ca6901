"""A model's variances as smooth functions of H, tabulated once for many fits."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev

from hurst_mc.arrays import Array

_ORDERS = np.arange(24)  # enough for 1e-9, once the factor scale^2H is taken out
_START_H = np.linspace(0.03, 0.97, 20)
_START_RATIOS = 40


@dataclass(frozen=True)
class Table:
    """Groups of Gaussian coefficients with variance s·V(H) + a², and dense blocks beside them.

    s is the variance of one step of the signal, and a² that of the noise.
    """

    counts: Array
    block_shape: tuple[int, ...]
    diagonal: Array  # where the variances stand in a row of `at`
    log_scales: Array  # of each group, then of the blocks' entries
    coefficients: Array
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
    ) -> "Table":
        """`variances(H)` gives V and the stacked blocks. A group's V grows about as scale^2H."""
        nodes = chebyshev.chebpts1(_ORDERS.size)
        values = [variances(float(H)) for H in (nodes + 1) / 2]
        shape = values[0][1].shape
        log_scales = np.log(np.r_[scales, np.full(values[0][1].size, block_scale)])
        flat = np.array([np.r_[groups, blocks.ravel()] for groups, blocks in values])
        flat *= np.exp(-np.outer(nodes + 1, log_scales))
        coefficients = np.linalg.solve(chebyshev.chebvander(nodes, _ORDERS[-1]), flat)

        on_grid = chebyshev.chebvander(2 * _START_H - 1, _ORDERS[-1]) @ coefficients
        on_grid *= np.exp(2 * np.outer(_START_H, log_scales))
        entries = counts.size + np.arange(values[0][1].size).reshape(shape)
        diagonal = np.r_[np.arange(counts.size), entries.diagonal(0, 1, 2).ravel()]
        signal = on_grid[:, diagonal]
        # No noise first; then noise that meets the signal anywhere from its finest scale up.
        ratios = np.geomspace(signal.min(axis=1) / 4, signal.max(axis=1), _START_RATIOS)
        ratios = np.vstack([np.zeros(_START_H.size), ratios])
        total = (signal + ratios[..., None]).reshape(-1, signal.shape[1])
        weights = np.r_[counts, np.ones(shape[0] * shape[1])]
        points = np.c_[np.resize(_START_H, ratios.size), ratios.ravel()]
        weights = weights / weights.sum()
        start = points, weights / total, np.log(total) @ weights
        return cls(counts, shape, diagonal, log_scales, coefficients, *start)

    def at(self, H: float, log_s: float) -> Array:
        """Row 1 holds s·V, then the blocks' entries; row 0, their derivatives in H."""
        angle = np.arccos(2 * H - 1)
        turns = _ORDERS * angle
        basis = np.array([_ORDERS * np.sin(turns) * (2 / np.sin(angle)), np.cos(turns)])
        rows = basis @ self.coefficients
        rows[0] += 2 * self.log_scales * rows[1]
        groups = self.counts.size  # the blocks' entries, after them, all have one scale
        factors = np.exp(2 * H * self.log_scales[: groups + 1] + log_s)
        rows[:, :groups] *= factors[:groups]
        rows[:, groups:] *= factors[-1]
        return rows

    def start(self, squares: Array, noisy: bool) -> Array:
        """The best (H, log s, a²) of the grid, with the scale profiled out.

        The likelihood has flat regions in which a local search would stick.
        """
        rows = slice(None) if noisy else slice(_START_H.size)
        scale = self.start_weights[rows] @ squares
        best = np.argmin(np.log(scale) + self.start_log_det[rows])
        H, ratio = self.start_points[best]
        return np.array([H, np.log(scale[best]), ratio * scale[best]])
