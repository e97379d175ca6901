"""Gaussian maximum likelihood for (H, log s, a²) on a `VarianceTable`, with its standard error."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hurst_mc.core.arrays import Array
from hurst_mc.estimators import scoring
from hurst_mc.estimators.protocol import H_MAX, H_MIN, Point, Status
from hurst_mc.estimators.scoring import HURST, LOG_STEP, NOISE
from hurst_mc.estimators.variance_table import VarianceTable
from hurst_mc.theory import Z_95

# The covariance matrix of the groups' mean squares, from H, each group's s·V, and a².
SquaresCovariance = Callable[[float, Array, float], Array]
_TOLERANCE = 1e-4  # on the squared step in standard errors: the last step is under 1% of one
_PROFILE_TOLERANCE = 0.1  # beside a drop of about 2, of which this leaves a small part in doubt
# The profile is a parabola if the standard error is under the first of these, and Ĥ is more than
# the second, in standard errors, from 0 and 1.
_SMALL_SE, _FAR_FROM_EDGE = 0.01, 10
_SMALLEST_RISE = 1e-4  # of the deviance, so that a flat profile gives a finite standard error
_UNIT_VECTORS = np.eye(3)


@dataclass(frozen=True)
class Data:
    """What the likelihood sees of one series, rescaled so that its squares are near 1."""

    squares: Array  # the mean square of each group
    dense: Array  # the dense blocks' coefficients, as (block, coefficient)
    everything: Array  # the mean squares, then the dense coefficients' squares
    unit: float  # by which all squares were divided
    count: float  # of all the coefficients

    @classmethod
    def of(cls, table: VarianceTable, squares: Array, dense: Array) -> "Data | None":
        """The rescaled data, or None if they are all 0."""
        everything = np.concatenate([squares, dense.ravel() ** 2])
        unit = math.sqrt(everything.max()) * math.sqrt(everything.sum() / everything.size)
        if not 0 < unit < math.inf:
            return None
        everything /= unit
        count = table.counts.sum() + dense.size
        return cls(everything[: squares.size], dense / math.sqrt(unit), everything, unit, count)


def _inverse(information: Array, fitted: Array) -> Array:
    """The inverse of the information over the `fitted` parameters, with zeros for the others."""
    return np.array([scoring.solve(information, vector, fitted) for vector in _UNIT_VECTORS])


def sandwich(
    table: VarianceTable,
    point: Point,
    fitted: Array,
    squares_covariance: SquaresCovariance,
    information: Array | None = None,
) -> Array:
    """The covariance matrix of the fitted parameters, where the coefficients are correlated.

    The likelihood takes them as independent, so its inverse information would be too small.
    `fitted` has a truth value for each parameter.
    """
    slope, signal = scoring.variances(table.arrays, point.H) * math.exp(point.log_step)
    variances = signal + point.noise_variance
    log_slopes = np.array([slope, signal, np.ones(signal.size)]) / variances  # in each parameter
    if information is None:
        information = log_slopes * table.counts @ log_slopes.T / 2
    # How far each parameter moves with each mean square.
    loads = _inverse(information, fitted) @ log_slopes * (table.counts / (2 * variances))
    return loads @ squares_covariance(point.H, signal, point.noise_variance) @ loads.T


class GroupedFit:
    """The `Maximum` of the likelihood of `data`. `noise_sd` is None if the noise level is unknown.

    The standard error is a sandwich if `squares_covariance` is given, and else comes from the
    profile likelihood. The search starts from a grid. Given a point `near` the top, it starts
    there and stops sooner, which is enough for a check of the model.

    The search runs in the units of the rescaled data, on arrays (H, log s, a²). All that is public
    is in the series' own units.
    """

    interval = (math.nan, math.nan)

    def __init__(
        self,
        table: VarianceTable,
        data: Data,
        noise_sd: float | None,
        squares_covariance: SquaresCovariance | None = None,
        near: Point | None = None,
    ) -> None:
        self.table = table
        self.data = data
        self._squares_covariance = squares_covariance
        self._fitted = np.array([True, True, noise_sd is None])
        if near is None:
            start = table.start(data.everything, noisy=noise_sd != 0)
            tolerance = _TOLERANCE
        else:
            start = self._in_search_units(near)
            tolerance = _PROFILE_TOLERANCE
        if noise_sd is not None:
            start[NOISE] = noise_sd**2 / data.unit
        self._top, self._top_value, self._information, converged = scoring.climb(
            table.arrays, data.squares, data.dense, start, self._fitted, tolerance
        )
        self.point = self._in_series_units(self._top)
        self.H = self.point.H
        if not converged:
            self.status = Status.NOT_CONVERGED
        elif H_MIN < self.H < H_MAX:
            self.status = Status.OK
        else:
            self.status = Status.AT_EDGE

    def _gain(self, H: float) -> float:
        """The table's s over the variance of one step of the signal."""
        return 1.0

    def _in_search_units(self, point: Point) -> Array:
        unit = self.data.unit
        log_s = point.log_step - math.log(unit / self._gain(point.H))
        return np.array([point.H, log_s, point.noise_variance / unit])

    def _in_series_units(self, parameters: Array) -> Point:
        H, log_s, noise = parameters.tolist()
        unit = self.data.unit
        return Point(H, log_s + math.log(unit / self._gain(H)), noise * unit)

    @cached_property
    def _covariance(self) -> Array:
        """The covariance matrix of the three parameters, in the search's units."""
        if self._squares_covariance is None:
            return _inverse(self._information, self._fitted)
        top = Point(*self._top.tolist())
        return sandwich(self.table, top, self._fitted, self._squares_covariance, self._information)

    @cached_property
    def se(self) -> float:
        """The standard error of Ĥ.

        With few coefficients above the noise the likelihood is skewed, and an interval from its
        curvature at the top covers too rarely. So the profile is read two such standard errors out
        on each side, and the flatter side counts.
        """
        H = self.H
        variance = self._covariance[HURST, HURST]
        if not variance > 0:
            return math.nan
        usual = math.sqrt(variance)
        is_parabola = usual < _SMALL_SE and _FAR_FROM_EDGE * usual < min(H, 1 - H)
        if self._squares_covariance or is_parabola:
            return usual
        sides = (max(H - 2 * usual, H_MIN), min(H + 2 * usual, H_MAX))
        # A side that an edge cuts to under one standard error tells too little.
        errors = [self._profile_se(side) for side in sides if abs(side - H) >= usual]
        return max(errors, default=usual)

    def _profile_se(self, other_H: float) -> float:
        """The standard error of a parabola that falls from Ĥ to `other_H` as the profile does."""
        distance = other_H - self.H
        # The other parameters start where their regression on Ĥ puts them.
        shift = self._covariance[HURST] / self._covariance[HURST, HURST] * distance
        longest = scoring.LONGEST_STEP[LOG_STEP]
        shift[LOG_STEP] = min(max(shift[LOG_STEP], -longest), longest)
        start = scoring.moved(self._top, shift, 1.0)
        all_but_H = self._fitted.copy()
        all_but_H[HURST] = False
        data = self.data
        _, value, _, _ = scoring.climb(
            self.table.arrays, data.squares, data.dense, start, all_but_H, _PROFILE_TOLERANCE
        )
        rise = max(2 * (self._top_value - value), _SMALLEST_RISE)
        return abs(distance) / math.sqrt(rise)

    def ends(self) -> list[tuple[Point, Point]]:
        """The 95% ranges along H, with the others following; along a² at Ĥ; and along s alone."""
        remaining = self._covariance.copy()  # given the parameters that have had their turn
        ends = []
        for i in (HURST, NOISE, LOG_STEP):
            variance = remaining[i, i]
            direction = remaining[i] / variance if variance > 0 else np.zeros(3)
            sd = self.se if i == HURST else math.sqrt(max(variance, 0))
            step = Z_95 * (direction * sd)
            down = up = 1.0
            if i == HURST:  # this range stops at the edges of (0, 1)
                room = np.array([self.H - H_MIN, H_MAX - self.H])
                down, up = np.minimum(room / max(step[HURST], 1e-300), 1)
            lower = self._in_series_units(self._top - down * step)
            upper = self._in_series_units(self._top + up * step)
            ends.append((lower, upper))
            remaining -= np.outer(direction, remaining[i])
        return ends

    @property
    def log_likelihood(self) -> float:
        return self._top_value - self.data.count * math.log(self.data.unit) / 2

    @property
    def evidence(self) -> float:
        """Twice the log-likelihood's gain over white noise."""
        data = self.data
        total = self.table.counts @ data.squares + np.sum(data.dense**2)
        white_deviance = data.count * (math.log(total / data.count) + 1)
        return 2 * self._top_value + white_deviance

    @cached_property
    def variances(self) -> Array:
        """The fitted variance of each group, then of each dense coefficient."""
        _, values = scoring.variances(self.table.arrays, self.H)
        signal = math.exp(self._top[LOG_STEP]) * values[self.table.diagonal]
        return (signal + self._top[NOISE]) * self.data.unit

    @property
    def ratios(self) -> Array:
        """Each mean square over its fitted variance, in the order of `variances`."""
        return self.data.everything * self.data.unit / self.variances
