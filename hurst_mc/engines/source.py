"""What both engines share: the cells that have one fBm path in common, and the drawing of it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from hurst_mc.core.arrays import Array
from hurst_mc.engines.streams import Streams
from hurst_mc.estimators.protocol import Batch
from hurst_mc.model.amplitude import at_size, constant_of
from hurst_mc.model.circulant import Embedding, Sampler
from hurst_mc.model.covariance import end_variance
from hurst_mc.plugins.parts import Part
from hurst_mc.wavelets.basis import Wavelet

_BLOCK_POINTS = 2**17  # a block of replicates stays in the cache, yet spreads Python's overhead


@dataclass(frozen=True)
class Variant:
    """The part of a cell that does not change its fBm path."""

    sigma: float
    noise: Part
    amplitude: Part

    @property
    def is_gaussian(self) -> bool:
        """Is a(X)ξ Gaussian white noise, or nothing? Ask this of `Source.at_size`'s variant."""
        a = constant_of(self.amplitude)
        return a == 0 or (a is not None and self.noise.name == "gaussian")


# A variant's index, some replicates, and their data or the reason why there are none.
Drawn = tuple[int, range, Batch | str]


@dataclass(frozen=True)
class Source:
    seed: int
    wavelet: Wavelet
    normalization: str
    H: float
    n: int

    def streams(self, *purpose: str) -> Streams:
        return Streams(self.seed, self.H, self.n, *purpose)

    @property
    def end_sd(self) -> float:
        """The standard deviation of X₁ for σ = 1."""
        return math.sqrt(end_variance(self.H, 1, self.normalization))

    def at_size(self, variant: Variant) -> Variant:
        """With an amplitude that falls with n at its value here."""
        shape = at_size(variant.amplitude, self.n, self.H, variant.sigma * self.end_sd)
        return variant if shape is variant.amplitude else replace(variant, amplitude=shape)

    def paths(
        self, embedding: Embedding, factor: float, replicates: range, block: int
    ) -> Iterator[tuple[range, Array]]:
        """Up to `block` paths at a time, for σ = 1, in one reused buffer. Replicates 2i and 2i + 1
        are the real and the imaginary part of one transform, and independent."""
        factor *= self.end_sd
        streams, sampler = self.streams("signal"), Sampler(embedding)
        pairs = range(replicates.start // 2, (replicates.stop + 1) // 2)
        step = min(len(pairs), max(1, min(block, _BLOCK_POINTS // embedding.steps) // 2))
        buffer = np.empty((2 * step, embedding.steps + 1))
        for first in pairs[::step]:
            part = range(first, min(first + step, pairs.stop))
            sampler.fill([streams.state(i) for i in part], factor, buffer[: 2 * len(part)])
            rows = range(max(2 * first, replicates.start), min(2 * part.stop, replicates.stop))
            yield rows, buffer[rows.start - 2 * first : rows.stop - 2 * first]
