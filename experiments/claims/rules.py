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
from hurst_mc.analysis.slopes.medians import Interval
from hurst_mc.analysis.slopes.rates import in_window
from hurst_mc.analysis.slopes.verdict import TOLERANCE, Verdict, judge
from hurst_mc.core.arrays import Array
from hurst_mc.report.tables.fields import Field
from hurst_mc.theory.constants import rate_exponent

Run = Callable[..., xr.Dataset]  # runs a claim's study, given its folder's suffix and overrides
BY_THEOREM = "by the theorem"
BY_PREDICTION = "by its prediction (a later rule)"
_RESAMPLES = 400
_FROM_WORST = (Verdict.INCONSISTENT, Verdict.INCONCLUSIVE, Verdict.CONSISTENT)


@dataclass(frozen=True)
class Range:
    """The values that theory allows."""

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
    def verdict(self) -> Verdict:
        return judge(self.measured, self.predicted.low, self.predicted.high)

    @property
    def margin(self) -> float:
        """How far the interval is inside the range, at its nearer end; negative if it is not."""
        ends = np.array(
            [self.predicted.low, self.measured.low, self.measured.high, self.predicted.high]
        )
        if (ends > 0).all():  # a ratio's range is even in logarithms
            ends = np.log(ends)
        least, low, high, most = ends
        with np.errstate(invalid="ignore"):
            return float(np.fmin(low - least, most - high))

    def row(self) -> list[Field]:
        return [self.claim, self.predicted.text, _shown(self.measured), self.verdict.value]


def _shown(interval: Interval) -> str:
    """Return the value and its interval, to the second digit of the interval's width."""
    value, low, high = interval
    if math.isnan(value):
        return "none"
    if low == high:
        return f"{value:.4g}"
    places = 4
    if 0 < high - low < math.inf:
        places = max(0, 1 - math.floor(math.log10(high - low)))
    return f"{value:.{places}f} ({low:.{places}f} to {high:.{places}f})"


def worst(findings: Iterable[Finding]) -> Finding:
    """Return the finding that stands for a grid: of the worst verdict, with the smallest margin."""
    ranked = sorted(findings, key=lambda one: (_FROM_WORST.index(one.verdict), one.margin))
    return replace(ranked[0], claim=f"{ranked[0].claim} (worst of {len(ranked)})")


def computed(value: float) -> Interval:
    """Return the interval of a value that has no sampling error."""
    return Interval(value, value, value)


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
    return Interval(float(statistic(*arrays)), float(low), float(high))


def slope(x: Array, y: Array) -> float:
    """Return the least-squares slope of y on x; NaN for fewer than three points."""
    if len(x) < 3:
        return math.nan
    centred = x - np.mean(x)
    return float(centred @ y / (centred @ centred))


def growth(n: Array, values: Array, p: float = 0.9) -> float:
    """Return the power of n at which a quantile of the replicates grows; 0 if it is bounded."""
    return slope(np.log2(n), np.log2(np.quantile(values, p, axis=-1, method="higher")))


def errors(estimates: xr.DataArray, truth: xr.DataArray) -> Array:
    """Return absolute errors, replicates last. An undefined estimate's is infinite."""
    return abs(estimates - truth).fillna(np.inf).transpose(..., "replicate").values


def windows(ds: xr.Dataset) -> Iterator[tuple[float, xr.Dataset]]:
    """Yield, for each H and σ, that H and the results at the sizes of their fit window.

    The study has one noise law and one estimator. Of its amplitudes, the last is taken.
    """
    one = ds.isel(noise=0, amplitude=-1, estimator=0)
    fits = hm.fit_rates(one)
    for H in ds["H"].values.tolist():
        for sigma in ds["sigma"].values:
            at = {"H": H, "sigma": sigma}
            yield H, one.sel(at).isel(n=in_window(fits.sel(at), ds["n"].values))


def rate_findings(ds: xr.Dataset, claim: str, against: str = "slope_theory") -> Iterator[Finding]:
    """Yield the slope of `fit_rates` for each H of a study that has one row for each.

    The range is that of a verdict, around the theorem's slope or the `slope_expected`.
    """
    fits = hm.fit_rates(ds)
    for H in ds["H"].values:
        fit = {name: values.item() for name, values in fits.sel(H=H).items()}
        measured = Interval(fit["slope"], fit["slope_low"], fit["slope_high"])
        finding = Finding(f"{claim}, H = {H}", near(fit[against], TOLERANCE), measured)
        doubted = against == "slope_theory" and finding.verdict != fit["verdict"]
        if doubted or not fit["asymptotic"]:  # the interval alone does not decide
            finding = replace(finding, measured=Interval(fit["slope"], -math.inf, math.inf))
        yield finding


def against_both(ds: xr.Dataset, claim: str) -> Iterator[Finding]:
    """Yield each H's slope twice: against the theorem's, and against the expected one."""
    expected = rate_findings(ds, claim, "slope_expected")
    for H, finding in zip(ds["H"].values.tolist(), expected, strict=True):
        by_theorem = near(rate_exponent(H), TOLERANCE)
        yield Finding(f"{finding.claim}, {BY_THEOREM}", by_theorem, finding.measured)
        yield replace(finding, claim=f"{finding.claim}, {BY_PREDICTION}")
