"""The slope of log median error on log n, and its verdict against theory."""

import json
import math
from typing import Any

import numpy as np
import xarray as xr

from hurst_mc.analysis import advice, verdict
from hurst_mc.analysis.medians import Medians, slope_of
from hurst_mc.analysis.performance import sorted_errors
from hurst_mc.analysis.setting import Setting, settings_of
from hurst_mc.analysis.shape import axes_of, coords_on, drawn, exists, flag, spread, whole
from hurst_mc.core.arrays import Array
from hurst_mc.core.errors import InputError
from hurst_mc.estimators.protocol import Status
from hurst_mc.estimators.registry import fixed_at
from hurst_mc.store.specs import spec_of
from hurst_mc.wavelets.basis import finest_level

_NUMBERS = """slope slope_low slope_high slope_theory slope_expected error_ratio error_ratio_low
error_ratio_high intercept n_from n_to"""
_NO_ESTIMATES = "there are no estimates: finish the study, or use engine=path for this estimator"
_EMPTY_ROW = {
    **dict.fromkeys(_NUMBERS.split(), math.nan),
    "verdict": "inconclusive",
    "error_verdict": "",
    "asymptotic": False,
    "advice": _NO_ESTIMATES,
    "reason": _NO_ESTIMATES,
    "way_out": "",
    "reachable": False,
}


def fit_rates(ds: xr.Dataset, *, level: int | None = None) -> xr.Dataset:
    """Fit the rate over (H, sigma, noise, amplitude, estimator), and judge it.

    Parameters
    ----------
    ds
        A study's results, a selection of them, or several joined by `xr.concat`.
    level
        Fit the fixed-level Ĥ_{j,n} at this j, in place of the study's estimators.

    Returns
    -------
    `slope`, with a 95% bootstrap interval from `slope_low` to `slope_high`, beside the theorem's
    `slope_theory` and the `slope_expected` on these very sizes. They run from `n_from` to `n_to`,
    and the fitted error is 2^intercept · n^slope. If they are not `asymptotic`, the slope only
    describes them. The `verdict` is `consistent`, `inconsistent`, or `inconclusive` with `advice`.
    `error_ratio` is measured over predicted error, with its interval and its `error_verdict`.

    Examples
    --------
    >>> ds = run_study("quick", H=0.6, progress=False)
    >>> fit_rates(ds)["error_verdict"].item()
    'as predicted'
    """
    return fit_with_parts(ds, level=level).drop_vars(["reason", "way_out", "reachable"])


def fit_with_parts(ds: xr.Dataset, *, level: int | None = None) -> xr.Dataset:
    """Return what `fit_rates` does, and the parts of each row's `advice`.

    `reason` says why the row is inconclusive and `way_out` what to do; either may be empty.
    `reachable` is true where the way out is a design to run.
    """
    ds, dropped = whole(ds)
    if level is not None:
        ds, dropped = _at_level(ds, level), [dim for dim in dropped if dim != "estimator"]
    dims = [dim for dim in axes_of(ds) if dim != "n"]
    errors, there = (
        spread(x, ds, [*dims, "n", "replicate"]) for x in (ds["H_hat"] - ds["H"], exists(ds))
    )
    settings, situations = settings_of(ds, dims), _situations(ds, dims, there)

    rows, designs = [], []
    for at in np.ndindex(settings.shape):
        ran = there[at].any(axis=1)
        medians = Medians.of(ds["n"].values[ran], sorted_errors(errors[at][ran], there[at][ran]))
        row, design = _row(settings[at], medians, situations[at])
        rows.append(_EMPTY_ROW | row)
        designs.append(design)

    columns = {name: np.reshape([row[name] for row in rows], settings.shape) for name in _EMPTY_ROW}
    out = xr.Dataset({k: (dims, v) for k, v in columns.items()}, coords_on(ds, dims))
    fitted = (ds["n"] >= out["n_from"]) & (ds["n"] <= out["n_to"])
    for name in ("approximate", "outdated"):
        out[name] = dims, flag(ds.assign({name: (ds[name] == 1) & fitted}), name, dims)
    out["in_theorem"] = dims, flag(ds, "in_theorem", dims)
    out.attrs = {"partial": ds.attrs.get("partial", 0)}
    known = [row for row in zip(settings.flat, situations.flat, designs, strict=True) if row[0]]
    out.attrs["advice"] = advice.for_all(known)
    return out.squeeze([dim for dim in dropped if dim != "n"])


def in_window(fit: xr.Dataset, sizes: Array) -> Array:
    """Which `sizes` are in the asymptotic window of one fit of `fit_rates`."""
    return (
        (sizes >= fit["n_from"].item()) & (sizes <= fit["n_to"].item()) & fit["asymptotic"].item()
    )


def _at_level(ds: xr.Dataset, level: int) -> xr.Dataset:
    """The dataset with Ĥ_{j,n} as its one estimator."""
    if level not in ds["level"].values[:-1]:
        low, high = ds["level"].values[[0, -1]]
        raise InputError(f"level={level} is not in these results; use {low} to {high - 1}")
    reached = ds["n"].copy(data=[finest_level(int(n)) >= level for n in ds["n"].values])
    ds = ds.isel(estimator=[0]).assign_coords(estimator=[f"level {level}"])
    return ds.assign(
        H_hat=ds["H_fixed"]
        .sel(level=level, drop=True)
        .broadcast_like(ds["H_hat"])
        .transpose(*ds["H_hat"].dims),
        status=xr.zeros_like(ds["status"]).where(drawn(ds) & reached, Status.MISSING),
        estimator_spec=("estimator", [spec_of(fixed_at(level))]),
    )


def _situations(ds: xr.Dataset, dims: list[str], there: Array) -> Any:
    config = json.loads(ds.attrs.get("config", "{}"))
    laws = {record["label"]: record for record in config.get("noise", [])}
    labels, shapes = (spread(ds[name], ds, dims) for name in ("noise", "amplitude_spec"))
    out, sizes = np.full(labels.shape, None), tuple(ds["n"].values.tolist())
    for at in np.ndindex(out.shape):
        if isinstance(shapes[at], str) and shapes[at]:
            law = laws.get(labels[at], {"name": labels[at]})
            count = int(there[at].sum(axis=1).max())
            out[at] = advice.Situation.of(
                sizes, count, config.get("engine", "auto"), law, shapes[at]
            )
    return out


def _row(
    setting: Setting | None, medians: Medians, now: advice.Situation
) -> tuple[dict[str, Any], advice.Design | None]:
    if setting is None or not medians.sizes.size:
        return {"slope_theory": setting.slope} if setting else {}, None
    inside = setting.window(medians.sizes)
    found, asymptotic = verdict.of_slope(setting, medians[inside]), inside.sum() > 1
    fitted = medians[inside if asymptotic else np.isfinite(medians.logs)]
    slope, (ratio, in_words) = fitted.slope(), verdict.of_ratio(setting, medians, inside)
    row = {
        **dict(zip(("slope", "slope_low", "slope_high"), slope, strict=True)),
        **dict(zip(("error_ratio", "error_ratio_low", "error_ratio_high"), ratio, strict=True)),
        "slope_theory": setting.slope,
        "verdict": found.word,
        "error_verdict": in_words,
        "asymptotic": asymptotic,
        "advice": "",
        "reason": "",
    }
    if fitted.sizes.size > 1:
        row["n_from"], row["n_to"] = float(fitted.sizes[0]), float(fitted.sizes[-1])
        row["slope_expected"] = slope_of(fitted.sizes, setting.expected(fitted.sizes))
        with np.errstate(invalid="ignore"):
            row["intercept"] = fitted.logs.mean() - slope.value * np.log2(fitted.sizes).mean()
    if found.word != "inconclusive":
        return row, None
    design, way_out = advice.design(setting, now, round(found.drift, 3)), advice.OUT_OF_REACH
    if design:
        seconds = design.seconds([advice.variant_of(setting, now)], [setting.estimator])
        way_out = design.words(now, seconds, "for this row")
    row["advice"] = f"{found.reason}; {way_out}"
    row["reason"] = found.reason
    row["way_out"] = way_out
    row["reachable"] = design is not None
    return row, design
