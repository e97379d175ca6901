"""A model's variances as smooth functions of H, tabulated once for many fits."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev

from hurst_mc.core.arrays import Array

_DEGREE = 23  # of the polynomials in H: enough for 1e-9, once the factor scale^2H is taken out
_GRID_H = np.linspace(0.03, 0.97, 20)
_GRID_RATIOS = 40  # values of a²/s for each H, apart from 0


@dataclass(frozen=True)
class _StartingGrid:
    """Points (H, a²/s), one a row, with what gives their likelihood in one matrix product.

    That likelihood takes the dense coefficients as independent. The rows with no noise come first.
    """

    points: Array
    weights: Array  # on the mean squares, which give the best s at each point
    log_det: Array  # at s = 1, for one coefficient

    @classmethod
    def of(cls, signal: Array, counts: Array) -> "_StartingGrid":
        """Make the grid for groups of `counts` coefficients, with V = `signal` by (H, group)."""
        # No noise first; then noise that meets the signal anywhere from its finest scale up.
        ratios = np.geomspace(signal.min(axis=1) / 4, signal.max(axis=1), _GRID_RATIOS)
        ratios = np.vstack([np.zeros(_GRID_H.size), ratios])  # (ratio, H)
        variances = (signal + ratios[..., None]).reshape(-1, counts.size)  # (point, group)
        points = np.c_[np.resize(_GRID_H, ratios.size), ratios.ravel()]
        shares = counts / counts.sum()
        return cls(points, shares / variances, np.log(variances) @ shares)


@dataclass(frozen=True)
class VarianceTable:
    """Groups of Gaussian coefficients with variance s·V(H) + a², and dense blocks beside them.

    s is the variance of one step of the signal, and a² that of the noise. A block has the
    covariance matrix s·B(H) + a²·I. The table's entries are each group's V, then the lower triangle
    of each B. Each entry is scale^2H times a Chebyshev polynomial in 2H − 1.
    """

    counts: Array  # of the coefficients in each group
    diagonal: Array  # which entries are variances: the groups, and the blocks' diagonals
    log_scales: Array  # of each group, then one for all the blocks' entries
    polynomials: Array  # Chebyshev's coefficients, as (order, entry)
    grid: _StartingGrid

    @classmethod
    def of(
        cls,
        variances: Callable[[float], tuple[Array, Array]],
        counts: Array,
        scales: Array,
        block_scale: float = 1.0,
    ) -> "VarianceTable":
        """Tabulate `variances(H)`, which gives V and the stacked blocks B.

        A group's V grows about as its scale^2H, and the blocks as block_scale^2H.
        """
        nodes = chebyshev.chebpts1(_DEGREE + 1)  # values of 2H − 1
        at_nodes = [variances(float(H)) for H in (nodes + 1) / 2]
        _, some_blocks = at_nodes[0]
        block_count, block_size, _ = some_blocks.shape
        row, column = np.tril_indices(block_size)

        entries = np.array([np.r_[V, blocks[:, row, column].ravel()] for V, blocks in at_nodes])
        entry_log_scales = np.log(np.r_[scales, np.full(block_count * row.size, block_scale)])
        entries *= np.exp(-np.outer(nodes + 1, entry_log_scales))
        polynomials = np.linalg.solve(chebyshev.chebvander(nodes, _DEGREE), entries)

        on_grid = chebyshev.chebvander(2 * _GRID_H - 1, _DEGREE) @ polynomials
        on_grid *= np.exp(2 * np.outer(_GRID_H, entry_log_scales))
        diagonal = np.flatnonzero(np.r_[np.ones(counts.size), np.tile(row == column, block_count)])
        diagonal_counts = np.r_[counts, np.ones(block_count * block_size)]
        return cls(
            counts=counts,
            diagonal=diagonal,
            log_scales=np.log(np.r_[scales, block_scale]),
            polynomials=np.ascontiguousarray(polynomials),
            grid=_StartingGrid.of(on_grid[:, diagonal], diagonal_counts),
        )

    @property
    def arrays(self) -> tuple[Array, Array, Array]:
        """The table as the compiled functions of `scoring` take it."""
        return self.polynomials, self.log_scales, self.counts

    def start(self, squares: Array, noisy: bool) -> Array:
        """Return the grid's best (H, log s, a²), as an array for `scoring.climb`.

        The likelihood has flat regions in which a local search would stick. `squares` has a mean
        square for each entry of `diagonal`. Unless `noisy`, only a² = 0 is tried.
        """
        rows = slice(None) if noisy else slice(_GRID_H.size)
        s = self.grid.weights[rows] @ squares
        best = np.argmin(np.log(s) + self.grid.log_det[rows])
        H, ratio = self.grid.points[best]
        return np.array([H, np.log(s[best]), ratio * s[best]])
