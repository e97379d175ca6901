"""Estimators against one another. They see the same data, so each comparison is paired."""

import numpy as np
import xarray as xr
from scipy.special import stdtrit

from hurst_mc.analysis.performance import mean, share, wilson
from hurst_mc.analysis.shape import axes_of, coords_on, exists, flag, whole
from hurst_mc.core import checks


@np.errstate(invalid="ignore", divide="ignore")
def compare(ds: xr.Dataset, baseline: str) -> xr.Dataset:
    """Every estimator against one of them, replicate by replicate.

    Parameters
    ----------
    ds
        A study's results, a selection of them, or several joined by `xr.concat`.
    baseline
        The label of the estimator to compare with.

    Returns
    -------
    `rmse_ratio` (below 1 is better than the baseline) and `bias_difference`, over the `pairs` in
    which both estimates are defined. `closer` is the share of all replicates in which the estimator
    is nearer to H; an undefined estimate loses, and ties are left out. Each has a standard error,
    `_mcse`, and a 95% interval from `_low` to `_high`. `table` and `plot_measure` take the result.

    Examples
    --------
    >>> ds = run_study(H=0.6, n=1000, amplitude=0, estimators=["whittle", "dfa"], replicates=100)
    >>> bool(compare(ds, "whittle")["rmse_ratio_low"].sel(estimator="dfa") > 1)
    True
    """
    ds, dropped = whole(ds)
    labels, dims = ds["estimator"].values.tolist(), axes_of(ds)
    index = labels.index(checks.choice("baseline", baseline, labels))
    own, there = (ds["H_hat"] - ds["H"]).values, exists(ds).values
    other, there = own[..., [index], :], there & there[..., [index], :]
    both = there & np.isfinite(own) & np.isfinite(other)
    pairs = both.sum(axis=-1)
    t = stdtrit(pairs - 1, 0.975)

    # By the delta method, on the logarithm of the ratio.
    top, bottom = (mean(x * x + 0 * own, both)[0] for x in (own, other))
    ratio = np.sqrt(top / bottom)
    log_se = mean(own**2 / top[..., None] - other**2 / bottom[..., None], both)[1] / 2
    difference, se = mean(own - other, both)
    sizes = [np.where(np.isnan(x), np.inf, np.abs(x)) for x in (own, other)]
    differ = there & (sizes[0] != sizes[1])
    closer = share(sizes[0] < sizes[1], differ)
    found = {
        "rmse_ratio": (
            ratio,
            ratio * log_se,
            ratio * np.exp(-t * log_se),
            ratio * np.exp(t * log_se),
        ),
        "bias_difference": (difference, se, difference - t * se, difference + t * se),
        "closer": (*closer, *wilson(closer[0], differ.sum(axis=-1))),
    }
    out = xr.Dataset({"pairs": (dims, pairs)}, coords_on(ds, dims), {"baseline": baseline})
    for name, columns in found.items():
        for suffix, values in zip(("", "_mcse", "_low", "_high"), columns, strict=True):
            out[name + suffix] = dims, values
    for name in ("approximate", "outdated"):
        out[name] = dims, flag(ds, name, dims)
    return out.assign_attrs(partial=ds.attrs.get("partial", 0)).squeeze(dropped)
