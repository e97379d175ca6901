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


class Estimates(NamedTuple):
    """One estimand's outputs, with NaN where there is none."""

    value: Array
    se: Array
    low: Array  # with `high`, the 95% interval
    high: Array
    exists: Array  # a replicate enters a measure only where this is true

    @classmethod
    @np.errstate(invalid="ignore", over="ignore")
    def of(
        cls, value: Array, se: Array, exists: Array, low: Any = np.nan, high: Any = np.nan
    ) -> "Estimates":
        """Gather the outputs. An estimate that has no interval of its own gets ± 1.96 se."""
        reach = np.where(np.isfinite(se), Z_95 * se, np.nan)
        is_own = ~np.isnan(low)
        low = np.where(is_own, low, value - reach)
        high = np.where(is_own, high, value + reach)
        return cls(value, se, low, high, exists)

    @property
    def defined(self) -> Array:
        return self.exists & np.isfinite(self.value)

    @property
    def has_se(self) -> Array:
        return self.defined & np.isfinite(self.se)

    @property
    def has_interval(self) -> Array:
        return self.defined & ~np.isnan(self.low)

    def hold(self, value: Array) -> Array:
        """Return where the interval holds this value."""
        return (self.low <= value) & (value <= self.high)


def performance(estimates: Any, truth: float, se: Any = None) -> xr.Dataset:
    """Return the bias, RMSE and other measures of one array of estimates, with Monte Carlo errors.

    NaN is an undefined estimate.

    Parameters
    ----------
    estimates, truth
        One value for each replicate, and what they estimate.
    se
        Each estimate's own standard error, for `model_se`, `coverage` and `width`.

    Examples
    --------
    >>> performance([1.0, 2.0, 6.0], truth=2)["bias"].item()
    1.0
    """
    values = _read_replicates("estimates", estimates)
    own_se = np.full_like(values, np.nan) if se is None else _read_replicates("se", se)
    if own_se.shape != values.shape or (own_se < 0).any():
        raise InputError(f"se must hold {values.size} values ≥ 0, one for each estimate")
    every = Estimates.of(values, own_se, exists=np.ones(values.size, bool))
    found = measures(every, np.full_like(values, checks.number("truth", truth)), Averaging())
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

    def independent(self, used: Array) -> Array:
        """Return the number of independent replicates among them."""
        return self.count(used)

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
    estimates: Estimates, truth: Array, over: Averaging, quantiles: Mapping[str, float] = {}
) -> dict[str, Array]:
    """Return every measure, with these `quantiles`, under the names that `summarize` gives them.

    `truth` has the estimates' shape. Where it is NaN, so are the measures that need it.
    """
    value = estimates.value
    defined = estimates.defined
    is_known = np.isfinite(truth)
    found = {"replicates": over.count(estimates.exists)}
    found |= error_measures(value, truth, estimates.exists, over)

    # The spread is that of the error, which matters in a pool. With no truth, it is the estimate's.
    has_no_truth = over.count(estimates.exists & is_known) == 0
    error = np.where(over.spread_over(has_no_truth), value, value - truth)
    has_error = defined & np.isfinite(error)
    centre = over.mean(error, has_error)
    variance = _variance(error, has_error, centre, over)
    by_name = {
        "empirical_se": over.sd(centre, variance, has_error),
        "variance": variance,
        "model_se": square_root(over.mean(estimates.se**2, estimates.has_se)),
        "width": over.mean(estimates.high - estimates.low, estimates.has_interval),
        "mean": over.mean(value, defined),
    }
    for name, p in {"median": 0.5, **quantiles}.items():
        by_name[name] = over.quantile(value, defined, p)
    found |= flattened(by_name)
    covered = estimates.hold(truth)
    return found | share_with_limits("coverage", covered, estimates.has_interval & is_known, over)


@np.errstate(invalid="ignore", divide="ignore", over="ignore")
def error_measures(value: Array, truth: Array, exists: Array, over: Averaging) -> dict[str, Array]:
    """Return the measures of the estimates' errors, and the share that is undefined."""
    error = value - truth
    judged = exists & np.isfinite(error)
    mse = over.mean(error**2, judged)
    by_name = {
        "bias": over.mean(error, judged),
        "mse": mse,
        "rmse": square_root(mse),
        "mae": over.mean(np.abs(error), judged),
        "median_abs_error": over.quantile(absolute_errors(error), exists & np.isfinite(truth), 0.5),
        "undefined": over.share(~np.isfinite(value), exists),
    }
    return flattened(by_name)


@np.errstate(invalid="ignore", divide="ignore")
def mean_seconds(seconds: Array, over: Averaging) -> dict[str, Array]:
    """Return the mean CPU time. Replicates that shared a call, and so have the same time, count
    as one in its standard error."""
    is_timed = ~np.isnan(seconds)
    calls = over.count(is_timed & (np.diff(seconds, prepend=np.nan) != 0))
    value, mcse = over.mean(seconds, is_timed)
    mcse = np.where(calls > 1, mcse * np.sqrt((over.count(is_timed) - 1) / (calls - 1)), np.nan)
    return flattened({"seconds": WithMcse(value, mcse)})


def share_with_limits(name: str, flags: Array, used: Array, over: Averaging) -> dict[str, Array]:
    """Return a share under this name, with its standard error and Wilson's interval."""
    found = over.share(flags, used)
    low, high = wilson(found.value, over.trials(found, used))
    return flattened({name: found}) | {f"{name}_low": low, f"{name}_high": high}


def flattened(by_name: Mapping[str, WithMcse]) -> dict[str, Array]:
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
