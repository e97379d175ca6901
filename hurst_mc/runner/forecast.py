"""What a study will take, from a brief calibration on this machine."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from hurst_mc.core.errors import Failure, RunError
from hurst_mc.engines.choice import Engine
from hurst_mc.engines.cost import source_seconds
from hurst_mc.runner import resources
from hurst_mc.runner.backends import local
from hurst_mc.runner.chunk import Chunk
from hurst_mc.workers.pool import Pool

_PROBE_SECONDS = 0.1
_PROBE_VARIANTS = 8
_MOST_PROBE_PAIRS = 500
_LARGEST_PROBE = {Engine.PATH: 2**20, Engine.COEFFICIENTS: 2**36}
_START_SECONDS = 1.0  # a process's imports


@dataclass(frozen=True)
class Forecast:
    cpu_seconds: float
    worker_bytes: int
    checkpoint_bytes: int


class _Kind(NamedTuple):
    """Chunks of one kind are taken to differ from the cost model by a factor that follows n."""

    engine: Engine
    signal: str  # its name

    @classmethod
    def of(cls, chunk: Chunk) -> "_Kind":
        return cls(chunk.engine, chunk.source.signal.name)


def forecast(chunks: list[Chunk], jobs: int, pool: Pool) -> Forecast:
    """Time a few small chunks of each kind, and scale the cost model by what they show."""
    by_kind: dict[_Kind, list[Chunk]] = defaultdict(list)
    for chunk in chunks:
        by_kind[_Kind.of(chunk)].append(chunk)
    probes = [probe for members in by_kind.values() for probe in _probes(members)]
    factors = _measure(probes, pool)

    processes = 1 + min(jobs, len(chunks))
    seconds = _START_SECONDS * processes
    for kind, members in by_kind.items():
        octaves = [chunk.source.n.bit_length() for chunk in members]
        scaled = np.interp(octaves, list(factors[kind]), list(factors[kind].values()))
        seconds += sum(map(resources.seconds, members, scaled))
        one_for_each_source = {chunk.source: chunk for chunk in members}.values()
        seconds += sum(map(resources.setup_seconds, one_for_each_source))
    return Forecast(
        cpu_seconds=seconds,
        worker_bytes=max(map(resources.worker_bytes, chunks), default=0),
        checkpoint_bytes=sum(map(resources.checkpoint_bytes, chunks)),
    )


def _probes(chunks: list[Chunk]) -> list[Chunk]:
    """Return small chunks like the widest of one kind, at the least, middle and largest n."""
    widest: dict[int, Chunk] = {}
    for chunk in sorted(chunks, key=lambda chunk: len(chunk.variants) * len(chunk.estimators)):
        widest[min(chunk.source.n, _LARGEST_PROBE[chunk.engine])] = chunk
    sizes = sorted(widest)
    return [_probe(widest[n], n) for n in sorted({sizes[0], sizes[len(sizes) // 2], sizes[-1]})]


def _probe(chunk: Chunk, n: int) -> Chunk:
    """Return a chunk like this one, at the size n, that takes about `_PROBE_SECONDS`."""
    probe = chunk.with_few_variants(_PROBE_VARIANTS)
    source = replace(chunk.source, n=n)
    if chunk.has_user_code:  # it may be far slower than the cost model takes it to be
        pairs = 2
    else:
        each = source_seconds(probe.engine, source, probe.variants, probe.estimators)
        pairs = _pairs_for(2 * each)
    return replace(probe, source=source, replicates=range(2 * pairs), patience=math.inf)


def _pairs_for(pair_seconds: float) -> int:
    if pair_seconds * _MOST_PROBE_PAIRS < _PROBE_SECONDS:
        return _MOST_PROBE_PAIRS
    return max(1, int(_PROBE_SECONDS / pair_seconds))


def _measure(probes: list[Chunk], pool: Pool) -> dict[_Kind, dict[int, float]]:
    """Return measured over modelled time, by kind and octave of n."""
    factors: dict[_Kind, dict[int, float]] = defaultdict(dict)
    while probes:
        timed = _timed(probes, pool)
        probes = []
        for probe, seconds in timed:
            octave = probe.source.n.bit_length()
            factors[_Kind.of(probe)][octave] = seconds / resources.computing_seconds(probe)
            # A user's function that turns out quick gets larger blocks in a run, which cost less.
            count = 2 * _pairs_for(2 * seconds / len(probe.replicates))
            if probe.has_user_code and count >= 2 * len(probe.replicates):
                probes.append(replace(probe, replicates=range(count)))
    return factors


def _timed(probes: list[Chunk], pool: Pool) -> list[tuple[Chunk, float]]:
    """Return each probe with its seconds, in a worker as in a real run.

    It runs twice and the second time counts, since the first fills the caches.
    """
    timed = []
    for probe in probes:
        for chunk, outcome in local.in_workers([probe, probe], 1, pool):
            if isinstance(outcome, Failure):
                raise RunError(f"a trial chunk failed at {chunk.extent}: {outcome.message}")
            seconds = outcome.seconds
        timed.append((probe, seconds))
    return timed
