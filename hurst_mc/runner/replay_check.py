"""Whether a replayed replicate is the one that the study stored."""

from collections.abc import Iterator, Mapping

import numpy as np
import xarray as xr

from hurst_mc.axes import DIMS, PART_AXES
from hurst_mc.config.study import Study
from hurst_mc.estimators.calling.outputs import outputs_among
from hurst_mc.estimators.calling.protocol import Status
from hurst_mc.plugins.digests.matching import Digests, digests_of, is_same_code
from hurst_mc.store.variables import INTERVAL, USUAL_OUTPUTS

StoredDigests = Mapping[str, Mapping[str, Digests]]  # by config key and label
_TOLERANCE = 1e-6  # another processor or library version changes the last digits


def changed_code(study: Study, stored: StoredDigests) -> Iterator[str]:
    """Yield a sentence for each of the study's parts whose code is not what it was."""
    for axis in PART_AXES:
        for part in study.grid[axis.name]:
            old = stored.get(axis.key, {}).get(part.label)
            if old and is_same_code(old, digests_of(part)) is False:
                yield (
                    f"the code of {axis.key} '{part.label}' is not what the study ran, by its "
                    "digest; this replay may give other numbers unless the old code is put back"
                )


def changed_values(again: xr.Dataset, results: xr.Dataset) -> Iterator[str]:
    """Yield a sentence for each estimator that gives another value than `results` hold."""
    for label in again["estimator"].values:
        new = again.sel(estimator=label)
        old = _stored_estimate(new, results)
        if old is None:
            continue
        for name in _compared(old):
            now = new[name].item() if name in new.data_vars else np.nan
            before = old[name].item()
            if not np.isclose(now, before, rtol=_TOLERANCE, atol=1e-12, equal_nan=True):
                yield (
                    f"this replay gives {name}={now:.10g} for '{label}', and the study stored "
                    f"{before:.10g}; some code, or a file or library that it uses, has changed"
                )
                break


def _compared(old: xr.Dataset) -> list[str]:
    """Return the outputs that a stored estimate is sure to have, if its estimator gave them."""
    names = [name for name in USUAL_OUTPUTS if name not in INTERVAL]
    if "H_se" in old and np.isnan(old["H_se"]):  # releases have added standard errors
        names.remove("H_se")
    if "outputs" in old and old.get("unrecorded", 0) != 1:
        names += str(old["outputs"].item()).split()
    return [name for name in names if name in old]


def _stored_estimate(new: xr.Dataset, results: xr.Dataset) -> xr.Dataset | None:
    """Return the same estimate in results, or a selection, if it was run and is there."""
    names = [output.name for output in outputs_among(results.data_vars)]
    old = results[[name for name in (*names, "status", "outputs", "unrecorded") if name in results]]
    for name in (*DIMS, "replicate"):
        if name not in new.coords or name not in old.coords:
            continue
        (places,) = np.nonzero(np.atleast_1d(old[name].values) == new[name].item())
        if places.size != 1:
            return None
        if name in old.dims:
            old = old.isel({name: places[0]})
    if old.sizes or ("status" in old and old["status"].values == Status.MISSING):
        return None
    return old.load()
