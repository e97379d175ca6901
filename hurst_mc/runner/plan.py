"""Cutting a study into chunks of similar cost, and finding those that remain."""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from hurst_mc.config.schema import Study, engine_for
from hurst_mc.engines.coefficients import can_draw
from hurst_mc.engines.source import Variant
from hurst_mc.runner import cost
from hurst_mc.runner.chunk import Chunk
from hurst_mc.store.extent import Extent, Key

_MAX_ROWS = 8192  # of (variant, replicate) in a chunk, which bounds the memory that it takes


def plan(study: Study, chunk_seconds: float) -> list[Chunk]:
    """Every chunk, largest n first. The order in which the grid was listed does not matter."""
    variants = sorted(study.variants, key=lambda v: (v.noise.label, v.sigma, v.amplitude.label))
    estimators = tuple(sorted(study.estimators, key=lambda e: e.label))
    chunks = []
    for n in sorted(study.n, reverse=True):
        by_engine: dict[str, list[Variant]] = defaultdict(list)
        for v in variants:
            by_engine[engine_for(study.engine, n, can_draw(v.noise, v.amplitude))].append(v)
        cuts = []
        for engine, members in by_engine.items():
            # A pair of replicates comes from one transform, so it is never split.
            pair = 2 * cost.replicate_seconds(engine, n, members, estimators)
            pieces = math.ceil(max(pair / (4 * chunk_seconds), 2 * len(members) / _MAX_ROWS))
            for part in _split(len(members), pieces):
                group = tuple(members[part.start : part.stop])
                each = cost.replicate_seconds(engine, n, group, estimators)
                count = math.ceil(
                    study.replicates * max(each / chunk_seconds, len(group) / _MAX_ROWS)
                )
                for pairs in _split((study.replicates + 1) // 2, count):
                    rows = range(2 * pairs.start, min(2 * pairs.stop, study.replicates))
                    cuts.append((engine, group, estimators, rows))
        chunks += [Chunk(study.source(H, n), *cut) for H in sorted(study.H) for cut in cuts]
    return chunks


def _split(size: int, pieces: int) -> list[range]:
    pieces = min(size, pieces)
    return [range(i * size // pieces, (i + 1) * size // pieces) for i in range(pieces)]


def shards(chunks: Sequence[Chunk], count: int) -> list[list[Chunk]]:
    """`count` lists of similar cost: each chunk, dearest first, joins the cheapest list."""
    costs = [cost.seconds(chunk) for chunk in chunks]
    loads, members = [(0.0, i) for i in range(count)], [list[int]() for _ in range(count)]
    for index in sorted(range(len(chunks)), key=lambda i: -costs[i]):
        load, shard = loads[0]
        heapq.heapreplace(loads, (load + costs[index], shard))
        members[shard].append(index)
    return [[chunks[i] for i in sorted(shard)] for shard in members]


class Coverage:
    """For each cell and estimator, a set of replicates, held as the bits of an integer."""

    def __init__(self, extents: Iterable[Extent]) -> None:
        self._bits: dict[Key, int] = defaultdict(int)
        for extent in extents:
            mask = (1 << extent.stop) - (1 << extent.start)
            for key in extent.entries():
                self._bits[key] |= mask

    def bits(self, key: Key) -> int:
        return self._bits.get(key, 0)

    def remaining(self, chunks: Iterable[Chunk]) -> list[Chunk]:
        """What these chunks hold beyond this coverage."""
        return [piece for chunk in chunks for piece in self._pieces(chunk)]

    def _pieces(self, chunk: Chunk) -> Iterator[Chunk]:
        e = chunk.extent
        full = (1 << (e.stop - e.start)) - 1
        wanted: dict[tuple[int, tuple[int, ...]], list[Variant]] = defaultdict(list)
        for variant, labels in zip(chunk.variants, e.variants, strict=True):
            gaps: dict[int, list[int]] = defaultdict(list)
            for i, label in enumerate(e.estimators):
                gaps[full & ~(self.bits((e.H, e.n, *labels, label)) >> e.start)].append(i)
            for gap, indices in gaps.items():
                wanted[gap, tuple(indices)].append(variant)
        for (gap, which), variants in wanted.items():
            estimators = tuple(chunk.estimators[i] for i in which)
            for start, stop in _runs(gap):
                rows = chunk.replicates[start:stop]
                yield replace(
                    chunk, variants=tuple(variants), estimators=estimators, replicates=rows
                )


def _runs(bits: int) -> Iterator[tuple[int, int]]:
    """Each run of ones, as (start, stop)."""
    while bits:
        lowest = bits & -bits
        carried = bits + lowest
        yield lowest.bit_length() - 1, (carried & -carried).bit_length() - 1
        bits &= carried
