"""The a(X) and the ξ that turn a block of paths into each variant's observations.

Variants with the same noise law share their ξ, and those with the same σ and a(·) share their
a(X). Each is computed once.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from hurst_mc.core.arrays import Array
from hurst_mc.core.errors import Failure, describe
from hurst_mc.engines.source import Source, Variant
from hurst_mc.engines.streams import Streams
from hurst_mc.model.amplitude import amplitude_at, constant_of
from hurst_mc.model.noise import draw_noise
from hurst_mc.plugins.isolation import USER_ERRORS, call_seeded, generators_kept, isolated
from hurst_mc.plugins.parts import Part
from hurst_mc.wavelets.energy import level_means

PerReplicate = list[Array | Failure]  # a user's function may fail on any single replicate


@dataclass(frozen=True)
class Ingredients:
    """Of one variant, with an item in each list for each of some replicates."""

    rows: slice  # where those replicates are in the block
    amplitudes: list[Array]  # a(X) along the path; an array of one value is a constant
    noises: list[Array]  # ξ
    noise_sd: Array  # the root mean square of a(X)


class Prepared(NamedTuple):
    variant: int  # its index
    replicates: range
    ingredients: Ingredients | Failure


def prepare_variants(
    source: Source,
    variants: Sequence[Variant],
    replicates: range,
    signal: Callable[[], Array],
    purpose: str,
    noise_size: Callable[[Variant], int],
) -> Iterator[Prepared]:
    """Yield the ingredients of each variant, for one block of `replicates`.

    `signal()` gives X/σ, a row for each replicate; it is called only for an a(·) that varies.
    A replicate gets `noise_size(variant)` values of ξ, from the streams named by `purpose`.
    """

    def amplitude_key(index: int) -> tuple[float, tuple[str, str]]:
        return variants[index].sigma, variants[index].amplitude.identity

    noises: dict[tuple[tuple[str, str], int], PerReplicate] = {}
    # Taken group by group, so that only one a(X) is in memory at a time.
    for _, group in groupby(sorted(range(len(variants)), key=amplitude_key), key=amplitude_key):
        indices = list(group)
        amplitudes = amplitudes_of(source, variants[indices[0]], replicates, signal)
        noise_sd = np.sqrt([0 if isinstance(a, Failure) else a @ a / a.size for a in amplitudes])
        for index in indices:
            law = variants[index].noise
            size = noise_size(variants[index])
            key = (law.identity, size)
            if key not in noises:
                noises[key] = noises_of(source.streams(purpose, law.key), law, replicates, size)
            for rows in row_groups(amplitudes, noises[key]):
                found = _ingredients(rows, amplitudes, noises[key], noise_sd)
                yield Prepared(index, replicates[rows], found)


def row_groups(*columns: PerReplicate) -> Iterator[slice]:
    """Yield the runs of replicates in which nothing failed; and each that failed, alone."""
    count = len(columns[0])
    failed = {row for column in columns for row, x in enumerate(column) if isinstance(x, Failure)}
    cuts = sorted({0, count, *failed, *(row + 1 for row in failed)})
    return (slice(start, stop) for start, stop in pairwise(cuts))


def _ingredients(
    rows: slice, amplitudes: PerReplicate, noises: PerReplicate, noise_sd: Array
) -> Ingredients | Failure:
    """Return those of `rows`, or the first failure among them."""
    for values in amplitudes[rows] + noises[rows]:
        if isinstance(values, Failure):
            return values
    return Ingredients(
        rows,
        [np.asarray(a) for a in amplitudes[rows]],
        [np.asarray(noise) for noise in noises[rows]],
        noise_sd[rows],
    )


def guarded(
    part: Part, streams: Streams, replicates: range, call: Callable[[int], Array]
) -> PerReplicate:
    """Call it for each replicate. A user's `part` is isolated, and its errors are failures."""
    if not part.user:
        return [call(replicate) for replicate in replicates]
    found: PerReplicate = []
    with generators_kept():
        for replicate in replicates:
            try:
                found.append(call_seeded(streams.seed(replicate), call, replicate))
            except USER_ERRORS as error:
                found.append(Failure(f"{part.label}: {describe(error)}", part.label))
    return found


def noises_of(streams: Streams, law: Part, replicates: range, size: int) -> PerReplicate:
    if size == 0:
        return [np.empty(0)] * len(replicates)
    if not law.user:
        return [draw_noise(law, rng, size) for rng in streams.generators(replicates)]
    return guarded(law, streams, replicates, lambda r: draw_noise(law, streams.generator(r), size))


def amplitudes_of(
    source: Source, variant: Variant, replicates: range, signal: Callable[[], Array]
) -> PerReplicate:
    amplitude = variant.amplitude
    constant = constant_of(amplitude)
    if constant is not None:
        return [np.array([constant])] * len(replicates)

    paths = signal()

    def along_path(replicate: int) -> Array:
        x = variant.sigma * paths[replicate - replicates.start]
        values = np.asarray(amplitude_at(amplitude, x))
        return np.require(values, requirements=["C", "W"])  # as the compiled kernels take it

    return guarded(amplitude, source.streams("amplitude"), replicates, along_path)


def known_variance(
    amplitude: Part, window_means: Callable[[], Array], levels: Array
) -> Array | float:
    """Return the mean of a² over each level's windows, for an estimator that knows a(·).

    X is not observed, so a(·) is evaluated at each window's mean of Y.
    """
    constant = constant_of(amplitude)
    if constant is not None:
        return constant**2
    squares = np.array([_squared(amplitude, means) for means in window_means()])
    return level_means(squares, levels)


def _squared(amplitude: Part, x: Array) -> Array:
    """Return a(x)², or NaN if a user's a(·) fails at these x, which are not on the path.

    Only the estimator that asked is then undefined; the replicate itself is sound. Each call is
    isolated, so that an a(·) that draws random numbers does not see the replicates before it.
    """
    try:
        with isolated(0) if amplitude.user else nullcontext():
            return np.square(amplitude_at(amplitude, x))
    except USER_ERRORS:
        return np.full_like(x, np.nan)
