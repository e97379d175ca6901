"""The signal of lmsparest_signals.yaml that is not built in."""

import numpy as np

import hurst_mc as hm


def block_means(rng: np.random.Generator, H: float, n: int, block: int) -> np.ndarray:
    """n + 1 means of fBm, each over `block` consecutive values."""
    path = hm.fbm(H, (n + 1) * block - 1, rng=rng)
    return path.reshape(n + 1, block).mean(axis=1)
