"""The log-log slope that the classical estimators end with."""

import numpy as np

from hurst_mc.core.arrays import Array


def log_slope(scales: Array, values: Array) -> Array:
    """Return each row's least-squares slope of log value on log scale.

    It is NaN for a row with a value that is not positive, and if there are under two scales.
    """
    x = np.log(scales) - np.log(scales).mean()
    if x.size < 2:
        return np.full(len(values), np.nan)
    y = np.log(np.where(values > 0, values, np.nan))
    return np.sum(y * x, axis=-1) / (x @ x)
