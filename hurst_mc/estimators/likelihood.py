"""Gaussian maximum likelihood for (H, log s, a²) on a `VarianceTable`, with its standard error."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hurst_mc.core.arrays import Array
from hurst_mc.estimators import scoring
from hurst_mc.estimators.protocol import H_MAX, H_MIN, Status
from hurst_mc.estimators.variance_table import VarianceTable
from hurst_mc.theory import Z_95

Covariance = Callable[[float, Array, float], Array]  # of the mean squares, from H, s·V and a²
_TOLERANCE = 1e-4  # on the squared step in standard errors: the last step is under 1% of one
_PROFILE_TOLERANCE = 0.1  # beside a drop of about 2, of which this leaves a small part in doubt
_QUADRATIC_BELOW = 0.01  # over so short a range of H, the profile is a parabola
_AXES = np.eye(3)


def sandwich(
    table: VarianceTable,
    point: Array,
    fitted: Array,
    covariance: Covariance,
    information: Array | None = None,
) -> Array:
    """The covariance of the fit, where the groups' members are not independent as it assumes."""
    H, log_s, noise = point.tolist()
    slope, signal = scoring.variances(table.arrays, H) * math.exp(log_s)
    slopes = np.array([slope, signal, np.ones(signal.size)]) / (signal + noise)
    if information is None:
        information = slopes * table.counts @ slopes.T / 2
    inverse = np.array([scoring.solve(information, axis, fitted) for axis in _AXES])
    loads = inverse @ slopes * (table.counts / (2 * (signal + noise)))
    return loads @ covariance(H, signal, noise) @ loads.T


class GroupedFit:
    """The fit to the groups' mean `squares` and the blocks' coefficients `dense`, in `unit`s.

    The standard error comes from the profile likelihood, or from a sandwich with `covariance`.
    The search starts from a grid. From a point `near` the top it is rougher, and serves a check.
    """

    interval = (math.nan, math.nan)

    def __init__(
        self,
        table: VarianceTable,
        data: "Data",
        noise_sd: float | None,
        covariance: Covariance | None = None,
        near: Array | None = None,
    ) -> None:
        self.table, self._data, self._covariance = table, data, covariance
        self._fitted = np.array([True, True, noise_sd is None])
        if near is None:
            start, tolerance = table.start(data.everything, noisy=noise_sd != 0), _TOLERANCE
        else:
            start = np.array(
                [near[0], near[1] - math.log(data.unit / self._gain(near[0])), near[2] / data.unit]
            )
            tolerance = _PROFILE_TOLERANCE
        if noise_sd is not None:
            start[2] = noise_sd**2 / data.unit
        self._top, self._value, self._information, converged = scoring.climb(
            table.arrays, data.squares, data.dense, start, self._fitted, tolerance
        )
        self.H = float(self._top[0])
        self.point = self._outside(self._top)
        self.status = Status.OK if H_MIN < self.H < H_MAX else Status.AT_EDGE
        self.status = self.status if converged else Status.NOT_CONVERGED

    def _gain(self, H: float) -> float:
        """The table's s over the variance of one step of the signal."""
        return 1.0

    def _outside(self, point: Array) -> Array:
        """A point of the search, in the data's units."""
        H, log_s, noise = point.tolist()
        return np.array(
            [H, log_s + math.log(self._data.unit / self._gain(H)), noise * self._data.unit]
        )

    @cached_property
    def _spread(self) -> Array:
        if self._covariance:
            return sandwich(
                self.table, self._top, self._fitted, self._covariance, self._information
            )
        return np.array([scoring.solve(self._information, axis, self._fitted) for axis in _AXES])

    @cached_property
    def se(self) -> float:
        """With few coefficients above the noise the likelihood is skewed, and its curvature at the
        top covers too rarely. So this is what its flatter side gives, two errors out."""
        H, influence, data = self.H, self._spread[0], self._data
        if not influence[0] > 0:
            return math.nan
        usual, errors = math.sqrt(influence[0]), []
        if self._covariance or (usual < _QUADRATIC_BELOW and 10 * usual < min(H, 1 - H)):
            return usual
        others = np.array([False, True, self._fitted[2]])
        for side in (max(H - 2 * usual, H_MIN), min(H + 2 * usual, H_MAX)):
            if abs(side - H) >= usual:  # or the edge is too near to learn from
                shift, longest = influence / influence[0] * (side - H), scoring.LONGEST_STEP[1]
                shift[1] = min(max(shift[1], -longest), longest)
                start = scoring.moved(self._top, shift, 1.0)
                _, value, _, _ = scoring.climb(
                    self.table.arrays, data.squares, data.dense, start, others, _PROFILE_TOLERANCE
                )
                errors.append(abs(side - H) / math.sqrt(max(2 * (self._value - value), 1e-4)))
        return max(errors, default=usual)

    def ends(self) -> Array:
        """Along H, with the others following; along a² at that H; along s alone."""
        rest, reaches = self._spread.copy(), []
        for i in (0, 2, 1):
            direction = rest[i] / rest[i, i] if rest[i, i] > 0 else np.zeros(3)
            reaches.append(direction * (self.se if i == 0 else math.sqrt(max(rest[i, i], 0))))
            rest -= np.outer(direction, rest[i])
        steps = Z_95 * np.array(reaches)
        # Along H, a step ends at the edge of (0, 1).
        room = np.array([self.H - H_MIN, H_MAX - self.H]) / max(steps[0, 0], 1e-300)
        lengths = np.array([np.minimum(room, 1), [1, 1], [1, 1]]) * [-1, 1]
        return np.apply_along_axis(
            self._outside, 2, self._top + lengths[..., None] * steps[:, None]
        )

    @property
    def log_likelihood(self) -> float:
        return self._value - self._data.count * math.log(self._data.unit) / 2

    @property
    def evidence(self) -> float:
        """Twice the log-likelihood's gain over white noise."""
        data = self._data
        total = self.table.counts @ data.squares + np.sum(data.dense**2)
        return 2 * self._value + data.count * (math.log(total / data.count) + 1)

    @cached_property
    def variances(self) -> Array:
        """The fitted variance of each group, then of each dense value."""
        signal = scoring.variances(self.table.arrays, self.H)[1, self.table.diagonal]
        return (math.exp(self._top[1]) * signal + self._top[2]) * self._data.unit

    @property
    def ratios(self) -> Array:
        """Each mean square over its fitted variance."""
        return self._data.everything * self._data.unit / self.variances


@dataclass(frozen=True)
class Data:
    """Mean squares and dense coefficients, scaled to be near 1."""

    squares: Array
    dense: Array  # (block, coefficient)
    everything: Array  # the mean squares, then the dense values' squares
    unit: float  # of the squares
    count: float

    @classmethod
    def of(cls, table: VarianceTable, squares: Array, dense: Array) -> "Data | None":
        """None if all are 0."""
        everything = np.concatenate([squares, dense.ravel() ** 2])
        unit = math.sqrt(everything.max()) * math.sqrt(everything.sum() / everything.size)
        if not 0 < unit < math.inf:
            return None
        everything /= unit
        count = table.counts.sum() + dense.size
        return cls(everything[: squares.size], dense / math.sqrt(unit), everything, unit, count)
