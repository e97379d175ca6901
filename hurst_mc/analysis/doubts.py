"""Signs that what a user's estimator returned was not read as it was meant."""

import json
from collections.abc import Iterator

import numpy as np
import xarray as xr
from scipy.special import chdtri

from hurst_mc.analysis.estimands import values_of
from hurst_mc.analysis.scope import is_hole
from hurst_mc.analysis.shape import over_replicates
from hurst_mc.core.arrays import Array
from hurst_mc.estimators.calling.outputs import Output, Role
from hurst_mc.estimators.calling.protocol import Caution
from hurst_mc.store.specs import part_of

_FEWEST = 10  # estimates, from which a share or a correlation is read
_NEARLY_ALL = 0.9
# A standard error may be cautious, but is not so many times the estimates' spread. That spread is
# taken at the top of its confidence interval, so that a few replicates raise no false alarm.
_TOO_LARGE = 2.5
_CONFIDENCE = 0.99
# A standard error varies far less than its estimate. An interval's end, or an intercept, varies as
# much, and in step with it.
_IN_STEP = 0.9  # a correlation
_AS_MUCH = 0.5  # a ratio of standard deviations


def doubts(ds: xr.Dataset) -> list[Caution]:
    """Return the cautions about the estimators of whole results, each text with its label."""
    stored = json.loads(ds.attrs.get("cautions", "[]"))
    found = []
    for label in ds["estimator"].values.tolist():
        own = [Caution(x["text"], x["is_warning"]) for x in stored if x["estimator"] == label]
        specs = ds["estimator_spec"].sel(estimator=label).values.flat
        if any(not is_hole(spec) and part_of(spec).user for spec in specs):
            own += map(Caution, _from_numbers(ds.sel(estimator=[label])))
        found += [caution._replace(text=f"{label}: {caution.text}") for caution in own]
    return found


def _from_numbers(ds: xr.Dataset) -> Iterator[str]:
    """Yield what the numbers of one estimator show."""
    H = ds["H_hat"].values
    judged = np.isfinite(H) & over_replicates(ds["H"] < 1, ds).values
    if judged.sum() >= _FEWEST and (H[judged] > 1).mean() >= _NEARLY_ALL:
        yield (
            "nearly all its estimates of H are above 1; if it expects the steps and not the path, "
            "add input: increments; if it estimates something else, name that in a mapping"
        )
    se = values_of(ds, Output("H", Role.SE)).values
    replicates = ds.sizes["replicate"]
    cells = zip(H.reshape(-1, replicates), se.reshape(-1, replicates), strict=True)
    verdicts = [_is_no_standard_error(*cell) for cell in cells] if np.isfinite(se).any() else []
    if verdicts.count(True) > verdicts.count(False):
        yield (
            "its se is far larger than the spread of its estimates, or moves with them, so it "
            "cannot be a standard error; a tuple is read as (H, se, sigma), and an interval goes "
            "in a mapping, as low and high"
        )
    has_error = [ds[name].count() for name in ("sigma_se", "sigma_low") if name in ds.data_vars]
    if any(has_error) and np.isfinite(H).any() and (ds["run_normalization"] == "paper").any():
        yield (
            "under normalization=paper, its σ̂ is divided by √κ(Ĥ), and σ's standard error and "
            "interval do not allow for the error of that; use normalization=unit"
        )


@np.errstate(all="ignore")
def _is_no_standard_error(estimates: Array, se: Array) -> bool | None:
    """Judge the replicates of one cell. None means that they cannot tell."""
    both = np.isfinite(estimates) & np.isfinite(se)
    estimates, se = estimates[both], se[both]
    if estimates.size < 2 or np.ptp(estimates) == 0:
        return None
    freedom = estimates.size - 1
    spread = estimates.std(ddof=1)
    if np.median(se) > _TOO_LARGE * spread * np.sqrt(freedom / chdtri(freedom, _CONFIDENCE)):
        return True
    if estimates.size < _FEWEST or se.std(ddof=1) < _AS_MUCH * spread:
        return False
    return bool(abs(np.corrcoef(estimates, se)[0, 1]) > _IN_STEP)
