"""What a study will take, from a brief calibration on this machine."""

import math
from collections import defaultdict
from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np

from hurst_mc.core.errors import RunError
from hurst_mc.engines.cost import replicate_seconds
from hurst_mc.runner import resources
from hurst_mc.runner.backends import local
from hurst_mc.runner.chunk import Chunk

_PROBE_SECONDS = 0.1
_PROBE_VARIANTS = 8
_LARGEST_PROBE = {"path": 2**20, "coefficients": 2**36}
_START_SECONDS = 1.0  # a process's imports


@dataclass(frozen=True)
class Forecast:
    cpu_seconds: float
    worker_bytes: int
    checkpoint_bytes: int


def _probe(chunk: Chunk, n: int) -> Chunk:
    """A small real chunk like this one."""
    variants = chunk.variants[:: -(-len(chunk.variants) // _PROBE_VARIANTS)]
    pair = 2 * replicate_seconds(chunk.engine, n, variants, chunk.estimators)
    # A user's function may be far slower than the cost model takes it to be.
    pairs = 2 if chunk.has_user_code else min(100, int(_PROBE_SECONDS / pair))
    rows = range(2 * max(1, pairs))
    return replace(
        chunk,
        source=replace(chunk.source, n=n),
        variants=variants,
        replicates=rows,
        patience=math.inf,
    )


def forecast(chunks: list[Chunk], jobs: int) -> Forecast:
    """Time a few sizes for each engine, and scale the cost model by what they show."""
    by_engine: dict[str, list[Chunk]] = defaultdict(list)
    for chunk in chunks:
        by_engine[chunk.engine].append(chunk)
    probes = []
    for engine, members in by_engine.items():
        sizes = sorted({min(chunk.source.n, _LARGEST_PROBE[engine]) for chunk in members})
        typical = max(members, key=lambda chunk: len(chunk.variants) * len(chunk.estimators))
        probes += [
            _probe(typical, n) for n in sorted({sizes[0], sizes[len(sizes) // 2], sizes[-1]})
        ]

    # Each runs twice, in a worker as in a real run; the first time fills the caches.
    ratios: dict[str, dict[int, float]] = defaultdict(dict)
    with closing(local.in_workers([p for probe in probes for p in (probe, probe)], 1)) as timed:
        for probe, outcome in timed:
            if isinstance(outcome, str):
                raise RunError(f"a trial chunk failed at {probe.extent}: {outcome}")
            ratios[probe.engine][probe.source.n.bit_length()] = outcome.seconds / resources.seconds(
                probe
            )

    seconds = _START_SECONDS * (1 + min(jobs, len(chunks)))
    for engine, members in by_engine.items():
        octaves = [chunk.source.n.bit_length() for chunk in members]
        factors = np.interp(octaves, list(ratios[engine]), list(ratios[engine].values()))
        seconds += float(factors @ [resources.seconds(chunk) for chunk in members])
        seconds += sum(map(resources.setup_seconds, {c.source: c for c in members}.values()))
    memory = max(map(resources.worker_bytes, chunks), default=0)
    return Forecast(seconds, memory, sum(map(resources.checkpoint_bytes, chunks)))
