"""A study: everything that decides the numbers, checked and frozen."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from hurst_mc.axes import (
    CELL_DIMS,
    CONFIG_AXES,
    ESTIMATOR,
    IDENTITY,
    IMPLIED,
    PATH_DIMS,
    VARIANT_DIMS,
    Cell,
    Kind,
)
from hurst_mc.engines import choice
from hurst_mc.engines.choice import Engine, Policy
from hurst_mc.engines.source import Source, Variant
from hurst_mc.plugins.parts import Part, coordinate
from hurst_mc.wavelets.basis import Wavelet, read_wavelet


@dataclass(frozen=True)
class Study:
    name: str
    grid: Mapping[str, tuple[Any, ...]]  # by each axis' name, its numbers or its parts
    replicates: int
    seed: int
    wavelet: Wavelet
    normalization: str
    engine: Policy
    unnamed: frozenset[str] = frozenset()  # axes that the config leaves at their `implied` part
    timing: bool = False  # each estimate's CPU time is kept
    default_normalization: bool = False  # a shipped study has set it, and not the user

    def named(self, dims: Iterable[str]) -> tuple[str, ...]:
        """Return those of `dims` that the study's files and messages show."""
        return tuple(name for name in dims if name not in self.unnamed)

    def naming_all_it_holds(self) -> "Study":
        """Return a widened study, in which an axis stays unnamed only if it gained no value."""
        unnamed = [name for name in self.unnamed if self.coordinates(name) == [IMPLIED[name]]]
        return replace(self, unnamed=frozenset(unnamed))

    @property
    def sizes(self) -> tuple[int, ...]:
        return self.grid["n"]

    @property
    def estimators(self) -> tuple[Part, ...]:
        return self.grid[ESTIMATOR.name]

    @property
    def levels(self) -> list[int]:
        """The wavelet levels of the largest size; of the smallest that has any, if it has none."""
        return self.wavelet.levels(max(self.wavelet.smallest_n, *self.sizes)).tolist()

    @property
    def sources(self) -> list[Source]:
        return [
            Source(self.seed, self.wavelet, self.normalization, **values)
            for values in self._combinations(PATH_DIMS)
        ]

    @property
    def variants(self) -> list[Variant]:
        return [Variant(**values) for values in self._combinations(VARIANT_DIMS)]

    @property
    def cells(self) -> list[Cell]:
        return [Cell(*values) for values in product(*map(self.coordinates, CELL_DIMS))]

    @property
    def cell_count(self) -> int:
        return math.prod(len(self.grid[name]) for name in CELL_DIMS)

    @property
    def estimate_count(self) -> int:
        return self.cell_count * self.replicates * len(self.estimators)

    def _combinations(self, names: tuple[str, ...]) -> list[dict[str, Any]]:
        """Return every choice of one value on each of these axes. The last axis varies fastest."""
        axes = [self.grid[name] for name in names]
        return [dict(zip(names, values, strict=True)) for values in product(*axes)]

    def coordinates(self, name: str) -> list[Any]:
        """Return an axis' values as results hold them: numbers, or the labels of parts."""
        return [coordinate(value) for value in self.grid[name]]

    def engine_of(self, source: Source, variant: Variant) -> Engine:
        return choice.engine_for(self.engine, source, variant)

    @property
    def identity(self) -> dict[str, Any]:
        """The values of the `IDENTITY` keys, as a config writes them."""
        values = (self.seed, self.wavelet.name, self.normalization, self.engine.value)
        return dict(zip(IDENTITY, values, strict=True))

    def record(self) -> dict[str, Any]:
        """Return the study as a config, which JSON can hold."""
        record: dict[str, Any] = {"study": self.name}
        for axis in CONFIG_AXES:
            if axis.name in self.unnamed:
                continue
            values = self.grid[axis.name]
            if axis.kind is Kind.PART:
                record[axis.key] = [part.record() for part in values]
            else:
                record[axis.key] = list(values)
        record |= {"replicates": self.replicates} | self.identity
        return record | {"timing": True} if self.timing else record

    @classmethod
    def from_record(cls, record: Mapping[str, Any]) -> "Study":
        """Return the inverse of `record`, for a stored study. It loads no code of the user's."""
        unnamed = unnamed_in(record)
        grid = {}
        for axis in CONFIG_AXES:
            values = [{"name": axis.implied}] if axis.name in unnamed else record[axis.key]
            if axis.kind is Kind.PART:
                values = map(Part.from_record, values)
            grid[axis.name] = tuple(values)
        return cls(
            name=record["study"],
            grid=grid,
            replicates=record["replicates"],
            seed=record["seed"],
            wavelet=read_wavelet(record["wavelet"]),
            normalization=record["normalization"],
            engine=Policy(record["engine"]),
            unnamed=unnamed,
            timing=record.get("timing", False),
        )


def unnamed_in(config: Mapping[str, Any]) -> frozenset[str]:
    """Return the axes that a config leaves at their `implied` part."""
    may_be_left_out = [axis for axis in CONFIG_AXES if axis.implied]
    return frozenset(axis.name for axis in may_be_left_out if config.get(axis.key) is None)
