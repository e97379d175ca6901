"""The path engine: all n + 1 observations, for any noise law and any a(·)."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from hurst_mc.core.arrays import Array, compiled
from hurst_mc.engines.source import Drawn, Source, Variant
from hurst_mc.engines.variants import ingredients, known_variance
from hurst_mc.estimators.protocol import Batch
from hurst_mc.model.fbm import fgn_embedding
from hurst_mc.wavelets.basis import dyadic
from hurst_mc.wavelets.energy import energies_of_samples


def signals(source: Source, replicates: range, block: int) -> Iterator[tuple[range, Array]]:
    """Blocks of X/σ."""
    return source.paths(fgn_embedding(source.H, source.n), source.n**-source.H, replicates, block)


def draw(
    source: Source, variants: Sequence[Variant], replicates: range, block: int
) -> Iterator[Drawn]:
    """Each batch's samples are overwritten by the next."""
    variants, buffer = list(map(source.at_size, variants)), np.empty((0, 0))
    for all_rows, x in signals(source, replicates, block):
        if len(buffer) < len(x):
            buffer = np.empty_like(x)
        for index, rows, found in ingredients(
            source, variants, all_rows, x.view, "noise", lambda _: source.n + 1
        ):
            if isinstance(found, str):
                yield index, rows, found
                continue
            variant, y = variants[index], buffer[: len(rows)]
            for arrays in zip(x[found.at], found.amplitudes, found.noises, y, strict=True):
                _add_noise(variant.sigma, *arrays)
            yield index, rows, _batch(source, variant, rows, y, found.noise_sd)


def _batch(source: Source, variant: Variant, rows: range, y: Array, noise_sd: Array) -> Batch:
    energies = known = None
    if source.n >= source.wavelet.smallest_n:
        energies, means = energies_of_samples(y, dyadic(source.n), source.wavelet)
        known = partial(known_variance, variant.amplitude, means.view, energies.levels)
    streams = source.streams("estimator")
    return Batch(
        source.wavelet,
        source.n,
        samples=y,
        energies=energies,
        known_variance=known,
        noise_sd=noise_sd,
        seeds=lambda i: streams.seed(rows[i]),
    )


@compiled()
def _add_noise(sigma: float, x: Array, amplitude: Array, noise: Array, y: Array) -> None:
    """Equation (1). An `amplitude` of one value is a constant."""
    if amplitude.size == 1:
        constant = amplitude[0]
        for i in range(y.size):
            y[i] = sigma * x[i] + constant * noise[i]
    else:
        for i in range(y.size):
            y[i] = sigma * x[i] + amplitude[i] * noise[i]
