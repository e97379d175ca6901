"""What a scan of a folder's checkpoints finds."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from hurst_mc.core.errors import Failure
from hurst_mc.engines.choice import Engine
from hurst_mc.store.attempts import Attempts
from hurst_mc.store.extent import Extent
from hurst_mc.store.returns import Returns


@dataclass(frozen=True)
class Checkpoint:
    """The file of a finished chunk."""

    path: Path
    extent: Extent
    engine: Engine
    current: bool  # it was computed under format version 2, or a later one
    sound: Extent  # `extent`, less what an earlier release got wrong
    listed: frozenset[str]  # the estimators whose outputs it lists


class FailedChunk(NamedTuple):
    """A chunk that gave no outcome at all, as when it killed its worker."""

    extent: Extent
    failure: Failure


@dataclass
class Inventory:
    checkpoints: list[Checkpoint] = field(default_factory=list)
    failed: list[FailedChunk] = field(default_factory=list)
    damaged: list[Path] = field(default_factory=list)  # or of another study
    attempts: Attempts = field(default_factory=Attempts)
    returns: Returns = field(default_factory=Returns)

    @property
    def done(self) -> list[Extent]:
        """What need not be computed again."""
        return [checkpoint.sound for checkpoint in self.checkpoints]

    @property
    def settled(self) -> list[Extent]:
        """What is done, or was tried and failed."""
        return self.done + [chunk.extent for chunk in self.failed]

    @property
    def has_outdated(self) -> bool:
        return any(checkpoint.sound != checkpoint.extent for checkpoint in self.checkpoints)

    @property
    def variables(self) -> set[str]:
        """Those that its results need, beside the ones that every results file has."""
        unusual = self.returns.unusual
        # An earlier release may have run an estimator that has more outputs than it kept.
        unlisted = (unusual.intersection(x.extent.estimators) - x.listed for x in self.checkpoints)
        return self.returns.variables | ({"unrecorded"} if any(unlisted) else set())

    @property
    def largest_path(self) -> int:
        """The largest n at which samples were drawn."""
        sampled = [x.extent for x in self.checkpoints if x.engine == Engine.PATH]
        return max((extent.cells[0].n for extent in sampled), default=0)
