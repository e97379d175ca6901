"""Which replicates are finished, and what remains of some chunks."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

from hurst_mc.engines.source import Variant
from hurst_mc.runner.chunk import Chunk
from hurst_mc.store.extent import Extent, Key


class ReplicateSets:
    """For each cell and estimator, a set of replicates, held as the bits of an integer."""

    def __init__(self, extents: Iterable[Extent]) -> None:
        self._bits: dict[Key, int] = defaultdict(int)
        self.add(extents)

    def add(self, extents: Iterable[Extent]) -> None:
        for extent in extents:
            mask = (1 << extent.stop) - (1 << extent.start)
            for key in extent.entries():
                self._bits[key] |= mask

    def bits(self, key: Key) -> int:
        return self._bits.get(key, 0)

    def holds(self, extent: Extent) -> bool:
        mask = (1 << extent.stop) - (1 << extent.start)
        return not any(mask & ~self.bits(key) for key in extent.entries())

    def remaining(self, chunks: Iterable[Chunk]) -> list[Chunk]:
        """What these chunks hold beyond this coverage."""
        return [piece for chunk in chunks for piece in self._pieces(chunk)]

    def _pieces(self, chunk: Chunk) -> Iterator[Chunk]:
        e = chunk.extent
        full = (1 << (e.stop - e.start)) - 1
        wanted: dict[tuple[int, tuple[int, ...]], list[Variant]] = defaultdict(list)
        for variant, labels in zip(chunk.variants, e.variants, strict=True):
            gaps: dict[int, list[int]] = defaultdict(list)
            for i, label in enumerate(e.estimators):
                gaps[full & ~(self.bits((e.H, e.n, *labels, label)) >> e.start)].append(i)
            for gap, indices in gaps.items():
                wanted[gap, tuple(indices)].append(variant)
        for (gap, which), variants in wanted.items():
            estimators = tuple(chunk.estimators[i] for i in which)
            for start, stop in _runs(gap):
                rows = chunk.replicates[start:stop]
                yield replace(
                    chunk, variants=tuple(variants), estimators=estimators, replicates=rows
                )


def _runs(bits: int) -> Iterator[tuple[int, int]]:
    """Each run of ones, as (start, stop)."""
    while bits:
        lowest = bits & -bits
        carried = bits + lowest
        yield lowest.bit_length() - 1, (carried & -carried).bit_length() - 1
        bits &= carried
