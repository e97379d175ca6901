"""Assumption A, from real samples: the error is the predicted one under every law and a(·).

The prediction knows the noise only by its variance, so this is evidence that nothing else matters.
Measured over predicted is pooled over H and n. The rule allows 5%: the prediction takes gamma laws
for the energies, which is good to about 2%, and the interval needs the rest. Controls must fail it:
`ar1`, and noise that is absent or half as large again, judged against the prediction for a = 1.
"""

import math
from collections.abc import Iterator
from functools import partial
from itertools import product

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

import hurst_mc as hm
from experiments.claims.rules import Finding, Range, Run, bootstrap, errors, near, worst
from hurst_mc.analysis.slopes.medians import Interval
from hurst_mc.config.compose import resolve
from hurst_mc.core.arrays import Array
from hurst_mc.report.figures import style

RULE = near(1, 0.05)
# A control comes out right if it fails the rule, on the expected side.
_ABOVE = Range(RULE.high, math.inf, "above 1.05")
_BELOW = Range(0, RULE.low, "below 0.95")


def _pooled(predicted: Array, absolute_errors: Array) -> float:
    """Return the geometric mean of median error / predicted error."""
    return float(np.exp(np.log(np.median(absolute_errors, axis=-1) / predicted).mean()))


def ratio(ds: xr.Dataset, predicted: xr.DataArray) -> Interval:
    """Return measured over predicted error for one law and amplitude, pooled over H and n."""
    absolute_errors = errors(ds["H_hat"].squeeze(), ds["H"])
    return bootstrap(partial(_pooled, predicted.squeeze().values), absolute_errors)


def _ratios(ds: xr.Dataset) -> dict[tuple[str, str], Interval]:
    """Return the `ratio` of each law and amplitude."""
    predicted = hm.summarize(ds)["predicted_error"]
    ratios = {}
    for law, shape in product(ds["noise"].values, ds["amplitude"].values):
        at = {"noise": law, "amplitude": shape}
        ratios[law, shape] = ratio(ds.sel(at), predicted.sel(at))
    return ratios


def finding_for(run: Run, claim: str) -> Finding:
    """Put another claim's study to this rule, on the H, σ, n and replicates of real_samples."""
    config = resolve({"study": "real_samples"}).config
    grid = {key: config[key] for key in ("H", "sigma", "n", "replicates", "engine")}
    ds = run("samples", **grid, report=False)
    measured = ratio(ds, hm.summarize(ds)["predicted_error"])
    return Finding(f"{claim}, real samples: measured / predicted", RULE, measured)


def _control(name: str, expected: Range, measured: Interval) -> Finding:
    return Finding(f"Control, {name}: the same", expected, measured)


def study(run: Run) -> Iterator[Finding]:
    ds = run("")
    ratios = _ratios(ds)
    sound = ds["assumption_a"].all("amplitude").to_series()
    claim = "Assumption A, real samples: measured / predicted"
    for shape in ds["amplitude"].values:
        yield worst(
            Finding(f"{claim}, {law} with a = {shape}", RULE, ratios[law, shape])
            for law in sound.index[sound]
        )
    for law in sound.index[~sound]:
        yield _control(law, _ABOVE, ratios[law, "1"])
    usual = hm.summarize(ds.sel(noise="gaussian", amplitude="1"))["predicted_error"]
    wrong = run("controls", noise="gaussian", amplitude=[0, 1.5], report=False).squeeze("noise")
    yield _control("no noise", _BELOW, ratio(wrong.sel(amplitude="0"), usual))
    yield _control("a = 1.5", _ABOVE, ratio(wrong.sel(amplitude="1.5"), usual))


def plot(ds: xr.Dataset, ax: Axes) -> None:
    ax = style.axes(ax)
    laws = ds["noise"].values
    ratios = _ratios(ds)
    ax.axhspan(RULE.low, RULE.high, color=style.SHADE, label="within 5%")
    for i, shape in enumerate(ds["amplitude"].values):
        x = np.arange(laws.size) + 0.15 * (i - 1.5)  # the four amplitudes side by side
        look = style.series(i, linestyle="none")
        y, low, high = np.array([ratios[law, shape] for law in laws]).T
        style.intervals(ax, x, y, low, high, label=f"$a$ = {shape}", **look)
    ax.set_xticks(range(laws.size), laws, rotation=25, ha="right")
    ax.set(ylabel="measured / predicted error", title="adaptive, from real samples")
