"""The estimator of bibinger_yu_zhang.yaml, which is not built in."""

import numpy as np


def moments(y: np.ndarray, delta: float) -> dict[str, float]:
    """H from the squared changes over one step and over two; and σ², for one unit of time."""
    over_one = np.sum(np.diff(y) ** 2)
    over_two = np.sum((y[2:] - y[:-2]) ** 2)
    H = np.log2(over_two / over_one) / 2
    return {"H": H, "sigma_squared": over_one / ((y.size - 1) * delta ** (2 * H))}
