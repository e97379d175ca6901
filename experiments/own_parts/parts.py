"""A user's own estimator, noise law and amplitude. study.yaml names them."""

import numpy as np


def block_means(y: np.ndarray, blocks: int = 64) -> float:
    """Average the noise away in blocks, then compare second differences at two lags."""
    means = y[: y.size // blocks * blocks].reshape(blocks, -1).mean(axis=1)
    near, far = np.diff(means, 2), means[4:] - 2 * means[2:-2] + means[:-4]
    return float(np.log2(np.mean(far**2) / np.mean(near**2)) / 2)


def triangular(rng: np.random.Generator, size: int) -> np.ndarray:
    """A noise law must have mean 0 and variance 1."""
    return rng.triangular(-np.sqrt(6), 0, np.sqrt(6), size)


def ripple(x: np.ndarray, height: float = 0.1) -> np.ndarray:
    return height * (2 + np.cos(3 * x))
