"""Hurst's rescaled range, with the default blocks of nolds 0.6.

R/S is the range of a block's bridge over the standard deviation of its steps, and grows as w^H.
`corrected` divides by its mean for white steps (Anis and Lloyd, with Peters' factor), and adds ½.
Noise is ignored.
"""

import math
from functools import lru_cache

import numpy as np

from hurst_mc.core.arrays import Array
from hurst_mc.estimators.calling.protocol import Batch, Fit
from hurst_mc.estimators.statistics.regression import log_slope

_POWERS = 3 / 8 + np.arange(15) / 60  # blocks of n^(3/8) to nearly n^(5/8) steps
_LARGE = 340  # from here on, the ratio of gamma functions is taken at its limit


@lru_cache(maxsize=256)
def _white_mean(w: int) -> float:
    """Return the mean of R/S over blocks of w white steps."""
    if w <= _LARGE:
        gamma_ratio = math.exp(math.lgamma((w - 1) / 2) - math.lgamma(w / 2))
    else:
        gamma_ratio = (2 / w) ** 0.5
    peters = 1 - 0.5 / w
    return peters * gamma_ratio / math.sqrt(math.pi) * np.sqrt(w / np.arange(1, w) - 1).sum()


@np.errstate(invalid="ignore")  # a block that does not move is left out
def _mean_ratio(steps: Array, w: int) -> Array:
    """Return, for each row, the mean of R/S over its whole blocks of w steps."""
    used = steps.shape[1] // w * w
    blocks = steps[:, :used].reshape(len(steps), -1, w)
    blocks = blocks - blocks.mean(axis=2, keepdims=True)
    ranges = np.ptp(blocks.cumsum(axis=2), axis=2)
    ratios = ranges / np.sqrt(np.sum(blocks**2, axis=2) / (w - 1))
    return np.nansum(ratios, axis=1) / np.isfinite(ratios).sum(axis=1)


def rescaled_range(batch: Batch, corrected: bool) -> Fit:
    assert batch.samples is not None
    steps = np.diff(batch.samples)
    sizes = np.unique(np.round(steps.shape[1] ** _POWERS).astype(int))
    ratios = np.stack([_mean_ratio(steps, w) for w in sizes.tolist()], axis=1)
    if not corrected:
        return Fit.of(log_slope(sizes, ratios))
    white_means = np.array([_white_mean(w) for w in sizes.tolist()])
    return Fit.of(log_slope(sizes, ratios / white_means) + 0.5)
