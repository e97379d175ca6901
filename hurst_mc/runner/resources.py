"""What a chunk costs in time, memory and disk, by the fixed figures of `engines/cost.py`."""

from hurst_mc.config.schema import Study
from hurst_mc.engines.coefficients.segments import Segments
from hurst_mc.engines.cost import drawn_laws, fit_seconds, replicate_seconds
from hurst_mc.runner.chunk import Chunk

_PROCESS_BYTES = 250 * 2**20  # Python, with its libraries


def seconds(chunk: Chunk) -> float:
    each = replicate_seconds(chunk.engine, chunk.source.n, chunk.variants, chunk.estimators)
    return 3e-3 + each * len(chunk.replicates)


def work(chunk: Chunk) -> float:
    """For a progress bar: unlike `seconds`, this is the sum of its pieces'."""
    each = replicate_seconds(chunk.engine, chunk.source.n, (), ()) + fit_seconds(
        chunk.engine, chunk.source.n, chunk.estimators
    )
    return (each + 1e-5) * len(chunk.variants) * len(chunk.replicates)


def worker_bytes(chunk: Chunk) -> int:
    laws, n = drawn_laws(chunk.engine, chunk.variants), chunk.source.n
    if chunk.engine == "coefficients":
        return _PROCESS_BYTES + (130 + 70 * (laws > 0) + 16 * laws) * Segments(n).count
    return _PROCESS_BYTES + (140 + 16 * laws) * n


def results_bytes(study: Study) -> int:
    levels = study.wavelet.levels(max(study.n)).size
    return study.cells * study.replicates * (12 + 16 * levels + 33 * len(study.estimators))


def checkpoint_bytes(chunk: Chunk) -> int:
    row = 12 + 8 * chunk.source.wavelet.levels(chunk.source.n).size + 25 * len(chunk.estimators)
    return 4096 + row * len(chunk.variants) * len(chunk.replicates)


def setup_seconds(chunk: Chunk) -> float:
    """The spectrum and the tables, which a worker makes once for each (H, n)."""
    if chunk.engine == "coefficients":
        return 0.01 + 1e-7 * Segments(chunk.source.n).count
    return 1e-3 + 1e-7 * chunk.source.n
