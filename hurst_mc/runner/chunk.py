"""The unit of work, which any worker can compute from its description alone."""

import time
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from threadpoolctl import ThreadpoolController

from hurst_mc.engines import coefficients, path
from hurst_mc.engines.source import Source, Variant
from hurst_mc.estimators.adaptive import adaptive
from hurst_mc.estimators.protocol import Status
from hurst_mc.estimators.registry import apply
from hurst_mc.model.covariance import kappa
from hurst_mc.parts import Part
from hurst_mc.store.extent import PER_ESTIMATOR, Extent, Outcome, blank

ENGINES = {"path": path.draw, "coefficients": coefficients.draw}


@dataclass(frozen=True)
class Chunk:
    source: Source
    engine: str
    variants: tuple[Variant, ...]
    estimators: tuple[Part, ...]
    replicates: range

    @cached_property
    def extent(self) -> Extent:
        return Extent(
            self.source.H,
            self.source.n,
            tuple((v.sigma, v.noise.label, v.amplitude.label) for v in self.variants),
            tuple(e.label for e in self.estimators),
            self.replicates.start,
            self.replicates.stop,
        )

    @property
    def has_user_code(self) -> bool:
        parts = [*self.estimators, *(p for v in self.variants for p in (v.noise, v.amplitude))]
        return any(part.user for part in parts)


@cache
def thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def compute(chunk: Chunk) -> Outcome:
    source, first, began = chunk.source, chunk.replicates.start, time.process_time()
    shape = len(chunk.variants), len(chunk.replicates)
    levels = source.wavelet.levels(source.n).size
    outcome = Outcome(blank(shape, len(chunk.estimators), levels, Status.FAILED))
    arrays = outcome.arrays
    # One BLAS thread: more would compete with the other workers, and change the rounding.
    with thread_pools().limit(limits=1):
        for v, rows, batch in ENGINES[chunk.engine](source, chunk.variants, chunk.replicates):
            if isinstance(batch, str):
                outcome.messages.append((v, rows.start, "", batch))
                continue
            assert batch.energies is not None
            at, paper = (v, slice(rows.start - first, rows.stop - first)), adaptive(batch)
            arrays["energy"][at], arrays["level_star"][at] = batch.energies.corrected(), paper.level
            arrays["noise_sd"][at] = batch.noise_sd
            for e, part in enumerate(chunk.estimators):
                fit = paper if part.name == "adaptive" else apply(part, batch)
                values = fit.H, fit.se, fit.sigma, fit.status
                for name, value in zip(PER_ESTIMATOR, values, strict=True):
                    arrays[name][(*at, e)] = value
                outcome.messages += [(v, rows[r], part.label, m) for r, m in fit.messages.items()]
    if source.normalization == "paper":
        H = arrays["H_hat"]
        arrays["sigma_hat"] /= np.sqrt(kappa(np.where((H > 0) & (H < 1), H, np.nan)))
    outcome.seconds = time.process_time() - began
    return outcome
