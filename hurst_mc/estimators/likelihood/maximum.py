"""Gaussian maximum likelihood for (H, log s, a²) on a `VarianceTable`, with its standard error."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hurst_mc.core.arrays import Array
from hurst_mc.estimators.calling.protocol import H_MAX, H_MIN, Point, Status
from hurst_mc.estimators.likelihood import scoring
from hurst_mc.estimators.likelihood.curve import Curve
from hurst_mc.estimators.likelihood.scoring import HURST, LOG_STEP, NOISE
from hurst_mc.estimators.likelihood.variance_table import VarianceTable
from hurst_mc.theory import Z_95

# The covariance matrix of the groups' mean squares, from H, each group's s·V, and a².
SquaresCovariance = Callable[[float, Array, float], Array]
_TOLERANCE = 1e-4  # on the squared step in standard errors: the last step is under 1% of one
_PROFILE_TOLERANCE = 0.1  # beside a drop of about 2, of which this leaves a small part in doubt
_END_TOLERANCE = 1e-2  # for a point on the profile, which is then within 0.1 standard errors
_LARGEST_SE = 1.0  # a flat likelihood's curvature can give any number, and this says as much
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
        """Return the rescaled data, or None if they are all 0."""
        everything = np.concatenate([squares, dense.ravel() ** 2])
        unit = math.sqrt(everything.max()) * math.sqrt(everything.sum() / everything.size)
        if not 0 < unit < math.inf:
            return None
        everything /= unit
        count = table.counts.sum() + dense.size
        return cls(everything[: squares.size], dense / math.sqrt(unit), everything, unit, count)


def inverse_over(information: Array, fitted: Array) -> Array:
    """Invert the information over the `fitted` parameters, with zeros for the others."""
    return np.array([scoring.solve(information, vector, fitted) for vector in _UNIT_VECTORS])


def sandwich(
    table: VarianceTable,
    point: Point,
    fitted: Array,
    squares_covariance: SquaresCovariance,
    information: Array | None = None,
) -> Array:
    """Return the covariance matrix of the fitted parameters, where the coefficients are correlated.

    The likelihood takes them as independent, so its inverse information would be too small.
    `fitted` has a truth value for each parameter.
    """
    slope, signal = scoring.variances(table.arrays, point.H) * math.exp(point.log_step)
    variances = signal + point.noise_variance
    log_slopes = np.array([slope, signal, np.ones(signal.size)]) / variances  # in each parameter
    if information is None:
        information = log_slopes * table.counts @ log_slopes.T / 2
    # How far each parameter moves with each mean square.
    loads = inverse_over(information, fitted) @ log_slopes * (table.counts / (2 * variances))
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
        """Return the table's s over the variance of one step of the signal."""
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
            return inverse_over(self._information, self._fitted)
        top = Point(*self._top.tolist())
        return sandwich(self.table, top, self._fitted, self._squares_covariance, self._information)

    @cached_property
    def usual_se(self) -> float:
        """Ĥ's standard error by the covariance matrix."""
        variance = self._covariance[HURST, HURST]
        return math.sqrt(variance) if variance > 0 else math.nan

    @property
    def _is_parabola(self) -> bool:
        usual = self.usual_se
        return usual < _SMALL_SE and _FAR_FROM_EDGE * usual < min(self.H, 1 - self.H)

    @cached_property
    def se(self) -> float:
        """The standard error of Ĥ.

        With few coefficients above the noise the likelihood is skewed, and an interval from its
        curvature at the top covers too rarely. So the profile is read two such standard errors out
        on each side, and the flatter side counts.
        """
        H = self.H
        usual = self.usual_se
        if self._squares_covariance or self._is_parabola or math.isnan(usual):
            return min(usual, _LARGEST_SE)
        sides = (max(H - 2 * usual, H_MIN), min(H + 2 * usual, H_MAX))
        # A side that an edge cuts to under one standard error tells too little.
        errors = [self._profile_se(side - H) for side in sides if abs(side - H) >= usual]
        return min(max(errors, default=usual), _LARGEST_SE)

    def _profile_se(self, distance: float) -> float:
        """Return the standard error of a parabola that falls as the profile does, so far from Ĥ."""
        _, rise = self._profile(HURST, distance, self._covariance, _PROFILE_TOLERANCE)
        return abs(distance) / math.sqrt(max(rise, _SMALLEST_RISE))

    def _profile(
        self, parameter: int, distance: float, covariance: Array, tolerance: float
    ) -> tuple[Array, float]:
        """Return the best point with a parameter so far from the top; and the deviance's rise.

        The parameters before this one stay. Those after it start where their regression on it, by
        the `covariance`, puts them.
        """
        shift = covariance[parameter] / covariance[parameter, parameter] * distance
        if parameter != LOG_STEP:
            longest = scoring.LONGEST_STEP[LOG_STEP]
            shift[LOG_STEP] = min(max(shift[LOG_STEP], -longest), longest)
        start = scoring.moved(self._top, shift, 1.0)
        later = self._fitted.copy()
        later[: parameter + 1] = False
        data = self.data
        best, value, _, _ = scoring.climb(
            self.table.arrays, data.squares, data.dense, start, later, tolerance
        )
        return best, 2 * (self._top_value - value)

    def ends(self) -> list[tuple[Point, Point]]:
        """Return the 95% ranges along H and s at Ĥ, the others following; and along a² alone.

        Unless the likelihood is a parabola, the first two follow the profile, which bends.
        """
        remaining = self._covariance.copy()  # given the parameters that have had their turn
        ends = []
        for i in (HURST, LOG_STEP, NOISE):
            variance = remaining[i, i]
            if not variance > 0:
                ends.append((self.point, self.point))
                continue
            if i == NOISE or self._is_parabola:
                step = Z_95 * remaining[i] / math.sqrt(variance)
                lower, upper = self._top - step, self._top + step
            elif i == HURST:
                lower, upper = self._ends_along_H()
            else:
                lower, upper = self._ends_along_s(remaining)
            ends.append((self._in_series_units(lower), self._in_series_units(upper)))
            remaining -= np.outer(remaining[i], remaining[i]) / variance
        return ends

    def _ends_along_H(self) -> list[Array]:
        """Return the profile's points at the ends of Ĥ ± 1.96 se, within (0, 1)."""
        reach = Z_95 * self.se
        distances = (max(-reach, H_MIN - self.H), min(reach, H_MAX - self.H))
        return [self._profile(HURST, d, self._covariance, _END_TOLERANCE)[0] for d in distances]

    def _ends_along_s(self, at_H: Array) -> list[Array]:
        """Return the ends of log s's profile interval at Ĥ, whose covariance is `at_H`."""
        points = {0.0: self._top}

        def rise_at(distance: float) -> float:
            points[distance], rise = self._profile(LOG_STEP, distance, at_H, _END_TOLERANCE)
            return rise

        but_H = self._fitted & (np.arange(3) != HURST)
        plain = inverse_over(self._information, but_H)[LOG_STEP, LOG_STEP]
        rise_95 = Z_95**2 * at_H[LOG_STEP, LOG_STEP] / plain  # a sandwich widens the profile
        longest = scoring.LONGEST_STEP[LOG_STEP]
        profile = Curve(rise_at, -longest, longest)
        profile(0.0)
        reach = Z_95 * math.sqrt(at_H[LOG_STEP, LOG_STEP])
        profile(-reach)
        profile(reach)
        return [points[profile.reach(rise_95, side)] for side in (-1, 1)]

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
