"""The signal and the estimator of the lmsparest studies that are not built in."""

import numpy as np

import hurst_mc as hm


def block_means(rng: np.random.Generator, H: float, n: int, block: int) -> np.ndarray:
    """n + 1 means of fBm, each over `block` consecutive values."""
    path = hm.fbm(H, (n + 1) * block - 1, rng=rng)
    return path.reshape(n + 1, block).mean(axis=1)


def short_higuchi(y: np.ndarray, lags: int = 10) -> float:
    """Higuchi's estimator of antropy up to 0.2.0, which counts a last stride but does not add it.

    That shortens the curves of long strides most, and so lowers the estimate.
    """
    strides = np.arange(1, lags + 1)
    means = []
    for k in strides:
        lengths = np.abs(y[k:] - y[:-k])
        starts = np.arange(lengths.size) % k
        means.append(np.mean(np.bincount(starts[:-k], lengths[:-k]) / np.bincount(starts)))
    return float(np.polyfit(np.log(strides), np.log(means), 1)[0])
