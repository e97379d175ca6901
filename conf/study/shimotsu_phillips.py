"""The estimator of shimotsu_phillips.yaml that is not built in."""

import numpy as np
from pyelw import ELW


def exact_local_whittle(steps: np.ndarray, m: int) -> tuple[float, float]:
    fit = ELW(bounds=(-4, 4)).estimate(steps, m=m)
    return fit["d_hat"] + 0.5, fit["ase"]
