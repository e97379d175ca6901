"""The first ordinates of the steps' periodogram, which the semiparametric estimators read."""

from typing import NamedTuple

import numpy as np
import scipy.fft

from hurst_mc.core.arrays import Array
from hurst_mc.estimators.calling.protocol import Batch

FEWEST_ORDINATES = 2


class Bandwidth(NamedTuple):
    """How many ordinates are read, and the range to which Ĥ is kept."""

    power: float  # m = ⌊n^power⌋, unless `m` is given
    low: float
    high: float
    m: float | None = None


def first_ordinates(batch: Batch, band: Bandwidth) -> Array:
    """Return the periodogram by (replicate, frequency) at 2πj/n, j = 1 … m, up to a factor."""
    assert batch.samples is not None
    steps = np.diff(batch.samples)
    n = steps.shape[1]
    m = int(band.m or min(max(FEWEST_ORDINATES, int(n**band.power)), n // 2))
    return np.abs(scipy.fft.rfft(steps)[:, 1 : m + 1]) ** 2
