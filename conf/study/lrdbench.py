"""The estimator and the signal of the lrdbench studies that are not built in."""

import numpy as np

import hurst_mc as hm

_WIDTHS = [8, 10, 12, 15, 19, 24, 30, 38, 48, 60, 75, 94]  # from 8, each 1.25 times the last


def disjoint_dfa(y: np.ndarray) -> float:
    """Linear DFA over windows that do not overlap. Those of the built-in `dfa` overlap by half."""
    squares = []
    for width in _WIDTHS:
        count = (y.size - 1) // width
        windows = y[1 : 1 + count * width].reshape(count, width)
        times = np.arange(width) - (width - 1) / 2
        about_mean = windows - windows.mean(axis=1, keepdims=True)
        lines = np.outer(about_mean @ times / (times @ times), times)
        squares.append(np.mean((about_mean - lines) ** 2))
    return float(np.polyfit(np.log(_WIDTHS), np.log(squares), 1)[0] / 2)


def with_outliers(
    rng: np.random.Generator, H: float, n: int, share: float = 0.05, size: float = 8
) -> np.ndarray:
    """The steps of fBm. A `share` of them are moved up or down by `size` standard deviations."""
    steps = np.diff(hm.fbm(H, n, rng=rng))
    hit = rng.choice(n, round(share * n), replace=False)
    steps[hit] += size * steps.std() * rng.choice([-1, 1], hit.size)
    return steps
