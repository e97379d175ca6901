"""The a(X) and the ξ that turn a block of paths into each variant's observations.

Variants with the same noise law share their ξ, and those with the same σ and a(·) share their
a(X). Each is computed once.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from functools import partial
from itertools import groupby
from typing import NamedTuple

import numpy as np

from hurst_mc.core.arrays import Array
from hurst_mc.core.errors import Failure, describe
from hurst_mc.engines.source import Source, Variant
from hurst_mc.engines.streams import Streams
from hurst_mc.model.amplitude import amplitude_at, constant_of
from hurst_mc.model.noise import draw_noise
from hurst_mc.plugins.parts import Part
from hurst_mc.plugins.user_code import USER_ERRORS, isolated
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
    """The ingredients of each variant, for one block of `replicates`.

    `signal()` gives X/σ, a row for each replicate; it is called only for an a(·) that varies.
    A replicate gets `noise_size(variant)` values of ξ, from the streams named by `purpose`.
    """

    def amplitude_key(index: int) -> tuple[float, tuple[str, str]]:
        return variants[index].sigma, variants[index].amplitude.identity

    noises: dict[tuple[tuple[str, str], int], PerReplicate] = {}
    # Taken group by group, so that only one a(X) is in memory at a time.
    for _, group in groupby(sorted(range(len(variants)), key=amplitude_key), key=amplitude_key):
        indices = list(group)
        amplitudes = _amplitudes(source, variants[indices[0]], replicates, signal)
        noise_sd = np.sqrt([0 if isinstance(a, Failure) else a @ a / a.size for a in amplitudes])
        for index in indices:
            law = variants[index].noise
            size = noise_size(variants[index])
            key = (law.identity, size)
            if key not in noises:
                noises[key] = _noises(source.streams(purpose, law.key), law, replicates, size)
            for rows in _row_groups(amplitudes, noises[key]):
                found = _ingredients(rows, amplitudes, noises[key], noise_sd)
                yield Prepared(index, replicates[rows], found)


def _row_groups(amplitudes: PerReplicate, noises: PerReplicate) -> list[slice]:
    """The whole block; or, if any replicate failed, each alone, so that the others still count."""
    count = len(amplitudes)
    if any(isinstance(values, Failure) for values in amplitudes + noises):
        return [slice(row, row + 1) for row in range(count)]
    return [slice(0, count)]


def _ingredients(
    rows: slice, amplitudes: PerReplicate, noises: PerReplicate, noise_sd: Array
) -> Ingredients | Failure:
    """Those of `rows`, or the first failure among them."""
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
    part: Part, streams: Streams, replicate: int, call: Callable[[], Array]
) -> Array | Failure:
    """`call()`. If `part` is a user's, it runs in isolation, and its error becomes a failure."""
    if not part.user:
        return call()
    try:
        with isolated(streams.seed(replicate)):
            return call()
    except USER_ERRORS as error:
        return Failure(f"{part.label}: {describe(error)}")


def _noises(streams: Streams, law: Part, replicates: range, size: int) -> PerReplicate:
    if size == 0:
        return [np.empty(0)] * len(replicates)
    return [
        guarded(law, streams, r, partial(draw_noise, law, streams.generator(r), size))
        for r in replicates
    ]


def _amplitudes(
    source: Source, variant: Variant, replicates: range, signal: Callable[[], Array]
) -> PerReplicate:
    amplitude = variant.amplitude
    constant = constant_of(amplitude)
    if constant is not None:
        return [np.array([constant])] * len(replicates)

    def along(path: Array) -> Array:
        values = np.asarray(amplitude_at(amplitude, variant.sigma * path))
        return np.require(values, requirements=["C", "W"])  # as the compiled kernels take it

    streams = source.streams("amplitude")
    return [
        guarded(amplitude, streams, r, partial(along, path))
        for r, path in zip(replicates, signal(), strict=True)
    ]


def known_variance(
    amplitude: Part, window_means: Callable[[], Array], levels: Array
) -> Array | float:
    """The mean of a² over each level's windows, for an estimator that knows a(·).

    X is not observed, so a(·) is evaluated at each window's mean of Y.
    """
    constant = constant_of(amplitude)
    if constant is not None:
        return constant**2
    squares = np.array([_squared(amplitude, means) for means in window_means()])
    return level_means(squares, levels)


def _squared(amplitude: Part, x: Array) -> Array:
    """a(x)², or NaN if a user's a(·) fails at these x, which are not on the path.

    Only the estimator that asked is then undefined; the replicate itself is sound. Each call is
    isolated, so that an a(·) that draws random numbers does not see the replicates before it.
    """
    try:
        with isolated(0) if amplitude.user else nullcontext():
            return np.square(amplitude_at(amplitude, x))
    except USER_ERRORS:
        return np.full_like(x, np.nan)
