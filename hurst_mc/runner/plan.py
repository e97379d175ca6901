"""Cutting a study into chunks of similar cost."""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from hurst_mc.config.study import Study
from hurst_mc.engines.choice import Engine
from hurst_mc.engines.cost import drawn_laws, points_drawn, source_seconds
from hurst_mc.engines.source import Source, Variant
from hurst_mc.runner import resources
from hurst_mc.runner.chunk import Chunk

_MAX_ROWS = 8192  # of (variant, replicate) in a chunk, which bounds the memory that it takes
_MAX_DRAWS = 2**23  # of ξ for one replicate, likewise: two laws at n = 2^40
_MAX_OVERRUN = 4  # a chunk may be so many times too long before its variants are parted
_LEAST_PATIENCE = 4.0  # seconds, after which a chunk saves what it has
_MOST_PATIENCE = 10.0


class _Cut(NamedTuple):
    variants: tuple[Variant, ...]
    replicates: range


def plan(study: Study, chunk_seconds: float) -> list[Chunk]:
    """Return every chunk, largest n first, in whichever order the grid was listed."""
    sources = sorted(study.sources, key=lambda x: (-x.n, *x.coordinates.values()))
    # By their law first, so that the variants of a chunk share few draws of ξ.
    variants = sorted(study.variants, key=lambda x: (x.noise.label, *x.coordinates.values()))
    estimators = tuple(sorted(study.estimators, key=lambda part: part.label))
    patience = min(max(2 * chunk_seconds, _LEAST_PATIENCE), _MOST_PATIENCE)
    # Sources of one signal and n are mostly cut alike.
    cuts: dict[tuple[object, ...], list[_Cut]] = {}
    chunks = []
    for source in sources:
        by_engine: dict[Engine, list[int]] = defaultdict(list)
        for index, variant in enumerate(variants):
            by_engine[study.engine_of(source, variant)].append(index)
        for engine, indices in by_engine.items():
            key = (engine, source.signal.label, source.n, *indices)
            if key not in cuts:
                members = [variants[index] for index in indices]
                cuts[key] = list(_cuts(study, engine, source, members, chunk_seconds))
            for cut in cuts[key]:
                work = source, engine, cut.variants, estimators, cut.replicates
                chunks.append(Chunk(*work, patience, study.timing))
    return chunks


def _cuts(
    study: Study, engine: Engine, source: Source, variants: list[Variant], chunk_seconds: float
) -> Iterator[_Cut]:
    """Yield the variants and replicates of each chunk of one source and engine.

    A pair of replicates comes from one transform, so it is never split.
    """
    all_pairs = math.ceil(study.replicates / 2)
    for group in _variant_groups(study, engine, source, variants, chunk_seconds):
        each = source_seconds(engine, source, group, study.estimators)
        chunks_per_replicate = max(each / chunk_seconds, len(group) / _MAX_ROWS)
        for pairs in _split(all_pairs, math.ceil(study.replicates * chunks_per_replicate)):
            yield _Cut(group, range(2 * pairs.start, min(2 * pairs.stop, study.replicates)))


def _variant_groups(
    study: Study, engine: Engine, source: Source, variants: list[Variant], chunk_seconds: float
) -> list[tuple[Variant, ...]]:
    """Keep variants together, to share their paths, unless a pair of replicates is too much."""
    pair_seconds = 2 * source_seconds(engine, source, variants, study.estimators)
    count = max(pair_seconds / (_MAX_OVERRUN * chunk_seconds), 2 * len(variants) / _MAX_ROWS)
    if engine == Engine.COEFFICIENTS:
        draws = drawn_laws(engine, variants) * points_drawn(engine, source.n)
        count = max(count, draws / _MAX_DRAWS)
    return [tuple(variants[x.start : x.stop]) for x in _split(len(variants), math.ceil(count))]


def _split(size: int, pieces: int) -> list[range]:
    """Cut `range(size)` into up to so many pieces of about equal length, none empty."""
    pieces = min(size, pieces)
    return [range(i * size // pieces, (i + 1) * size // pieces) for i in range(pieces)]


def shards(chunks: Sequence[Chunk], count: int) -> list[list[Chunk]]:
    """Return `count` lists of similar cost: each chunk, dearest first, joins the cheapest."""
    costs = [resources.seconds(chunk) for chunk in chunks]
    members: list[list[int]] = [[] for _ in range(count)]
    loads = [(0.0, shard) for shard in range(count)]  # a heap, with the cheapest list first
    for index in sorted(range(len(chunks)), key=lambda i: -costs[i]):
        load, shard = loads[0]
        members[shard].append(index)
        heapq.heapreplace(loads, (load + costs[index], shard))
    return [[chunks[index] for index in sorted(indices)] for indices in members]
