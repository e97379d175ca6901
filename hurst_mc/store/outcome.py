"""What computing a chunk gives, and a checkpoint keeps."""

from dataclasses import dataclass, field
from typing import NamedTuple

from hurst_mc.core.arrays import Array
from hurst_mc.engines.choice import Engine
from hurst_mc.store.variables import PLAIN_VERSION


class Message(NamedTuple):
    """What a user's function raised on one replicate."""

    variant: int  # its index in the chunk, which is that of its cell in the extent
    replicate: int
    estimator: str  # its label; empty if the signal, the noise law or a(·) raised
    text: str


@dataclass
class Outcome:
    arrays: dict[str, Array]  # as `variables.blank` makes them: over (cell, replicate, …)
    engine: Engine
    messages: list[Message] = field(default_factory=list)
    seconds: float = 0.0  # of CPU time; it is not saved
    version: int = PLAIN_VERSION  # of the release that computed it
