"""The path engine: all n + 1 observations, for any noise law and any a(·)."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from hurst_mc.core.arrays import Array, compiled
from hurst_mc.core.errors import Failure
from hurst_mc.engines.blocks import BlockSizes, timed_blocks
from hurst_mc.engines.ingredients import guarded, known_variance, prepare_variants, row_groups
from hurst_mc.engines.source import Drawn, Source, Variant
from hurst_mc.estimators.calling.protocol import Batch
from hurst_mc.model.covariance import step_scale
from hurst_mc.model.signals.user_signal import takes_sigma, users_path
from hurst_mc.wavelets.basis import dyadic
from hurst_mc.wavelets.energy import energies_of_samples


def signals(
    source: Source, sigma: float, replicates: range, sizes: BlockSizes
) -> Iterator[tuple[range, Array | Failure]]:
    """Yield the replicates in blocks, each with X at the n + 1 times.

    Every σ gets the same random numbers. A failure of a user's function is a block of its own.
    """
    if source.model:
        factor = sigma * step_scale(source.H, source.n)
        yield from source.paths(source.model.sampler(), source.n, factor, replicates, sizes)
        return
    streams = source.streams("signal")
    unit_sigma = sigma * source.unit_factor

    def path_of(replicate: int) -> Array:
        rng = streams.generator(replicate)
        return users_path(source.signal, rng, source.H, source.n, unit_sigma)

    for in_block in timed_blocks(replicates, sizes.for_length(source.n)):
        paths = guarded(source.signal, streams, in_block, path_of)
        for rows in row_groups(paths):
            first = paths[rows.start]
            yield in_block[rows], first if isinstance(first, Failure) else np.array(paths[rows])


def is_linear_in_sigma(source: Source) -> bool:
    return source.model.linear_in_sigma if source.model else not takes_sigma(source.signal)


def draw(
    source: Source, variants: Sequence[Variant], replicates: range, sizes: BlockSizes
) -> Iterator[Drawn]:
    """Yield the replicates in batches. Each overwrites the samples of the last."""
    sized = [source.at_size(variant) for variant in variants]
    if is_linear_in_sigma(source):
        yield from _draw_on_shared_paths(source, 1.0, sized, replicates, sizes)
        return
    # Each σ needs paths of its own, which must not be multiplied by it again.
    for sigma in dict.fromkeys(variant.sigma for variant in sized):
        indices = [i for i, variant in enumerate(sized) if variant.sigma == sigma]
        group = [replace(sized[i], sigma=1.0) for i in indices]
        for drawn in _draw_on_shared_paths(source, sigma, group, replicates, sizes):
            yield drawn._replace(variant=indices[drawn.variant])


def _draw_on_shared_paths(
    source: Source, sigma: float, variants: Sequence[Variant], replicates: range, sizes: BlockSizes
) -> Iterator[Drawn]:
    """Draw the paths once, at `sigma`. Each variant multiplies them by its own σ."""
    buffer = np.empty((0, 0))
    for in_block, x in signals(source, sigma, replicates, sizes):
        if isinstance(x, Failure):
            yield from (Drawn(index, in_block, x) for index in range(len(variants)))
            continue
        if len(buffer) < len(x):
            buffer = np.empty_like(x)
        yield from _draw_block(source, variants, in_block, x, buffer)


def _draw_block(
    source: Source, variants: Sequence[Variant], in_block: range, x: Array, buffer: Array
) -> Iterator[Drawn]:
    """Yield each variant's observations of the paths `x`, written into `buffer`."""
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
    """Return the samples `y`, with their energy levels if n is large enough to have any."""
    energies = None
    known = None
    if source.n >= source.wavelet.smallest_n:
        energies, window_means = energies_of_samples(y, dyadic(source.n), source.wavelet)
        known = partial(known_variance, variant.amplitude, lambda: window_means, energies.levels)
    return Batch(
        source.wavelet,
        source.n,
        samples=y,
        energies=energies,
        known_variance=known,
        noise_sd=noise_sd,
        has_own_noise=source.model.has_own_noise if source.model else True,
        seeds=source.estimator_seeds(replicates),
    )


@compiled()
def _add_noise(sigma: float, x: Array, amplitude: Array, noise: Array, y: Array) -> None:
    """Apply equation (1). An `amplitude` of one value is a constant."""
    if amplitude.size == 1:
        constant = amplitude[0]
        for i in range(y.size):
            y[i] = sigma * x[i] + constant * noise[i]
    else:
        for i in range(y.size):
            y[i] = sigma * x[i] + amplitude[i] * noise[i]
