"""Estimates that an earlier release got wrong. They stay, marked, until they are computed anew."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from hurst_mc.core.arrays import Array
from hurst_mc.store.extent import Extent
from hurst_mc.store.inventory import Checkpoint

ADVICE = (
    "some estimates are from hurst-mc 0.1, whose coefficient engine got them wrong (see the "
    "variable 'outdated'); run the study's command again to compute them anew"
)
TABLE_NOTE = "outdated: hurst-mc 0.1 got this wrong; run the study again"
STATUS_NOTE = (
    "Estimates that hurst-mc 0.1 got wrong count as missing, until they are computed anew."
)


class Corrections(NamedTuple):
    """Over (cell, estimator), what becomes of an earlier release's numbers."""

    standing: Array  # they are wrong, and the results hold them
    dropped: Array  # new numbers take their place


def corrections(
    checkpoints: Sequence[Checkpoint],
    places: Callable[[Extent], tuple[Array, Array]],
    shape: tuple[int, int],
) -> Corrections:
    """Return those for one source's checkpoints. `places` gives an extent's indices in `shape`.

    Old and new numbers never mix. If an estimator was wrong, all its old replicates go once any
    is computed anew. If a cell's data were wrong, those of every estimator go with them.
    """
    wrong = np.zeros(shape, dtype=bool)
    anew = np.zeros(shape, dtype=bool)
    wrong_data = np.zeros(shape[0], dtype=bool)
    for checkpoint in checkpoints:
        cells, estimators = places(checkpoint.extent)
        if checkpoint.current:
            anew[np.ix_(cells, estimators)] = True
            continue
        sound_cells, sound_estimators = places(checkpoint.sound)
        wrong_cells = np.setdiff1d(cells, sound_cells)
        wrong_data[wrong_cells] = True
        wrong[np.ix_(wrong_cells, estimators)] = True
        wrong[np.ix_(cells, np.setdiff1d(estimators, sound_estimators))] = True
    redrawn = wrong_data & anew.any(axis=1)
    dropped = (wrong & anew) | redrawn[:, None]
    return Corrections(standing=wrong & ~dropped, dropped=dropped)
