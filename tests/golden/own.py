"""A user's part of each kind, for the golden studies."""

import numpy as np


def triangular(rng, size):
    return rng.triangular(-np.sqrt(6), 0, np.sqrt(6), size)


def slope(x, height=0.3):
    return 1 + height * np.arctan(x)


def ratio(steps, lag=2):
    if steps[0] > steps[1] > steps[2]:
        raise ValueError("three falling steps")
    far = np.convolve(steps, np.ones(lag), "valid")
    return np.log(np.mean(far**2) / np.mean(steps**2)) / (2 * np.log(lag)), 0.1


def walk(rng, H, n):
    return rng.choice([-1.0, 1.0], n) / n**H
