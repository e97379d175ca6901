"""The estimator of hurvich_chen.yaml, which is not built in."""

import numpy as np
from pyelw import LW


def tapered_local_whittle(steps: np.ndarray, m: int) -> tuple[float, float]:
    fit = LW(bounds=(-0.49, 1.49), taper="hc").estimate(steps, m=m)
    return fit["d_hat"] + 0.5, fit["ase"]
