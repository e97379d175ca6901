"""Performance measures, each with its Monte Carlo standard error (`<name>_mcse`).

An undefined estimate counts as an infinite error in the median. The other measures use the
defined estimates, so read them beside `undefined`.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from hurst_mc.core import checks
from hurst_mc.core.arrays import Array
from hurst_mc.core.errors import InputError
from hurst_mc.theory import Z_95


def performance(estimates: Any, truth: float, se: Any = None) -> xr.Dataset:
    """The measures for one array of estimates, in which NaN is an undefined estimate.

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
    values = _numbers("estimates", estimates)
    errors = np.full_like(values, np.nan) if se is None else _numbers("se", se)
    if errors.shape != values.shape or (errors < 0).any():
        raise InputError(f"se must hold {values.size} values ≥ 0, one for each estimate")
    found = measures(values - checks.number("truth", truth), errors, np.ones(values.size, bool))
    return xr.Dataset({name: ((), value) for name, value in found.items()})


def _numbers(key: str, values: Any) -> Array:
    try:
        array: Array = np.ma.filled(np.ma.asarray(values, dtype=float), np.nan)
    except (TypeError, ValueError):
        raise InputError(f"{key} must be an array of numbers") from None
    if array.ndim != 1 or not array.size:
        raise InputError(f"{key} has the shape {array.shape}; give one value for each replicate")
    return array


@np.errstate(invalid="ignore", divide="ignore", over="ignore")
def measures(
    error: Array, se: Array, exists: Array, limits: Sequence[Array] | None = None
) -> dict[str, Array]:
    """Over the last axis. Replicates that do not `exist` enter no measure.

    `limits` are the ends of each interval less the truth; where they are NaN, it is ± 1.96 se.
    """
    defined = exists & np.isfinite(error)
    has_se = defined & np.isfinite(se)
    bias, bias_mcse = mean(error, defined)
    mse, mse_mcse = mean(error**2, defined)
    variance, variance_mcse = mean(se**2, has_se)
    count = defined.sum(axis=-1)
    spread, rmse, model_se = bias_mcse * np.sqrt(count), np.sqrt(mse), np.sqrt(variance)
    covered = np.abs(error) <= Z_95 * se
    if limits:
        covered = np.where(np.isnan(limits[0]), covered, (limits[0] <= 0) & (limits[1] >= 0))
    pairs = {
        "bias": (bias, bias_mcse),
        "empirical_se": (spread, spread / np.sqrt(2 * (count - 1))),
        "mse": (mse, mse_mcse),
        "rmse": (rmse, np.where(mse == 0, mse_mcse, mse_mcse / (2 * rmse))),
        "median_abs_error": quantile(sorted_errors(error, exists), 0.5),
        "model_se": (model_se, variance_mcse / (2 * model_se)),
        "coverage": share(covered, has_se),
        "undefined": share(~defined, exists),
    }
    found = {"replicates": exists.sum(axis=-1)}
    for name, (value, mcse) in pairs.items():
        found[name], found[f"{name}_mcse"] = value, mcse
    found["coverage_low"], found["coverage_high"] = wilson(found["coverage"], has_se.sum(axis=-1))
    return found


def mean(values: Array, used: Array) -> tuple[Array, Array]:
    count = used.sum(axis=-1)
    centre = np.where(used, values, 0).sum(axis=-1) / count
    squares = np.where(used, (values - centre[..., None]) ** 2, 0).sum(axis=-1)
    return centre, np.sqrt(squares / (count - 1) / count)


def share(flags: Array, used: Array) -> tuple[Array, Array]:
    count = used.sum(axis=-1)
    part = (flags & used).sum(axis=-1) / count
    return part, np.sqrt(part * (1 - part) / count)


def wilson(share: Array, count: Array) -> tuple[Array, Array]:
    """The 95% interval for a share. Unlike ± 1.96 se, it is honest near 0 and 1."""
    weight = Z_95**2 / count
    reach = np.sqrt(weight * share * (1 - share) + weight**2 / 4)
    low, high = ((share + weight / 2 + side * reach) / (1 + weight) for side in (-1, 1))
    return np.clip(low, 0, share), np.clip(high, share, 1)


def sorted_errors(error: Array, exists: Array) -> Array:
    """Absolute errors in order, the undefined as ∞; then NaN for each that is absent."""
    return np.sort(np.where(exists, np.where(np.isnan(error), np.inf, np.abs(error)), np.nan))


@np.errstate(invalid="ignore", divide="ignore")
def quantile(ordered: Array, p: float) -> tuple[Array, Array]:
    """A quantile of `sorted_errors`, with a standard error from the order statistics around it."""
    count = (~np.isnan(ordered)).sum(axis=-1, keepdims=True)
    last = np.maximum(count - 1, 0)
    centre, reach = p * last, Z_95 * np.sqrt(count * p * (1 - p))

    def at(rank: Array) -> Array:
        return np.take_along_axis(ordered, rank.astype(int), -1)

    low, high = (
        np.clip(np.floor(centre - reach), 0, last),
        np.clip(np.ceil(centre + reach), 0, last),
    )
    mcse = (at(high) - at(low)) / (high - low) * reach / Z_95
    return ((at(np.floor(centre)) + at(np.ceil(centre))) / 2)[..., 0], mcse[..., 0]
