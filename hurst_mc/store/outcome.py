"""What computing a chunk gives, and a checkpoint keeps."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

from hurst_mc.axes import ESTIMATOR
from hurst_mc.core.arrays import Array
from hurst_mc.engines.choice import Engine
from hurst_mc.store.returns import Returns
from hurst_mc.store.variables import PLAIN_VERSION, variable_of


class Message(NamedTuple):
    """What a user's function raised on one replicate."""

    variant: int  # its index in the chunk, which is that of its cell in the extent
    replicate: int
    estimator: str  # its label; empty if the signal, the noise law or a(·) raised
    text: str
    drawing_part: str = ""  # the label of the one of those three; 0.3 and earlier did not keep it


@dataclass
class Outcome:
    arrays: dict[str, Array]  # as `variables.blank` makes them: over (cell, replicate, …)
    engine: Engine
    messages: list[Message] = field(default_factory=list)
    seconds: float = 0.0  # of CPU time; it is not saved
    version: int = PLAIN_VERSION  # 1, if the first release computed it
    returns: Returns = field(default_factory=Returns)

    def of_variants(self, indices: list[int], count: int | None) -> "Outcome":
        """Return the outcome of the first `count` replicates of the variants at `indices`."""
        arrays = {name: values[indices, :count] for name, values in self.arrays.items()}
        new_index = {old: new for new, old in enumerate(indices)}
        messages = [
            message._replace(variant=new_index[message.variant])
            for message in self.messages
            if message.variant in new_index
        ]
        return replace(self, arrays=arrays, messages=messages)

    def of_estimators(self, columns: list[int], labels: list[str]) -> "Outcome":
        """Return the outcome of the estimators in these `columns`, which have these `labels`."""
        arrays = {
            name: values[..., columns] if variable_of(name).last_dim == ESTIMATOR.name else values
            for name, values in self.arrays.items()
        }
        messages = [message for message in self.messages if message.estimator in ("", *labels)]
        returns = self.returns.of_estimators(labels)
        return replace(self, arrays=arrays, messages=messages, returns=returns)
