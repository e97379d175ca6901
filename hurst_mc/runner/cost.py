"""What work costs. These rough, fixed figures size the chunks and balance the shards.

They are never measured at run time, because every shard must arrive at the same plan.
"""

from collections.abc import Sequence

from hurst_mc.config.schema import Study
from hurst_mc.engines.coefficients import cell_count
from hurst_mc.engines.source import Variant
from hurst_mc.model.amplitude import constant_of
from hurst_mc.parts import Part
from hurst_mc.runner.chunk import Chunk

# Seconds for each replicate, and for each of its samples.
_ESTIMATORS = {"whittle": (1.8e-3, 9e-9), "wavelet_ml": (5e-4, 2e-9), "variations": (6e-5, 6e-9)}
_USER_ESTIMATOR = (5e-4, 2e-8)
_PROCESS_BYTES = 250 * 2**20  # Python, with its libraries


def replicate_seconds(
    engine: str, n: int, variants: Sequence[Variant], estimators: Sequence[Part]
) -> float:
    fits = [_USER_ESTIMATOR if e.user else _ESTIMATORS.get(e.name, (0, 0)) for e in estimators]
    if engine == "coefficients":
        each = sum(_ESTIMATORS[e.name][0] for e in estimators if e.name == "wavelet_ml")
        return 3e-5 + 22e-9 * cell_count(n) + len(variants) * (each + 3e-9 * cell_count(n))
    laws = len({v.noise.label for v in variants})
    shapes = len(
        {(v.sigma, v.amplitude.label) for v in variants if constant_of(v.amplitude) is None}
    )
    each = 1e-5 + 4e-9 * n + sum(fixed + slope * n for fixed, slope in fits)
    return 17e-9 * n + laws * (3e-5 + 5e-9 * n) + shapes * 12e-9 * n + len(variants) * each


def seconds(chunk: Chunk) -> float:
    each = replicate_seconds(chunk.engine, chunk.source.n, chunk.variants, chunk.estimators)
    return 3e-3 + each * len(chunk.replicates)


def worker_bytes(chunk: Chunk) -> int:
    if chunk.engine == "coefficients":
        return _PROCESS_BYTES + 130 * cell_count(chunk.source.n)
    return (
        _PROCESS_BYTES + (140 + 16 * len({v.noise.label for v in chunk.variants})) * chunk.source.n
    )


def results_bytes(study: Study) -> int:
    levels = study.wavelet.levels(max(study.n)).size
    return study.cells * study.replicates * (12 + 16 * levels + 25 * len(study.estimators))


def checkpoint_bytes(chunk: Chunk) -> int:
    row = 12 + 8 * chunk.source.wavelet.levels(chunk.source.n).size + 25 * len(chunk.estimators)
    return 4096 + row * len(chunk.variants) * len(chunk.replicates)


def setup_seconds(chunk: Chunk) -> float:
    """The spectrum and the tables, which a worker makes once for each (H, n)."""
    if chunk.engine == "coefficients":
        return 0.01 + 1e-7 * cell_count(chunk.source.n)
    return 1e-3 + 1e-7 * chunk.source.n
