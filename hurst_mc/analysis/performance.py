"""Performance measures, each with its Monte Carlo standard error (`<name>_mcse`).

An undefined estimate counts as an infinite error in the median. The other measures use the
defined estimates, so read them beside `undefined`. Arrays have the replicates on their last axis.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from hurst_mc.core import checks
from hurst_mc.core.arrays import Array
from hurst_mc.core.errors import InputError
from hurst_mc.theory import Z_95


class WithMcse(NamedTuple):
    value: Array
    mcse: Array  # its Monte Carlo standard error


class Limits(NamedTuple):
    """The two ends of some intervals."""

    low: Array
    high: Array


def performance(estimates: Any, truth: float, se: Any = None) -> xr.Dataset:
    """The bias, RMSE and other measures of one array of estimates, with Monte Carlo errors.

    NaN is an undefined estimate.

    Parameters
    ----------
    estimates, truth
        One value for each replicate, and what they estimate.
    se
        Each estimate's own standard error, for `model_se` and `coverage`.

    Examples
    --------
    >>> performance([1.0, 2.0, 6.0], truth=2)["bias"].item()
    1.0
    """
    values = _read_replicates("estimates", estimates)
    own_se = np.full_like(values, np.nan) if se is None else _read_replicates("se", se)
    if own_se.shape != values.shape or (own_se < 0).any():
        raise InputError(f"se must hold {values.size} values ≥ 0, one for each estimate")
    error = values - checks.number("truth", truth)
    exists = np.ones(values.size, bool)
    found = measures(error, own_se, exists, Averaging()) | locations(values, exists, Averaging())
    return xr.Dataset({name: ((), value) for name, value in found.items()})


def _read_replicates(key: str, values: Any) -> Array:
    """Check that the argument `key` has one number for each replicate. A masked one is NaN."""
    try:
        array: Array = np.ma.filled(np.ma.asarray(values, dtype=float), np.nan)
    except (TypeError, ValueError):
        raise InputError(f"{key} must be an array of numbers") from None
    if array.ndim != 1 or not array.size:
        raise InputError(f"{key} has the shape {array.shape}; give one value for each replicate")
    return array


class Averaging:
    """How a measure is taken over the `used` replicates: here, those of each cell alone.

    `pooling.Pooled` takes it over several cells.
    """

    def arrange(self, values: xr.DataArray) -> Array:
        """Return a variable of whole results as the array that the other methods take."""
        return values.values

    def spread_over(self, values: Array) -> Array:
        """Return a statistic in the shape that broadcasts against its replicates."""
        return values[..., None]

    def count(self, used: Array) -> Array:
        return used.sum(axis=-1)

    def mean(self, values: Array, used: Array) -> WithMcse:
        return mean(values, used)

    def share(self, flags: Array, used: Array) -> WithMcse:
        return share(flags, used)

    def trials(self, share: WithMcse, used: Array) -> Array:
        """Return the number of independent trials behind a share."""
        return self.count(used)

    def sd(self, bias: WithMcse, variance: WithMcse, used: Array) -> WithMcse:
        """Return the estimates' standard deviation. Its own error takes them as normal."""
        count = self.count(used)
        sd = bias.mcse * np.sqrt(count)
        return WithMcse(sd, sd / np.sqrt(2 * (count - 1)))

    def quantile(self, values: Array, used: Array, p: float) -> WithMcse:
        return quantile(np.sort(np.where(used, values, np.nan)), p)


@np.errstate(invalid="ignore", divide="ignore", over="ignore")
def measures(
    error: Array, se: Array, exists: Array, over: Averaging, limits: Limits | None = None
) -> dict[str, Array]:
    """Return every measure of the error and its standard error, under the names of results.

    `error` is each estimate less the truth, and `se` is its own standard error. A replicate enters
    only where it `exists`. `limits` are the ends of each confidence interval, less the truth.
    """
    defined = exists & np.isfinite(error)
    has_se = defined & np.isfinite(se)
    bias = over.mean(error, defined)
    mse = over.mean(error**2, defined)
    variance = _variance(error, defined, bias, over)
    coverage = over.share(_covered(error, se, limits), has_se)
    by_name = {
        "bias": bias,
        "empirical_se": over.sd(bias, variance, defined),
        "mse": mse,
        "rmse": square_root(mse),
        "median_abs_error": over.quantile(absolute_errors(error), exists, 0.5),
        "model_se": square_root(over.mean(se**2, has_se)),
        "coverage": coverage,
        "undefined": over.share(~defined, exists),
        "variance": variance,
        "mae": over.mean(np.abs(error), defined),
    }
    found = {"replicates": over.count(exists)} | _flattened(by_name)
    trials = over.trials(coverage, has_se)
    found["coverage_low"], found["coverage_high"] = wilson(coverage.value, trials)
    return found


@np.errstate(invalid="ignore", divide="ignore", over="ignore")
def locations(
    estimates: Array, exists: Array, over: Averaging, quantiles: Mapping[str, float] | None = None
) -> dict[str, Array]:
    """Return the mean and the median of the defined estimates, and these `quantiles` by name."""
    defined = exists & np.isfinite(estimates)
    by_name = {"mean": over.mean(estimates, defined)}
    for name, p in {"median": 0.5, **(quantiles or {})}.items():
        by_name[name] = over.quantile(estimates, defined, p)
    return _flattened(by_name)


def _flattened(by_name: Mapping[str, WithMcse]) -> dict[str, Array]:
    found = {}
    for name, measure in by_name.items():
        found[name] = measure.value
        found[f"{name}_mcse"] = measure.mcse
    return found


def _variance(error: Array, defined: Array, bias: WithMcse, over: Averaging) -> WithMcse:
    """Return the unbiased variance of the error. Its own error holds for any law."""
    about_mean = over.mean((error - over.spread_over(bias.value)) ** 2, defined)
    return WithMcse(about_mean.value + bias.mcse**2, about_mean.mcse)


def square_root(square: WithMcse) -> WithMcse:
    """Return a measure's square root, with a standard error by the delta method."""
    root = np.sqrt(square.value)
    # If every term is 0, the delta method gives 0/0.
    return WithMcse(root, np.where(square.value == 0, square.mcse, square.mcse / (2 * root)))


def _covered(error: Array, se: Array, limits: Limits | None) -> Array:
    """Return where the 95% interval holds the truth. If it has no `limits`, it is ± 1.96 se."""
    within_se = np.abs(error) <= Z_95 * se
    if limits is None:
        return within_se
    within_limits = (limits.low <= 0) & (limits.high >= 0)
    return np.where(np.isnan(limits.low), within_se, within_limits)


def mean(values: Array, used: Array) -> WithMcse:
    """Return the mean of `values` over the replicates that are `used`."""
    count = used.sum(axis=-1)
    centre = np.where(used, values, 0).sum(axis=-1) / count
    squares = np.where(used, (values - centre[..., None]) ** 2, 0).sum(axis=-1)
    return WithMcse(centre, np.sqrt(squares / (count - 1) / count))


def share(flags: Array, used: Array) -> WithMcse:
    """Return the share of the `used` replicates in which `flags` is true."""
    count = used.sum(axis=-1)
    p = (flags & used).sum(axis=-1) / count
    return WithMcse(p, np.sqrt(p * (1 - p) / count))


def wilson(p: Array, count: Array) -> Limits:
    """Return Wilson's 95% interval for a share p. Unlike ± 1.96 se, it holds near 0 and 1."""
    weight = Z_95**2 / count
    centre = p + weight / 2
    reach = np.sqrt(weight * p * (1 - p) + weight**2 / 4)
    low = (centre - reach) / (1 + weight)
    high = (centre + reach) / (1 + weight)
    return Limits(np.clip(low, 0, p), np.clip(high, p, 1))  # rounding may put an end just past p


def absolute_errors(error: Array) -> Array:
    """Return |error|, which is infinite for an undefined estimate."""
    return np.where(np.isnan(error), np.inf, np.abs(error))


def sorted_errors(error: Array, exists: Array) -> Array:
    """Return the `absolute_errors` in rising order, then a NaN for each absent replicate."""
    return np.sort(np.where(exists, absolute_errors(error), np.nan))


@np.errstate(invalid="ignore", divide="ignore")
def quantile(ordered: Array, p: float) -> WithMcse:
    """Return the p-quantile of values in rising order, which NaN follows for each absent one.

    The number of values below the true quantile is binomial, which gives a 95% range of ranks. The
    rise of the order statistics across that range turns it into a standard error.
    """

    def at(rank: Array) -> Array:
        return np.take_along_axis(ordered, rank.astype(int), -1)

    count = (~np.isnan(ordered)).sum(axis=-1, keepdims=True)
    last_rank = np.maximum(count - 1, 0)
    rank = p * last_rank
    weight = rank % 1
    before = at(np.floor(rank))
    after = at(np.ceil(rank))
    value = np.where(weight == 0, before, (1 - weight) * before + weight * after)  # 0·∞ is NaN

    reach = Z_95 * np.sqrt(count * p * (1 - p))
    low = np.clip(np.floor(rank - reach), 0, last_rank)
    high = np.clip(np.ceil(rank + reach), 0, last_rank)
    rise_per_rank = (at(high) - at(low)) / (high - low)
    mcse = rise_per_rank * reach / Z_95
    return WithMcse(value[..., 0], mcse[..., 0])
