"""What a scan of a folder's checkpoints finds."""

from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from hurst_mc.core.errors import Failure
from hurst_mc.engines.choice import Engine
from hurst_mc.estimators.protocol import Status
from hurst_mc.store.extent import Extent
from hurst_mc.store.outcome import Outcome


@dataclass(frozen=True)
class Checkpoint:
    """The file of a finished chunk."""

    path: Path
    extent: Extent
    engine: Engine
    current: bool  # it was computed under format version 2, or a later one
    sound: Extent  # `extent`, less what an earlier release got wrong


class FailedChunk(NamedTuple):
    """A chunk that gave no outcome at all, as when it killed its worker."""

    extent: Extent
    failure: Failure


class Attempts:
    """How each estimator has fared, so that one that never works can be told."""

    def __init__(self) -> None:
        self._worked: set[str] = set()
        self._errors: Counter[str] = Counter()
        self.first_message: dict[str, str] = {}

    def add(self, extent: Extent, outcome: Outcome) -> None:
        for index, label in enumerate(extent.estimators):
            status = outcome.arrays["status"][..., index]
            self._errors[label] += int((status == Status.ERROR).sum())
            if (status < Status.ERROR).any():  # the lower codes say that it ran to its end
                self._worked.add(label)
        for message in outcome.messages:
            self.first_message.setdefault(message.estimator, message.text)

    def hopeless(self, errors: int = 1) -> list[str]:
        """The estimators that have given at least so many errors, and nothing else."""
        failing = [label for label, count in self._errors.items() if count >= errors]
        return [label for label in failing if label not in self._worked]


@dataclass
class Inventory:
    checkpoints: list[Checkpoint] = field(default_factory=list)
    failed: list[FailedChunk] = field(default_factory=list)
    damaged: list[Path] = field(default_factory=list)  # or of another study
    attempts: Attempts = field(default_factory=Attempts)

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
    def largest_path(self) -> int:
        """The largest n at which samples were drawn."""
        sampled = [x.extent for x in self.checkpoints if x.engine == Engine.PATH]
        return max((extent.cells[0].n for extent in sampled), default=0)
