"""The estimators by name, a user's among them."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from hurst_mc import checks
from hurst_mc.estimators.adaptive import adaptive, adaptive_known, adaptive_scaled
from hurst_mc.estimators.protocol import Batch, Fit, Status
from hurst_mc.estimators.variations import variations
from hurst_mc.estimators.wavelet_ml import wavelet_ml
from hurst_mc.estimators.whittle import whittle
from hurst_mc.parts import Part, read_part
from hurst_mc.user_code import FAILURES, describe, isolated

_MAY_KNOW_NOISE = {"noise_sd": "unknown"}


@dataclass(frozen=True)
class Estimator:
    function: Callable[[Batch], Fit]
    family: str  # which theory sets its fit window: paper, scaled, efficient or other
    needs_samples: bool = False
    defaults: dict[str, Any] = field(default_factory=dict)


ESTIMATORS = {
    "adaptive": Estimator(adaptive, "paper"),
    "adaptive_known": Estimator(adaptive_known, "paper"),
    "adaptive_scaled": Estimator(adaptive_scaled, "scaled"),
    "whittle": Estimator(whittle, "efficient", True, _MAY_KNOW_NOISE),
    "wavelet_ml": Estimator(wavelet_ml, "efficient", False, _MAY_KNOW_NOISE),
    "variations": Estimator(variations, "other", True, _MAY_KNOW_NOISE),
}


def read_estimator(spec: Any, folder: Path = Path()) -> Part:
    part = read_part("estimators", spec, {k: e.defaults for k, e in ESTIMATORS.items()}, folder)
    if not part.user and "noise_sd" in part.params:
        checks.choice(f"{part.name}'s noise_sd", part.params["noise_sd"], ("unknown", "known"))
    return part


def needs_samples(part: Part) -> bool:
    return part.user is not None or ESTIMATORS[part.name].needs_samples


def apply(part: Part, batch: Batch) -> Fit:
    """Run an estimator in a study, where the batch holds the true noise level.

    An estimator sees that level only if it is set to know it, or if there is no noise.
    """
    assert batch.noise_sd is not None
    if batch.samples is None and needs_samples(part):
        return Fit.empty(len(batch.noise_sd), Status.NOT_APPLICABLE)
    if part.user:
        return run_user(part, batch)
    told = part.params.get("noise_sd") == "known" or not batch.noise_sd.any()
    return ESTIMATORS[part.name].function(batch if told else replace(batch, noise_sd=None))


def run_user(part: Part, batch: Batch) -> Fit:
    assert part.user is not None and batch.samples is not None
    fit, function = Fit.empty(len(batch.samples)), part.user.load()
    for r, y in enumerate(batch.samples):
        try:
            with isolated(batch.seeds(r)):
                fit.H[r], fit.se[r], fit.sigma[r] = _unpack(function(y.copy(), **part.params))
        except FAILURES as error:
            fit.status[r], fit.messages[r] = Status.ERROR, describe(error)
    return fit


def _unpack(result: Any) -> tuple[float, float, float]:
    """H, se and σ from a number, a tuple in that order, a mapping, or an object that has them."""
    names = ("H", "se", "sigma")
    if isinstance(result, Mapping):
        result = tuple(result.get(name) for name in names)
    elif hasattr(result, "H"):
        result = tuple(getattr(result, name, None) for name in names)
    values = result if isinstance(result, tuple) else (result,)
    if not 1 <= len(values) <= 3 or any(np.ndim(v) or isinstance(v, str) for v in values):
        raise TypeError("return H, (H, se), (H, se, sigma), or a mapping with those keys")
    H, se, sigma = (math.nan if v is None else float(v) for v in (*values, None, None)[:3])
    if not math.isfinite(H) or se < 0:
        raise ValueError(f"the estimator returned H={values[0]}, se={se}")
    return H, se, sigma
