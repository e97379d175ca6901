"""What the claims share: a finding, its verdict, and the bootstrap behind its interval.

A claim names a range that theory allows. Its verdict is `consistent` if the whole 95% interval
lies in that range, `inconsistent` if all of it lies outside, and otherwise `inconclusive`.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

import hurst_mc as hm
from hurst_mc.analysis import medians
from hurst_mc.analysis.rates import in_window
from hurst_mc.analysis.verdict import TOLERANCE, judge
from hurst_mc.core.arrays import Array
from hurst_mc.report.tables.fields import Field

Run = Callable[..., xr.Dataset]  # runs a claim's study: a subfolder's name, if any, and overrides
Interval = tuple[float, float, float]  # the value, then its 95% interval
_RESAMPLES = 400
_FROM_BEST = ("consistent", "inconclusive", "inconsistent")


@dataclass(frozen=True)
class Range:
    low: float
    high: float
    text: str


def near(value: float, tolerance: float) -> Range:
    return Range(value - tolerance, value + tolerance, f"{value:.3g} ± {tolerance:.2g}")


def at_most(value: float) -> Range:
    return Range(-math.inf, value, f"≤ {value:g}")


def at_least(value: float) -> Range:
    return Range(value, math.inf, f"≥ {value:g}")


@dataclass(frozen=True)
class Finding:
    claim: str
    predicted: Range
    measured: Interval

    @property
    def verdict(self) -> str:
        return judge(medians.Interval(*self.measured), self.predicted.low, self.predicted.high)

    @property
    def margin(self) -> float:
        ends = np.array([self.predicted.low, *self.measured[1:], self.predicted.high])
        ends = np.log(ends) if (ends > 0).all() else ends  # a ratio's range is even in logarithms
        with np.errstate(invalid="ignore"):
            return float(np.fmin(ends[1] - ends[0], ends[3] - ends[2]))

    def row(self) -> list[Field]:
        value, low, high = self.measured
        places = 1 - math.floor(math.log10(high - low)) if 0 < high - low < math.inf else 4
        shown = [f"{x:.{max(0, places)}f}" for x in self.measured]
        text = f"{value:.4g}" if low == high else "{} ({} to {})".format(*shown)
        return [
            self.claim,
            self.predicted.text,
            "none" if math.isnan(value) else text,
            self.verdict,
        ]


def worst(findings: Iterable[Finding]) -> Finding:
    """One row for a grid: its worst verdict, and within that the smallest margin."""
    ranked = sorted(findings, key=lambda f: (-_FROM_BEST.index(f.verdict), f.margin))
    return replace(ranked[0], claim=f"{ranked[0].claim} (worst of {len(ranked)})")


def computed(value: float) -> Interval:
    """A value with no sampling error."""
    return value, value, value


@np.errstate(all="ignore")
def bootstrap(statistic: Callable[..., float], *arrays: Array) -> Interval:
    """Resample the last axis, the replicates, of all arrays together."""
    if not all(array.size for array in arrays):
        return computed(math.nan)
    count = arrays[0].shape[-1]
    draws = np.random.default_rng(0).integers(count, size=(_RESAMPLES, count))
    values = np.array([statistic(*(array[..., i] for array in arrays)) for i in draws])
    # A resample with no value counts against both ends.
    low = np.quantile(np.where(np.isnan(values), -np.inf, values), 0.025, method="lower")
    high = np.quantile(np.where(np.isnan(values), np.inf, values), 0.975, method="higher")
    return float(statistic(*arrays)), float(low), float(high)


def slope(x: Array, y: Array) -> float:
    centred = x - np.mean(x)
    return float(centred @ y / (centred @ centred)) if len(x) > 2 else math.nan


def growth(n: Array, values: Array, p: float = 0.9) -> float:
    """The power of n at which a quantile over the replicates grows; 0 if it stays bounded."""
    return slope(np.log2(n), np.log2(np.quantile(values, p, axis=-1, method="higher")))


def errors(estimates: xr.DataArray, truth: xr.DataArray) -> Array:
    """Absolute errors with the replicates last; an undefined estimate's is infinite."""
    return abs(estimates - truth).fillna(np.inf).transpose(..., "replicate").values


def settings(ds: xr.Dataset) -> Iterator[tuple[float, xr.Dataset]]:
    """For each H and σ of a study with one noise law, amplitude and estimator: H, and the results
    at the n of the fit window."""
    one = ds.isel(noise=0, amplitude=-1, estimator=0)
    fits = hm.fit_rates(one)
    for H in ds["H"].values.tolist():
        for sigma in ds["sigma"].values:
            at = {"H": H, "sigma": sigma}
            yield H, one.sel(at).isel(n=in_window(fits.sel(at), ds["n"].values))


def rate_findings(ds: xr.Dataset, claim: str, against: str = "slope_theory") -> Iterator[Finding]:
    """`fit_rates`, for each H of a study with one setting and estimator.

    The range is that of a verdict, around the theorem's slope or the `slope_expected`.
    """
    fits = hm.fit_rates(ds)
    for H in ds["H"].values:
        fit = {name: values.item() for name, values in fits.sel(H=H).items()}
        measured = fit["slope"], fit["slope_low"], fit["slope_high"]
        finding = Finding(f"{claim}, H = {H}", near(fit[against], TOLERANCE), measured)
        doubted = against == "slope_theory" and finding.verdict != fit["verdict"]
        if doubted or not fit["asymptotic"]:  # the interval alone does not decide
            finding = replace(finding, measured=(fit["slope"], -math.inf, math.inf))
        yield finding
