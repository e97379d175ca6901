"""The CPU time of each estimate, for a study with `timing=true`."""

import numpy as np

from hurst_mc.core.arrays import Array
from hurst_mc.core.cpu_time import timed
from hurst_mc.estimators.calling.applying import apply
from hurst_mc.estimators.calling.protocol import Batch, Fit, Status
from hurst_mc.estimators.registry import Needs, entry_of
from hurst_mc.plugins.parts import Part
from hurst_mc.wavelets.energy import energies_of_samples


def apply_timed(part: Part, batch: Batch, warm_up: bool) -> tuple[Fit, Array]:
    """Return the fit, and each replicate's seconds. Those that share a call share its time.

    With `warm_up`, a built-in runs once beforehand, since a first call loads code and tables.
    """
    if warm_up and not part.user:
        apply(part, batch)
    fit, total = timed(apply, part, batch)
    if fit.seconds is not None:
        return fit, fit.seconds
    if entry_of(part).needs == Needs.ENERGIES and batch.samples is not None and batch.energies:
        # The engine has done most of this estimator's work.
        total += timed(energies_of_samples, batch.samples, batch.energies.n, batch.wavelet)[1]
    return fit, np.where(fit.status == Status.NOT_APPLICABLE, np.nan, total / len(fit.status))
