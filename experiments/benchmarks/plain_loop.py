"""python plain_loop.py REPLICATES: the study that a user would write with NumPy alone."""

import sys
from typing import Any

import numpy as np

H = 0.7
N = 1000
NOISE_SD = 0.004


def two_lags(y: Any, lag: int = 4) -> Any:
    """Return the tutorial's estimator."""
    near, far = (np.mean((y[2 * h :] - 2 * y[h:-h] + y[: -2 * h]) ** 2) for h in (lag, 2 * lag))
    return np.log2(far / near) / 2


def two_lags_of_rows(y: Any, lag: int = 4) -> Any:
    near, far = (
        np.mean((y[:, 2 * h :] - 2 * y[:, h:-h] + y[:, : -2 * h]) ** 2, axis=1)
        for h in (lag, 2 * lag)
    )
    return np.log2(far / near) / 2


def main(replicates: int) -> None:
    """Run a textbook circulant embedding, with one path for each transform."""
    k = np.arange(N + 1)
    gamma = ((k + 1) ** (2 * H) - 2 * k ** (2 * H) + abs(k - 1) ** (2 * H)) / 2
    root = np.sqrt(np.fft.fft(np.r_[gamma, gamma[-2:0:-1]]).real / (2 * N)) * N**-H
    rng = np.random.default_rng(0)
    estimates = np.empty(replicates)
    x = np.zeros(N + 1)
    for r in range(replicates):
        z = rng.standard_normal(2 * N) + 1j * rng.standard_normal(2 * N)
        x[1:] = np.cumsum(np.fft.fft(root * z).real[:N])
        estimates[r] = two_lags(x + NOISE_SD * rng.standard_normal(N + 1))
    print(estimates.mean() - H, estimates.std())


if __name__ == "__main__":
    main(int(sys.argv[1]))
