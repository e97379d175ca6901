"""Which estimates a chunk, or its checkpoint, holds."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

from hurst_mc.axes import BY_NAME, IMPLIED, PATH_DIMS, VARIANT_DIMS, Cell, Kind
from hurst_mc.core.labels import size_label


@dataclass(frozen=True)
class Extent:
    """Every one of `estimators`, by label, on the `replicates` of each of `cells`."""

    cells: tuple[Cell, ...]  # they have one source
    estimators: tuple[str, ...]
    replicates: range

    def pairs(self) -> Iterator[tuple[Cell, str]]:
        """Return each cell with each estimator."""
        return product(self.cells, self.estimators)

    @property
    def _source_coordinates(self) -> dict[str, Any]:
        """An axis at its implied value is left out, so older checkpoints keep their names."""
        coordinates = self.cells[0].path_coordinates
        return {name: value for name, value in coordinates.items() if value != IMPLIED.get(name)}

    def record(self) -> dict[str, Any]:
        """Return it as a checkpoint's header holds it. A checkpoint's name is a digest of this."""
        return {
            **self._source_coordinates,
            "variants": [[getattr(cell, name) for name in VARIANT_DIMS] for cell in self.cells],
            "estimators": list(self.estimators),
            "start": self.replicates.start,
            "stop": self.replicates.stop,
        }

    @classmethod
    def from_record(cls, record: Mapping[str, Any]) -> "Extent":
        filled: dict[str, Any] = {**IMPLIED, **record}
        of_path = {name: filled[name] for name in PATH_DIMS}
        cells = tuple(
            Cell(**of_path, **dict(zip(VARIANT_DIMS, variant, strict=True)))
            for variant in record["variants"]
        )
        return cls(cells, tuple(record["estimators"]), range(record["start"], record["stop"]))

    @property
    def name(self) -> str:
        """Its checkpoint's file name, without the suffix."""
        digest = hashlib.sha256(json.dumps(self.record()).encode()).hexdigest()[:12]
        return f"{self.prefix}r{self.replicates.start}-{digest}"

    @property
    def prefix(self) -> str:
        """What the names of all checkpoints with this H and ⌊log₂ n⌋ start with."""
        cell = self.cells[0]
        return f"H{cell.H}-N{cell.n.bit_length() - 1}-"

    def __str__(self) -> str:
        """Return such as: H=0.6, n=2**10, replicates 0–99; or replicate=7."""
        words = [
            f"{name}={size_label(value, '**') if BY_NAME[name].kind is Kind.SIZE else value}"
            for name, value in self._source_coordinates.items()
        ]
        if len(self.replicates) == 1:
            return f"{', '.join(words)}, replicate={self.replicates.start}"
        return f"{', '.join(words)}, replicates {self.replicates.start}–{self.replicates.stop - 1}"
