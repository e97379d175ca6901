"""Putting the checkpoints of one (H, n) in their places, for some replicates."""

from collections.abc import Sequence
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from hurst_mc.core.arrays import Array
from hurst_mc.core.errors import RunError
from hurst_mc.estimators.adaptive import fixed_level
from hurst_mc.estimators.protocol import Status
from hurst_mc.store import layout
from hurst_mc.store.extent import CELL, PER_ESTIMATOR, Extent, Outcome, blank
from hurst_mc.store.folder import Inventory, Store

_MAX_MESSAGES = 200  # distinct ones; the checkpoints keep them all
Entry = tuple[Extent, Path | None]  # with no path, a chunk that failed


class Slab:
    def __init__(self, store: Store, inventory: Inventory, axes: layout.Axes) -> None:
        self.store, self.inventory, self.levels = store, inventory, len(axes["level"])
        variants = product(axes["sigma"], axes["noise"], axes["amplitude"])
        self.variant = {labels: i for i, labels in enumerate(variants)}
        self.estimator = {label: i for i, label in enumerate(axes["estimator"])}
        self.messages: dict[tuple[str, str], dict[str, Any]] = {}

    def _places(self, extent: Extent) -> tuple[Array, Array]:
        """A failed chunk of an earlier request may have labels that are not on the axes."""
        axes: Any = ((extent.variants, self.variant), (extent.estimators, self.estimator))
        v, e = (
            np.array([axis[x] for x in labels if x in axis], dtype=int) for labels, axis in axes
        )
        return v, e

    def corrections(self, entries: Sequence[Entry]) -> tuple[Array, Array]:
        """Over (variant, estimator): the wrong numbers of an older release that still stand, and
        those that go. All of a cell's go once any has been computed anew, so the two never mix."""
        wrong, anew = np.zeros((2, len(self.variant), len(self.estimator)), dtype=bool)
        whole_cell = np.zeros(len(self.variant), dtype=bool)
        for extent, path in entries:
            if path in self.inventory.outdated:
                (v, e), (sound_v, sound_e) = map(self._places, (extent, self.inventory.done[path]))
                whole_cell[np.setdiff1d(v, sound_v)] = True
                wrong[np.ix_(np.setdiff1d(v, sound_v), e)] = True
                wrong[np.ix_(v, np.setdiff1d(e, sound_e))] = True
            elif path in self.inventory.current:
                anew[np.ix_(*self._places(extent))] = True
        gone = (wrong & anew) | (whole_cell & anew.any(axis=1))[:, None]
        return wrong & ~gone, gone

    def fill(
        self, entries: Sequence[Entry], rows: range, gone: Array, engines: Array
    ) -> tuple[dict[str, Array], Array]:
        """The variables, and where a finished chunk gave them. Each variant's engine is noted."""
        shape = len(self.variant), len(rows)
        arrays = blank(shape, len(self.estimator), self.levels, Status.MISSING)
        settled = np.zeros(arrays["status"].shape, dtype=bool)
        for extent, path in sorted(entries, key=lambda entry: entry[1] is not None):
            shared = np.arange(max(extent.start, rows.start), min(extent.stop, rows.stop))
            if not shared.size:
                continue
            (v, e), own = self._places(extent), shared - rows.start
            if path is None:
                arrays["status"][np.ix_(v, own, e)] = Status.FAILED
                continue
            if (found := self.store.load(path)) is None:
                raise RunError(f"{path} changed while it was read; run the command again")
            keep = ~gone[np.ix_(v, e)] | (path in self.inventory.current)
            at, some = np.ix_(v, own, e), keep.any(axis=1)
            settled[at] |= keep[:, None]
            engines[v[some]] = found[1].engine
            for name, stored in found[1].arrays.items():
                values = stored[:, shared - extent.start]
                if name in PER_ESTIMATOR:
                    arrays[name][at] = np.where(keep[:, None], values, arrays[name][at])
                else:
                    last = [np.arange(size) for size in values.shape[2:]]
                    arrays[name][np.ix_(v[some], own, *last)] = values[some]
            self._note(extent, found[1], rows)
        arrays["H_fixed"] = fixed_level(arrays["energy"])
        return arrays, settled

    def _note(self, extent: Extent, outcome: Outcome, rows: range) -> None:
        """Keep each distinct message, with the first replicate that gave it."""
        for v, r, estimator, text in outcome.messages:
            if r in rows and len(self.messages) < _MAX_MESSAGES:
                cell = dict(zip(CELL, (extent.H, *extent.variants[v], extent.n), strict=True))
                note = {"message": text, "estimator": estimator, **cell, "replicate": r}
                self.messages.setdefault((estimator, text), note)
