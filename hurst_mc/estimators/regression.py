"""The log-log slope that the classical estimators end with."""

import numpy as np

from hurst_mc.core.arrays import Array


def log_slope(scales: Array, values: Array) -> Array:
    """Least squares over the last axis; NaN for a row with a value that is not positive."""
    x = np.log(scales) - np.log(scales).mean()
    if x.size < 2:
        return np.full(len(values), np.nan)
    return np.sum(np.log(np.where(values > 0, values, np.nan)) * x, axis=-1) / (x @ x)
