"""The estimator of the cont_das studies, which is not built in."""

import numpy as np
from scipy.optimize import brentq


def roughness(y: np.ndarray, blocks: int) -> float:
    """1/p, for the p at which |a block's change|^p / Σ|its steps|^p is 1 on average."""
    steps = np.diff(y)
    steps = steps[: steps.size // blocks * blocks].reshape(blocks, -1)
    steps /= np.abs(steps).max(axis=1, keepdims=True)  # so that no power overflows
    changes = np.abs(steps.sum(axis=1))
    sizes = np.abs(steps)

    def log_mean_ratio(H: float) -> float:
        return float(np.log(np.mean(changes ** (1 / H) / np.sum(sizes ** (1 / H), axis=1))))

    return float(brentq(log_mean_ratio, 0.02, 1, xtol=1e-6))
