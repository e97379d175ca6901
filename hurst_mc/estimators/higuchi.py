"""Higuchi's estimator (1988): the path's length, measured in strides of k, falls as k^(H − 2).

Each of the k possible starts gives a mean absolute stride. The length is the mean of those, over
k², up to a factor; so that mean grows as k^H, for k = 1 … `lags`. Noise is ignored.
"""

import numpy as np

from hurst_mc.core.arrays import Array, compiled
from hurst_mc.estimators.calling.protocol import Batch, Fit
from hurst_mc.estimators.statistics.regression import log_slope


@compiled()
def _mean_strides(paths: Array, out: Array) -> None:
    """Write into out[r, k − 1] the mean over the starts of the mean absolute stride of k."""
    steps = paths.shape[1] - 1
    for r, y in enumerate(paths):
        for k in range(1, out.shape[1] + 1):
            total = 0.0
            for start in range(k):
                length = 0.0
                for i in range(start, steps - k + 1, k):
                    length += abs(y[i + k] - y[i])
                total += length / ((steps - start) // k)
            out[r, k - 1] = total / k


def higuchi(batch: Batch, lags: float) -> Fit:
    assert batch.samples is not None
    strides = np.empty((len(batch.samples), int(lags)))
    _mean_strides(np.ascontiguousarray(batch.samples), strides)
    return Fit.of(log_slope(np.arange(1, int(lags) + 1), strides))
