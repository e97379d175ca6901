from types import SimpleNamespace

import numpy as np
import pytest

from hurst_mc.engines import blocks
from hurst_mc.engines.streams import Streams
from hurst_mc.model.seeding import WARM_UP_DRAWS, first_states


def sizes(monkeypatch, seconds_of, per_block=0.0, count=400, most=100):
    """The blocks' sizes, by a clock that only the items advance."""
    clock = SimpleNamespace(now=0.0, perf_counter=lambda: clock.now)
    monkeypatch.setattr(blocks, "time", clock)
    found = []
    for block in blocks.timed_blocks(range(count), blocks.BlockSizes(1, most)):
        clock.now += per_block + sum(map(seconds_of, block))
        found.append(block)
    assert [item for block in found for item in block] == list(range(count))
    return [len(block) for block in found]


def test_blocks_grow_for_quick_work(monkeypatch):
    assert sizes(monkeypatch, lambda _: 3e-5)[:5] == [1, 8, 64, 100, 100]


def test_blocks_settle_at_their_time(monkeypatch):
    assert set(sizes(monkeypatch, lambda _: blocks.BLOCK_SECONDS / 16)[2:-1]) == {16}
    assert set(sizes(monkeypatch, lambda _: 3.0)) == {1}


def test_blocks_grow_if_a_call_is_slow_however_few_its_items(monkeypatch):
    assert sizes(monkeypatch, lambda _: 0.0, per_block=1.0)[:5] == [1, 4, 16, 64, 100]


def test_blocks_shrink_when_the_work_turns_slow(monkeypatch):
    assert sizes(monkeypatch, lambda item: 1.0 if item >= 9 else 0.0)[:5] == [1, 8, 64, 1, 1]


@pytest.mark.parametrize("seed", [0, 1, 2**32, 2**64 - 1, 2**96 + 5, 2**128 - 1])
def test_the_compiled_seeding_is_numpys(seed):
    bits = np.random.SFC64(0)
    (words,) = first_states(seed.to_bytes(16, "little"))
    bits.state = {**bits.state, "state": {"state": words}}
    bits.random_raw(WARM_UP_DRAWS)
    np.testing.assert_array_equal(bits.random_raw(5), np.random.SFC64(seed).random_raw(5))


def test_a_reused_generator_keeps_nothing_of_the_replicate_before():
    def draw(rng):
        return rng.bytes(4), rng.normal(), rng.bytes(8)  # this leaves half a word in its buffer

    streams = Streams(3, "noise")
    expected = [draw(streams.generator(r)) for r in range(5, 300)]
    assert [draw(rng) for rng in streams.generators(range(5, 300))] == expected
