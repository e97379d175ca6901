"""The slope of log median error on log n, and its verdict against theory."""

import math
from functools import lru_cache
from typing import Any

import numpy as np
import xarray as xr

from hurst_mc.analysis.grid import DIMS, drawn, exists, noise_level, whole
from hurst_mc.analysis.performance import quantile, sorted_errors
from hurst_mc.analysis.window import Setting
from hurst_mc.arrays import Array
from hurst_mc.errors import InputError
from hurst_mc.estimators.protocol import Status
from hurst_mc.wavelets.basis import finest_level, read_wavelet

TOLERANCE = 0.02
FIT_DIMS = tuple(dim for dim in DIMS if dim != "n")
_RESAMPLES = 4000
_FEWEST_REPLICATES = 20  # the bootstrap of a median of fewer is too narrow


def fit_rates(ds: xr.Dataset, *, level: int | None = None) -> xr.Dataset:
    """Fit the rate over (H, sigma, noise, amplitude, estimator); with `level`, that of Ĥ_{j,n}.

    `slope_low` and `slope_high` bound a 95% bootstrap interval. The `verdict` is `consistent` if
    it lies within 0.02 of `slope_theory`, `inconsistent` if it lies wholly outside, and otherwise
    `inconclusive`, with `advice`. The fit uses the sizes from `n_from` to `n_to`, and its
    error is 2^intercept · n^slope.
    """
    ds, dropped = whole(ds)
    if level is not None:
        ds, dropped = _at_level(ds, level), [dim for dim in dropped if dim != "estimator"]
    template = ds["H_hat"].transpose(*FIT_DIMS, "n", "replicate")

    def spread(values: xr.DataArray, *drop: str) -> Array:
        like = template.isel(dict.fromkeys(drop, 0), drop=True)
        return values.broadcast_like(like).transpose(*like.dims).values

    ordered = sorted_errors(spread(template - ds["H"]), spread(exists(ds)))
    noise, engine = spread(noise_level(ds), "replicate"), spread(ds["engine"], "replicate")
    H, sigma, family = (spread(ds[x], "n", "replicate") for x in ("H", "sigma", "family"))
    wavelet, sizes = read_wavelet(ds.attrs["wavelet"]), ds["n"].values

    rows = []
    for at in np.ndindex(H.shape):
        there = ~np.isnan(ordered[at][:, 0])
        a = float(np.median(noise[at][there])) if there.any() else math.nan
        setting = Setting(
            float(H[at]), float(sigma[at]), a, str(family[at]), wavelet, ds.attrs["normalization"]
        )
        inside = [i for i in np.flatnonzero(there) if setting.admits(int(sizes[i]), engine[at][i])]
        window = (
            there
            & (sizes >= min(sizes[inside], default=1))
            & (sizes <= max(sizes[inside], default=0))
        )
        rows.append(_fit(np.log2(sizes[window]), ordered[at][window], setting))

    columns = {name: np.reshape([row[name] for row in rows], H.shape) for name in rows[0]}
    out = xr.Dataset(
        {k: (FIT_DIMS, v) for k, v in columns.items()}, {dim: ds[dim] for dim in FIT_DIMS}
    )
    out["in_theorem"] = FIT_DIMS, spread(ds["in_theorem"], "n", "replicate").copy()
    return out.assign_attrs(partial=ds.attrs.get("partial", 0)).squeeze(
        [dim for dim in dropped if dim != "n"]
    )


def in_window(fit: xr.Dataset, sizes: Array) -> Array:
    """Which `sizes` one fit of `fit_rates` spans."""
    return (sizes >= fit["n_from"].item()) & (sizes <= fit["n_to"].item())


def _at_level(ds: xr.Dataset, level: int) -> xr.Dataset:
    """The dataset with Ĥ_{j,n} as its one estimator."""
    if level not in ds["level"].values[:-1]:
        low, high = ds["level"].values[[0, -1]]
        raise InputError(f"level={level} is not in these results; use {low} to {high - 1}")
    reached = ds["n"].copy(data=[finest_level(int(n)) >= level for n in ds["n"].values])
    ds = ds.isel(estimator=[0]).assign_coords(estimator=[f"level {level}"])
    return ds.assign(
        H_hat=ds["H_fixed"].sel(level=level, drop=True).broadcast_like(ds["H_hat"]),
        status=xr.zeros_like(ds["status"]).where(drawn(ds) & reached, Status.MISSING),
        family=("estimator", ["paper"]),
    )


@lru_cache(maxsize=1024)
def _median_ranks(count: int, column: int) -> Array:
    """Ranks of resampled medians. The median of a resample is the sample's quantile at the median
    of `count` uniforms, which has a beta law; so no resample need be drawn."""
    shape = (count + 1) / 2
    middle = np.random.default_rng([count, column]).beta(shape, shape, _RESAMPLES)
    return (middle * count).astype(int)


def judge(low: float, high: float, least: float, most: float) -> str:
    """The verdict on an interval, where theory allows values from `least` to `most`."""
    if least <= low and high <= most:
        return "consistent"
    return "inconsistent" if high < least or low > most else "inconclusive"


@np.errstate(invalid="ignore", divide="ignore")
def _median_slope(x: Array, ordered: Array) -> tuple[float, float, float, float]:
    """The slope of log₂ median on x, its 95% interval, and the intercept.

    Row i of `ordered` holds the `sorted_errors` at x[i]; the rows are independent.
    """
    weights = (x - x.mean()) / np.sum((x - x.mean()) ** 2)
    logs = np.log2(quantile(ordered, 0.5)[0])
    if not np.isfinite(logs).all():
        return math.nan, math.nan, math.nan, math.nan
    counts = (~np.isnan(ordered)).sum(axis=1).tolist()
    medians = [
        row[_median_ranks(counts[i], round(8 * x[i]) % 2**32)] for i, row in enumerate(ordered)
    ]
    slopes = weights @ np.log2(medians)
    # A resample with an infinite median counts against both ends.
    low = np.quantile(np.where(np.isfinite(slopes), slopes, -np.inf), 0.025, method="lower")
    high = np.quantile(np.where(np.isfinite(slopes), slopes, np.inf), 0.975, method="higher")
    slope = float(weights @ logs)
    return slope, float(low), float(high), float(logs.mean() - slope * x.mean())


def _fit(octaves: Array, ordered: Array, setting: Setting) -> dict[str, Any]:
    slope = low = high = intercept = math.nan
    if octaves.size >= 2:
        slope, low, high, intercept = _median_slope(octaves, ordered)
    verdict, advice = "inconclusive", ""
    allowed = setting.slope - TOLERANCE, setting.slope + TOLERANCE
    span = 2 * (2 * setting.H + 1) if setting.staircase else 2
    if math.isnan(setting.noise_sd):
        advice = "there are no estimates: finish the study, or use engine=path for this estimator"
    elif octaves.size < 3 or np.ptp(octaves) < span:
        advice = f"use larger n: the fit needs 3 asymptotic sizes over {math.ceil(span)} octaves"
    elif math.isnan(slope):
        advice = "a median error is infinite (most estimates are undefined) or 0: use larger n"
    elif np.isnan(ordered[:, :_FEWEST_REPLICATES]).any() or ordered.shape[1] < _FEWEST_REPLICATES:
        advice = f"use more replicates: at least {_FEWEST_REPLICATES} at each size"
    elif (verdict := judge(low, high, *allowed)) == "inconclusive":
        advice = "use more replicates, or larger n"
    return {
        "slope": slope,
        "slope_low": low,
        "slope_high": high,
        "slope_theory": setting.slope,
        "verdict": verdict,
        "advice": advice,
        "intercept": intercept,
        "n_from": 2 ** octaves.min() if octaves.size else math.nan,
        "n_to": 2 ** octaves.max() if octaves.size else math.nan,
    }
