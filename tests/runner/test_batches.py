"""A replicate does not depend on the others that are drawn and estimated with it."""

import math
import random
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from hurst_mc.engines.blocks import BlockSizes
from hurst_mc.estimators.calling import user
from hurst_mc.estimators.registry import ESTIMATORS
from hurst_mc.runner import chunk as chunks
from hurst_mc.runner.job import prepare

REPLICATES = 4
EVERY_ESTIMATOR = [
    {"name": name, "level": 4} if "level" in entry.defaults else name
    for name, entry in ESTIMATORS.items()
]


def zero_on_some_paths(x):
    return 0.05 * (x > 0.7)


def fails_on_some_paths(x):
    return np.where(x > 0.7, np.nan, 0.05)


def random_level(x):
    return np.full_like(x, 0.05 * np.random.random())


def chunk_of(**overrides):
    grid = {"H": 0.7, "n": 256, "estimators": EVERY_ESTIMATOR, "replicates": REPLICATES}
    (chunk,) = prepare({**grid, "chunk_seconds": 1000, **overrides}).chunks
    return replace(chunk, patience=math.inf)


def assert_alone_equals_together(chunk, monkeypatch):
    """Return the arrays of all replicates in one batch, once each alone has given the same."""
    monkeypatch.setattr(chunks, "_block_sizes", lambda _: BlockSizes(len(chunk.replicates)))
    together = chunks.compute(chunk).outcome.arrays
    for r in chunk.replicates:
        alone = chunks.compute(replace(chunk, replicates=range(r, r + 1))).outcome.arrays
        for name, values in together.items():
            own = alone[name][:, 0] if name in alone else np.nan  # a failure gives no `rate_hat`
            np.testing.assert_array_equal(own, values[:, r], name)
    return together


@pytest.mark.parametrize(
    "drawing",
    [{"engine": "path"}, pytest.param({"engine": "fast", "n": 2**22}, marks=pytest.mark.system)],
)
def test_a_replicate_with_no_noise_beside_one_with_some(drawing, monkeypatch):
    chunk = chunk_of(**drawing, amplitude=zero_on_some_paths)
    noise_sd = assert_alone_equals_together(chunk, monkeypatch)["noise_sd"]
    assert 0 < np.count_nonzero(noise_sd) < REPLICATES


def test_a_replicate_beside_one_that_failed(monkeypatch):
    chunk = chunk_of(amplitude=fails_on_some_paths)
    noise_sd = assert_alone_equals_together(chunk, monkeypatch)["noise_sd"]
    assert 0 < np.isnan(noise_sd).sum() < REPLICATES


def test_an_amplitude_that_draws_random_numbers(monkeypatch):
    chunk = chunk_of(amplitude=random_level, sigma=8, estimators="adaptive_known")
    assert np.isfinite(assert_alone_equals_together(chunk, monkeypatch)["H_hat"]).any()


@pytest.mark.system
@pytest.mark.parametrize(
    "drawing",
    [
        {"signal": "realised_variance", "n": 300},
        {"signal": "fou", "n": 300},
        {"signal": "fbm", "engine": "fast", "n": 2**22},
        {"signal": "mixed", "engine": "fast", "n": 2**22},
    ],
)
def test_built_in_parts(drawing, monkeypatch):
    chunk = chunk_of(**drawing, noise=["gaussian", "laplace"], amplitude=[0, 0.1, "sine"])
    assert_alone_equals_together(chunk, monkeypatch)


def random_walk(rng, H, n):
    if np.random.random() < 0.2:
        raise ValueError("unlucky")
    return np.cumsum(rng.normal(size=n + 1)) + random.random()


def random_law(rng, size):
    if random.random() < 0.2:
        raise ValueError("unlucky")
    return np.random.normal(size=size)


def random_estimate(y):
    np.random.seed(1)
    np.seterr(all="raise")
    return y[-1] + random.gauss(0, 1)


def test_a_users_parts_that_draw_from_the_global_generators(monkeypatch):
    parts = {"signal": random_walk, "noise": random_law, "estimators": random_estimate}
    chunk = chunk_of(**parts, replicates=24)
    errors = np.geterr()
    np.random.seed(5)
    H = assert_alone_equals_together(chunk, monkeypatch)["H_hat"]
    assert 0 < np.isnan(H).sum() < 24
    assert np.geterr() == errors and np.random.random() == np.random.RandomState(5).random()


def test_an_estimator_that_turns_slow_within_a_block_leaves_the_rest(monkeypatch):
    clock = SimpleNamespace(now=0.0, monotonic=lambda: clock.now, process_time=lambda: 0.0)
    monkeypatch.setattr(chunks, "time", clock)
    monkeypatch.setattr(user, "time", clock)
    monkeypatch.setattr(chunks, "_block_sizes", lambda _: BlockSizes(100))

    def fails(y):
        raise ValueError("always")

    def slow(y):
        clock.now += 1
        return y[-1]

    chunk = chunk_of(estimators=[fails, slow], replicates=100)
    whole = chunks.compute(chunk).outcome
    clock.now = 0.0
    (done,), rest = chunks.divide(chunk, chunks.compute(replace(chunk, patience=4)))
    assert clock.now == 6 and done.chunk.replicates == range(6)
    assert [r for piece in rest for r in piece.replicates] == list(range(6, 100))
    np.testing.assert_array_equal(done.outcome.arrays["H_hat"], whole.arrays["H_hat"][:, :6])
    assert done.outcome.messages == whole.messages[:6]
