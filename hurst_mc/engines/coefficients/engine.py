"""The coefficient engine: the 4√n scaling coefficients of level J_n + 2, with no samples.

There is one coefficient for each segment of m samples. For Gaussian noise and a constant amplitude
they are exact in law. Otherwise X is taken as constant within a segment, and one real draw ξ gives
the sum over a segment its fourth cumulant, κ₄/m. docs/method.md says what that neglects.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property, partial

import numpy as np

from hurst_mc.core.arrays import Array, compiled
from hurst_mc.core.errors import Failure
from hurst_mc.engines.blocks import BlockSizes
from hurst_mc.engines.coefficients import local_variance
from hurst_mc.engines.coefficients.fine_levels import all_bands
from hurst_mc.engines.coefficients.law_survey import kurtosis
from hurst_mc.engines.coefficients.segments import Segments, embedding, moving_average
from hurst_mc.engines.ingredients import Ingredients, known_variance, prepare_variants
from hurst_mc.engines.source import Drawn, Source, Variant
from hurst_mc.estimators.calling.protocol import Batch
from hurst_mc.estimators.likelihood.noise_shape import TrueShape
from hurst_mc.model.circulant import Sampler
from hurst_mc.model.covariance import step_scale
from hurst_mc.model.noise import gaussian_memory
from hurst_mc.model.normals import fill_normal
from hurst_mc.wavelets.energy import Energies

_NOISE_STREAMS = "cell noise"  # the seeded numbers depend on this text


def draw(
    source: Source, variants: Sequence[Variant], replicates: range, sizes: BlockSizes
) -> Iterator[Drawn]:
    """Yield the replicates in batches. Each is overwritten by the next."""
    sized = [source.at_size(variant) for variant in variants]
    segments = Segments(source.n)
    sampler = Sampler(embedding(source.continuous, source.wavelet, segments.count, segments.depth))
    factor = step_scale(source.H, segments.count) * 2 ** (segments.depth / 2)
    buffers: dict[object, Array] = {}
    for in_block, x in source.paths(sampler, segments.count, factor, replicates, sizes):
        yield from _Block(source, in_block, x, buffers).draw(sized)


class _Block:
    """Some replicates, with what their variants share.

    `x` is √n times the scaling coefficients of X/σ, a row for each replicate. The `buffers` are
    reused from block to block, since fresh pages cost as much as the arithmetic.
    """

    def __init__(
        self, source: Source, replicates: range, x: Array, buffers: dict[object, Array]
    ) -> None:
        self.source = source
        self.replicates = replicates
        self.x = x
        self.segments = Segments(source.n)
        self.shift = int(source.wavelet.centre)  # coefficient k is centred on segment k + shift
        self._buffers = buffers
        self._gaussian_by_phi: dict[float, Array] = {}

    def draw(self, variants: Sequence[Variant]) -> Iterator[Drawn]:
        def noise_size(variant: Variant) -> int:
            return 0 if variant.is_gaussian else self.segments.count

        prepared = prepare_variants(
            self.source, variants, self.replicates, lambda: self.signal, _NOISE_STREAMS, noise_size
        )
        for index, replicates, found in prepared:
            batch = found if isinstance(found, Failure) else self._batch(variants[index], found)
            yield Drawn(index, replicates, batch)

    def _buffer(self, name: object, length: int) -> Array:
        """Work space of `length` values for each replicate."""
        if len(self._buffers.get(name, ())) < len(self.x):
            self._buffers[name] = np.empty((len(self.x), length))
        return self._buffers[name][: len(self.x)]

    @cached_property
    def signal(self) -> Array:
        """X/σ in each segment, read from the coefficient that is centred on it.

        The first `shift` segments have no such coefficient, and mirror the next ones. The path is
        then moved to start at 0.
        """
        shift = self.shift
        out = self._buffer("signal", self.segments.count)
        scale = self.segments.size**-0.5
        np.multiply(self.x[:, : out.shape[1] - shift], scale, out=out[:, shift:])
        if shift:
            out[:, :shift] = -scale * self.x[:, shift:0:-1]
            out -= out[:, :1].copy()
        return out

    @cached_property
    def _signal_share(self) -> Array:
        return local_variance.drawn_share(self.source, self.signal)

    @cached_property
    def _gaussian_share(self) -> Array:
        return local_variance.gaussian_share(self.source, self.replicates)

    def _gaussian_coefficients(self, phi: float) -> Array:
        """Return those of unit Gaussian noise whose correlation at lag 1 is `phi`."""
        if phi not in self._gaussian_by_phi:
            streams = self.source.streams("coefficient noise")
            taps = moving_average(self.source.wavelet, self.segments.depth, phi)
            coefficients = self._buffer(phi, self.segments.count)
            for replicate, row in zip(self.replicates, coefficients, strict=True):
                fill_normal(streams.state(replicate), row)
                _filter(row, taps)
            self._gaussian_by_phi[phi] = coefficients
        return self._gaussian_by_phi[phi]

    def _coefficients(self, variant: Variant, found: Ingredients) -> Array:
        """Return √n times the scaling coefficients of Y.

        Their noise is √(1 − ρ)·Z + √ρ·ξ, where Z is Gaussian. For a Gaussian law, ρ is 0.
        """
        phi = 0.0 if variant.is_gaussian else gaussian_memory(variant.noise)
        rho = self.segments.size**-0.5 if phi is None else 0.0
        length = self.segments.count - self.source.wavelet.support + 1
        out = self._buffer("coefficients", length)[found.rows]
        gaussian = self._gaussian_coefficients(phi or 0.0)[found.rows]
        for row, x in enumerate(self.x[found.rows]):
            a = found.amplitudes[row]
            if a.size > 1:
                a = a[self.shift :]
            z = gaussian[row]
            noise = found.noises[row][self.shift :] if rho else z  # at ρ = 0 any array will do
            _mix(variant.sigma, x, a, math.sqrt(1 - rho), z, math.sqrt(rho), noise, out[row])
        return out

    def _local_variance(self, variant: Variant, found: Ingredients) -> Array:
        """Return the mean of â² at each level: the noise's share of it, plus the signal's."""
        source = self.source
        if variant.is_gaussian:
            a = variant.amplitude.params["scale"]
            of_noise = a * a * self._gaussian_share[found.rows]
            if not local_variance.share_matters(source, variant.sigma, a):
                return of_noise + variant.sigma**2 * local_variance.mean_share(source)
        else:
            phi = gaussian_memory(variant.noise) or 0.0
            of_noise = local_variance.noise_share(source, found.amplitudes, found.noises, phi)
        return of_noise + variant.sigma**2 * self._signal_share[found.rows]

    def _window_means(self, coefficients: Array) -> Array:
        """Return the mean of Y over each window of â², from the segments that the window covers."""
        cover = self.segments.cover
        half = self.segments.count // 2
        padded = np.pad(coefficients, ((0, 0), (self.shift, 0)), "edge")
        segment_means = padded / math.sqrt(self.segments.size)
        sums = sum(share * segment_means[:, i : half + i : 2] for i, share in enumerate(cover))
        return sums / cover.sum()

    def _batch(self, variant: Variant, found: Ingredients) -> Batch:
        source = self.source
        replicates = self.replicates[found.rows]
        coefficients = self._coefficients(variant, found)
        a2 = self._local_variance(variant, found)
        energies = Energies.of(coefficients, source.n, source.wavelet, a2)
        means = partial(self._window_means, coefficients)
        return Batch(
            source.wavelet,
            source.n,
            energies=energies,
            bands=partial(all_bands, source, variant, replicates, coefficients, found.amplitudes),
            noise_shape=lambda row: TrueShape.of(
                found.amplitudes[row], kurtosis(variant.noise), source.n + 1
            ),
            known_variance=partial(known_variance, variant.amplitude, means, energies.levels),
            noise_sd=found.noise_sd,
            seeds=source.estimator_seeds(replicates),
        )


@compiled()
def _filter(white: Array, taps: tuple[float, ...]) -> None:
    """Take a moving average in place. An unsigned index spares numba's test of its sign."""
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
    z_weight: float,
    z: Array,
    noise_weight: float,
    noise: Array,
    out: Array,
) -> None:
    """Apply equation (1) to a coefficient. An `a` of one value is a constant."""
    if a.size == 1:
        constant = a[0]
        for k in range(out.size):
            out[k] = sigma * x[k] + constant * (z_weight * z[k] + noise_weight * noise[k])
    else:
        for k in range(out.size):
            out[k] = sigma * x[k] + a[k] * (z_weight * z[k] + noise_weight * noise[k])
