"""What a chunk costs in time, memory and disk, by the fixed figures of `engines/cost.py`."""

from hurst_mc.config.study import Study
from hurst_mc.engines.choice import Engine
from hurst_mc.engines.cost import (
    drawn_laws,
    fit_seconds,
    points_drawn,
    replicate_seconds,
    signal_seconds,
    source_seconds,
)
from hurst_mc.model.signals.catalogue import has_mean
from hurst_mc.runner.chunk import Chunk

_CHUNK_SECONDS = 3e-3  # to hand a chunk out and to save it
_PROCESS_BYTES = 250 * 2**20  # Python, with its libraries
_BLOCK_BYTES = 4096  # a file takes at least one block of the disk
# As `store/variables.py` has them: for each replicate of a cell, and for each of its estimates.
_REPLICATE_BYTES = 12
_ESTIMATE_BYTES = 25
_INTERVAL_BYTES = 8  # which most checkpoints leave out


def seconds(chunk: Chunk, slowness: float = 1.0) -> float:
    """Return the CPU time of a chunk, if its replicates take `slowness` times the fixed figures."""
    return _CHUNK_SECONDS + slowness * computing_seconds(chunk)


def computing_seconds(chunk: Chunk) -> float:
    """Return the part of its `seconds` that goes into the replicates."""
    each = source_seconds(chunk.engine, chunk.source, chunk.variants, chunk.estimators)
    return each * len(chunk.replicates)


def setup_seconds(chunk: Chunk) -> float:
    """Return the time for the spectrum and tables, which a worker makes once for a source."""
    fixed = 1e-3 if chunk.engine == Engine.PATH else 0.01
    return fixed + 1e-7 * _points(chunk)


def work(chunk: Chunk) -> float:
    """Return a chunk's share of a progress bar. Unlike `seconds`, it adds up over pieces."""
    drawing = replicate_seconds(chunk.engine, chunk.source.n, variants=(), estimators=())
    drawing += signal_seconds(chunk.source, chunk.variants[:1])
    fitting = fit_seconds(chunk.engine, chunk.source.n, chunk.estimators)
    return (drawing + fitting + 1e-5) * len(chunk.variants) * len(chunk.replicates)


def worker_bytes(chunk: Chunk) -> int:
    """Return the peak memory of a worker that computes the chunk."""
    laws = drawn_laws(chunk.engine, chunk.variants)
    if chunk.engine == Engine.PATH:
        per_point = 240 if has_mean(chunk.source.signal) else 140  # a first value is solved for
    elif laws:
        per_point = 200  # with X and a(X) in each segment
    else:
        per_point = 130
    per_point += 16 * laws  # a pair of replicates of each law's ξ
    return _PROCESS_BYTES + per_point * _points(chunk)


def _points(chunk: Chunk) -> int:
    """Return the values drawn for one path. A signal may need more than its n samples."""
    if chunk.engine == Engine.PATH:
        return chunk.source.points
    return points_drawn(chunk.engine, chunk.source.n)


def results_bytes(study: Study) -> int:
    """Return the size of results.nc, on disk or in memory. It has two numbers for each level."""
    levels = study.wavelet.levels(max(study.sizes)).size
    estimates = (_ESTIMATE_BYTES + _INTERVAL_BYTES) * len(study.estimators)
    return study.cell_count * study.replicates * (_REPLICATE_BYTES + 16 * levels + estimates)


def checkpoint_bytes(chunk: Chunk) -> int:
    """Return the size of the chunk's checkpoint. It has one number for each level."""
    levels = chunk.source.wavelet.levels(chunk.source.n).size
    replicate = _REPLICATE_BYTES + 8 * levels + _ESTIMATE_BYTES * len(chunk.estimators)
    return _BLOCK_BYTES + replicate * len(chunk.variants) * len(chunk.replicates)
