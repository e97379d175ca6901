"""Chunks and shards."""

import time
from dataclasses import replace

from hypothesis import given, settings
from hypothesis import strategies as st

from hurst_mc.runner import resources
from hurst_mc.runner.chunk import compute, divide
from hurst_mc.runner.job import prepare
from hurst_mc.runner.plan import shards
from hurst_mc.runner.replicate_sets import ReplicateSets


def test_shards_have_similar_costs():
    costs = [sum(map(resources.seconds, shard)) for shard in shards(prepare({}).chunks, 8)]
    assert max(costs) < 1.05 * min(costs)


def test_a_slow_function_stops_within_a_replicate_or_two():
    def slow(y):
        time.sleep(0.3)
        return 0.5

    (chunk,) = prepare(
        {"H": 0.6, "n": 64, "sigma": range(1, 9), "replicates": 50, "estimators": slow}
    ).chunks
    done, rest = divide(chunk, compute(replace(chunk, patience=0.1)))
    count_done = sum(len(piece.variants) * len(piece.replicates) for piece, _ in done)
    count_left = sum(len(piece.variants) * len(piece.replicates) for piece in rest)
    assert 0 < count_done <= 4
    assert count_done + count_left == 400


@given(st.sets(st.integers(0, 39)), st.integers(0, 20))
@settings(derandomize=True, max_examples=50, deadline=None, database=None)
def test_what_remains_is_what_is_not_done(done, start):
    (whole,) = prepare({"H": 0.6, "n": 64, "replicates": 40}).chunks
    saved = ReplicateSets(replace(whole.extent, replicates=range(r, r + 1)) for r in done)
    pieces = saved.remaining([replace(whole, replicates=range(start, 40))])
    remaining = [r for piece in pieces for r in piece.replicates]
    assert remaining == [r for r in range(start, 40) if r not in done]
