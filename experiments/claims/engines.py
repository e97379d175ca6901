"""The two engines agree in law, over the corners of what the coefficient engine accepts.

In each corner, every level's energy, J* and every Ĥ of the two are compared by Kolmogorov and
Smirnov's test, and by a rank test on the distances from their common median, which sees a change of
spread far sooner and allows for ties. The engines' streams are independent. By Bonferroni, the
smallest p-value times the number of tests is at least 0.01, which equal laws fail at most once in a
hundred runs. Controls draw another model under the coefficient engine, and must fail that rule.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from scipy.stats import ks_2samp, mannwhitneyu

from experiments.claims.rules import Finding, Run, at_least, at_most, computed
from hurst_mc.model.noise import LAWS

LEVEL = 0.01
_UNDEFINED = 99  # in place of NaN, so that undefined values tie, away from the others
ESTIMATORS = [
    "adaptive",
    "adaptive_known",
    "adaptive_scaled",
    "wavelet_ml",
    {"name": "wavelet_ml", "noise_sd": "known"},
]


def steep(x: np.ndarray) -> np.ndarray:
    """A user's own a(·), from 0.2 to 3."""
    return 1.6 + 1.4 * np.tanh(2 * x)


def _shapes(scale: float, *names: str) -> list[dict[str, Any]]:
    return [{"name": name, "scale": scale} for name in names]


# The cells of one corner share their paths, so each costs little more than the first.
CORNERS: dict[str, dict[str, Any]] = {
    "laws": {"H": 0.6, "noise": list(LAWS), "amplitude": [1, "sine"], "replicates": 2000},
    "amplitudes": {
        "H": 0.8,
        "sigma": 4,
        "noise": "exponential",
        "amplitude": ["tanh", "bump", steep, *_shapes(100, "sine"), {"name": "sine", "decay": 0.2}],
    },
    "rough": {
        "H": 0.1,
        "sigma": 0.1,
        "noise": ["gaussian", "student_t"],
        "amplitude": [0, 1e-5, 10, "sine"],
    },
    "smooth": {
        "H": 0.99,
        "sigma": [1, 100],
        "amplitude": [0, 0.01, 100],
        "noise": "rademacher",
    },
    "signal in â²": {"H": 0.95, "sigma": [1, 100], "amplitude": 0.01},
    "long wavelet": {
        "H": 0.4,
        "wavelet": "sym8",
        "noise": ["martingale", {"name": "ar1", "phi": -0.7}],
        "amplitude": [0.01, *_shapes(0.3, "bump")],
    },
    # At n = 2^20, 200 is near the fastest rate that the coefficient engine accepts.
    "fou": {
        "signal": {"name": "fou", "rate": 200},
        "H": [0.1, 0.95],
        "amplitude": [0, 0.01],
    },
    # One step of each part is as large, so the finest levels hold both.
    "mixed": {
        "signal": {"name": "mixed", "per_step": True},
        "H": [0.1, 0.9],
        "sigma": 0.1,
        "amplitude": [0, 0.001],
    },
}


class Control(NamedTuple):
    corner: str
    selection: dict[str, Any]  # of that corner's results under the path engine
    change: dict[str, Any]  # what the coefficient engine draws in its place


CONTROLS = {
    "sine dropped": Control(
        "laws", {"noise": "exponential", "amplitude": "sine"}, {"amplitude": 1}
    ),
    "a wrong law": Control(
        "laws", {"noise": "gaussian", "amplitude": "1"}, {"noise": {"name": "ar1", "phi": 0.1}}
    ),
    "a steep a(·) dropped": Control("amplitudes", {"amplitude": "steep"}, {"amplitude": 1.6}),
    "fbm for fou": Control("fou", {"amplitude": "0.01"}, {"signal": "fbm"}),
}


def _spread_p(pair: np.ndarray) -> float:
    """Return the rank test's p-value for two samples' distances from their common median."""
    distances = np.abs(pair - np.median(pair))
    return float(mannwhitneyu(*distances).pvalue) if np.ptp(distances) else 1.0


def p_values(left: xr.Dataset, right: xr.Dataset) -> dict[str, float]:
    """Return the p-values of both tests, for each cell and quantity of two studies of one shape."""
    found = {}
    for name in ("energy", "level_star", "H_hat"):
        one = left[name].transpose(..., "replicate").fillna(_UNDEFINED)
        other = right[name].transpose(..., "replicate").fillna(_UNDEFINED)
        for at in np.ndindex(one.shape[:-1]):
            pair = np.array([one.values[at], other.values[at]])
            if np.ptp(pair) > 0:  # or there is nothing to compare
                place = [f"{d}={one[d].values[i]}" for d, i in zip(one.dims, at, strict=False)]
                what = f"{name} at {', '.join(place)}"
                found[f"law of {what}"] = float(ks_2samp(*pair, method="asymp").pvalue)
                found[f"spread of {what}"] = _spread_p(pair)
    return found


def corrected(p: dict[str, float]) -> float:
    """Return the smallest p-value, with Bonferroni's correction."""
    return min(1.0, min(p.values()) * len(p))


def study(run: Run) -> Iterator[Finding]:
    def drawn(name: str, engine: str, grid: dict[str, Any]) -> xr.Dataset:
        folder = f"{name}-{engine}".encode("ascii", "ignore").decode().replace(" ", "-")
        seed = 0 if engine == "path" else 1
        return run(folder, **grid, estimators=ESTIMATORS, engine=engine, seed=seed, report=False)

    tests: dict[str, float] = {}
    sampled = {}
    for name, grid in CORNERS.items():
        sampled[name] = drawn(name, "path", grid)
        approximated = drawn(name, "coefficients", grid)
        for what, p_value in p_values(sampled[name], approximated).items():
            tests[f"{name}: {what}"] = p_value
    claim = f"The engines agree: smallest of {len(tests):,} p-values, times their number"
    yield Finding(claim, at_least(LEVEL), computed(corrected(tests)))
    for i, (name, control) in enumerate(CONTROLS.items()):
        grid = CORNERS[control.corner] | control.selection | control.change
        wrong = drawn(f"control {i}", "coefficients", grid)
        selection = {dim: [label] for dim, label in control.selection.items()}
        p = p_values(sampled[control.corner].sel(selection), wrong)
        measured = computed(min(1, min(p.values()) * len(tests)))
        yield Finding(f"Control, {name}: the same", at_most(LEVEL), measured)
