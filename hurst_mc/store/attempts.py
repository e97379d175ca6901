"""How each part of a study has fared, so that one that never works can be told.

A part is **fruitless** if it was tried and gave no number, and **hopeless** if it also raised.
"""

from collections import Counter
from typing import NamedTuple

from hurst_mc.axes import ESTIMATOR, PART_AXES, Axis, Cell
from hurst_mc.estimators.calling.protocol import Status
from hurst_mc.store.extent import Extent
from hurst_mc.store.outcome import Outcome


class PartLabel(NamedTuple):
    """A part as checkpoints know it. Two axes may have the same label."""

    axis: Axis
    label: str

    def __str__(self) -> str:
        return f"the {self.axis.name} '{self.label}'"


def parts_of(cell: Cell) -> list[PartLabel]:
    """Return those that draw the cell's data."""
    axes = [axis for axis in PART_AXES if axis is not ESTIMATOR]
    return [PartLabel(axis, getattr(cell, axis.name)) for axis in axes]


class Attempts:
    def __init__(self) -> None:
        self._tried: set[PartLabel] = set()
        self._worked: set[PartLabel] = set()
        self._suspected: set[PartLabel] = set()  # 0.3 did not keep which of a cell's raised
        self._errors: Counter[PartLabel] = Counter()
        self.first_message: dict[PartLabel, str] = {}

    def add_tried(self, extent: Extent) -> None:
        """Note the parts of a chunk that may have given nothing at all."""
        self._tried.update(PartLabel(ESTIMATOR, label) for label in extent.estimators)
        self._tried.update(part for cell in extent.cells for part in parts_of(cell))

    def add(self, extent: Extent, outcome: Outcome) -> None:
        self.add_tried(extent)
        status = outcome.arrays["status"]
        for column, label in enumerate(extent.estimators):
            if (status[..., column] < Status.ERROR).any():  # the lower codes: it ran to its end
                self._worked.add(PartLabel(ESTIMATOR, label))
        was_drawn = (status != Status.FAILED).any(axis=(1, 2))
        for cell, worked in zip(extent.cells, was_drawn, strict=True):
            if worked:
                self._worked.update(parts_of(cell))

        for message in outcome.messages:
            if message.estimator:
                self._add_error(PartLabel(ESTIMATOR, message.estimator), message.text)
                continue
            for part in parts_of(extent.cells[message.variant]):
                if message.drawing_part == part.label:
                    self._add_error(part, message.text)
                elif not message.drawing_part:
                    self._suspected.add(part)

    def _add_error(self, part: PartLabel, text: str) -> None:
        self._errors[part] += 1
        self.first_message.setdefault(part, text)

    def has_worked(self, part: PartLabel) -> bool:
        return part in self._worked

    def is_fruitless(self, part: PartLabel) -> bool:
        """Tell whether it was tried, and gave no number. Another part may be to blame for that."""
        return part in self._tried and part not in self._worked

    def may_be_hopeless(self) -> set[PartLabel]:
        return (self._suspected | set(self._errors)) - self._worked

    def hopeless(self, errors: int = 1) -> list[PartLabel]:
        """Return the parts that have given at least so many errors, and nothing else."""
        failing = [part for part, count in self._errors.items() if count >= errors]
        return [part for part in failing if part not in self._worked]
