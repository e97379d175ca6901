"""Sets of finished replicates, from which the work still to do is found."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

from hurst_mc.axes import Cell
from hurst_mc.engines.source import Variant
from hurst_mc.plugins.parts import Part
from hurst_mc.runner.chunk import Chunk
from hurst_mc.store.extent import Extent

Bits = int  # a set of replicates: bit r is 1 if replicate r is in it


def bits_of(replicates: range) -> Bits:
    return (1 << replicates.stop) - (1 << replicates.start)


class ReplicateSets:
    """For each cell and estimator, the replicates in a collection of extents."""

    def __init__(self, extents: Iterable[Extent]) -> None:
        self._bits: dict[tuple[Cell, str], Bits] = defaultdict(int)
        self.add(extents)

    def add(self, extents: Iterable[Extent]) -> None:
        for extent in extents:
            bits = bits_of(extent.replicates)
            for pair in extent.pairs():
                self._bits[pair] |= bits

    def of(self, cell: Cell, estimator: str) -> Bits:
        return self._bits.get((cell, estimator), 0)

    def holds(self, extent: Extent) -> bool:
        """Tell whether all of `extent` is in these sets."""
        wanted = bits_of(extent.replicates)
        return all(wanted & self.of(*pair) == wanted for pair in extent.pairs())

    def remaining(self, chunks: Iterable[Chunk]) -> list[Chunk]:
        """Return the work still to do: the chunks, less the replicates in these sets."""
        return [piece for chunk in chunks for piece in self._pieces(chunk)]

    def _pieces(self, chunk: Chunk) -> Iterator[Chunk]:
        # Variants that lack the same replicates of the same estimators stay together.
        groups: dict[tuple[Bits, tuple[Part, ...]], list[Variant]] = defaultdict(list)
        for variant, cell in zip(chunk.variants, chunk.extent.cells, strict=True):
            for lacking, estimators in self._estimators_by_lacking(chunk, cell).items():
                groups[lacking, tuple(estimators)].append(variant)
        for (lacking, parts), variants in groups.items():
            for start, stop in _runs(lacking):
                replicates = chunk.replicates[start:stop]
                yield replace(
                    chunk, variants=tuple(variants), estimators=parts, replicates=replicates
                )

    def _estimators_by_lacking(self, chunk: Chunk, cell: Cell) -> dict[Bits, list[Part]]:
        """Group the chunk's estimators by which replicates they still need in one cell.

        In the keys, bit 0 is the chunk's first replicate, which keeps the integers short.
        """
        wanted = bits_of(range(len(chunk.replicates)))
        estimators: dict[Bits, list[Part]] = defaultdict(list)
        for part in chunk.estimators:
            held = self.of(cell, part.label) >> chunk.replicates.start
            estimators[wanted & ~held].append(part)
        return estimators


def _runs(bits: Bits) -> Iterator[tuple[int, int]]:
    """Yield each run of consecutive replicates in a set, as (start, stop)."""
    while bits:
        start = _lowest_set_bit(bits)
        stop = start + _lowest_set_bit(~bits >> start)  # the first 0 after `start` ends the run
        yield start, stop
        bits &= ~bits_of(range(start, stop))


def _lowest_set_bit(bits: Bits) -> int:
    """Return the place of the lowest 1, which is the only one that `bits` and `-bits` share."""
    return (bits & -bits).bit_length() - 1
