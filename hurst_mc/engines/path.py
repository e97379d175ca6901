"""The path engine: all n + 1 observations, for any noise law and any a(·)."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from hurst_mc.core.arrays import Array, compiled
from hurst_mc.core.errors import Failure
from hurst_mc.engines.ingredients import known_variance, prepare_variants
from hurst_mc.engines.source import Drawn, Source, Variant
from hurst_mc.estimators.protocol import Batch
from hurst_mc.model.fbm import fgn_embedding
from hurst_mc.wavelets.basis import dyadic
from hurst_mc.wavelets.energy import energies_of_samples


def signals(source: Source, replicates: range, block: int) -> Iterator[tuple[range, Array]]:
    """The replicates in blocks of up to `block`, each with X/σ at the n + 1 times."""
    embedding = fgn_embedding(source.H, source.n)
    return source.paths(embedding, source.n**-source.H, replicates, block)


def draw(
    source: Source, variants: Sequence[Variant], replicates: range, block: int
) -> Iterator[Drawn]:
    """Batches of up to `block` replicates. Each batch's samples are overwritten by the next."""
    sized = [source.at_size(variant) for variant in variants]
    buffer = np.empty((0, 0))
    for in_block, x in signals(source, replicates, block):
        if len(buffer) < len(x):
            buffer = np.empty_like(x)
        yield from _draw_block(source, sized, in_block, x, buffer)


def _draw_block(
    source: Source, variants: Sequence[Variant], in_block: range, x: Array, buffer: Array
) -> Iterator[Drawn]:
    """Each variant's observations of the paths `x`, written into `buffer`."""
    prepared = prepare_variants(
        source, variants, in_block, lambda: x, "noise", lambda variant: source.n + 1
    )
    for index, replicates, found in prepared:
        if isinstance(found, Failure):
            yield Drawn(index, replicates, found)
            continue
        variant = variants[index]
        y = buffer[: len(replicates)]
        for row, path in enumerate(x[found.rows]):
            _add_noise(variant.sigma, path, found.amplitudes[row], found.noises[row], y[row])
        yield Drawn(index, replicates, _batch(source, variant, replicates, y, found.noise_sd))


def _batch(source: Source, variant: Variant, replicates: range, y: Array, noise_sd: Array) -> Batch:
    """The samples `y`, with their energy levels if n is large enough to have any."""
    energies = None
    known = None
    if source.n >= source.wavelet.smallest_n:
        energies, window_means = energies_of_samples(y, dyadic(source.n), source.wavelet)
        known = partial(known_variance, variant.amplitude, lambda: window_means, energies.levels)
    streams = source.streams("estimator")
    return Batch(
        source.wavelet,
        source.n,
        samples=y,
        energies=energies,
        known_variance=known,
        noise_sd=noise_sd,
        seeds=lambda row: streams.seed(replicates[row]),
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
