"""A cell as both engines see it: the source of its paths, and the variant made from them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from hurst_mc.axes import PATH_DIMS, VARIANT_DIMS, Cell
from hurst_mc.core.arrays import Array
from hurst_mc.core.errors import Failure
from hurst_mc.engines.blocks import BlockSizes, timed_blocks
from hurst_mc.engines.streams import Streams
from hurst_mc.estimators.calling.protocol import Batch
from hurst_mc.model.amplitude import at_size, constant_of
from hurst_mc.model.covariance import unit_factor
from hurst_mc.model.signals.catalogue import FBM, built_in, scale_of
from hurst_mc.model.signals.interface import ContinuousSignal, PairSampler, Signal
from hurst_mc.plugins.parts import Part, coordinate
from hurst_mc.wavelets.basis import Wavelet


@dataclass(frozen=True)
class Variant:
    """A cell's values on the axes that do not change its paths."""

    sigma: float
    noise: Part
    amplitude: Part

    @property
    def coordinates(self) -> dict[str, Any]:
        return {name: coordinate(getattr(self, name)) for name in VARIANT_DIMS}

    @property
    def is_gaussian(self) -> bool:
        """Whether a(X)ξ is Gaussian white noise, or nothing. Ask `Source.at_size`'s variant."""
        a = constant_of(self.amplitude)
        return a == 0 or (a is not None and self.noise.name == "gaussian")


class Drawn(NamedTuple):
    """What an engine yields: some replicates of one variant."""

    variant: int  # its index among the variants that were asked for
    replicates: range
    batch: Batch | Failure  # a failure of a user's signal, noise law or a(·), for one replicate


@dataclass(frozen=True)
class Source:
    """All that decides the paths of X, which every variant of it shares."""

    seed: int
    wavelet: Wavelet
    normalization: str
    signal: Part
    H: float
    n: int

    @property
    def coordinates(self) -> dict[str, Any]:
        return {name: coordinate(getattr(self, name)) for name in PATH_DIMS}

    def cell(self, variant: Variant) -> Cell:
        return Cell(**self.coordinates, **variant.coordinates)

    def streams(self, *purpose: str) -> Streams:
        if self.signal.key == FBM.key:  # its streams are older than the other signals
            return Streams(self.seed, self.H, self.n, *purpose)
        return Streams(self.seed, self.H, self.n, self.signal.key, *purpose)

    def estimator_seeds(self, replicates: range) -> Callable[[int], int]:
        """Return the seed for a user's estimator, by the row of a batch of these replicates."""
        streams = self.streams("estimator")
        return lambda row: streams.seed(replicates[row])

    @cached_property
    def model(self) -> Signal | None:
        """The signal at this H and n; None if it is a user's."""
        return built_in(self.signal, self.H, self.n)

    @property
    def continuous(self) -> ContinuousSignal:
        """The `model`, for the coefficient engine, which is given no other kind."""
        assert isinstance(self.model, ContinuousSignal)
        return self.model

    @property
    def points(self) -> int:
        """How many values the path engine draws for one path."""
        return self.model.points if self.model else self.n

    @property
    def unit_factor(self) -> float:
        """The factor that takes σ to the unit normalization."""
        return unit_factor(self.H, self.normalization)

    @cached_property
    def scale(self) -> float:
        """The factor that takes σ to that of the signal on [0, 1], in the unit normalization."""
        return scale_of(self.signal, self.H, self.n, self.normalization)

    def at_size(self, variant: Variant) -> Variant:
        """Return `variant`, with an amplitude that falls with n set to its value at this n."""
        sigma = variant.sigma * self.scale
        amplitude = at_size(variant.amplitude, self.n, self.H, sigma, self.signal)
        if amplitude is variant.amplitude:
            return variant
        return replace(variant, amplitude=amplitude)

    def paths(
        self, sampler: PairSampler, steps: int, factor: float, replicates: range, sizes: BlockSizes
    ) -> Iterator[tuple[range, Array]]:
        """Yield the replicates in blocks, each with its paths of so many `steps`.

        Replicates 2i and 2i + 1 are the real and the imaginary part of one transform, and
        independent; so whole pairs are drawn. Each block overwrites the one before. The sampler's
        `factor` is given before the source's `scale`.
        """
        streams = self.streams("signal")
        all_pairs = range(replicates.start // 2, (replicates.stop + 1) // 2)
        in_pairs = sizes.for_length(steps).in_pairs()
        buffer = np.empty((2 * min(len(all_pairs), in_pairs.most), steps + 1))
        for pairs in timed_blocks(all_pairs, in_pairs):
            drawn = range(2 * pairs.start, 2 * pairs.stop)
            states = [streams.state(pair) for pair in pairs]
            sampler.fill(states, factor * self.scale, buffer[: len(drawn)])
            wanted = range(max(drawn.start, replicates.start), min(drawn.stop, replicates.stop))
            yield wanted, buffer[wanted.start - drawn.start : wanted.stop - drawn.start]
