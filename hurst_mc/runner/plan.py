"""Cutting a study into chunks of similar cost."""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product

from hurst_mc.config.schema import Study
from hurst_mc.engines.coefficients.segments import Segments
from hurst_mc.engines.cost import drawn_laws, replicate_seconds
from hurst_mc.engines.source import Variant
from hurst_mc.runner import resources
from hurst_mc.runner.chunk import Chunk

_MAX_ROWS = 8192  # of (variant, replicate) in a chunk, which bounds the memory that it takes
_MAX_DRAWS = 2**23  # of ξ for one replicate, likewise: two laws at n = 2^40
_SHORTEST_SLICE, _LONGEST_SLICE = 4.0, 10.0  # seconds, after which a chunk saves what it has


def plan(study: Study, chunk_seconds: float) -> list[Chunk]:
    """Every chunk, largest n first. The order in which the grid was listed does not matter."""
    variants = sorted(study.variants, key=lambda v: (v.noise.label, v.sigma, v.amplitude.label))
    estimators = tuple(sorted(study.estimators, key=lambda e: e.label))
    chunks, cuts = [], dict[object, list[tuple[tuple[Variant, ...], range]]]()
    budget = min(max(2 * chunk_seconds, _SHORTEST_SLICE), _LONGEST_SLICE)
    for n, H in product(sorted(study.n, reverse=True), sorted(study.H)):
        source, by_engine = study.source(H, n), defaultdict[str, list[int]](list)
        for i, variant in enumerate(variants):
            by_engine[study.engine_of(source, variant)].append(i)
        for engine, indices in by_engine.items():
            if (key := (engine, n, *indices)) not in cuts:
                members = [variants[i] for i in indices]
                cuts[key] = list(_cuts(study, engine, n, members, chunk_seconds))
            chunks += [Chunk(source, engine, v, estimators, rows, budget) for v, rows in cuts[key]]
    return chunks


def _cuts(
    study: Study, engine: str, n: int, variants: list[Variant], chunk_seconds: float
) -> Iterator[tuple[tuple[Variant, ...], range]]:
    # A pair of replicates comes from one transform, so it is never split.
    pair = 2 * replicate_seconds(engine, n, variants, study.estimators)
    pieces = max(pair / (4 * chunk_seconds), 2 * len(variants) / _MAX_ROWS)
    if engine == "coefficients":
        pieces = max(pieces, drawn_laws(engine, variants) * Segments(n).count / _MAX_DRAWS)
    for part in _split(len(variants), math.ceil(pieces)):
        group = tuple(variants[part.start : part.stop])
        each = replicate_seconds(engine, n, group, study.estimators)
        count = math.ceil(study.replicates * max(each / chunk_seconds, len(group) / _MAX_ROWS))
        for pairs in _split((study.replicates + 1) // 2, count):
            yield group, range(2 * pairs.start, min(2 * pairs.stop, study.replicates))


def _split(size: int, pieces: int) -> list[range]:
    pieces = min(size, pieces)
    return [range(i * size // pieces, (i + 1) * size // pieces) for i in range(pieces)]


def shards(chunks: Sequence[Chunk], count: int) -> list[list[Chunk]]:
    """`count` lists of similar cost: each chunk, dearest first, joins the cheapest list."""
    costs = [resources.seconds(chunk) for chunk in chunks]
    loads, members = [(0.0, i) for i in range(count)], [list[int]() for _ in range(count)]
    for index in sorted(range(len(chunks)), key=lambda i: -costs[i]):
        load, shard = loads[0]
        heapq.heapreplace(loads, (load + costs[index], shard))
        members[shard].append(index)
    return [[chunks[i] for i in sorted(shard)] for shard in members]
