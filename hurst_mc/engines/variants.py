"""Going through the variants of one block of paths, with each ξ and each a(X) found once."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from functools import partial

import numpy as np

from hurst_mc.core.arrays import Array
from hurst_mc.core.errors import describe
from hurst_mc.engines.source import Source, Variant
from hurst_mc.engines.streams import Streams
from hurst_mc.model.amplitude import amplitude_at, constant_of
from hurst_mc.model.noise import draw_noise
from hurst_mc.plugins.parts import Part
from hurst_mc.plugins.user_code import USER_ERRORS, isolated
from hurst_mc.wavelets.energy import level_means

Rows = list[Array | str]  # for each replicate, its values or a user function's error


@dataclass(frozen=True)
class Ingredients:
    """Some rows of the block. An amplitude of one value is a constant."""

    at: slice
    amplitudes: list[Array]
    noises: list[Array]
    noise_sd: Array


def _guarded(part: Part, streams: Streams, r: int, call: Callable[[], Array]) -> Array | str:
    if part.user is None:
        return call()
    try:
        with isolated(streams.seed(r)):
            return call()
    except USER_ERRORS as error:
        return f"{part.label}: {describe(error)}"


def _noises(streams: Streams, law: Part, rows: range, size: int) -> Rows:
    if not size:
        return [np.empty(0)] * len(rows)
    draws = (partial(draw_noise, law, streams.generator(r), size) for r in rows)
    return [_guarded(law, streams, r, draw) for r, draw in zip(rows, draws, strict=True)]


def _amplitudes(source: Source, variant: Variant, rows: range, x: Callable[[], Array]) -> Rows:
    shape = variant.amplitude
    if (constant := constant_of(shape)) is not None:
        return [np.array([constant])] * len(rows)

    def at(path: Array) -> Array:
        return np.require(np.asarray(amplitude_at(shape, variant.sigma * path)), None, ["C", "W"])

    streams = source.streams("amplitude")
    return [_guarded(shape, streams, r, partial(at, p)) for r, p in zip(rows, x(), strict=True)]


def ingredients(
    source: Source,
    variants: Sequence[Variant],
    rows: range,
    x: Callable[[], Array],
    purpose: str,
    draws: Callable[[Variant], int],
) -> Iterator[tuple[int, range, Ingredients | str]]:
    """For each variant, a(σx) and so many `draws` of its law, from the streams of this `purpose`.

    If a user's function failed, each replicate comes alone, with its error in their place.
    """
    shape_keys = [(v.sigma, v.amplitude.identity) for v in variants]
    drawn: dict[tuple[object, int], Rows] = {}
    shape_key, amplitudes, levels = None, Rows(), np.empty(0)
    for index in sorted(range(len(variants)), key=shape_keys.__getitem__):
        variant = variants[index]
        if (key := (variant.noise.identity, draws(variant))) not in drawn:
            streams = source.streams(purpose, variant.noise.key)
            drawn[key] = _noises(streams, variant.noise, rows, key[1])
        if shape_key != shape_keys[index]:
            shape_key, amplitudes = shape_keys[index], _amplitudes(source, variant, rows, x)
            levels = np.sqrt([0 if isinstance(a, str) else a @ a / a.size for a in amplitudes])
        failed = any(isinstance(value, str) for value in (*amplitudes, *drawn[key]))
        for at in [slice(i, i + 1) for i in range(len(rows))] if failed else [slice(len(rows))]:
            errors = [v for v in (*amplitudes[at], *drawn[key][at]) if isinstance(v, str)]
            a, noises = ([np.asarray(v) for v in values[at]] for values in (amplitudes, drawn[key]))
            yield index, rows[at], errors[0] if errors else Ingredients(at, a, noises, levels[at])


def known_variance(shape: Part, means: Callable[[], Array], levels: Array) -> Array | float:
    """a² over each level's windows. Who knows a(·) does not know X, and takes `means` for it."""
    if (constant := constant_of(shape)) is not None:
        return constant**2
    with isolated(0) if shape.user else nullcontext():
        return level_means(np.array([_squared(shape, row) for row in means()]), levels)


def _squared(shape: Part, x: Array) -> Array:
    try:
        return np.square(amplitude_at(shape, x))
    except USER_ERRORS:  # a user's a(·), off the path: only who needs to know it is left undefined
        return np.full_like(x, np.nan)
