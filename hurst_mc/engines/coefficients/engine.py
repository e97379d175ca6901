"""The coefficient engine: the 4√n scaling coefficients of level J_n + 2, with no samples.

For Gaussian noise and a constant amplitude these are exact in law. Otherwise X is taken as constant
within a cell, and one real draw ξ gives the sum over a cell its fourth cumulant, κ₄/m.
docs/method.md says what that neglects.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property, partial

import numpy as np

from hurst_mc.core.arrays import Array, compiled
from hurst_mc.engines.coefficients import local_variance
from hurst_mc.engines.coefficients.fine_levels import all_bands
from hurst_mc.engines.coefficients.segments import Segments, embedding, moving_average
from hurst_mc.engines.source import Drawn, Source, Variant
from hurst_mc.engines.variants import Ingredients, ingredients, known_variance
from hurst_mc.estimators.protocol import Batch
from hurst_mc.model.noise import gaussian_memory
from hurst_mc.model.normals import fill_normal
from hurst_mc.wavelets.energy import Energies


def draw(
    source: Source, variants: Sequence[Variant], replicates: range, block: int
) -> Iterator[Drawn]:
    cells, variants = Segments(source.n), list(map(source.at_size, variants))
    paths = embedding(source.H, source.wavelet, cells.count, cells.depth)
    factor, buffers = cells.count**-source.H * 2 ** (cells.depth / 2), dict[object, Array]()

    def draws(variant: Variant) -> int:
        return 0 if variant.is_gaussian else cells.count

    for all_rows, x in source.paths(paths, factor, replicates, block):
        shared = _Block(source, all_rows, x, buffers)
        signal = partial(getattr, shared, "signal")
        for i, rows, found in ingredients(source, variants, all_rows, signal, "cell noise", draws):
            yield i, rows, found if isinstance(found, str) else shared.batch(variants[i], found)


class _Block:
    """Some replicates, with what their variants share. `x` is √n times X's coefficients."""

    def __init__(self, source: Source, rows: range, x: Array, buffers: dict[object, Array]) -> None:
        self.source, self.rows, self.x, self.cells = source, rows, x, Segments(source.n)
        self.length = self.cells.count - source.wavelet.support + 1
        self.shift = int(source.wavelet.centre)  # coefficient k is centred on cell k + shift
        self._buffers, self._filtered = buffers, dict[float, Array]()

    def _buffer(self, name: object, length: int) -> Array:
        """Reused from block to block: fresh pages cost as much as the arithmetic."""
        if len(self._buffers.get(name, ())) < len(self.x):
            self._buffers[name] = np.empty((len(self.x), length))
        return self._buffers[name][: len(self.x)]

    @cached_property
    def signal(self) -> Array:
        """X/σ in each cell. The first few, before any coefficient's centre, mirror the next."""
        x, shift, out = self.x, self.shift, self._buffer("signal", self.cells.count)
        scale = self.cells.size**-0.5
        np.multiply(x[:, : out.shape[1] - shift], scale, out=out[:, shift:])
        if shift:
            out[:, :shift] = -scale * x[:, shift:0:-1]
            out -= out[:, :1].copy()
        return out

    @cached_property
    def _share(self) -> Array:
        return local_variance.drawn_share(self.source, self.signal)

    @cached_property
    def _chi(self) -> Array:
        return local_variance.gaussian_share(self.source, self.rows)

    def _gaussian(self, phi: float) -> Array:
        """The coefficients of unit Gaussian noise."""
        if phi not in self._filtered:
            streams = self.source.streams("coefficient noise")
            taps = moving_average(self.source.wavelet, self.cells.depth, phi)
            self._filtered[phi] = self._buffer(phi, self.cells.count)
            for r, row in zip(self.rows, self._filtered[phi], strict=True):
                fill_normal(streams.state(r), row)
                _filter(row, taps)
        return self._filtered[phi]

    def _local_variance(self, variant: Variant, found: Ingredients) -> Array:
        source, sigma = self.source, variant.sigma
        if not variant.is_gaussian:
            phi = gaussian_memory(variant.noise) or 0.0
            noise = local_variance.noise_share(source, found.amplitudes, found.noises, phi)
        else:
            a = variant.amplitude.params["scale"]
            noise = a * a * self._chi[found.at]
            if not local_variance.share_matters(source, sigma, a):
                return noise + sigma**2 * local_variance.mean_share(source)
        return noise + sigma**2 * self._share[found.at]

    def _window_means(self, mixed: Array) -> Array:
        cover, half = self.cells.cover, self.cells.count // 2
        padded = np.pad(mixed, ((0, 0), (self.shift, 0)), "edge") / math.sqrt(self.cells.size)
        return sum(c * padded[:, i : half + i : 2] for i, c in enumerate(cover)) / cover.sum()

    def batch(self, variant: Variant, found: Ingredients) -> Batch:
        source, at = self.source, found.at
        phi = 0.0 if variant.is_gaussian else gaussian_memory(variant.noise)
        rho = self.cells.size**-0.5 if phi is None else 0.0
        mixed, gaussian = self._buffer("mixed", self.length)[at], self._gaussian(phi or 0.0)[at]
        for x, z, a, noise, out in zip(
            self.x[at], gaussian, found.amplitudes, found.noises, mixed, strict=True
        ):
            a, noise = a[self.shift :] if a.size > 1 else a, noise[self.shift :] if rho else z
            _mix(variant.sigma, x, a, math.sqrt(1 - rho), z, math.sqrt(rho), noise, out)
        energies = Energies.of(
            mixed, source.n, source.wavelet, self._local_variance(variant, found)
        )
        means = partial(self._window_means, mixed)
        return Batch(
            source.wavelet,
            source.n,
            energies=energies,
            bands=partial(all_bands, source, variant, self.rows[at], mixed, found.amplitudes),
            known_variance=partial(known_variance, variant.amplitude, means, energies.levels),
            noise_sd=found.noise_sd,
        )


@compiled()
def _filter(white: Array, taps: tuple[float, ...]) -> None:
    """A moving average, in place."""
    for k in range(white.size - len(taps) + 1):
        total = 0.0
        for m in range(len(taps)):
            total += taps[m] * white[np.uint64(k + m)]
        white[k] = total


@compiled()
def _mix(
    sigma: float,
    x: Array,
    a: Array,
    of_z: float,
    z: Array,
    of_noise: float,
    noise: Array,
    out: Array,
) -> None:
    """Equation (1), for a coefficient. An `a` of one value is a constant."""
    if a.size == 1:
        constant = a[0]
        for k in range(out.size):
            out[k] = sigma * x[k] + constant * (of_z * z[k] + of_noise * noise[k])
    else:
        for k in range(out.size):
            out[k] = sigma * x[k] + a[k] * (of_z * z[k] + of_noise * noise[k])
