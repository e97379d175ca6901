"""Running an estimator on a batch: what it is told, and the units of what it gives."""

from dataclasses import replace

import numpy as np

from hurst_mc.core.arrays import Array
from hurst_mc.estimators.calling.protocol import Batch, Caution, Fit, Status
from hurst_mc.estimators.calling.user import is_told_the_time, run_user
from hurst_mc.estimators.registry import Option, assumed_noise_sd, entry_of, why_not_applicable
from hurst_mc.plugins.parts import Part

_WITHOUT_STEP = Caution(
    "it is not told the sampling step, so its σ̂ may be for samples on [0, 1], and not for one "
    "unit of time"
)


def call(part: Part, batch: Batch) -> Fit:
    """Run an estimator on the batch as it stands."""
    if part.user:
        return run_user(part, batch)
    params = dict(part.params)
    params.pop("noise_sd", None)  # it only says which noise level `apply` puts in the batch
    if params.pop(Option.TREND, False):
        batch = replace(batch, drifts=max(batch.drifts, 1))
    if params.pop(Option.AVERAGED, False):
        batch = replace(batch, averaged=True)
    entry = entry_of(part)
    fit = entry.function(batch, **params)
    return fit if entry.reads_delta else fit.for_unit_time(batch.duration)


def apply(part: Part, batch: Batch) -> Fit:
    """Run an estimator in a study, where the batch holds the true noise level."""
    assert batch.noise_sd is not None
    if why_not_applicable(part, batch.wavelet, batch.steps, batch.samples is not None):
        return Fit.empty(len(batch.noise_sd), Status.NOT_APPLICABLE)
    fit = call(part, replace(batch, noise_sd=_told_noise_sd(part, batch)))
    if "sigma_hat" in fit.outputs and not _knows_horizon(part, batch):
        fit.cautions.add(_WITHOUT_STEP)
    return fit


def _told_noise_sd(part: Part, batch: Batch) -> Array | None:
    """Return the level that the estimator assumes; or the true ones, if it is set to know them.

    Any other is only told of a replicate with no noise: none from a(·), and none in the signal.
    """
    assert batch.noise_sd is not None
    if (assumed := assumed_noise_sd(part)) is not None:
        return np.full(len(batch.noise_sd), assumed)
    if part.params.get("noise_sd") == "known":
        return batch.noise_sd
    return None if batch.has_own_noise else np.where(batch.noise_sd == 0, 0.0, np.nan)


def _knows_horizon(part: Part, batch: Batch) -> bool:
    """Tell whether its σ̂ can be for unit time. A built-in's is not, for a user's signal."""
    horizon = batch.true_values.get("horizon", batch.duration)
    if part.user:
        return horizon == 1 or is_told_the_time(part)
    return horizon == batch.duration or entry_of(part).reads_delta
