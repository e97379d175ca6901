"""Putting the checkpoints of one source in their places in the results."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from hurst_mc.axes import ESTIMATOR
from hurst_mc.config.study import Study
from hurst_mc.core.arrays import Array
from hurst_mc.core.errors import RunError
from hurst_mc.engines.source import Source
from hurst_mc.estimators.adaptive import fixed_level
from hurst_mc.estimators.calling.protocol import Status
from hurst_mc.store.extent import Extent
from hurst_mc.store.folder import Store
from hurst_mc.store.inventory import Checkpoint
from hurst_mc.store.outcome import Outcome
from hurst_mc.store.outdated import corrections
from hurst_mc.store.variables import blank, variable_of

_MAX_MESSAGES = 200  # distinct ones; the checkpoints keep them all


class MessageLog:
    """Each distinct error of a user's function, with the first replicate that gave it."""

    def __init__(self, dims: Sequence[str]) -> None:
        self._dims = dims  # by which a cell is named
        self._first: dict[tuple[str, str], dict[str, Any]] = {}

    def add(self, extent: Extent, outcome: Outcome, replicates: range) -> None:
        for message in outcome.messages:
            if message.replicate in replicates and len(self._first) < _MAX_MESSAGES:
                note = {
                    "message": message.text,
                    "estimator": message.estimator,
                    **extent.cells[message.variant].on(self._dims),
                    "replicate": message.replicate,
                }
                self._first.setdefault((message.estimator, message.text), note)

    def records(self) -> list[dict[str, Any]]:
        return list(self._first.values())


class Slab:
    """The results of one source of `study`: all its variants, in the grid's order, as rows.

    `unusual` are the estimators that have given what only format 4 holds.
    """

    def __init__(
        self,
        store: Store,
        study: Study,
        source: Source,
        checkpoints: Sequence[Checkpoint],
        failed: Sequence[Extent],
        unusual: Collection[str],
    ) -> None:
        self._store = store
        self._checkpoints = checkpoints
        self._failed = failed
        self._levels = len(study.levels)
        self._row_of = {source.cell(variant): i for i, variant in enumerate(study.variants)}
        self._column_of = {label: i for i, label in enumerate(study.coordinates(ESTIMATOR.name))}
        self._is_unusual = np.array([label in unusual for label in self._column_of])
        shape = len(self._row_of), len(self._column_of)
        # Which of an earlier release's wrong numbers the results keep, and which they drop.
        self.corrections = corrections(checkpoints, self._places, shape)
        # `read` fills these in. A cell's engine is its name, or empty if the cell is not drawn yet.
        self.engines = np.full(len(self._row_of), "", object)
        self.finished_count = 0

    def _places(self, extent: Extent) -> tuple[Array, Array]:
        """Return the rows of an extent's cells, and the columns of its estimators.

        A failed chunk of an earlier request may have labels that are not on the axes.
        """
        rows = [self._row_of[cell] for cell in extent.cells if cell in self._row_of]
        columns = [self._column_of[x] for x in extent.estimators if x in self._column_of]
        return np.array(rows, dtype=int), np.array(columns, dtype=int)

    def read(self, replicates: range, more: Collection[str], log: MessageLog) -> dict[str, Array]:
        """Return each variable over (cell, replicate, …), for replicates not read before.

        `more` are the variables that this study has, and others may not.
        """
        shape = len(self._row_of), len(replicates), len(self._column_of)
        arrays = blank(shape, self._levels, Status.MISSING, more)
        finished = np.zeros(shape, dtype=bool)
        listed = np.zeros(shape, dtype=bool)
        for extent in self._failed:  # first, so that a later success overwrites it
            rows, columns = self._places(extent)
            wanted = _shared(extent.replicates, replicates) - replicates.start
            arrays["status"][np.ix_(rows, wanted, columns)] = Status.FAILED
        for checkpoint in self._checkpoints:
            if not _shared(checkpoint.extent.replicates, replicates).size:
                continue
            loaded = self._store.load(checkpoint.path)
            if loaded is None:
                raise RunError(
                    f"{checkpoint.path} changed while it was read; run the command again"
                )
            self._copy(checkpoint, loaded.outcome, replicates, arrays, finished, listed)
            log.add(checkpoint.extent, loaded.outcome, replicates)
        arrays["H_fixed"] = fixed_level(arrays["energy"])
        if "unrecorded" in arrays:
            arrays["unrecorded"][:] = finished & ~listed & self._is_unusual
        self.finished_count += int(finished.sum())
        return arrays

    def _copy(
        self,
        checkpoint: Checkpoint,
        outcome: Outcome,
        replicates: range,
        arrays: dict[str, Array],
        finished: Array,
        listed: Array,
    ) -> None:
        """Copy what a checkpoint has of `replicates` into `arrays`, and mark it `finished`.
        Mark it `listed` too, if the checkpoint lists the estimator's outputs.

        A checkpoint of today's format is copied whole. One of an earlier release may be wrong for
        some cells or estimators. Where those have begun to be computed anew, it is skipped, so
        that old and new numbers never mix.
        """
        rows, columns = self._places(checkpoint.extent)
        shared = _shared(checkpoint.extent.replicates, replicates)
        in_checkpoint = shared - checkpoint.extent.replicates.start
        in_arrays = shared - replicates.start
        kept = np.ones((rows.size, columns.size), dtype=bool)
        if not checkpoint.current:
            kept = ~self.corrections.dropped[np.ix_(rows, columns)]
        kept_cells = kept.any(axis=1)
        target = np.ix_(rows, in_arrays, columns)

        finished[target] |= kept[:, None]
        listed[target] |= [label in checkpoint.listed for label in checkpoint.extent.estimators]
        self.engines[rows[kept_cells]] = outcome.engine.value
        for name, stored in outcome.arrays.items():
            values = stored[:, in_checkpoint]
            if variable_of(name).last_dim == ESTIMATOR.name:
                # Merged folders may hold a replicate twice, and with more outputs in one place.
                taken = kept[:, None] & ~np.isnan(values)
                arrays[name][target] = np.where(taken, values, arrays[name][target])
            else:
                # No estimator axis: one value for each replicate, or one for each level. A small
                # n has fewer levels than the results, so only the first ones are filled.
                levels = [np.arange(size) for size in values.shape[2:]]
                arrays[name][np.ix_(rows[kept_cells], in_arrays, *levels)] = values[kept_cells]


def _shared(one: range, other: range) -> Array:
    return np.arange(max(one.start, other.start), min(one.stop, other.stop))
