"""Assumption A, from real samples: the error is the predicted one under every law and a(·).

The prediction knows the noise only by its variance, so this is evidence that nothing else matters.
Measured over predicted is pooled over H and n. The rule allows 5%: the prediction takes gamma laws
for the energies, which is good to about 2%, and the interval needs the rest. Controls must fail it:
`ar1`, and noise that is absent or half as large again, judged against the prediction for a = 1.
"""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

import hurst_mc as hm
from experiments.claims import Finding, Interval, Range, Run, bootstrap, errors, near, worst
from hurst_mc.core.arrays import Array
from hurst_mc.report.figures import style

RULE = near(1, 0.05)


def _pooled(predicted: Array, sizes: Array) -> float:
    return float(np.exp(np.log(np.median(sizes, axis=-1) / predicted).mean()))


def ratio(cell: xr.Dataset, predicted: xr.DataArray) -> Interval:
    """For one law and amplitude."""
    sizes = errors(cell["H_hat"].squeeze(["sigma", "estimator"]), cell["H"])
    return bootstrap(partial(_pooled, predicted.squeeze(["sigma", "estimator"]).values), sizes)


def _ratios(ds: xr.Dataset) -> dict[tuple[str, str], Interval]:
    predicted = hm.summarize(ds)["predicted_error"]
    places = [
        {"noise": x, "amplitude": a} for x in ds["noise"].values for a in ds["amplitude"].values
    ]
    return {(at["noise"], at["amplitude"]): ratio(ds.sel(at), predicted.sel(at)) for at in places}


def _control(name: str, measured: Interval) -> Finding:
    """It comes out if it fails the rule."""
    above, below = Range(RULE.high, math.inf, "above 1.05"), Range(0, RULE.low, "below 0.95")
    return Finding(f"Control, {name}: the same", below if name == "no noise" else above, measured)


def study(run: Run) -> Iterator[Finding]:
    ratios = _ratios(ds := run(""))
    sound = ds["assumption_a"].all("amplitude").to_series()
    claim = "Assumption A, real samples: measured / predicted"
    for shape in ds["amplitude"].values:
        yield worst(
            Finding(f"{claim}, {law} with a = {shape}", RULE, ratios[law, shape])
            for law in sound.index[sound]
        )
    for law in sound.index[~sound]:
        yield _control(law, ratios[law, "1"])
    usual = hm.summarize(ds.sel(noise="gaussian", amplitude="1"))["predicted_error"]
    wrong = run("controls", noise="gaussian", amplitude=[0, 1.5], report=False).squeeze("noise")
    yield _control("no noise", ratio(wrong.sel(amplitude="0"), usual))
    yield _control("a = 1.5", ratio(wrong.sel(amplitude="1.5"), usual))


def plot(ds: xr.Dataset, ax: Axes) -> None:
    ax, laws, ratios = style.axes(ax), ds["noise"].values, _ratios(ds)
    ax.axhspan(RULE.low, RULE.high, color=style.SHADE, label="within 5%")
    for i, shape in enumerate(ds["amplitude"].values):
        x, look = np.arange(laws.size) + 0.15 * (i - 1.5), style.series(i, linestyle="none")
        y, low, high = np.array([ratios[law, shape] for law in laws]).T
        style.intervals(ax, x, y, low, high, label=f"$a$ = {shape}", **look)
    ax.set_xticks(range(laws.size), laws, rotation=25, ha="right")
    ax.set(ylabel="measured / predicted error", title="adaptive, from real samples")
