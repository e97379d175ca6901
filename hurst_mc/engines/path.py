"""The path engine: all n + 1 observations, for any noise law and any a(·)."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import nullcontext
from functools import partial

import numpy as np

from hurst_mc.arrays import Array, compiled
from hurst_mc.engines.source import Drawn, Source, Variant
from hurst_mc.engines.streams import Streams
from hurst_mc.estimators.protocol import Batch
from hurst_mc.model.amplitude import amplitude_at, constant_of
from hurst_mc.model.fbm import fgn_embedding
from hurst_mc.model.noise import draw_noise
from hurst_mc.parts import Part
from hurst_mc.user_code import FAILURES, describe, isolated
from hurst_mc.wavelets.energy import energies_of_samples, level_means

Rows = list[Array | str]  # for each replicate, its values or a user function's error


def signals(source: Source, replicates: range) -> Iterator[tuple[range, Array]]:
    """Blocks of X/σ."""
    return source.paths(fgn_embedding(source.H, source.n), source.n**-source.H, replicates)


def draw(source: Source, variants: Sequence[Variant], replicates: range) -> Iterator[Drawn]:
    """Each batch's samples are overwritten by the next."""
    noise_keys = [v.noise.key for v in variants]
    shape_keys = [(v.sigma, v.amplitude.key) for v in variants]
    order = sorted(range(len(variants)), key=shape_keys.__getitem__)  # so a(X) is found once
    buffer = np.empty((0, 0))
    for rows, x in signals(source, replicates):
        if len(buffer) < len(x):
            buffer = np.empty_like(x)
        noises: dict[str, Rows] = {}
        shape_key, amplitudes = None, Rows()
        for index in order:
            variant, key = variants[index], noise_keys[index]
            if key not in noises:
                noises[key] = _noises(source, variant.noise, rows)
            if shape_key != shape_keys[index]:
                shape_key, amplitudes = shape_keys[index], _amplitudes(source, variant, rows, x)
            for part, batch in _observe(source, variant, rows, x, amplitudes, noises[key], buffer):
                yield index, part, batch


def _guarded(part: Part, streams: Streams, r: int, call: Callable[[], Array]) -> Array | str:
    if part.user is None:
        return call()
    try:
        with isolated(streams.seed(r)):
            return call()
    except FAILURES as error:
        return f"{part.label}: {describe(error)}"


def _noises(source: Source, law: Part, rows: range) -> Rows:
    streams, size = source.streams("noise", law.key), source.n + 1
    return [
        _guarded(law, streams, r, partial(draw_noise, law, streams.generator(r), size))
        for r in rows
    ]


def _amplitudes(source: Source, variant: Variant, rows: range, x: Array) -> Rows:
    shape = variant.amplitude
    if (constant := constant_of(shape)) is not None:
        return [np.array([constant])] * len(rows)

    def at(path: Array) -> Array:
        return np.array(amplitude_at(shape, variant.sigma * path))

    streams = source.streams("amplitude")
    return [_guarded(shape, streams, r, partial(at, p)) for r, p in zip(rows, x, strict=True)]


def _observe(
    source: Source,
    variant: Variant,
    rows: range,
    x: Array,
    amplitudes: Rows,
    noises: Rows,
    buffer: Array,
) -> Iterator[tuple[range, Batch | str]]:
    """One batch; or, if a user's function failed, each replicate alone."""
    errors = [value for value in (*amplitudes, *noises) if isinstance(value, str)]
    if errors and len(rows) == 1:
        yield rows, errors[0]
    elif errors:
        for one in map(slice, range(len(rows)), range(1, len(rows) + 1)):
            yield from _observe(
                source, variant, rows[one], x[one], amplitudes[one], noises[one], buffer
            )
    else:
        y = buffer[: len(rows)]
        for i in range(len(rows)):
            _add_noise(variant.sigma, x[i], amplitudes[i], noises[i], y[i])
        yield rows, _batch(source, variant, rows, y, [np.asarray(a) for a in amplitudes])


def _batch(
    source: Source, variant: Variant, rows: range, y: Array, amplitudes: list[Array]
) -> Batch:
    energies, means = energies_of_samples(y, source.n, source.wavelet)
    shape = variant.amplitude
    # Who knows a(·) still does not know X, and takes each window's mean for it.
    with isolated(0) if shape.user else nullcontext():
        if (constant := constant_of(shape)) is not None:
            known: Array | float = constant**2
        else:
            known = level_means(np.array([_squared(shape, row) for row in means]), energies.levels)
    streams = source.streams("estimator")
    return Batch(
        source.wavelet,
        samples=y,
        energies=energies,
        known_variance=known,
        noise_sd=np.sqrt([a @ a / a.size for a in amplitudes]),
        seeds=lambda i: streams.seed(rows[i]),
    )


def _squared(shape: Part, x: Array) -> Array:
    try:
        return np.square(amplitude_at(shape, x))
    except FAILURES:  # a user's a(·), off the path: only `adaptive_known` is left undefined
        return np.full_like(x, np.nan)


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
